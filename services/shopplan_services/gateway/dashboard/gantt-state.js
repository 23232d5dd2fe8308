// What the reader has chosen in the Gantt chart. It names things by id, so it outlasts a new plan.

import { go } from "./route.js";
import { schedule } from "./schedule.js";
import { changed } from "./store.js";

export const gantt = {
  form: "chart",
  colour: "lateness",
  only: "all",
  search: "",
  /** One of {bar: key}, {order: id} and {machine: id}. */
  chosen: {},
  /** Whether the chart has yet to scroll to what is chosen. */
  reveal: false,
  takeFocus: false,
};

export function choose(chosen, reveal = true) {
  Object.assign(gantt, { chosen, reveal });
  changed();
}

/** Opens the chart on something, from any view. */
export function showInChart(chosen) {
  Object.assign(gantt, { form: "chart", takeFocus: true });
  choose(chosen);
  go({ view: "schedule" });
}

export function selection() {
  const { byKey, orders, machines } = schedule();
  const bar = byKey.get(gantt.chosen.bar);
  return {
    bar,
    order: bar?.order ?? orders.get(gantt.chosen.order),
    row: machines.get(gantt.chosen.machine),
  };
}

const FILTERS = {
  all: () => true,
  late: (bar) => bar.order.late,
  moved: (bar) => bar.move,
  pinned: (bar) => bar.pin,
};

/** Whether each word of the search is in one of these names. */
export function searched(...names) {
  const [text, words] = [names.join(" ").toLowerCase(), gantt.search.toLowerCase().split(/\s+/)];
  return words.every((word) => text.includes(word));
}

let held = {};

/** The bars that the search and the filter let through, in order of start. Null if neither is on. */
export function matches() {
  const [{ bars }, { only, search }] = [schedule(), gantt];
  if (held.bars !== bars || held.only !== only || held.search !== search) {
    const found = (bar) =>
      searched(bar.lot, bar.operation, bar.machine, bar.product.id, bar.row.work_center);
    const on = search.trim() !== "" || only !== "all";
    held = {
      bars,
      only,
      search,
      found: on ? new Set(bars.filter(FILTERS[only]).filter(found)) : null,
    };
  }
  return held.found;
}
