// The schedule: a Gantt chart, the same as tables, and the tools above them.

import { h, patch } from "./dom.js";
import { chart, refreshChart, steer, view } from "./gantt-chart.js";
import { details, fromStock, movement, orderBadge } from "./gantt-details.js";
import { choose, gantt, matches, searched, selection, showInChart } from "./gantt-state.js";
import { icon } from "./icons.js";
import { badge, button, choice, legend, link, swatch, table } from "./parts.js";
import { BLOCK_NAMES, schedule } from "./schedule.js";
import { changed } from "./store.js";
import { dateTime } from "./time.js";
import { count, number, sentence } from "./words.js";

const toolbar = h("div.toolbar");
const tables = h("div.tables");
const key = h("div.key");
const panel = h("aside.details", {
  id: "gantt-details",
  tabindex: -1,
  "aria-label": "Details",
  onkeydown: (event) => event.key === "Escape" && chart.firstChild.focus(),
});

/** The chart keeps its element from one plan to the next, and with it its scroll position. */
export const scheduleView = h("div.gantt", toolbar, h("div.board", chart, tables, key), panel);

export function updateSchedule() {
  const charted = gantt.form === "chart";
  chart.hidden = key.hidden = !charted;
  tables.hidden = charted;
  patch(toolbar, tools(charted));
  patch(key, chartLegend());
  patch(tables, !charted && TABLES[gantt.form]());
  patch(panel, details());
  refreshChart();
}

function tools(charted) {
  const found = matches();
  const zoom = (label, shape, factor) =>
    button("", () => steer(() => view.zoom(factor)), { shape, "aria-label": label, title: label });
  return [
    choice("Form", gantt, "form", {
      chart: "Chart",
      operations: "Operations",
      orders: "Orders",
      downtime: "Downtime",
    }),
    h("input", {
      id: "gantt-search",
      type: "search",
      placeholder: "Order, product or machine",
      "aria-label": "Search the schedule",
      oninput: (event) => set("search", event),
      onkeydown: (event) => event.key === "Enter" && nextMatch(event.shiftKey ? -1 : 1),
    }),
    select("Show", "only", { all: "All", late: "Late", moved: "Just moved", pinned: "Pinned" }),
    h(
      "span.found",
      { role: "status" },
      found && count(found.size, "operation"),
      charted && found?.size > 0 && link("Next", () => nextMatch(1)),
    ),
    charted &&
      select("Colour", "colour", { lateness: "Lateness", family: "Family", order: "Order" }),
    charted &&
      h(
        "div.choice",
        zoom("Zoom out", "minus", 1 / 1.5),
        zoom("Zoom in", "plus", 1.5),
        button("Now", () => steer(() => view.toNow())),
        button("Fit", () => steer(() => view.fitAll())),
      ),
  ];
}

function set(name, event) {
  gantt[name] = event.target.value;
  changed();
}

function select(label, name, options) {
  const option = ([value, text]) => h("option", { value, selected: value === gantt[name] }, text);
  const field = h(
    "select",
    { onchange: (event) => set(name, event) },
    Object.entries(options).map(option),
  );
  return h("label.inline", { key: name }, h("span", label), field);
}

function nextMatch(way) {
  const found = [...(matches() ?? [])];
  const place = found.indexOf(selection().bar);
  if (found.length) choose({ bar: found.at(place < 0 ? 0 : (place + way) % found.length).key });
}

function chartLegend() {
  const byLateness = gantt.colour === "lateness";
  return legend(
    byLateness && [swatch("work"), "Operation"],
    [swatch(byLateness ? "late" : "work", icon("late")), "Order is late"],
    [swatch("work.moved"), "Just moved"],
    [swatch("work.moved", icon("moved")), "From another machine"],
    [swatch("work", icon("pinned")), "Pinned"],
    [swatch("down"), "Breakdown"],
    [swatch("maintenance"), "Maintenance"],
    [swatch("booked"), "Booked or off"],
    [swatch("closed"), "No shift"],
  );
}

function text(title, value) {
  return { title, cell: value, sort: value };
}

function moment(title, value) {
  return { title, cell: (row) => h("span.time", dateTime(value(row))), sort: value };
}

const quantity = {
  title: "Quantity",
  numeric: true,
  cell: (row) => number(row.quantity, 2),
  sort: (row) => row.quantity,
};

function operations() {
  const found = matches();
  const bars = schedule().rows.flatMap((row) => row.bars.filter((bar) => found?.has(bar) ?? true));
  const notes = (bar) => [
    bar.order.late > 0 && orderBadge(bar.order),
    bar.pin && badge("plain", "Pinned", "pinned"),
    bar.move && badge("moved", movement(bar), "moved"),
  ];
  const columns = [
    {
      ...text("Order", (bar) => bar.lot),
      cell: (bar) => link(bar.lot, () => choose({ bar: bar.key })),
    },
    text("Operation", (bar) => bar.operation),
    text("Machine", (bar) => bar.machine),
    moment("Start", (bar) => bar.start),
    moment("End", (bar) => bar.end),
    quantity,
    { title: "Notes", cell: notes },
  ];
  return table("Operations", bars, columns, { key: (bar) => bar.key, step: 100 });
}

function orders() {
  const found = matches();
  // An order that is not scheduled has no operation through which to find it.
  const alone = (order) =>
    (gantt.only === "all" || (gantt.only === "late" && order.rejected)) &&
    searched(order.id, order.product);
  const listed = [...schedule().orders.values()].filter(
    (order) => !found || alone(order) || order.bars.some((bar) => found.has(bar)),
  );
  const columns = [
    {
      ...text("Order", (order) => order.id),
      cell: ({ id }) => link(id, () => showInChart({ order: id })),
    },
    text("Product", (order) => order.product),
    quantity,
    listed.some((order) => order.stock.length) && text("From stock", fromStock),
    moment("Due", (order) => order.due),
    moment("Ends", (order) => order.end),
    { title: "State", cell: orderBadge, sort: (order) => (order.rejected ? -1e15 : -order.late) },
    { title: "Why", cell: (order) => order.reason && sentence(order.reason) },
  ];
  return table("Orders", listed, columns, { step: 100 });
}

function downtime() {
  const blocks = schedule()
    .rows.flatMap((row) => row.blocks.map((block) => ({ ...block, machine: row.id })))
    .filter((block) => searched(block.machine, block.label, BLOCK_NAMES[block.kind]));
  const columns = [
    text("Machine", (block) => block.machine),
    text("Kind", (block) => BLOCK_NAMES[block.kind]),
    text("Name", (block) => block.label),
    moment("Start", (block) => block.start),
    moment("End", (block) => block.end),
  ];
  return table("Downtime", blocks, columns, { key: (block) => block.machine, step: 100 });
}

const TABLES = { operations, orders, downtime };

export function scheduleSummary() {
  const { bars, workEnds, covered } = schedule();
  const work = workEnds
    ? `${count(bars.length, "operation")} until ${dateTime(workEnds)}`
    : "There is no open work";
  return covered.length ? `${work} · ${count(covered.length, "order")} from stock` : work;
}
