// The plotly chart. It is wider than the window that shows it, so that panning only slides it along.
// It is drawn again when the slide nears its edge, and once it has come to rest.

import { AXIS, LOAD } from "./frame.js";
import { Labels, labelSize, labelsOf } from "./labels.js";
import { idOf } from "./scene.js";
import { PAGE_INK, plain, Sheet } from "./traces.js";

const SPARE = 0.6; // of the window's width, on either side
const REST = 150; // milliseconds
const TICK_ROOM = 78; // pixels
const LETTER = 6; // pixels
const GRID = "rgba(128,140,153,0.22)";

export class Chart {
  #board;
  #plotly;
  #labels;
  #drawn = null;
  #isStale = true;
  #frame = 0;
  #timer = 0;

  constructor(board, plotly) {
    this.#board = board;
    this.#plotly = plotly;
    this.#labels = new Labels(board.frame.labels);
  }

  // After the view has moved. With `isStale`, what it shows has changed too.
  refresh(isStale = false) {
    this.#isStale ||= isStale;
    this.#frame ||= globalThis.requestAnimationFrame(() => {
      this.#frame = 0;
      clearTimeout(this.#timer);
      const isAnew = this.#isStale || !this.#slide();
      if (isAnew) this.#draw();
      this.#board.drawn(isAnew);
      this.#board.carry?.show();
    });
  }

  #slide() {
    const { view, frame } = this.#board;
    const shift = view.x(this.#drawn.from);
    const isSame = Math.abs(view.length / this.#drawn.length - 1) < 1e-6 && view.top === this.#drawn.top;
    if (!isSame || Math.abs(shift) > SPARE * view.width) return false;
    frame.sheet.style.transform = `translateX(${Math.round(shift)}px)`;
    const settle =
      () => (this.#board.isPanning ? (this.#timer = setTimeout(settle, REST)) : this.refresh(true));
    if (shift) this.#timer = setTimeout(settle, REST);
    return true;
  }

  #draw() {
    const { view, frame } = this.#board;
    const spare = Math.round(SPARE * view.width);
    const { data, layout, labels } = this.#figure(spare);
    this.#plotly.react(frame.plot, data, layout, { staticPlot: true });
    this.#labels.show(labels, view);
    frame.plot.style.left = `${-spare}px`;
    frame.sheet.style.transform = "none";
    if (view.top !== this.#drawn?.top) frame.names.scrollTop = view.top;
    this.#drawn = { from: view.from, length: view.length, top: view.top };
    this.#isStale = false;
  }

  // As a picture with the rows' names, which on the page are not part of the chart.
  download() {
    const { view, scene, frame } = this.#board;
    const { data, layout, labels } = this.#figure(0, "#14202B", "#FFFFFF");
    const [x, y, text, color] = ["time", "row", "text", "ink"].map((name) =>
      labels.map((label) => label[name])
    );
    data.push({ x, y, text: text.map(plain), mode: "text", textfont: { color, size: labelSize(view) } });
    const room = frame.names.offsetWidth + 20;
    const names = scene.rows.map((row) => plain(row.name ?? row.title));
    Object.assign(layout.yaxis, {
      visible: true,
      showgrid: false,
      ticktext: names,
      tickvals: [...names.keys()],
    });
    scene.loads.forEach((load, at) => {
      const ticks = { ticktext: [plain(load.name)], tickvals: [layout[`yaxis${at + 2}`].range[1] / 2] };
      Object.assign(layout[`yaxis${at + 2}`], { visible: true, showgrid: false, ...ticks });
    });
    Object.assign(layout, { width: view.width + room, paper_bgcolor: "#FFFFFF" });
    layout.margin.l = room;
    this.#plotly.downloadImage({ data, layout }, { filename: "Schedule", format: "png", scale: 2 });
  }

  #figure(spare, ink = this.#board.frame.ink, paper = this.#board.frame.paper) {
    const { view, scene } = this.#board;
    const sheet = new Sheet(view, view.timeAt(-spare), view.timeAt(view.width + spare), ink);
    const batches = sheet.visible(scene.batches);
    const parts = this.#parts(sheet, batches, paper);
    const data = parts.filter((part) => part.x?.length);
    const height = view.height + LOAD * scene.loads.length;
    const ticks = scene.clock.ticks(sheet.from, sheet.to, TICK_ROOM * view.perPixel);
    const isCut = ({ time, label }) =>
      [0, view.width].some((edge) => Math.abs(view.x(time) - edge) < LETTER * label.length / 2);
    const layout = {
      width: view.width + 2 * spare,
      height: AXIS + height,
      margin: { l: 0, r: 0, t: AXIS, b: 0, pad: 2 },
      font: { family: '"Source Sans", sans-serif', size: 12, color: PAGE_INK },
      paper_bgcolor: "rgba(0,0,0,0)",
      plot_bgcolor: "rgba(0,0,0,0)",
      showlegend: false,
      shapes: parts.filter((part) => part.path),
      xaxis: {
        type: "linear",
        range: [sheet.from, sheet.to],
        side: "top",
        tickvals: ticks.map((tick) => tick.time),
        ticktext: ticks.map((tick) => (isCut(tick) ? "" : tick.label)),
        tickangle: 0,
        ticklabeloverflow: "allow",
        gridcolor: GRID,
        zeroline: false,
      },
      yaxis: {
        type: "linear",
        range: [view.rowAt(view.height), view.rowAt(0)],
        domain: [1 - view.height / height, 1],
        visible: false,
        zeroline: false,
      },
    };
    scene.loads.forEach((load, at) => {
      const bottom = (scene.loads.length - 1 - at) * LOAD;
      const peak = [...load.load, ...load.capacity].reduce((most, [, level]) => Math.max(most, level), 0);
      const domain = [(bottom + 2) / height, (bottom + LOAD - 6) / height];
      layout[`yaxis${at + 2}`] = { range: [0, 1.1 * (peak || 1)], domain, visible: false };
      data.push(...sheet.load(load, `y${at + 2}`));
    });
    return { data, layout, labels: labelsOf(batches, view, (batch) => this.#isFaded(batch)) };
  }

  #isFaded(batch) {
    const { carry, focus: { lit } } = this.#board;
    return carry
      ? batch === carry.batch
      : lit.length > 0 && !batch.keys.some(([order]) => lit.includes(order));
  }

  #parts(sheet, batches, paper) {
    const { scene, focus, carry, view, chosen } = this.#board;
    const layers = [...scene.layers, ...(carry ? carry.layers : focus.layers)];
    const drawn = (test) => layers.filter(test).map((layer) => sheet.layer(layer));
    const faded = batches.filter((batch) => this.#isFaded(batch));
    const borders = [...scene.rows.keys()].filter((at) =>
      at === 0 || scene.rows[at].group !== scene.rows[at - 1].group
    );
    const rules = borders.map((row) => [row, sheet.from, sheet.to]);
    const outlined = batches.filter((batch) =>
      batch.keys.some((key) => key[0] === chosen?.[0] && idOf(key) === idOf(chosen))
    );
    return [
      sheet.strips({
        name: "",
        items: rules,
        fill: "rgba(133,147,161,0.55)",
        height: 1 / view.rowHeight,
        below: -0.5,
      }),
      ...drawn((layer) => layer.kind === "strips" && !layer.over),
      ...sheet.bars(batches),
      ...drawn((layer) => layer.over),
      { ...sheet.over(faded, { name: "Faded", fill: paper, height: 0.94 }), opacity: 0.66 },
      sheet.over(carry ? [] : outlined, { name: "Chosen", edge: PAGE_INK, thickness: 2.5, height: 0.94 }),
      ...drawn((layer) => layer.kind !== "strips"),
    ];
  }
}
