// Which times and rows are in view, and where they are in pixels. The browser tab remembers it.

import { DAY, WEEK } from "./clock.js";

const LABELLED = 700; // batches; a larger plan opens on its beginning
const ACROSS = 28; // batches of typical length, with room for their labels
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class Viewport {
  from = 0;
  to = 1;
  top = 0; // pixels scrolled
  width = 1;
  height = 1;
  rowHeight = 20;
  #scene = null;
  #name;
  #changed;

  constructor(name, changed) {
    this.#name = `mmsp-board-${name}`;
    this.#changed = changed;
  }

  get length() {
    return this.to - this.from;
  }

  get perPixel() {
    return this.length / this.width;
  }

  x = (time) => (time - this.from) / this.perPixel;
  y = (row) => (row + 0.5) * this.rowHeight - this.top;
  timeAt = (x) => this.from + x * this.perPixel;
  rowAt = (y) => (y + this.top) / this.rowHeight - 0.5;

  // The same dates stay in view, even if the new plan has another plan start.
  adopt(scene) {
    const earlier = this.#scene ? this.#state() : JSON.parse(sessionStorage.getItem(this.#name));
    this.#scene = scene;
    if (earlier?.dated !== scene.clock.dated) return this.#open();
    const [from, to] = earlier.range.map((time) => time - scene.origin);
    const [first, last] = scene.whole;
    this.top = earlier.byOrder === scene.byOrder ? earlier.top : 0;
    this.from = to < first ? first : from > last ? last - (to - from) : from;
    this.to = this.from + to - from;
  }

  #open() {
    const { whole: [first, last], batches, now, typical } = this.#scene;
    const length = batches.length > LABELLED ? Math.min(ACROSS * typical, last - first) : last - first;
    const start = Math.max(batches[0]?.start ?? first, now ?? first) - length / 20;
    this.from = clamp(start, first, last - length);
    this.to = this.from + length;
    this.top = 0;
  }

  #state() {
    const { origin, clock, byOrder } = this.#scene;
    return { range: [this.from + origin, this.to + origin], dated: clock.dated, top: this.top, byOrder };
  }

  set(from, to) {
    const [first, last] = this.#scene.span;
    const length = to - from;
    this.from = clamp(from, first - length / 2, last - length / 2);
    this.to = this.from + length;
    this.#keep();
  }

  scrollTo(top) {
    this.top = clamp(top, 0, Math.max(this.#scene.rows.length * this.rowHeight - this.height, 0));
    this.#keep();
  }

  #keep() {
    sessionStorage.setItem(this.#name, JSON.stringify(this.#state()));
    this.#changed();
  }

  pan(pixels) {
    this.set(this.timeAt(pixels), this.timeAt(this.width + pixels));
  }

  zoom(factor, x = this.width / 2) {
    const { whole: [first, last], typical } = this.#scene;
    const longest = Math.max(1.2 * (last - first), this.length);
    const length = clamp(this.length * factor, Math.min(typical / 4, this.length), longest);
    const from = this.timeAt(x) - (length * x) / this.width;
    this.set(from, from + length);
  }

  // `moment` lies in the day or week that is wanted.
  show(name, moment = this.timeAt(this.width / 2)) {
    const { clock, now, whole, batches } = this.#scene;
    if (name === "All") return this.set(...whole);
    const length = name === "Week" ? WEEK : DAY;
    const from = clock.floor(name === "Today" ? now ?? batches[0]?.start ?? 0 : moment, length);
    this.set(from, from + length);
  }

  reveal({ start, end, row }) {
    if (end < this.timeAt(10) || start > this.timeAt(this.width - 10)) {
      this.pan(this.x(start) - this.width / 3);
    }
    const y = this.y(row);
    const room = this.rowHeight / 2;
    if (y < room || y > this.height - room) this.scrollTo(this.top + y - this.height / 2);
  }
}
