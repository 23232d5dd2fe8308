// Calendars as sorted lists of {start, end}, by the rules that the planners use.

import { DAY, MINUTE, fromWall, toWall } from "./time.js";

const WEEKDAYS = "sun mon tue wed thu fri sat".split(" ");

function sinceMidnight(clock) {
  const [hours, minutes] = clock.split(":");
  return (60 * hours + Number(minutes)) * MINUTE;
}

/** The shifts from a little before `start` until `end`. Those that touch stay apart. */
export function shiftsOf(calendar, start, end) {
  const closed = new Set(calendar.closed);
  const shifts = calendar.extra_shifts.map((shift) => ({
    start: Date.parse(shift.start),
    end: Date.parse(shift.end),
  }));
  for (let day = (Math.floor(toWall(start) / DAY) - 2) * DAY; day <= toWall(end); day += DAY) {
    const midnight = new Date(day);
    if (closed.has(midnight.toISOString().slice(0, 10))) continue;
    for (const shift of calendar.shifts) {
      if (!shift.days.includes(WEEKDAYS[midnight.getUTCDay()])) continue;
      const opens = sinceMidnight(shift.start);
      let closes = sinceMidnight(shift.end);
      while (closes <= opens) closes += DAY;
      shifts.push({ start: fromWall(day + opens), end: fromWall(day + closes) });
    }
  }
  return shifts.sort((one, other) => one.start - other.start);
}

/** What is left from `start` to `end` outside `periods`, which are sorted by start. */
export function gaps(periods, start, end, first = 0) {
  const left = [];
  for (let index = first; index < periods.length && periods[index].start < end; index++) {
    if (periods[index].start > start) left.push({ start, end: periods[index].start });
    start = Math.max(start, periods[index].end);
  }
  return start < end ? [...left, { start, end }] : left;
}

/** The index of the first of sorted, disjoint `periods` that ends after `moment`. */
export function firstAfter(periods, moment) {
  let [low, high] = [0, periods.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (periods[middle].end > moment) high = middle;
    else low = middle + 1;
  }
  return low;
}
