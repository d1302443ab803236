// The names on the bars. They lie over the chart as plain SVG text, which plotly would take ten times as long
// to draw. Only those that change are touched.

import { AXIS } from "./frame.js";
import { middle } from "./scene.js";
import { BAR } from "./traces.js";

const SIZE = { least: 8, most: 11 }; // pixels
const ruler = globalThis.document.createElement("canvas").getContext("2d");
const widths = new Map();

function textWidth(text) {
  if (!widths.has(text)) {
    ruler.font = `${SIZE.most}px "Source Sans", sans-serif`;
    widths.set(text, ruler.measureText(text).width);
  }
  return widths.get(text);
}

export function inkOn(fill) {
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(fill.slice(at, at + 2), 16));
  return 0.299 * red + 0.587 * green + 0.114 * blue > 125 ? "#14202B" : "#FFFFFF";
}

export function labelSize(view) {
  return Math.min(SIZE.most, Math.floor(view.rowHeight * BAR) - 1);
}

// Where whole names are too long for many bars, all get their brief ones. A load has `names`
// of its own, and gets the longest that fits.
export function labelsOf(batches, view, isPale) {
  const size = labelSize(view);
  const room = (text) => ((textWidth(text) * size) / SIZE.most + 2) * view.perPixel;
  const inSight = batches.filter((batch) =>
    Math.abs(view.y(batch.row) - view.height / 2) < view.height / 2 - 3
  );
  const fitting = (field) => inSight.filter((batch) => room(batch[field]) <= batch.end - batch.start);
  const field = fitting("label").length >= 0.8 * fitting("brief").length ? "label" : "brief";
  return (size < SIZE.least ? [] : inSight).flatMap((batch) => {
    const text = (batch.names ?? [batch[field]]).find((name) => room(name) <= batch.end - batch.start);
    if (text === undefined) return [];
    // A bar that is cut by the window's edge has its label in the part that can be seen.
    const half = room(text) / 2;
    const seen = Math.min(Math.max(middle(batch), view.from + half), view.to - half);
    const isInView = batch.start < view.to && batch.end > view.from;
    const time = isInView ? Math.min(Math.max(seen, batch.start + half), batch.end - half) : middle(batch);
    return { text, time, row: batch.row, ink: isPale(batch) ? "#8593A1" : inkOn(batch.fill) };
  });
}

export class Labels {
  #svg;
  #shown = new Map();

  constructor(svg) {
    this.#svg = svg;
  }

  show(labels, view) {
    const earlier = this.#shown;
    this.#shown = new Map();
    this.#svg.setAttribute("font-size", labelSize(view));
    for (const { text, time, row, ink } of labels) {
      const look = { x: Math.round(view.x(time)), y: Math.round(AXIS + view.y(row)), fill: ink };
      const id = `${look.x} ${look.y} ${ink} ${text}`;
      if (!this.#shown.has(id)) this.#shown.set(id, earlier.get(id) ?? this.#add(text, look));
      earlier.delete(id);
    }
    for (const node of earlier.values()) node.remove();
  }

  #add(text, look) {
    const node = globalThis.document.createElementNS(this.#svg.namespaceURI, "text");
    for (const name in look) node.setAttribute(name, look[name]);
    node.textContent = text;
    return this.#svg.appendChild(node);
  }
}
