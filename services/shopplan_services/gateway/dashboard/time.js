// Moments are milliseconds since 1970. They are shown in the plant's zone, never the browser's.
// A "wall" time is what the plant's clocks read, held as if that reading were UTC.

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

let readOffset = () => 0;
let offsetsAtMidnight = new Map();
let thisYear = 0;

/** `now` is the plant's time with its offset, which stands in for a zone the browser lacks. */
export function setZone(timeZone, now) {
  offsetsAtMidnight = new Map();
  thisYear = Number(now.slice(0, 4));
  try {
    const format = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
    readOffset = (moment) => offsetIn(format.format(moment));
  } catch {
    readOffset = () => offsetIn(now);
  }
}

function offsetIn(text) {
  const [, sign, hours, minutes] = text.match(/([+-])(\d\d):(\d\d)(:\d\d)?$/) ?? [0, "+", 0, 0];
  return (sign === "-" ? -1 : 1) * (hours * HOUR + minutes * MINUTE);
}

// Asking the browser is slow, so it is asked for each moment only on days when the clocks change.
function offset(moment) {
  const [before, after] = [0, 1].map((step) => {
    const day = Math.floor(moment / DAY) + step;
    if (!offsetsAtMidnight.has(day)) offsetsAtMidnight.set(day, readOffset(day * DAY));
    return offsetsAtMidnight.get(day);
  });
  return before === after ? before : readOffset(moment);
}

export function toWall(moment) {
  return moment + offset(moment);
}

/** A reading that occurs twice, or not at all, takes the offset from before the change. */
export function fromWall(wall) {
  const [before, after] = [wall - offset(wall - DAY), wall - offset(wall + DAY)];
  return toWall(before) !== wall && toWall(after) === wall ? after : before;
}

function reading(time) {
  return new Date(toWall(typeof time === "string" ? Date.parse(time) : time));
}

export function clock(time) {
  return reading(time).toISOString().slice(11, 16);
}

export function weekday(time) {
  return WEEKDAYS[reading(time).getUTCDay()];
}

export function dayOfMonth(time) {
  return reading(time).getUTCDate();
}

export function month(time) {
  return MONTHS[reading(time).getUTCMonth()];
}

export function year(time) {
  return reading(time).getUTCFullYear();
}

export function date(time, withYear = year(time) !== thisYear) {
  return `${weekday(time)} ${dayOfMonth(time)} ${month(time)}${withYear ? ` ${year(time)}` : ""}`;
}

export function dateTime(time) {
  return time === null || time === undefined ? "–" : `${date(time)} ${clock(time)}`;
}

/** Leaves the date out if it is that of `other`. */
export function near(time, other) {
  return date(time) === date(other) ? clock(time) : dateTime(time);
}

export function span(start, end) {
  return `${dateTime(start)} – ${near(end, start)}`;
}

/** For a `datetime-local` field. The gateway reads such a time in the plant's zone. */
export function fieldValue(time) {
  return reading(time).toISOString().slice(0, 16);
}

export function duration(milliseconds) {
  const minutes = Math.round(milliseconds / MINUTE);
  if (milliseconds < MINUTE) return `${Math.round(milliseconds / 1000)} s`;
  if (minutes < 60) return `${minutes} min`;
  const hours = Math.round(minutes / 60);
  const [large, small] =
    minutes < 1440
      ? [`${Math.floor(minutes / 60)} h`, minutes % 60 && `${minutes % 60} min`]
      : [`${Math.floor(hours / 24)} d`, hours % 24 && `${hours % 24} h`];
  return small ? `${large} ${small}` : large;
}
