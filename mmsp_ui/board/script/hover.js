// What lies under the pointer, and what there is to say about it.

import { LOAD } from "./frame.js";
import { middle, nearest } from "./scene.js";
import { BAR } from "./traces.js";

const NEAR = 3; // pixels

export function batchAt({ scene, view }, { x, y }) {
  const row = Math.round(view.rowAt(y));
  if (y < 0 || y > view.height || !scene.inRow[row]) return null;
  const time = view.timeAt(x);
  const distance = (batch) => Math.abs(time - middle(batch)) - (batch.end - batch.start) / 2;
  const batch = nearest(scene.inRow[row], distance);
  return batch && distance(batch) <= NEAR * view.perPixel ? batch : null;
}

export function describe(batch, scene) {
  const covers = ([row, start, end]) => row === batch.row && start === batch.start && end === batch.end;
  const notes = scene.layers.filter((layer) => layer.note).map((layer) => layer.items.find(covers)?.[3]);
  const lines = [batch.title, batch.what, scene.clock.period(batch.start, batch.end), batch.due, batch.notes];
  return [...lines, ...notes].filter(Boolean).join("\n");
}

export function textAt(board, point) {
  const { scene, view, focus } = board;
  const [time, row] = [view.timeAt(point.x), view.rowAt(point.y)];
  if (point.y < 0) return scene.clock.moment(time);
  if (point.y > view.height) return loadAt(scene.loads[Math.floor((point.y - view.height) / LOAD)], time);
  const layers = [...scene.layers, ...focus.layers].reverse();
  const first = (kind, test) => {
    for (const layer of layers.filter((layer) => layer.kind === kind)) {
      const item = layer.items.find((item) => test(layer, ...item));
      if (item) return item.at(-1);
    }
  };
  const mark = first(
    "marks",
    ({ size }, at, when) => Math.hypot(view.x(when) - point.x, view.y(at) - point.y) <= size / 2,
  );
  const isOnStrip = ({ height = BAR, below = 0, rows = 1, note }, at, start, end, hover) => {
    const offset = row - at - below;
    return hover && !note && start <= time && time <= end && offset >= -height / 2 &&
      offset <= rows - 1 + height / 2;
  };
  const strip = first("strips", isOnStrip);
  const cover = first("strips", (layer, ...item) => layer.covers && isOnStrip(layer, ...item));
  const batch = batchAt(board, point);
  const isOnBar = batch && batch.start <= time && time <= batch.end && Math.abs(row - batch.row) <= BAR / 2;
  return mark ?? cover ?? (isOnBar || (batch && !strip) ? describe(batch, scene) : strip);
}

function loadAt(resource, time) {
  const level = (levels) => levels.findLast(([moment]) => moment <= time)?.[1] ?? 0;
  const state = resource?.enforced ? "" : ", switched off";
  return resource &&
    `${resource.name}\n${level(resource.load)} of ${level(resource.capacity)} in use${state}`;
}
