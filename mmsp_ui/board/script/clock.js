// Moments and lengths in the planner's words, and the marks on the time axis.
// Times are milliseconds after the plan start. Dates are worked out in UTC, so no time zone shifts them.

const SECOND = 1_000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
export const WEEK = 7 * DAY;
const MONDAY = 4 * DAY; // the first one of 1970
const STRIDES = [
  ...[1, 5, 15, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14, 28, 91, 364].map((count) => count * DAY),
];

const number = (value) =>
  value.toLocaleString("en-US", { maximumFractionDigits: Math.abs(value) < 1 ? 3 : 2 });

// Such as "21 min" or "4 d 10 h". It is the twin of duration_text in mmsp_core/model/clock.py.
export function durationText(time) {
  const precision = time >= DAY ? HOUR : time >= 5 * MINUTE ? MINUTE : time >= 10 * SECOND ? SECOND : 1;
  const whole = Math.round(time / precision) * precision;
  const counts = {
    d: Math.floor(whole / DAY),
    h: Math.floor(whole % DAY / HOUR),
    min: Math.floor(whole % HOUR / MINUTE),
    s: whole % MINUTE / SECOND,
  };
  const parts = Object.entries(counts).filter(([, count]) => count);
  return parts.map(([symbol, count]) => `${number(count)} ${symbol}`).join(" ") || "0 h";
}

export class Clock {
  constructor({ origin, unit, symbol }) {
    Object.assign(this, { origin, unit, symbol, dated: origin !== null });
  }

  moment(time) {
    if (!this.dated) return this.#sinceStart(time);
    const { day, hour } = this.#parts(time);
    return `${day} ${hour}`;
  }

  period(start, end) {
    const sameDay = this.dated && this.floor(start, DAY) === this.floor(end, DAY);
    const until = sameDay ? this.#parts(end).hour : this.moment(end);
    return `${this.moment(start)} to ${until} (${durationText(end - start)})`;
  }

  // The shortest round length that is at least so long.
  stride(least) {
    const known = this.dated && STRIDES.find((stride) => stride >= least);
    if (known) return known;
    const base = this.dated ? STRIDES.at(-1) : this.unit;
    const power = base * 10 ** Math.floor(Math.log10(least / base));
    return [1, 2, 5, 10].map((factor) => factor * power).find((stride) => stride >= least);
  }

  // Days begin at midnight, and weeks on Monday.
  floor(time, stride) {
    const zero = this.dated ? MONDAY - this.origin : 0;
    return Math.round(Math.floor((time - zero) / stride) * stride + zero);
  }

  ticks(from, to, least) {
    const stride = this.stride(least);
    const times = [];
    for (let time = this.floor(from, stride); time <= to; time += stride) times.push(time);
    return times.map((time) => ({ time, label: this.#label(time, stride) }));
  }

  #sinceStart(time) {
    return `${number(time / this.unit)} ${this.symbol}`;
  }

  #label(time, stride) {
    if (!this.dated) return this.#sinceStart(time);
    const { day, hour, year } = this.#parts(time);
    if (stride > 2 * WEEK) return `${day.slice(4)} ${year}`;
    return hour === "00:00" ? day : `${day.slice(0, 3)} ${hour}`;
  }

  #parts(time) {
    const [weekday, date, month, year, clock] = new Date(this.origin + time).toUTCString().split(/,? /);
    return { day: `${weekday} ${date} ${month}`, hour: clock.slice(0, 5), year };
  }
}
