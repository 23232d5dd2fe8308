// The chart as an element: it scrolls, zooms, answers the pointer and redraws once for each frame.

import { askToPin } from "./action-pin.js";
import { h, patch } from "./dom.js";
import { draw } from "./gantt-draw.js";
import { onKey } from "./gantt-keys.js";
import { choose, gantt, selection } from "./gantt-state.js";
import { ChartWindow } from "./gantt-window.js";
import { stateName } from "./parts.js";
import { Pen } from "./pen.js";
import { BLOCK_NAMES, machinesFor, verdict } from "./schedule.js";
import { now, store } from "./store.js";
import { MINUTE, dateTime, span } from "./time.js";
import { largest, sentence } from "./words.js";

const SLIP = 4; // pixels that a click may move
const SNAP = 5 * MINUTE;

const canvas = h("canvas");
const sizer = h("div.sizer", canvas);
const tip = h("div.tip", { hidden: true });
const voice = h("p.unseen", { role: "status" });
const scroller = h(
  "div.chart",
  {
    tabindex: 0,
    role: "application",
    "aria-label": "Gantt chart",
    "aria-describedby": "gantt-keys",
    onkeydown: (event) => steer(() => onKey(event, view)),
  },
  sizer,
);
const pen = new Pen(canvas);
let [press, drag, waiting, plant] = [null, null, false, null];

export const view = new ChartWindow(scroller, sizer);
export const chart = h("div.frame", scroller, tip, voice);

/** Call it whenever the plan, the choices or the page's size may have changed. */
export function refreshChart() {
  if (!scroller.clientWidth || !store.floor) return;
  if (plant !== store.plant) [plant, view.start, view.top] = [store.plant, null, 0];
  view.arrange();
  if (gantt.takeFocus) scroller.focus();
  gantt.takeFocus = false;
  // An order that was just added has nothing to show until the next schedule.
  if (gantt.reveal) gantt.reveal = !reveal(selection());
  patch(voice, describe(selection()).join(". "));
  paint();
}

/** Changes the view, and draws it in the next frame. */
export function steer(change) {
  change();
  tip.hidden = true;
  if (waiting) return;
  waiting = true;
  requestAnimationFrame(paint);
}

function paint() {
  waiting = false;
  if (store.floor && view.start !== null) draw(pen, view, drag);
}

function reveal({ bar, order, row }) {
  const bars = bar ? [bar] : (order?.bars ?? []);
  if (bars.length) {
    const [start, end] = [bars[0].start, largest(bars, (one) => one.end)];
    if (!bar && end - start > view.span) view.fit(start, end);
    else view.revealTime(start, end);
  }
  const shown = row ?? bars[0]?.row;
  if (shown) view.revealRow(shown);
  return shown !== undefined;
}

function describe({ bar, block, row, order = bar?.order }) {
  const lines = [];
  if (bar) lines.push(`${bar.lot}, ${bar.operation}`, `${bar.product.id} on ${bar.machine}`);
  else if (order) lines.push(`Order ${order.id}`);
  else if (block) lines.push(...new Set([BLOCK_NAMES[block.kind], block.label]));
  else if (row) lines.push(row.id, `${row.work_center}: ${stateName(row.state)}`);
  if (bar ?? block) lines.push(span((bar ?? block).start, (bar ?? block).end));
  if (order) lines.push(order.late ? `${verdict(order)}: ${order.reason}` : verdict(order));
  if (bar?.pin) lines.push("Pinned");
  if (bar?.move) {
    const { from_machine, from_start, reason } = bar.move;
    lines.push(`Moved from ${from_machine}, ${dateTime(from_start)}. ${sentence(reason)}`);
  }
  return lines;
}

function place(event) {
  const { left, top } = canvas.getBoundingClientRect();
  return { x: event.clientX - left, y: event.clientY - top };
}

function thingAt({ x, y }) {
  const row = view.rowAt(y);
  if (!row || x < view.labels) return { row };
  const moment = view.momentAt(x);
  const within = (slack) => (item) => item.start - slack <= moment && moment <= item.end + slack;
  const bar = row.bars.find(within(0));
  const block = row.blocks.find(within(1 / view.scale));
  if (block && !bar?.pieces.some(within(0))) return { block };
  return { bar: bar ?? row.bars.find(within(3 / view.scale)) };
}

function hover(at) {
  const thing = thingAt(at);
  const [title, ...lines] = describe(thing);
  canvas.style.cursor = canDrag(thing.bar) ? "move" : thing.bar || thing.row ? "pointer" : "";
  tip.hidden = !title;
  if (!title) return;
  patch(
    tip,
    h("strong", title),
    lines.map((line) => h("div", line)),
  );
  const above = at.y + 20 + tip.offsetHeight > view.height;
  tip.style.left = `${Math.max(0, Math.min(at.x + 12, view.width - tip.offsetWidth - 4))}px`;
  tip.style.top = `${above ? at.y - tip.offsetHeight - 12 : at.y + 20}px`;
}

// Only the chosen bar can be dragged, so that panning never moves work by accident.
function canDrag(bar) {
  return store.live && bar !== undefined && bar.key === gantt.chosen.bar;
}

function dragTo(at) {
  const { bar } = press;
  const over = view.rowAt(at.y);
  const row = machinesFor(bar).includes(over?.id) ? over : (drag?.row ?? bar.row);
  const start = Math.round((bar.start + (at.x - press.x) / view.scale) / SNAP) * SNAP;
  drag = { bar, row, start: Math.max(start, Math.ceil(now() / MINUTE) * MINUTE) };
}

canvas.onpointerdown = (event) => {
  if (event.button !== 0) return;
  const at = place(event);
  const { bar } = thingAt(at);
  press = { ...at, last: at, bar: canDrag(bar) ? bar : null, moved: false };
  canvas.setPointerCapture(event.pointerId);
};

canvas.onpointermove = (event) => {
  const at = place(event);
  if (!press) return hover(at);
  press.moved ||= Math.hypot(at.x - press.x, at.y - press.y) > SLIP;
  // A finger scrolls the chart by itself.
  if (!press.moved || event.pointerType === "touch") return;
  const { last } = press;
  press.last = at;
  steer(() => (press.bar ? dragTo(at) : view.pan(last.x - at.x, last.y - at.y)));
};

canvas.onpointerup = (event) => {
  if (drag) askToPin(drag.bar, drag.row.id, drag.start);
  else if (press && !press.moved) {
    const { bar, row } = thingAt(place(event));
    choose(bar ? { bar: bar.key } : row ? { machine: row.id } : {}, false);
  }
};

canvas.onlostpointercapture = () => steer(() => (press = drag = null));
canvas.onpointerleave = () => (tip.hidden = true);
scroller.onscroll = () => scroller.clientWidth && steer(() => view.follow());

scroller.addEventListener(
  "wheel",
  (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const notch = Math.max(-50, Math.min(50, event.deltaY));
    steer(() => view.zoom(Math.exp(-notch / 150), Math.max(view.labels, place(event).x)));
  },
  { passive: false },
);

new ResizeObserver(refreshChart).observe(scroller);
