// The plan as the server describes it (mmsp_core/charts/gantt/board.py), arranged for looking things up.

import { Clock } from "./clock.js";

export const idOf = (key) => JSON.stringify(key);
export const middle = (batch) => (batch.start + batch.end) / 2;

export function nearest(items, distance) {
  return items.reduce((best, item) => (best && distance(best) <= distance(item) ? best : item), null);
}

function batchesOf({ columns, orders, briefs, splits }, byOrder) {
  const about = new Map(orders.map(([name, title, due]) => [name, { title, due }]));
  const brief = new Map(briefs);
  const split = new Set(splits);
  return columns.order.map((order, at) => {
    const batch = { ...about.get(order) };
    for (const name in columns) batch[name] = columns[name][at];
    const label = byOrder ? batch.unit : order;
    const part = split.has(order) ? `/${batch.batch}` : "";
    batch.key = [order, batch.place, batch.batch];
    batch.label = label + part;
    batch.brief = brief.get(label) + part;
    batch.keys = [batch.key];
    if (batch.load) {
      const { orders, share } = batch.load, short = orders.map((name) => brief.get(name) ?? name);
      const first = orders.length > 1 ? `${short[0]} +${orders.length - 1}` : short[0];
      batch.names = [
        ...[short.join(", "), first].map((text) => `${text} · ${share}`),
        share,
      ];
      batch.label = batch.brief = share;
    }
    return Object.assign(batch, batch.load); // the bar of a load stands for all of its batches
  });
}

export class Scene {
  #byId = new Map();

  constructor(text) {
    Object.assign(this, JSON.parse(text));
    this.text = text;
    this.clock = new Clock(this);
    this.batches = this.plans.flatMap((plan) => batchesOf(plan, this.byOrder));
    this.batches.sort((a, b) => a.start - b.start);
    this.inRow = this.rows.map(() => []);
    for (const batch of this.batches) {
      this.inRow[batch.row].push(batch);
      for (const key of batch.keys) this.#byId.set(idOf(key), batch);
    }
    const lengths = this.batches.map((batch) => batch.end - batch.start).sort((a, b) => a - b);
    this.typical = lengths[lengths.length >> 1] || this.unit;
  }

  batch(key) {
    return (key && this.#byId.get(idOf(key))) ?? null;
  }

  // The first batch of the order with this name, or else of one whose name or product holds the words.
  search(words) {
    const wanted = words.trim().toLowerCase();
    const find = (test) => this.batches.find(test);
    return wanted && (
      find((batch) => batch.keys.some(([order]) => order.toLowerCase() === wanted)) ??
        find((batch) => batch.order.toLowerCase().includes(wanted)) ??
        find((batch) => batch.title.toLowerCase().includes(wanted))
    );
  }

  // The row's breaks and downtime, as [start, end].
  breaks(row) {
    return this.layers.filter((layer) => layer.closed).flatMap((layer) =>
      layer.items.filter(([first]) => first <= row && row < first + layer.rows).map((item) =>
        item.slice(1, 3)
      )
    );
  }
}
