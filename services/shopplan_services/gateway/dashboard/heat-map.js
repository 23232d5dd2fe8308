// Load by period: what the due dates ask for, and what the schedule does.

import { addTo, h } from "./dom.js";
import { icon } from "./icons.js";
import { card, choice, firstOf, legend, link } from "./parts.js";
import { meter, meterScale, scroller, swatch, table } from "./parts.js";
import { resultOf } from "./plans.js";
import { schedule } from "./schedule.js";
import { gaps } from "./shifts.js";
import { changed, now, store } from "./store.js";
import { HOUR, MINUTE, clock, dayOfMonth, month, span, toWall, weekday } from "./time.js";
import { given, hours, percent, sum } from "./words.js";

const SOURCES = {
  due: [
    "By due dates",
    "The work that the due dates ask for in each period, whether or not it fits.",
  ],
  scheduled: ["As scheduled", "How much of each period's available time the schedule uses."],
  hourly: ["By the hour", "How much of each of the next 24 working hours the schedule uses."],
};
const LEVELS = [
  [0.005, "Idle"],
  [0.5, "Under 50%"],
  [0.7, "to 70%"],
  [0.85, "to 85%"],
  [1.005, "to 100%"],
];

const shown = { source: null, rows: "work_centers", opened: null };

export function heatMap(capacity) {
  const profiles = {
    due: capacity.rough_cut,
    scheduled: store.loading?.scheduled,
    hourly: resultOf("scheduling") && nextHours(),
  };
  const offered = Object.keys(SOURCES).filter((source) => profiles[source]?.periods.length);
  if (!offered.length) return null;
  // A period or two make no map, and without due dates every period asks for the same.
  const telling = (one) => profiles[one].periods.length > 2 && (one !== "due" || schedule().dated);
  const usual = offered.find(telling) ?? offered[0];
  const source = offered.includes(shown.source) ? shown.source : usual;
  const profile = profiles[source];
  const series = profile[shown.rows].length ? profile[shown.rows] : profile.work_centers;
  const opened = series.find(({ id }) => id === shown.opened);
  const tools = [
    choice(
      "Load shown",
      shown,
      "source",
      Object.fromEntries(offered.map((one) => [one, SOURCES[one][0]])),
      source,
    ),
    profile.machines.length > 0 &&
      choice("Rows", shown, "rows", { work_centers: "Work centres", machines: "Machines" }),
  ];
  return card(
    "Load heat map",
    { tools, note: `${SOURCES[source][1]} Choose a name for its hours.` },
    grid(profile, series),
    legend(
      ...LEVELS.map(([, text], level) => [swatch(`level-${level}`), text]),
      [swatch("level-over", icon("late")), "Overloaded"],
      [swatch("level-none"), "No time available"],
    ),
    opened && breakdown(profile, opened),
  );
}

/** Time can be short by a due date even where the period as a whole has room. */
export function overloads({ rough_cut }) {
  const columns = [
    { title: "Work centre", cell: (one) => one.work_center, sort: (one) => one.work_center },
    {
      title: "Between",
      cell: (one) => span(one.start, one.end),
      sort: (one) => Date.parse(one.end),
    },
    {
      title: "Short by",
      numeric: true,
      cell: (one) => hours(60 * one.missing_hours),
      sort: (one) => one.missing_hours,
    },
  ];
  const key = (one) => `${one.work_center} ${one.start}`;
  return (
    rough_cut?.overloads.length > 0 &&
    card(
      "Overloads",
      { note: "Where the due dates ask for more time than there is." },
      table("Overloads", rough_cut.overloads, columns, { key, step: 8 }),
    )
  );
}

function periodName({ period }, { start }) {
  if (period === "hour") return [weekday(start), clock(start)];
  return [period === "week" ? "Week from" : weekday(start), `${dayOfMonth(start)} ${month(start)}`];
}

function grid(profile, series) {
  const [rows, more] = firstOf(
    "heat map",
    series,
    Math.max(10, Math.floor(2500 / profile.periods.length)),
  );
  const head = (period, place) => {
    const [above, name] = periodName(profile, period);
    const again =
      profile.period === "hour" && place > 0 && above === weekday(profile.periods[place - 1].start);
    return h(
      "th",
      { scope: "col", title: span(period.start, period.end) },
      h(again ? "span.unseen" : "span.note", above),
      name,
    );
  };
  const row = (one) => {
    const toggle = () => {
      shown.opened = shown.opened === one.id ? null : one.id;
      changed();
    };
    return h(
      "tr",
      { key: one.id },
      h("th", { scope: "row" }, link(one.id, toggle)),
      one.load.map((_, place) => cell(one, place)),
    );
  };
  const first = h("th", { scope: "col" }, series === profile.machines ? "Machine" : "Work centre");
  const content = h(
    "table.heat",
    h("thead", h("tr", first, profile.periods.map(head))),
    h("tbody", rows.map(row)),
  );
  return [scroller("Load heat map", content), more];
}

function cell(series, place) {
  const [load, available] = [series.load[place], series.available_minutes[place]];
  const work = available - series.spare_minutes[place];
  const title = `${hours(work)} of work, ${hours(available)} available`;
  if (!given(load) && work > 0.5) return h("td.level-over", { title }, icon("late"), hours(work));
  if (!given(load))
    return h(
      "td.level-none",
      { title },
      series.down_minutes[place] > 0 ? "out" : h("span.unseen", "closed"),
    );
  const level = LEVELS.findIndex(([limit]) => load < limit);
  return h(
    `td.level-${level < 0 ? "over" : level}`,
    { title },
    level < 0 && icon("late"),
    percent(load),
  );
}

function breakdown(profile, series) {
  const time = (title, name) =>
    series[name] && { title, numeric: true, cell: (place) => hours(series[name][place]) };
  const most = meterScale(series.load);
  const columns = [
    { title: "Period", cell: (place) => periodName(profile, profile.periods[place]).join(" ") },
    { title: "Load", cell: (place) => meter(series.load[place], most) },
    time("Out", "down_minutes"),
    time("Available", "available_minutes"),
    time("Setup", "setup_minutes"),
    time("Run", "run_minutes"),
    time("Spare", "spare_minutes"),
  ];
  return [
    h("h3", series.id),
    table("Hours by period", [...profile.periods.keys()], columns, { key: String, step: 31 }),
  ];
}

/** A profile like those of the planners, by the hour, from the bars of the Gantt chart. */
function nextHours() {
  const first = now() - (toWall(now()) % HOUR);
  const { lanes, end: horizon } = schedule();
  const periods = [];
  for (let hour = first; hour + HOUR <= horizon && periods.length < 24; hour += HOUR) {
    const period = { start: Math.max(now(), hour), end: hour + HOUR };
    if (lanes.some((row) => gaps(row.closed, period.start, period.end).length))
      periods.push(period);
  }
  if (!periods.length) return null;
  const minutes = (pieces) =>
    periods.map(
      ({ start, end }) =>
        sum(pieces, (piece) =>
          Math.max(0, Math.min(end, piece.end) - Math.max(start, piece.start)),
        ) / MINUTE,
    );
  const { end } = periods.at(-1);
  const seriesOf = (id, rows) => {
    const shifts = (row) => gaps(row.closed, first, end);
    const free = (row) => shifts(row).flatMap((shift) => gaps(row.blocks, shift.start, shift.end));
    const work = (row) => row.bars.filter((bar) => bar.start < end).flatMap((bar) => bar.pieces);
    const [open, available, busy] = [shifts, free, work].map((pieces) =>
      minutes(rows.flatMap(pieces)),
    );
    return {
      id,
      available_minutes: available,
      down_minutes: open.map((all, place) => all - available[place]),
      spare_minutes: available.map((all, place) => all - busy[place]),
      load: available.map((all, place) => (all > 0 ? busy[place] / all : null)),
    };
  };
  const centers = new Map();
  for (const row of lanes) addTo(centers, row.work_center, row);
  return {
    period: "hour",
    periods,
    work_centers: [...centers].map(([id, rows]) => seriesOf(id, rows)),
    machines: lanes.map((row) => seriesOf(row.id, [row])),
  };
}
