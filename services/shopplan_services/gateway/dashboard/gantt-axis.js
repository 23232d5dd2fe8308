// The time axis: two tiers of marks, on round readings of the plant's clocks.

import { DAY, HOUR, MINUTE, clock, date, dayOfMonth, fromWall, month } from "./time.js";
import { toWall, weekday, year } from "./time.js";

const FIRST_MONDAY = 4 * DAY;

function every(length, label, shift = 0) {
  const floor = (wall) => Math.floor((wall - shift) / length) * length + shift;
  return { length, label, floor, next: (wall) => wall + length };
}

function months(step, label) {
  const start = (wall, ahead) => {
    const day = new Date(wall);
    return Date.UTC(day.getUTCFullYear(), (Math.floor(day.getUTCMonth() / step) + ahead) * step);
  };
  const length = step * 30 * DAY;
  return { length, label, floor: (wall) => start(wall, 0), next: (wall) => start(wall, 1) };
}

const DAYS = every(DAY, (moment) => date(moment));
const MONTHS = months(1, (moment) => `${month(moment)} ${year(moment)}`);
const YEARS = months(12, (moment) => `${year(moment)}`);
const dayName = (moment) => `${weekday(moment)} ${dayOfMonth(moment)}`;

const TIERS = [
  ...[5, 15, 30].map((minutes) => [every(minutes * MINUTE, clock), DAYS]),
  ...[1, 2, 3, 6, 12].map((hours) => [every(hours * HOUR, clock), DAYS]),
  [every(DAY, dayName), MONTHS],
  [every(7 * DAY, dayName, FIRST_MONDAY), MONTHS],
  [months(1, month), YEARS],
  [months(3, month), YEARS],
  [YEARS, months(120, () => "")],
];

/** The small and the large marks from `start` to `end`, each as {moment, label}. */
export function marks(start, end, scale) {
  const tiers = TIERS.find(([small]) => small.length * scale >= 50) ?? TIERS.at(-1);
  return tiers.map((unit) => {
    const found = [];
    for (let wall = unit.floor(toWall(start)); wall <= toWall(end) + HOUR; wall = unit.next(wall)) {
      const moment = fromWall(wall);
      // Readings that a clock change skips would fall on top of later ones.
      const skipped = unit.length < DAY && toWall(moment) !== wall;
      if (!skipped) found.push({ moment, label: unit.label(moment) });
    }
    return found;
  });
}
