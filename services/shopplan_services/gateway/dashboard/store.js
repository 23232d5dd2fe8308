// What the page knows about the plant. Whoever changes it calls `changed`.

import { setZone } from "./time.js";

// A burst of plans reads as one change, so the marks of what moved outlast it.
const MOVES_LAST = 20_000;

export const store = {
  /** False in a report, which has no gateway and so no actions. */
  live: true,
  /** "connecting", "live", "lost" or "locked", which is when a token is needed. */
  connection: "connecting",
  heardAt: null,
  trouble: null,
  plants: null,
};

const listeners = [];
let waiting = false;

export function forget(plant) {
  Object.assign(store, { plant, floor: null, plans: {}, failures: {}, loading: null });
  Object.assign(store, { moves: new Map(), earlierMoves: new Map(), heardAt: null });
  changed();
}

export function onChange(listener) {
  listeners.push(listener);
}

/** Tells the listeners once before the next frame, however often it is called. */
export function changed() {
  if (waiting) return;
  waiting = true;
  requestAnimationFrame(() => {
    waiting = false;
    listeners.forEach((listener) => listener());
  });
}

export function now() {
  const reported = Date.parse(store.floor.now);
  return store.live && !store.floor.event_time ? Math.max(reported, Date.now()) : reported;
}

export function operationKey(order, operation) {
  return JSON.stringify([order, operation]);
}

export function takeFloor(floor) {
  setZone(floor.timezone, floor.now);
  store.floor = floor;
  changed();
}

export function takePlan(plan) {
  const before = store.plans[plan.kind];
  if (plan.kind === "scheduling") noteMoves(plan, before);
  store.plans[plan.kind] = plan;
  changed();
}

// Each revision lists its moves against the same plan, so it replaces those of the one before.
function noteMoves(plan, before) {
  if (plan.state_version !== before?.state_version) {
    const recent = [...store.moves].filter(([, move]) => Date.now() - move.seenAt < MOVES_LAST);
    store.earlierMoves = new Map(recent);
  }
  store.moves = new Map(store.earlierMoves);
  for (const move of plan.result.moved) {
    const key = operationKey(move.order, move.operation);
    store.moves.set(key, { ...move, seenAt: Date.now() });
  }
}
