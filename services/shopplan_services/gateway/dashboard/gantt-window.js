// Which part of the schedule is on screen. The browser scrolls an empty box of the chart's full
// size, and one canvas that stays in place draws only what that brings into view.

import { schedule } from "./schedule.js";
import { now } from "./store.js";
import { DAY, HOUR, MINUTE } from "./time.js";
import { largest, sum } from "./words.js";

export const AXIS = 46;

const MOST_PIXELS = 8_000_000; // browsers cannot scroll a much wider box
const CLOSEST = 60 / MINUTE;
const [LOWEST_ROW, HIGHEST_ROW] = [26, 52];

const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

export class ChartWindow {
  /** The moment at the left edge, and pixels for each millisecond. */
  start = null;
  scale = 0;
  top = 0;
  #left = 0;

  constructor(scroller, sizer) {
    this.scroller = scroller;
    this.sizer = sizer;
  }

  get span() {
    return (this.width - this.labels) / this.scale;
  }

  get end() {
    return this.start + this.span;
  }

  x(moment) {
    return this.labels + (moment - this.start) * this.scale;
  }

  y(row) {
    return AXIS + row.index * this.row - this.top;
  }

  momentAt(x) {
    return this.start + (x - this.labels) / this.scale;
  }

  rowAt(y) {
    return y < AXIS ? undefined : schedule().lanes[Math.floor((y - AXIS + this.top) / this.row)];
  }

  rowsInView() {
    const first = Math.floor(this.top / this.row);
    return schedule().lanes.slice(first, first + Math.ceil(this.height / this.row));
  }

  /** Follows a change in the schedule or in the page's size, keeping the same time in view. */
  arrange() {
    const { lanes, bars } = schedule();
    this.width = this.scroller.clientWidth;
    this.height = this.scroller.clientHeight;
    const wanted = 44 + 6.5 * largest(lanes, (row) => row.id.length);
    this.labels = Math.round(clamp(wanted, 110, Math.min(280, this.width / 3)));
    this.row = clamp(Math.floor((this.height - AXIS) / lanes.length), LOWEST_ROW, HIGHEST_ROW);
    this.sizer.style.height = `${AXIS + lanes.length * this.row}px`;
    this.scroller.scrollTop = this.top;
    if (this.start !== null) this.show(this.start, this.scale);
    else this.#open(bars);
  }

  // Close enough that a typical operation has room for its name.
  #open(bars) {
    const typical = bars.length ? sum(bars, (bar) => bar.work) / bars.length : HOUR;
    const readable = Math.max(8 * HOUR, (typical * (this.width - this.labels)) / 100);
    const start = Math.max(now(), (bars[0]?.start ?? 0) - readable / 4);
    const limit = start + readable;
    const pieces = bars.flatMap((bar) => bar.pieces).filter((piece) => piece.start < limit);
    // A night or a weekend at the right edge would be wasted room.
    const last = pieces.length ? largest(pieces, (piece) => piece.end) : limit;
    this.fit(
      start,
      Math.min(clamp(last, start + readable / 3, limit), schedule().workEnds ?? limit),
    );
  }

  show(start, scale = this.scale) {
    const whole = schedule();
    const length = whole.end - whole.start;
    const widest = (this.width - this.labels) / length;
    this.scale = clamp(scale, widest, Math.min(CLOSEST, MOST_PIXELS / length));
    this.start = clamp(start, whole.start, whole.end - this.span);
    this.sizer.style.width = `${Math.max(this.width + 1, this.labels + length * this.scale)}px`;
    this.scroller.scrollLeft = (this.start - whole.start) * this.scale;
    this.#left = this.scroller.scrollLeft;
  }

  /** Takes up what the reader has scrolled. */
  follow() {
    const { scrollLeft, scrollTop } = this.scroller;
    if (scrollLeft !== this.#left) this.start += (scrollLeft - this.#left) / this.scale;
    [this.#left, this.top] = [scrollLeft, scrollTop];
  }

  pan(right, down = 0) {
    this.show(this.start + right / this.scale);
    this.scroller.scrollTop = this.top + down;
    this.top = this.scroller.scrollTop;
  }

  /** Keeps the moment at `x` where it is. */
  zoom(factor, x = (this.labels + this.width) / 2) {
    const moment = this.momentAt(x);
    this.show(this.start, this.scale * factor);
    this.show(moment - (x - this.labels) / this.scale);
  }

  fit(start, end) {
    const length = Math.max(end - start, 15 * MINUTE);
    this.show(start - 0.02 * length, (this.width - this.labels) / (1.04 * length));
  }

  fitAll() {
    const { bars, workEnds } = schedule();
    this.fit(Math.min(now(), bars[0]?.start ?? Infinity), workEnds ?? now() + DAY);
  }

  toNow() {
    this.show(now() - 0.03 * this.span);
  }

  revealTime(start, end) {
    if (start >= this.start && end <= this.end) return;
    this.show(start - Math.max(0.05 * this.span, (this.span - (end - start)) / 2));
  }

  revealRow(row) {
    if (row.index === undefined) return;
    const y = this.y(row);
    this.pan(0, Math.min(0, y - AXIS) + Math.max(0, y + this.row - this.height));
  }
}
