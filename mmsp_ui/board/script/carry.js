// A batch that is held, by the mouse or the keys: its ghost, the lit units, and letting it go.

import { Aim } from "./aim.js";
import { AXIS } from "./frame.js";
import { inkOn } from "./labels.js";
import { idOf, middle } from "./scene.js";
import { BAR } from "./traces.js";

const SPRING = 260; // milliseconds
const KEY_STRIDE = 24; // pixels, at least
const RED = "#E0262D";

export class Carry {
  isDropped = false;
  #board;
  #grab;
  #where;
  #aim = null;

  // `grab` is how long after its start it was taken hold of. The keys have none.
  constructor(board, batch, grab = null) {
    this.#board = board;
    this.#grab = grab;
    this.batch = batch;
    this.#where = { row: batch.row, time: batch.start + grab };
  }

  get aim() {
    const { scene, view, focus } = this.#board;
    const guide = idOf(focus.key) === idOf(this.batch.key) ? focus.guide : null;
    if (!this.#aim || this.#aim.guide !== guide) this.#aim = new Aim(scene, view, this.batch, guide);
    return this.#aim;
  }

  get target() {
    const { row, time } = this.#where;
    const target = this.aim.at(row, time, time - this.#grab, this.#grab !== null);
    const refusal = this.#board.locked || this.aim.guide?.stays;
    return refusal ? { ...target, refusal, request: null } : target;
  }

  get layers() {
    const { scene } = this.#board;
    const units = Object.entries(this.aim.guide?.units ?? {}).map(([row, unit]) => ({
      ...unit,
      row: Number(row),
    }));
    const rows = (test) => units.filter(test).map(({ row }) => [row, ...scene.span]);
    const crosses = units.filter((unit) => !unit.why).flatMap(({ row }) =>
      this.aim.others(row).flatMap((other) => {
        const { after, before } = this.aim.sides(other);
        return [after === null && [row, other.end], before === null && [row, other.start]].filter(Boolean);
      })
    );
    const strips = { kind: "strips", height: 1 };
    return [
      { ...strips, name: "May use", items: rows((unit) => !unit.why), fill: "rgba(0,158,115,0.2)" },
      {
        ...strips,
        name: "Forbidden unit",
        items: rows((unit) => unit.barred),
        fill: `${RED}59`,
        hatch: "\\",
      },
      { kind: "marks", name: "Forbidden neighbour", items: crosses, symbol: "x", colour: RED, size: 12 },
    ].filter((layer) => layer.items.length);
  }

  // In a new scene, which may come at any moment: the line for now moves on every minute.
  carryOn() {
    const { scene } = this.#board;
    const batch = scene.batch(this.batch.key);
    this.#aim = null;
    if (batch && this.#where.row < scene.rows.length) this.batch = batch;
    else this.end();
  }

  moveTo(row, time) {
    const { scene } = this.#board;
    const within = Math.min(Math.max(row, 0), scene.rows.length - 1);
    this.#where = { row: scene.byOrder ? this.batch.row : within, time };
    this.show();
  }

  // By the keys: to the next unit that it may use, or to the next gap, neighbour or round time.
  step(across, down) {
    const { scene, view } = this.#board;
    let { row, time } = this.#where;
    const rows = [...scene.rows.keys()].filter((at) => (at - row) * down > 0 && !this.aim.unit(at).why);
    row = rows.at(down > 0 ? 0 : -1) ?? row;
    if (across) {
      const stride = scene.clock.stride(KEY_STRIDE * view.perPixel);
      const others = this.aim.others(row);
      const round = scene.clock.floor(across > 0 ? time + stride : time - 1, stride);
      const isInBatch = others.some((other) => other.start < round && round < other.end);
      const stops = others.flatMap((other) => [other.start, middle(other), other.end]).concat(
        isInBatch ? [] : [round],
      );
      const ahead = stops.filter((stop) => (stop - time) * across > 0);
      time = ahead.reduce((best, stop) => ((stop - best) * across < 0 ? stop : best), ahead[0] ?? round);
    }
    this.moveTo(row, time);
    view.reveal({ row: this.#where.row, start: time, end: time });
    this.#board.frame.say(this.target.refusal ?? this.target.text);
  }

  show() {
    const { view, frame } = this.#board;
    const target = this.#place(this.target);
    frame.ghost.classList.toggle("refused", Boolean(target.refusal));
    frame.ghost.classList.toggle("swap", Boolean(target.isSwap));
    const hint = this.#grab === null ? "\nEnter lets it go here, Esc puts it back" : "";
    const text = this.isDropped ? "" : (target.refusal ?? target.text) + hint;
    frame.tell(text, { x: view.x(this.#where.time), y: view.y(target.row) }, Boolean(target.refusal));
  }

  #place(where) {
    const { view, frame: { ghost } } = this.#board;
    ghost.hidden = false;
    ghost.textContent = this.batch.brief;
    Object.assign(ghost.style, {
      left: `${view.x(where.start)}px`,
      top: `${AXIS + view.y(where.row - BAR / 2)}px`,
      width: `${Math.max((where.end - where.start) / view.perPixel, 4)}px`,
      height: `${BAR * view.rowHeight}px`,
      backgroundColor: this.batch.fill,
      color: inkOn(this.batch.fill),
    });
    return where;
  }

  drop() {
    const { request, refusal, row, start } = this.target;
    if (!request || (request.kind === "move" && row === this.batch.row && start === this.batch.start)) {
      return this.putBack(refusal);
    }
    this.isDropped = true;
    this.show();
    this.#board.ask(request, (refusal) => (refusal ? this.putBack(refusal) : this.end()));
  }

  putBack(refusal) {
    const { frame, view } = this.#board;
    const point = { x: view.x(this.#where.time), y: view.y(this.#where.row) };
    const from = { left: frame.ghost.style.left, top: frame.ghost.style.top };
    this.end();
    this.#place(this.batch);
    frame.ghost.animate([from, {}], { duration: SPRING, easing: "ease-out" }).onfinish = () => {
      frame.ghost.hidden = !this.#board.carry;
    };
    if (refusal) this.#board.refuse(refusal, point);
  }

  end() {
    this.#board.hold(null);
    this.#board.frame.ghost.hidden = true;
    this.#board.frame.tell("");
  }
}
