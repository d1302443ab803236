// What stands around the chart: the toolbar, the rows' names and the legend. Users' text is only ever set as text.

export const AXIS = 24; // heights in pixels
export const LOAD = 46;
const FOOT = 40; // left free under the chart, for the legend
const ROW = { least: 16, compared: 11, most: 38 };
const SUGGESTED = 2000; // orders that the search box lists

function element(tag, className, text = "") {
  return Object.assign(globalThis.document.createElement(tag), { className, textContent: text });
}

function titled(tag, text) {
  return Object.assign(element(tag, "", text), { title: text });
}

export class Frame {
  #rows = "";
  #orders = "";

  constructor(root) {
    this.root = root;
    for (
      const name of [
        "search",
        "window",
        "sheet",
        "plot",
        "labels",
        "names",
        "loads",
        "legend",
        "ghost",
        "tip",
        "said",
        "help",
      ]
    ) {
      this[name] = root.querySelector(`.board-${name}`);
    }
  }

  get ink() {
    return globalThis.getComputedStyle(this.root).color;
  }

  get paper() {
    return globalThis.getComputedStyle(this.root).getPropertyValue("--st-background-color").trim() ||
      "#FFFFFF";
  }

  // From the corner of the first row in view.
  pointOf(event) {
    const box = this.window.getBoundingClientRect();
    return { x: event.clientX - box.left, y: event.clientY - box.top - AXIS };
  }

  list(scene) {
    const rows = JSON.stringify([scene.rows, scene.loads.map((load) => load.name)]);
    if (rows !== this.#rows) this.#listRows(scene);
    const orders = scene.plans.flatMap((plan) => plan.orders.slice(0, SUGGESTED).map(([name]) => name));
    if (orders.join("\n") !== this.#orders) {
      this.search.list.replaceChildren(
        ...[...new Set(orders)].map((name) => new globalThis.Option("", name)),
      );
    }
    [this.#rows, this.#orders] = [rows, orders.join("\n")];
  }

  #listRows({ rows, loads }) {
    const sections = [];
    rows.forEach((row, at) => {
      if (row.title) return sections.push(element("header", "", row.title));
      if (row.group !== rows[at - 1]?.group) {
        const isOwnName = row.group === row.name && rows[at + 1]?.group !== row.group;
        sections.push(element("section"));
        sections.at(-1).append(titled("b", isOwnName ? "" : row.group), element("div"));
      }
      sections.at(-1).lastChild.append(titled("span", row.name));
    });
    this.names.replaceChildren(...sections);
    this.loads.replaceChildren(...loads.map((load) => titled("b", load.name)));
  }

  // The rows fill the screen down to its edge. A board that is scrolled to gets a whole screen.
  fit(view, scene) {
    const isCompared = scene.plans.length > 1;
    const page = this.root.closest("[data-testid=stMain]");
    const above = isCompared ? 150 : this.window.getBoundingClientRect().top + (page?.scrollTop ?? 0);
    const room = Math.max(globalThis.innerHeight - above - AXIS - FOOT - LOAD * scene.loads.length, 220);
    const count = Math.max(scene.rows.length, 1);
    view.rowHeight = Math.min(
      Math.max(Math.floor(room / count), isCompared ? ROW.compared : ROW.least),
      ROW.most,
    );
    view.height = Math.min(count, Math.floor(room / view.rowHeight)) * view.rowHeight;
    view.top = Math.min(view.top, count * view.rowHeight - view.height);
    const sizes = { row: view.rowHeight, rows: view.height, axis: AXIS, load: LOAD };
    for (const name in sizes) this.root.style.setProperty(`--${name}`, `${sizes[name]}px`);
    view.width = Math.max(this.window.clientWidth, 50);
  }

  showLegend(scene, view, layers) {
    const named = new Map([...scene.layers, ...layers].filter((layer) => layer.name).map((l) => [l.name, l]));
    const colours = scene.keys.map(([name, fill]) => ({ name, fill, kind: "strips" }));
    const entries = [...colours, ...named.values()].map((layer) => {
      const swatch = element(
        "i",
        [layer.kind, layer.symbol, layer.dash, layer.edge && "edge"].filter(Boolean).join(" "),
      );
      swatch.style.setProperty("--colour", layer.on ?? layer.edge ?? layer.fill ?? layer.colour);
      swatch.classList.toggle("hatched", Boolean(layer.hatch));
      swatch.classList.toggle("band", layer.height < 0.3);
      const entry = element("span", "", layer.name);
      entry.prepend(swatch);
      return entry;
    });
    if (!scene.batches.length) entries.unshift(element("b", "", "No batch passes the filters"));
    const [first, last] = [view.rowAt(1), view.rowAt(view.height - 1)].map((row) => Math.round(row) + 1);
    if (last - first + 1 < scene.rows.length) {
      entries.unshift(
        element("b", "", `Rows ${first} to ${last} of ${scene.rows.length}: drag for the others`),
      );
    }
    this.legend.replaceChildren(...entries);
  }

  // The text's first line is its heading. Without a text, the tip goes away.
  tell(text, { x, y } = {}, isRefusal = false) {
    this.tip.hidden = !text;
    if (!text) return;
    const [heading, ...lines] = text.split("\n").filter(Boolean);
    this.tip.replaceChildren(element("b", "", heading), ...lines.map((line) => element("div", "", line)));
    this.tip.classList.toggle("refusal", isRefusal);
    const box = this.window.getBoundingClientRect();
    const [left, top] = [box.left + x + 14, box.top + AXIS + y + 20];
    const [width, height] = [this.tip.offsetWidth, this.tip.offsetHeight];
    this.tip.style.left = `${Math.max(Math.min(left, box.right - width), 0)}px`;
    this.tip.style.top = `${top + height > globalThis.innerHeight ? top - height - 40 : top}px`;
  }

  // For screen readers.
  say(text) {
    this.said.textContent = text;
  }
}
