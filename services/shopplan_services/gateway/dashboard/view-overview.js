// The plant at a glance: machine states, late orders, bottlenecks and how fresh each plan is.

import { h } from "./dom.js";
import { orderBadge } from "./gantt-details.js";
import { showInChart } from "./gantt-state.js";
import { icon } from "./icons.js";
import { badge, button, card, firstOf, link } from "./parts.js";
import { meter, meterScale, stateName, table, tiles } from "./parts.js";
import { KINDS, age, resultOf, statusBadge, warningList } from "./plans.js";
import { addressOf } from "./route.js";
import { schedule } from "./schedule.js";
import { firstAfter } from "./shifts.js";
import { now, store } from "./store.js";
import { dateTime, duration, near } from "./time.js";
import { bottleneckTile } from "./view-load.js";
import { compare, count, largest, number, sentence, some, sum } from "./words.js";

export function overview() {
  return [
    h("h1.unseen", "Overview"),
    headlines(),
    warningList("floor", store.floor.warnings),
    h(
      "div.columns",
      h("div.stack", lateOrders(), machines()),
      h("div.stack", bottlenecks(), plans()),
    ),
  ];
}

function headlines() {
  const { late, rejected, orders, rows, workEnds, bars, covered, dated } = schedule();
  const [scheduled, capacity] = [resultOf("scheduling"), resultOf("capacity")];
  const out = rows.filter((row) => row.expected_back);
  const lateness = late.length && `${duration(sum(late, (order) => order.late))} late in all`;
  const left = rejected.length && `${number(rejected.length)} not scheduled`;
  const stocked = covered.length ? `; ${count(covered.length, "order")} from stock` : "";
  return tiles(
    !dated && !rejected.length
      ? {
          label: "Open orders",
          value: number(orders.size),
          detail: orders.size > 0 && "None has a due date",
        }
      : {
          label: "Late orders",
          value: scheduled ? `${number(late.length)} of ${number(orders.size)}` : "–",
          detail: scheduled
            ? [lateness, left].filter(Boolean).join(", ") || "None ends after its due date"
            : "There is no schedule",
          tone: late.length || rejected.length ? "bad" : undefined,
        },
    {
      label: "Machines out",
      value: `${number(out.length)} of ${number(rows.length)}`,
      detail:
        some(
          out.map((row) => row.id),
          2,
        ) || "None is reported out",
      tone: out.length ? "warn" : undefined,
    },
    bottleneckTile(capacity),
    {
      label: "Open work ends",
      value: dateTime(workEnds),
      detail: `${count(bars.length, "operation")} to do${stocked}`,
    },
  );
}

function activity(row) {
  if (row.expected_back) return `Expected back ${near(row.expected_back, now())}`;
  const next = row.bars[firstAfter(row.bars, now())];
  if (!next) return row.line ? `Station of ${row.line}` : "No work planned";
  return next.start <= now()
    ? `Planned now: ${next.order.id}`
    : `${next.order.id} at ${near(next.start, now())}`;
}

function machine(row) {
  const closed = row.closed[firstAfter(row.closed, now())]?.start <= now();
  const state = [stateName(row.state), row.stale && "signal lost", closed && "no shift"];
  const content = [
    h("span.title", row.id),
    h("span.state", icon(row.state), state.filter(Boolean).join(", ")),
    h("span.note", activity(row)),
  ];
  const open = () => showInChart({ machine: row.id });
  return h(
    "li",
    { key: row.id },
    button(content, open, {
      style: `machine.${row.state}`,
      title: `${row.id} (${row.work_center}). ${activity(row)}`,
    }),
  );
}

function machines() {
  const { rows } = schedule();
  // Those that are out come first, so that a long list cannot hide them.
  const sorted = [...rows].sort((one, other) => !one.expected_back - !other.expected_back);
  const [shown, more] = firstOf("machines", sorted, 36);
  const body = rows.length
    ? [
        h(
          largest(rows, (row) => row.id.length) > 18 ? "ul.machines.wide" : "ul.machines",
          shown.map(machine),
        ),
        more,
      ]
    : h("p.note", "This plant lists no machines.");
  return card("Machines", {}, body);
}

function lateOrders() {
  if (!resultOf("scheduling"))
    return card("Late orders", {}, h("p.note", "There is no schedule to tell by."));
  const { late, rejected, orders } = schedule();
  const columns = [
    {
      title: "Order",
      cell: ({ id }) => link(id, () => showInChart({ order: id })),
      sort: (order) => order.id,
    },
    { title: "Product", cell: (order) => order.product, sort: (order) => order.product },
    {
      title: "Due",
      cell: (order) => h("span.time", dateTime(order.due)),
      sort: (order) => order.due,
    },
  ];
  if (late.length || rejected.length) {
    columns.push(
      { title: "State", cell: orderBadge },
      { title: "Why", cell: (order) => order.reason && sentence(order.reason) },
    );
    return card(
      "Late orders",
      {},
      h("div.reflows", table("Late orders", [...rejected, ...late], columns, { step: 6 })),
    );
  }
  const slack = (order) => Math.max(0, order.due - order.end);
  const tightest = [...orders.values()]
    .filter((order) => order.due && order.end)
    .sort((one, other) => slack(one) - slack(other))
    .slice(0, 4);
  if (!tightest.length) return null;
  columns.push({
    title: "Time to spare",
    numeric: true,
    cell: (order) => (slack(order) ? duration(slack(order)) : "none"),
  });
  return card(
    "Late orders",
    { note: "None. These are closest to their due dates." },
    table("Tightest orders", tightest, columns),
  );
}

function bottlenecks() {
  const capacity = resultOf("capacity");
  if (!capacity)
    return card("Bottlenecks", {}, h("p.note", "There is no capacity plan to tell by."));
  const limits = (center) => capacity.bottlenecks.includes(center.id);
  const busiest = [...capacity.work_centers]
    .sort((one, other) => limits(other) - limits(one) || compare(other.load ?? 0, one.load ?? 0))
    .slice(0, 7);
  const most = meterScale(busiest.map((center) => center.load));
  const row = (center) => [
    h("dt", center.id, limits(center) && badge("warn", "Bottleneck", "bottleneck")),
    h("dd", meter(center.load, most)),
  ];
  return card(
    "Bottlenecks",
    { tools: h("a", { href: addressOf({ view: "load" }) }, "All work centres") },
    h("dl.meters", busiest.map(row)),
  );
}

function freshness(kind) {
  const [plan, failure] = [store.plans[kind], store.failures[kind]];
  if (!plan) return failure ? sentence(failure.reason) : "No plan yet";
  const made = store.live ? age(plan) : dateTime(plan.planned_at);
  const behind = plan.state_version < store.floor.state_version;
  return [
    h("span", { title: dateTime(plan.planned_at) }, made),
    behind && h("span.note", ", before the last event"),
    failure && h("div.note", sentence(failure.reason)),
  ];
}

function plans() {
  const columns = [
    {
      title: "Plan",
      cell: (kind) => h("a", { href: addressOf({ view: KINDS[kind].view }) }, KINDS[kind].title),
    },
    { title: "Status", cell: statusBadge },
    { title: "Made", cell: freshness },
  ];
  const note = store.live && "Each is made again when an event affects it.";
  return card(
    "Plans",
    { note },
    table("Plans", Object.keys(KINDS), columns, { key: (kind) => kind }),
  );
}
