// The tooling: which machine carries which operation type, and whether that fits the work.

import { askToRetool, describeChange } from "./action-tooling.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";
import { badge, bullets, button, card, choice, firstOf, legend } from "./parts.js";
import { meter, meterScale, notice, scroller, share, swatch, table } from "./parts.js";
import { resultOf } from "./plans.js";
import { schedule } from "./schedule.js";
import { store } from "./store.js";
import { count, given, hours, largest, number, percent, some } from "./words.js";

const shown = { tooling: "proposed" };

export function toolingView(result) {
  const differs = result.current && result.machines.length > 0 && result.decision !== "keep";
  const today =
    result.current && (!result.machines.length || (differs && shown.tooling === "today"));
  const tooling = today ? result.current : result;
  if (!tooling.machines.length) return null;
  const time = (units) => hours(units * result.capacity_unit_minutes);
  const tools =
    differs && choice("Tooling", shown, "tooling", { proposed: "Proposed", today: "Today" });
  const { short_types, stranded } = tooling;
  // A proposal that passes the plant's tolerances is infeasible, yet may be the best there is.
  const offered =
    resultOf("allocation") || (result.decision !== "keep" && result.machines.length > 0);
  return [
    offered && result.decision && decision(result),
    short_types.length > 0 &&
      notice("bad", `There is too little capacity for ${some(short_types, 6)}.`),
    stranded.length > 0 &&
      notice(
        "bad",
        `No machine is tooled for ${some(stranded.map((step) => `${step.operation} of ${step.order}`))}.`,
      ),
    card(
      "Tooling matrix",
      {
        tools,
        note: "Hours of each operation type on each machine, when the work is spread as evenly as it can be.",
      },
      matrix(tooling, differs && !today ? result.current : null, result.capacity_unit_minutes),
    ),
    h("div.columns", ranges(tooling, result, time), sensitivity(tooling, time)),
  ];
}

function benefit({ machines, current }) {
  const [before, after] = [current.machines, machines].map((all) =>
    percent(largest(all, (machine) => machine.load)),
  );
  return [
    !current.balanced && "Today's tooling does not balance the work. ",
    before !== after && `The busiest machine's load goes from ${before} to ${after}.`,
  ];
}

function decision(result) {
  if (result.decision === "keep")
    return notice("good", h("strong", "Keep today's tooling. "), "No tool needs to change.");
  const retool = result.decision === "retool";
  const title = retool
    ? `Proposal: ${count(result.tool_changes, "tool change")}. `
    : "Proposal: a first tooling. ";
  const why = !retool
    ? "The plant states none yet, so any machine in a routing may do the work."
    : benefit(result);
  return notice(
    "info",
    h(
      "div.proposal",
      h(
        "div",
        h("strong", title),
        why,
        retool && bullets(result.changes.map(describeChange), "tool changes"),
      ),
      store.live && button("Accept the proposal…", () => askToRetool(result), { style: "primary" }),
    ),
  );
}

function wholeHours(minutes) {
  return minutes > 0 && minutes < 30 ? "<1" : number(minutes / 60);
}

function matrix(tooling, before, unit) {
  const had = new Map(before?.machines.map((machine) => [machine.id, machine.operation_types]));
  const tooled = tooling.machines.filter(
    ({ id, operation_types }) => operation_types.length || had.get(id)?.length,
  );
  const types = [
    ...new Set(
      tooled.flatMap(({ id, operation_types }) => [...operation_types, ...(had.get(id) ?? [])]),
    ),
  ];
  // Types stand in the order of their first machine, which gathers the marks along a diagonal.
  const [machines, more] = firstOf("tooled machines", tooled, 60);
  const most = meterScale(tooled.map((machine) => machine.load));
  const dense = types.length > 12;
  const cell = (machine, type) => {
    const [carries, carried] = [
      machine.operation_types.includes(type),
      had.get(machine.id)?.includes(type),
    ];
    const work = Object.hasOwn(machine.work, type) ? machine.work[type] : 0;
    const title = `${machine.id}, ${type}`;
    if (!carries)
      return carried
        ? h("td.removed", { title }, icon("minus"), h(dense ? "span.unseen" : "span", "remove"))
        : h("td");
    const added = before && !carried;
    return h(
      added ? "td.added" : "td.carried",
      { title },
      added && [icon("plus"), h("span.unseen", "add")],
      dense ? wholeHours(work * unit) : hours(work * unit),
    );
  };
  const row = (machine) =>
    h(
      "tr",
      { key: machine.id },
      h("th", { scope: "row" }, machine.id),
      h("td.load", meter(machine.load, most)),
      types.map((type) => cell(machine, type)),
    );
  const untooled = tooling.machines
    .filter((machine) => !tooled.includes(machine) && !schedule().machines.get(machine.id)?.line)
    .map(({ id }) => id);
  const width = dense ? "auto" : share(0.7, types.length);
  const heads = types.map((type) =>
    h("th.type", { scope: "col", title: type, style: { width } }, h("span", type)),
  );
  return [
    scroller(
      "Tooling matrix",
      h(
        `table.matrix${dense ? ".dense" : ""}`,
        h(
          "thead",
          h(
            "tr",
            h("th", { scope: "col" }, "Machine"),
            h("th.load", { scope: "col" }, "Load"),
            heads,
          ),
        ),
        h("tbody", machines.map(row)),
      ),
    ),
    more,
    legend(
      [swatch("work"), "Tooled"],
      before && [swatch("added", icon("plus")), "To add"],
      before && [swatch("removed", icon("minus")), "To remove"],
    ),
    untooled.length > 0 && h("p.note", `Without tooling: ${some(untooled, 8)}.`),
  ];
}

function rangeVerdict({ requirement, lower_limit, upper_limit, state }) {
  const slack = 1e-6 * (1 + requirement);
  if (requirement > upper_limit + slack) return badge("bad", "Too much work");
  if (requirement < lower_limit - slack) return badge("bad", "Too little work");
  return {
    over: badge("warn", "Over-used", "plus"),
    under: badge("plain", "Under-used", "minus"),
    within: badge("good", "Within range"),
  }[state];
}

function fullestFirst(one, other) {
  return other.requirement * one.upper - one.requirement * other.upper;
}

function ranges({ sets, all_sets_listed }, { under_use, over_use }, time) {
  // A set of many types would flatten the single ones on a common scale, so each has its own.
  const chart = (set) => {
    const most = 1.05 * Math.max(set.upper_limit, set.requirement);
    const band = (name, from, to) =>
      h(`div.${name}`, { style: { left: share(from, most), width: share(to - from, most) } });
    return h(
      "div.range",
      band("tolerated", set.lower_limit, set.upper_limit),
      band("capable", set.lower, set.upper),
      h("div.peak", { style: { left: share(set.requirement, most) } }),
    );
  };
  const range = ({ lower, upper }) =>
    lower === upper ? time(upper) : `${time(lower).slice(0, -2)} – ${time(upper)}`;
  const columns = [
    {
      title: "Types",
      cell: ({ types }) =>
        h(
          "span",
          { title: types.join(", ") },
          types.length > 3 ? count(types.length, "type") + " together" : types.join(" + "),
        ),
    },
    { title: "Work against capacity", cell: chart },
    { title: "Work", numeric: true, cell: (set) => time(set.requirement) },
    { title: "Capacity", numeric: true, cell: range },
    { title: "State", cell: rangeVerdict },
  ];
  const note = `A range runs from the machines that can do nothing else to all that can do the work. Each row has its own scale.${all_sets_listed ? "" : " Of the combined sets, only the tightest are listed."}`;
  return (
    sets.length > 0 &&
    card(
      "Capacity ranges",
      { note },
      table("Capacity ranges", [...sets].sort(fullestFirst), columns, {
        key: (set) => set.types.join(),
        step: 16,
      }),
      legend(
        [swatch("diamond"), "Work"],
        [swatch("capable"), "Capacity range"],
        [swatch("tolerated"), `Tolerated: ${percent(under_use)} under, ${percent(over_use)} over`],
      ),
    )
  );
}

function sensitivity({ requirement_sensitivity: rows }, time) {
  const columns = [
    { title: "Type", cell: (row) => row.id, sort: (row) => row.id },
    {
      title: "May fall by",
      numeric: true,
      cell: (row) => time(row.decrease),
      sort: (row) => row.decrease,
    },
    {
      title: "May rise by",
      numeric: true,
      cell: (row) => (given(row.increase) ? time(row.increase) : "any"),
      sort: (row) => row.increase,
    },
  ];
  const note = "How far one type's work may change before this tooling no longer balances.";
  return (
    rows.length > 0 &&
    card("Room for change", { note }, table("Room for change", rows, columns, { step: 16 }))
  );
}
