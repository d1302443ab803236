// Layers and batches as plotly traces and shapes, for the times and rows of one sheet.
// All strips of one look are a single shape, because plotly is quick with long ones and slow with many.

export const BAR = 0.8; // a batch's share of its row's height
export const PAGE_INK = "#46525F"; // stands for the page's text colour, as in charts/style.py
const CLEAR = "rgba(0,0,0,0)";
const MARK_CELL = 7; // pixels; of marks that lie closer, one is drawn

// Plotly reads tags and entities in its labels.
export const plain = (text) => text.replace(/[&<>$]/g, (letter) => `&#${letter.charCodeAt(0)};`);

export class Sheet {
  constructor(view, from, to, ink) {
    Object.assign(this, { from, to, ink, perPixel: view.perPixel, rowHeight: view.rowHeight });
    this.first = view.rowAt(0) - 1;
    this.last = view.rowAt(view.height) + 1;
  }

  holds(row, start, end, rows = 1) {
    return start <= this.to && end >= this.from && row <= this.last && row + rows > this.first;
  }

  colour(name) {
    return name === PAGE_INK ? this.ink : name;
  }

  layer(layer) {
    return this[layer.kind](layer);
  }

  // One shape. Only a hatched one is a trace, since shapes have no patterns.
  strips({ name, items, fill, edge, hatch, thickness = 1, height = BAR, below = 0, rows = 1, inset = 0 }) {
    const boxes = items.filter(([row, start, end]) => this.holds(row, start, end, rows)).map(
      ([row, start, end]) => {
        const left = Math.max(start, this.from - 4 * this.perPixel);
        const right = Math.min(end, this.to + 4 * this.perPixel) - inset * this.perPixel;
        const [top, bottom] = [row + below - height / 2, row + rows - 1 + below + height / 2];
        return [left, Math.max(right, left + this.perPixel / 2), top, bottom];
      },
    );
    if (hatch) {
      return {
        name,
        x: boxes.flatMap(([left, right]) => [left, right, right, left, null]),
        y: boxes.flatMap(([, , top, bottom]) => [top, top, bottom, bottom, null]),
        mode: "none",
        fill: "toself",
        fillcolor: CLEAR,
        fillpattern: { shape: hatch, fgcolor: fill, fgopacity: 1, size: 7 },
      };
    }
    const path = ([left, right, top, bottom]) =>
      `M${Math.round(left)},${top.toFixed(3)}H${Math.round(right)}V${bottom.toFixed(3)}H${Math.round(left)}Z`;
    return {
      name,
      type: "path",
      path: boxes.map(path).join(""),
      layer: "between",
      fillrule: "nonzero",
      fillcolor: fill ?? CLEAR,
      line: { color: this.colour(edge), width: edge ? thickness : 0 },
    };
  }

  marks({ name, items, symbol, colour, size }) {
    const cell = MARK_CELL * this.perPixel;
    const shown = items.filter(([row, time]) => this.holds(row, time, time));
    const kept = [
      ...new Map(shown.map((item) => [`${item[0]} ${Math.round(item[1] / cell)}`, item])).values(),
    ];
    const marker = {
      symbol,
      size: Math.min(size, this.rowHeight * 0.55),
      color: this.colour(colour),
      line: { width: 0.8, color: colour === PAGE_INK ? "#8593A1" : "#FFFFFF" },
    };
    return { name, x: kept.map((item) => item[1]), y: kept.map((item) => item[0]), mode: "markers", marker };
  }

  lines({ name, items, colour, thickness, dash }) {
    const points = items.flatMap((segment) => [...segment, [null, null]]);
    const line = { color: colour, width: thickness, dash };
    return {
      name,
      x: points.map((point) => point[1]),
      y: points.map((point) => point[0]),
      mode: "lines",
      line,
    };
  }

  visible(batches) {
    return batches.filter((batch) => this.holds(batch.row, batch.start, batch.end));
  }

  // The style's strips, where these batches are.
  over(batches, style) {
    return this.strips({ ...style, items: batches.map((batch) => [batch.row, batch.start, batch.end]) });
  }

  bars(batches) {
    const byFill = new Map();
    for (const batch of batches) {
      (byFill.get(batch.fill) ?? byFill.set(batch.fill, []).get(batch.fill)).push(batch);
    }
    return [...byFill].map(([fill, own]) => this.over(own, { name: "Batches", fill, inset: 0.7 }));
  }

  // A resource's load and its capacity, which are lists of [time, level].
  load({ name, load, capacity, enforced }, yaxis) {
    const stairs = (levels) => {
      const opening = levels.findLast(([time]) => time <= this.from)?.[1] ?? 0;
      const points = [[this.from, opening], ...levels.filter(([time]) => time > this.from && time < this.to)];
      points.push([this.to, points.at(-1)[1]]);
      return {
        name: plain(name),
        x: points.map((p) => p[0]),
        y: points.map((p) => p[1]),
        mode: "lines",
        yaxis,
      };
    };
    const limit = enforced ? { color: "#D55E00", dash: "dash" } : { color: "#8593A1", dash: "dot" };
    return [
      {
        ...stairs(load),
        line: { shape: "hv", color: "#2B86C5", width: 1.2 },
        fill: "tozeroy",
        fillcolor: "rgba(43,134,197,0.25)",
      },
      { ...stairs(capacity), line: { shape: "hv", width: 1.2, ...limit } },
    ];
  }
}
