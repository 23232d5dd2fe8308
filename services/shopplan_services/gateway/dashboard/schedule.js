// Joins the schedule with the floor: rows of machines, their bars, and the orders they belong to.

import { addTo } from "./dom.js";
import { firstAfter, gaps, shiftsOf } from "./shifts.js";
import { now, operationKey, store } from "./store.js";
import { DAY, HOUR, MINUTE, duration } from "./time.js";
import { largest, sum } from "./words.js";

export const BLOCK_NAMES = {
  down: "Breakdown",
  off: "Switched off",
  maintenance: "Maintenance",
  booked: "Booked",
};

const NO_RESULT = { operations: [], maintenance: [], rejected: [], orders: [], from_stock: [] };
const byStart = (one, other) => one.start - other.start || one.end - other.end;
const byImpact = (one, other) =>
  other.rerouted - one.rerouted || Math.abs(other.shift) - Math.abs(one.shift);
const period = (item) => ({ start: Date.parse(item.start), end: Date.parse(item.end) });

let held = {};

export function schedule() {
  const [floor, plan] = [store.floor, store.plans.scheduling];
  if (held.floor !== floor || held.plan !== plan) {
    held = { floor, plan, joined: join(floor, plan?.result ?? NO_RESULT) };
  }
  return held.joined;
}

function join(floor, result) {
  const rows = rowsOf(floor);
  const machines = new Map(rows.map((row) => [row.id, row]));
  const products = new Map(floor.products.map((product) => [product.id, product]));
  const orders = ordersOf(floor, result);
  const bars = barsOf(floor, result, { machines, products, orders });
  const begins = Math.min(now(), bars[0]?.start ?? Infinity);
  const ends = largest(bars, (bar) => bar.end, now());
  // Room to look at the due dates, and to drag work beyond the last operation.
  const start = Math.floor(begins / HOUR) * HOUR - Math.max(HOUR, (ends - begins) / 50);
  const end = ends + Math.max(3 * DAY, (ends - begins) / 10);
  addBlocks(floor, result, machines);
  addShifts(floor, rows, start, end);
  const listed = [...orders.values()];
  return {
    rows,
    lanes: lanesOf(rows),
    dated: listed.some((order) => order.due),
    machines,
    orders,
    bars,
    byKey: new Map(bars.map((bar) => [bar.key, bar])),
    late: listed.filter((order) => order.late).sort((one, other) => other.late - one.late),
    rejected: listed.filter((order) => order.rejected),
    covered: listed.filter((order) => order.covered),
    moved: bars.filter((bar) => bar.move).sort(byImpact),
    start,
    end,
    workEnds: bars.length ? ends : null,
  };
}

function rowsOf(floor) {
  const centers = new Map();
  for (const machine of floor.machines) addTo(centers, machine.work_center, machine);
  return [...centers.values()].flat().map((machine) => ({ ...machine, bars: [], blocks: [] }));
}

/** The rows of the chart. A line's stations have a view of their own, and would only stay empty. */
function lanesOf(rows) {
  const lanes = rows.filter((row) => !row.line || row.bars.length);
  return lanes.map((row, index) =>
    Object.assign(row, { index, first: row.work_center !== lanes[index - 1]?.work_center }),
  );
}

function ordersOf(floor, result) {
  const orders = new Map();
  for (const order of floor.orders) {
    const due = order.due && Date.parse(order.due);
    orders.set(order.id, { ...order, due, end: null, late: 0, bars: [], stock: [] });
  }
  for (const { order, end, minutes_late, reason, cause } of result.orders) {
    const outcome = { end: Date.parse(end), late: minutes_late * MINUTE, reason, cause };
    Object.assign(orders.get(order) ?? {}, outcome);
  }
  for (const { order, reason, cause } of result.rejected) {
    Object.assign(orders.get(order) ?? {}, { rejected: true, reason, cause });
  }
  const owners = new Map(floor.component_lots.map((lot) => [lot.id, lot.order]));
  for (const use of result.from_stock) {
    const order = orders.get(owners.get(use.order) ?? use.order);
    order?.stock.push(use);
    // A kit has no work of its own, so it is covered once all its parts are.
    if (order) order.covered = order.end === null && !order.rejected;
  }
  return orders;
}

// For a moment the floor may be ahead of the schedule. Work that it no longer knows is left out.
function barsOf(floor, result, { machines, products, orders }) {
  const components = new Map(floor.component_lots.map((lot) => [lot.id, lot]));
  const pins = new Map(floor.pins.map((pin) => [operationKey(pin.order, pin.operation), pin]));
  const bars = [];
  for (const step of result.operations) {
    const component = components.get(step.order);
    const order = orders.get(component?.order ?? step.order);
    const row = machines.get(step.machine);
    const product = products.get((component ?? order)?.product);
    if (!order || !row || !product) continue;
    const key = operationKey(step.order, step.operation);
    const bar = { ...step, ...period(step), key, lot: step.order, order, row, product };
    const move = store.moves.get(key);
    const [rerouted, shift] = [
      move?.from_machine !== row.id,
      bar.start - Date.parse(move?.from_start),
    ];
    if (move && (rerouted || shift)) Object.assign(bar, { move, rerouted, shift });
    bars.push(Object.assign(bar, { pin: pins.get(key) }));
  }
  for (const bar of bars.sort(byStart)) {
    bar.row.bars.push(bar);
    bar.order.bars.push(bar);
  }
  return bars;
}

function addBlocks(floor, result, machines) {
  const add = (item, kind, label) =>
    machines.get(item.machine)?.blocks.push({ ...period(item), kind, label });
  for (const job of result.maintenance) add(job, "maintenance", job.downtime ?? "Service");
  for (const fixed of floor.downtime) {
    if (fixed.minutes === null) add(fixed, fixed.kind, fixed.id);
  }
  for (const { id, state, since, expected_back } of floor.machines) {
    if (!expected_back) continue;
    add({ machine: id, start: since, end: expected_back }, state, BLOCK_NAMES[state]);
  }
  for (const row of machines.values()) row.blocks.sort(byStart);
}

function addShifts(floor, rows, start, end) {
  const calendars = new Map();
  for (const calendar of floor.calendars) {
    const shifts = shiftsOf(calendar, start, end);
    calendars.set(calendar.id, { shifts, closed: gaps(shifts, start, end) });
  }
  for (const row of rows) {
    Object.assign(row, calendars.get(row.calendar) ?? { shifts: [], closed: [] });
    for (const bar of row.bars) {
      const worked = gaps(row.closed, bar.start, bar.end, firstAfter(row.closed, bar.start));
      const pieces = worked.flatMap((piece) => gaps(row.blocks, piece.start, piece.end));
      bar.pieces = pieces.length ? pieces : [{ start: bar.start, end: bar.end }];
      bar.work = sum(bar.pieces, (piece) => piece.end - piece.start);
    }
  }
}

/** The machines that can do an operation. */
export function machinesFor(bar) {
  const fits = ({ routing, operation }) =>
    operation === bar.operation && (bar.routing ?? routing) === routing;
  return bar.product.operations.find(fits)?.machines ?? [bar.machine];
}

/** Whether the floor has a breakdown, a repair or a closed order that the schedule has not seen. */
export function scheduleLags() {
  const [floor, plan] = [store.floor, store.plans.scheduling];
  if (!plan?.result.operations.length || plan.state_version >= floor.state_version) return false;
  const { orders, rows } = schedule();
  const down = new Set(
    plan.result.unavailable.filter(({ kind }) => kind === "down").map(({ machine }) => machine),
  );
  return (
    rows.some((row) => (row.state === "down") !== down.has(row.id)) ||
    plan.result.orders.some(({ order }) => !orders.has(order))
  );
}

export function verdict(order) {
  if (order.rejected) return "Not scheduled";
  if (order.late) return `${duration(order.late)} late`;
  if (order.covered) return "From stock";
  if (order.end === null) return "Not planned yet";
  return order.due === null ? "No due date" : "On time";
}
