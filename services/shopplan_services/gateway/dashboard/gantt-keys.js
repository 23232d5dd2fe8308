// The chart by keyboard.

import { askAboutMachine } from "./action-machine.js";
import { askToPin } from "./action-pin.js";
import { choose, selection } from "./gantt-state.js";
import { schedule } from "./schedule.js";
import { firstAfter } from "./shifts.js";
import { store } from "./store.js";

export const KEYS = [
  ["← →", "Previous or next operation on the machine"],
  ["↑ ↓", "Machine above or below"],
  ["[ ]", "Previous or next operation of the order"],
  ["Shift ← →", "Earlier or later"],
  ["+ −", "Zoom; or Ctrl and the wheel"],
  ["N, F", "Go to now; fit everything"],
  ["/", "Search"],
  ["Enter, Esc", "Go to the details; clear the choice"],
];
export const ACTION_KEYS = [["P, B", "Pin; report a breakdown or repair"]];

export function onKey(event, view) {
  const key = event.shiftKey && event.key.startsWith("Arrow") ? `Shift${event.key}` : event.key;
  // Some keyboards need AltGr for brackets, which reads as Ctrl and Alt.
  const shortcut = (event.ctrlKey || event.metaKey || event.altKey) && !"[]".includes(key);
  const act = actions(view)[key.length === 1 ? key.toLowerCase() : key];
  if (!act || shortcut) return;
  event.preventDefault();
  act();
}

function actions(view) {
  const { bar, order, row = bar?.row } = selection();
  const page = 0.8 * (view.width - view.labels);
  const pick = (next) => next && choose({ bar: next.key });
  const step = (bars, way) => pick(bars[bar ? bars.indexOf(bar) + way : 0]);
  const zoom = (factor) =>
    view.zoom(factor, bar && Math.max(view.labels, Math.min(view.width, view.x(bar.start))));
  const along = (way) => (bar ? step(row.bars, way) : enter(view, row));
  const across = (way) => {
    if (!row) return enter(view);
    const next = schedule().lanes[row.index + way];
    if (next) enter(view, next, bar ? Math.max(bar.start, view.start) : view.start, true);
  };
  return {
    ArrowLeft: () => along(-1),
    ArrowRight: () => along(1),
    ArrowUp: () => across(-1),
    ArrowDown: () => across(1),
    Home: () => pick(row?.bars[0]),
    End: () => pick(row?.bars.at(-1)),
    "[": () => order && step(order.bars, -1),
    "]": () => order && step(order.bars, 1),
    ShiftArrowLeft: () => view.pan(-page),
    ShiftArrowRight: () => view.pan(page),
    "+": () => zoom(1.5),
    "=": () => zoom(1.5),
    "-": () => zoom(1 / 1.5),
    n: () => view.toNow(),
    f: () => view.fitAll(),
    "/": () => document.getElementById("gantt-search").focus(),
    Enter: () => document.getElementById("gantt-details").focus(),
    Escape: () => choose({}),
    p: () => store.live && bar && askToPin(bar),
    b: () => store.live && askAboutMachine(row?.id),
  };
}

/** Chooses a row's operation at about `moment`, or else the machine itself. */
function enter(view, row = view.rowsInView()[0], moment = view.start, inViewOnly = false) {
  if (!row) return;
  const place = firstAfter(row.bars, moment);
  const near = [row.bars[place], row.bars[place - 1]].filter(Boolean);
  const bar = near.find((one) => !inViewOnly || (one.start < view.end && one.end > view.start));
  choose(bar ? { bar: bar.key } : { machine: row.id });
}
