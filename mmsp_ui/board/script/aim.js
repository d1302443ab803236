// What it would mean to let a held batch go at some row and time: a move, a swap, or a broken rule.
// This is a preview from the guide (mmsp_core/charts/gantt/guide.py). The server has the last word.

import { idOf, middle, nearest } from "./scene.js";

const SNAP = 7; // pixels
const FINEST = 2; // pixels between the round times that a free start is drawn to

export class Aim {
  #sides;

  // `guide` is missing until the server has sent it, and has no units in the view by order.
  constructor(scene, view, batch, guide) {
    Object.assign(this, { scene, view, batch, guide });
    this.#sides = new Map(guide?.sides?.map(([key, after, before]) => [idOf(key), { after, before }]));
  }

  unit(row) {
    return this.guide?.units?.[row] ?? { length: this.batch.end - this.batch.start };
  }

  // The first start after the other batch, and the last end before it. A forbidden side is null.
  sides(other) {
    return this.#sides.get(idOf(other.key)) ?? { after: other.end, before: other.start };
  }

  others(row) {
    return this.scene.byOrder ? [] : this.scene.inRow[row].filter((other) => other !== this.batch);
  }

  // `time` is where the pointer is, and `start` where the batch would begin if nothing drew it.
  at(row, time, start, snaps = true) {
    const { batch, scene } = this;
    const { why, length = batch.end - batch.start, first, opens } = this.unit(row);
    const unit = scene.byOrder ? batch.unit : scene.rows[row].name;
    const request = { kind: "move", key: batch.key, unit, start: Math.round(start) };
    if (why) return { row, start, end: start + length, request, refusal: why };

    const others = this.others(row);
    const target = others.find((other) => Math.abs(time - middle(other)) < (other.end - other.start) / 4);
    if (target) {
      const text = `Swap ${batch.order} with ${target.order}`;
      const request = { kind: "swap", key: batch.key, other: target.key };
      return { row, start: target.start, end: target.end, request, text, isSwap: true };
    }

    const before = others.findLast((other) => middle(other) <= time);
    const after = others.find((other) => middle(other) > time);
    const earliest = before ? this.sides(before).after : first;
    const latestEnd = after && this.sides(after).before;
    if (snaps) start = this.#snapped(row, start, length, [earliest, latestEnd && latestEnd - length]);
    if (before || time >= opens) start = Math.max(start, earliest ?? before?.end ?? opens);
    if (after && start > after.start) start = Math.max(after.start, earliest ?? after.start);
    request.start = Math.round(Math.min(start, after?.start ?? start));

    const found = { row, start, end: start + length, request };
    const rule = (verb, name) =>
      `${batch.order} may not directly ${verb} ${name}\nThat changeover is forbidden.`;
    if (earliest === null) {
      return { ...found, refusal: rule("follow", before?.order ?? `what ${unit} ran last`) };
    }
    if (latestEnd === null) return { ...found, refusal: rule("precede", after.order) };
    const place = [before && `after ${before.order}`, after && `before ${after.order}`].filter(Boolean).join(
      ", ",
    );
    const push = after && found.end > latestEnd + 1 ? `${after.order} has to make way` : "";
    const lines = [
      `${batch.order} on ${unit}${place && `, ${place}`}`,
      scene.clock.period(start, found.end),
      push,
    ];
    return { ...found, text: lines.join("\n") };
  }

  // To its neighbours, its own earlier step, where it was, or a shift's start or end. Else to a round time.
  #snapped(row, start, length, edges) {
    const { view, scene: { clock } } = this;
    const shifts = this.scene.breaks(row).flatMap(([closes, opens]) => [opens, closes - length]);
    const moments = [...edges, ...shifts, this.batch.start, this.guide?.arrival].filter(Number.isFinite);
    const near = nearest(moments.map((time) => ({ time })), ({ time }) => Math.abs(time - start));
    if (near && Math.abs(near.time - start) <= SNAP * view.perPixel) return near.time;
    const stride = clock.stride(FINEST * view.perPixel);
    return clock.floor(start + stride / 2, stride);
  }
}
