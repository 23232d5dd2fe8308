// The plant at a glance: machine states, late orders, bottlenecks and how fresh each plan is.

import { h } from "./dom.js";
import { orderBadge } from "./gantt-details.js";
import { showInChart } from "./gantt-state.js";
import { icon } from "./icons.js";
import { badge, button, card, firstOf, link, meter, stateName, table, tiles } from "./parts.js";
import { KINDS, age, resultOf, statusBadge, warningList } from "./plans.js";
import { addressOf } from "./route.js";
import { schedule } from "./schedule.js";
import { firstAfter } from "./shifts.js";
import { failureOf, now, store } from "./store.js";
import { dateTime, duration, near } from "./time.js";
import { compare, count, largest, number, percent, sentence, some, sum } from "./words.js";

export function overview() {
  return [
    h("h1.unseen", "Overview"),
    headlines(),
    warningList("floor", store.floor.warnings),
    h("div.columns", h("div.stack", machines(), lateOrders()), h("div.stack", bottlenecks(), plans())),
  ];
}

function headlines() {
  const { late, rejected, orders, rows, workEnds, bars } = schedule();
  const [scheduled, capacity] = [resultOf("scheduling"), resultOf("capacity")];
  const out = rows.filter((row) => row.expected_back);
  const lateness = late.length && `${duration(sum(late, (order) => order.late))} late in all`;
  const left = rejected.length && `${number(rejected.length)} not scheduled`;
  return tiles(
    {
      label: "Late orders",
      value: scheduled ? `${number(late.length)} of ${number(orders.size)}` : "–",
      detail: scheduled ? [lateness, left].filter(Boolean).join(", ") || "None ends after its due date" : "There is no schedule",
      tone: late.length || rejected.length ? "bad" : undefined,
    },
    {
      label: "Machines out",
      value: `${number(out.length)} of ${number(rows.length)}`,
      detail: some(out.map((row) => row.id), 2) || "None is reported out",
      tone: out.length ? "warn" : undefined,
    },
    {
      label: "Load on the bottleneck",
      value: percent(capacity?.system_load),
      detail: capacity ? some(capacity.bottlenecks, 3) : "There is no capacity plan",
      tone: capacity?.system_load > 1.005 ? "bad" : undefined,
    },
    {
      label: "Open work ends",
      value: dateTime(workEnds),
      detail: `${count(bars.length, "operation")} to do`,
    },
  );
}

function activity(row) {
  if (row.expected_back) return `Back ${near(row.expected_back, now())}`;
  const next = row.bars[firstAfter(row.bars, now())];
  if (!next) return "No work planned";
  return `${next.start <= now() ? "Now" : near(next.start, now())}: ${next.order.id} ${next.operation}`;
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
  return h("li", { key: row.id }, button(content, open, { style: `machine.${row.state}`, title: `${row.id} (${row.work_center}). ${activity(row)}` }));
}

function machines() {
  const { rows } = schedule();
  // Those that are out come first, so that a long list cannot hide them.
  const sorted = [...rows].sort((one, other) => !one.expected_back - !other.expected_back);
  const [shown, more] = firstOf("machines", sorted, 36);
  const body = rows.length ? [h("ul.machines", shown.map(machine)), more] : h("p.note", "This plant lists no machines.");
  return card("Machines", {}, body);
}

function lateOrders() {
  const { late, rejected } = schedule();
  const none = resultOf("scheduling") ? "No order ends after its due date." : "There is no schedule to tell by.";
  const columns = [
    { title: "Order", cell: ({ id }) => link(id, () => showInChart({ order: id })), sort: (order) => order.id },
    { title: "Product", cell: (order) => order.product, sort: (order) => order.product },
    { title: "Due", cell: (order) => h("span.time", dateTime(order.due)), sort: (order) => order.due },
    { title: "State", cell: orderBadge },
    { title: "Why", cell: (order) => order.reason && sentence(order.reason) },
  ];
  const orders = [...rejected, ...late];
  return card("Late orders", {}, orders.length ? table("Late orders", orders, columns, { step: 8 }) : h("p.note", none));
}

function bottlenecks() {
  const capacity = resultOf("capacity");
  if (!capacity) return card("Bottlenecks", {}, h("p.note", "There is no capacity plan to tell by."));
  const limits = (center) => capacity.bottlenecks.includes(center.id);
  const busiest = [...capacity.work_centers]
    .sort((one, other) => limits(other) - limits(one) || compare(other.load ?? 0, one.load ?? 0))
    .slice(0, 7);
  const most = Math.min(3, largest(busiest, (center) => center.load, 1));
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
  const [plan, failure] = [store.plans[kind], failureOf(kind)];
  if (!plan) return failure ? sentence(failure.reason) : "No plan yet";
  const made = store.live ? age(plan) : dateTime(plan.planned_at);
  const behind = plan.state_version < store.floor.state_version;
  const note = failure ? sentence(failure.reason) : store.live && (behind ? "before the latest event" : "after the latest event");
  return [h("span", { title: dateTime(plan.planned_at) }, made), note && h("div.note", note)];
}

function plans() {
  const columns = [
    { title: "Plan", cell: (kind) => h("a", { href: addressOf({ view: KINDS[kind].view }) }, KINDS[kind].title) },
    { title: "Status", cell: statusBadge },
    { title: "Made", cell: freshness },
  ];
  const note = store.live && "A plan is made again only when something that it depends on changes.";
  return card("Plans", { note }, table("Plans", Object.keys(KINDS), columns, { key: (kind) => kind }));
}
