// The panel beside the chart: what is chosen, or else what needs attention.

import { machineButton } from "./action-machine.js";
import { askToPin, unpin } from "./action-pin.js";
import { h } from "./dom.js";
import { ACTION_KEYS, KEYS } from "./gantt-keys.js";
import { choose, selection } from "./gantt-state.js";
import { icon } from "./icons.js";
import { badge, button, facts, firstOf, notice, stateBadge } from "./parts.js";
import { schedule, verdict } from "./schedule.js";
import { now, store } from "./store.js";
import { dateTime, duration, near, span } from "./time.js";
import { number, sentence } from "./words.js";

export function details() {
  const { bar, order, row } = selection();
  return [order ? ofOrder(order, bar) : row ? ofMachine(row) : attention(), keys()];
}

export function orderBadge(order) {
  const safe = order.covered || (order.end && order.due);
  const tone = order.rejected || order.late ? "bad" : safe ? "good" : "plain";
  return badge(tone, verdict(order));
}

export function fromStock({ stock }) {
  return stock.map((use) => `${number(use.quantity, 2)} × ${use.product}`).join(", ");
}

function shifted({ shift }) {
  return shift !== 0 && `${duration(Math.abs(shift))} ${shift > 0 ? "later" : "sooner"}`;
}

export function movement(bar) {
  const where = bar.rerouted && `from ${bar.move.from_machine} to ${bar.machine}`;
  return [where, shifted(bar)].filter(Boolean).join(", ");
}

// The button that was pressed may vanish with the panel's content, and the focus must not.
function open(chosen) {
  document.getElementById("gantt-details").focus({ preventScroll: true });
  choose(chosen);
}

function heading(title, subtitle) {
  const back = { style: "plain", shape: "close", "aria-label": "Close the details" };
  return h(
    "header",
    h("div", h("h2", title), h("p.note", subtitle)),
    button("", () => open({}), back),
  );
}

/** A list of buttons. `entry` gives {key, chosen, title, aside, note, current} for an item. */
function list(name, items, entry, step = 8) {
  const [shown, more] = firstOf(name, items, step);
  const line = ({ key, chosen, title, aside, note, current }) =>
    h(
      "li",
      { key },
      button(
        [h("span.title", title), h("span.aside", aside), h("span.note", note)],
        () => open(chosen),
        { style: "entry", "aria-current": current && "true" },
      ),
    );
  return [h("ul.entries", { key: name }, shown.map(entry).map(line)), more];
}

function barEntry(bar, changes) {
  const title = `${bar.lot} · ${bar.operation}`;
  return { key: bar.key, chosen: { bar: bar.key }, title, ...changes };
}

function attention() {
  const { late, rejected, moved, covered, dated } = schedule();
  const troubled = [...rejected, ...late];
  const conflicts = store.plans.scheduling?.result.conflicts ?? [];
  return [
    h("h2", icon("late"), "Late orders", h("span.count", number(troubled.length))),
    troubled.length === 0 &&
      h("p.note", dated ? "No order ends after its due date." : "No order has a due date."),
    list(
      "late",
      troubled,
      (order) => ({
        key: order.id,
        chosen: { order: order.id },
        title: order.id,
        aside: h("span.bad", verdict(order)),
        note: order.reason && sentence(order.reason),
      }),
      moved.length ? 4 : 10,
    ),
    conflicts.length > 0 && h("h2", "Could not be kept"),
    conflicts.slice(0, 10).map((conflict) => notice("warn", sentence(conflict.reason))),
    h("h2", icon("moved"), "Just moved", h("span.count", number(moved.length))),
    moved.length === 0 && h("p.note", "The last change to the plan moved nothing."),
    list("moved", moved, (bar) =>
      barEntry(bar, {
        aside: shifted(bar),
        note: [bar.rerouted && `Was on ${bar.move.from_machine}. `, sentence(bar.move.reason)],
      }),
    ),
    covered.length > 0 && h("h2", "From stock", h("span.count", number(covered.length))),
    list(
      "covered",
      covered,
      (order) => ({
        key: order.id,
        chosen: { order: order.id },
        title: order.id,
        note: fromStock(order),
      }),
      4,
    ),
  ];
}

function ofOrder(order, chosen) {
  const { cause, reason } = order;
  const lack = cause && cause.resource !== order.id && cause.missing_hours > 0;
  return [
    heading(order.id, `${number(order.quantity, 2)} × ${order.product}`),
    h("p", orderBadge(order)),
    reason &&
      notice(
        "bad",
        h("strong", order.rejected ? "Why it is not scheduled" : "Why it is late"),
        h("p", sentence(reason)),
        lack && h("p.note", `Time is short on ${cause.resource}, ${span(cause.start, cause.end)}.`),
      ),
    facts(
      ["Due", order.due && dateTime(order.due)],
      ["Ends", order.end && dateTime(order.end)],
      ["From stock", fromStock(order)],
      ["Released", order.release && dateTime(order.release)],
      ["Weight", order.weight !== 1 && number(order.weight, 2)],
    ),
    chosen && ofOperation(chosen),
    order.bars.length > 0 && h("h3", "Operations of this order"),
    list(
      "steps",
      order.bars,
      (bar) =>
        barEntry(bar, {
          title: bar.lot === order.id ? bar.operation : `${bar.product.id} · ${bar.operation}`,
          aside: bar.machine,
          note: span(bar.start, bar.end),
          current: bar === chosen,
        }),
      20,
    ),
  ];
}

function ofOperation(bar) {
  const { pin, move } = bar;
  const broken = ({ order, operation }) => order === bar.lot && operation === bar.operation;
  const conflict = store.plans.scheduling.result.conflicts.find(broken);
  return h(
    "section.operation",
    h("h3", `${bar.operation} on ${bar.machine}`),
    facts(
      ["To make", `${number(bar.quantity, 2)} × ${bar.product.id}`],
      ["Start", dateTime(bar.start)],
      ["End", dateTime(bar.end)],
      ["Work", duration(bar.work)],
      ["Pinned", pin && `to ${pin.machine}${pin.start ? `, ${dateTime(pin.start)}` : ""}`],
      ["Moved", move && `${movement(bar)}: ${move.reason}`],
    ),
    conflict && notice("warn", sentence(conflict.reason)),
    store.live &&
      h(
        "div.buttons",
        button(pin ? "Change pin…" : "Pin…", () => askToPin(bar), { shape: "pinned" }),
        pin && button("Unpin", () => unpin(bar)),
      ),
  );
}

function ofMachine(row) {
  return [
    heading(row.id, `Work centre ${row.work_center}`),
    h("p", stateBadge(row.state)),
    facts(
      ["Since", row.since && dateTime(row.since)],
      ["Expected back", row.expected_back && dateTime(row.expected_back)],
      ["Line", row.line],
      ["Calendar", row.calendar ?? "always open"],
      ["Tooled for", row.operation_types?.join(", ")],
    ),
    store.live && h("div.buttons", machineButton(row)),
    h("h3", "Next on this machine"),
    row.bars.length === 0 &&
      h("p.note", row.line ? "Its tasks are under Lines." : "No work is planned on it."),
    list(
      "queue",
      row.bars,
      (bar) =>
        barEntry(bar, {
          aside: near(bar.start, now()),
          note: `${number(bar.quantity, 2)} × ${bar.product.id}`,
        }),
      12,
    ),
  ];
}

function keys() {
  const all = store.live ? [...KEYS, ...ACTION_KEYS] : KEYS;
  return h(
    "details.keys",
    h("summary", "Mouse and keyboard"),
    h(
      "div",
      { id: "gantt-keys" },
      h("p.note", "Drag to pan, and click a bar or a machine for details. "),
      store.live && h("p.note", "Drag the chosen bar to pin it elsewhere."),
      facts(...all.map(([key, meaning]) => [h("kbd", key), meaning])),
    ),
  );
}
