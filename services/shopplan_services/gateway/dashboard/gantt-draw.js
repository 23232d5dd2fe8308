// Draws one frame of the Gantt chart. The work done depends on what is in view, not on the plan.

import { marks } from "./gantt-axis.js";
import { gantt, matches, selection } from "./gantt-state.js";
import { AXIS } from "./gantt-window.js";
import { keepEnd } from "./pen.js";
import { machinesFor, schedule } from "./schedule.js";
import { firstAfter } from "./shifts.js";
import { now } from "./store.js";
import { clock, dateTime } from "./time.js";

// The legend in gantt.css shows the same colours.
const INK = "#16283c";
const RED = "#b42318";
const VIOLET = "#7546d6";
const ON_TIME = { ground: "#c9e0f8", edge: "#5b93cc", ink: INK };
const LATE = { ground: "#c8372b", edge: "#8f1d14", ink: "#fff" };
const FADED = { ground: "#eef2f7", edge: "#ccd6e1", ink: "#66737f" };
const HUES = [210, 150, 40, 280, 185, 85, 330, 240, 20, 120].map((hue) => ({
  ground: `hsl(${hue} 65% 85%)`,
  edge: `hsl(${hue} 40% 52%)`,
  ink: INK,
}));
const BLOCKS = {
  down: { ground: "#fdecea", stripe: "#eb9a92", ink: RED, slants: [1, -1], shape: "down" },
  maintenance: {
    ground: "#fff4d6",
    stripe: "#e2b34a",
    ink: "#7a4d00",
    slants: [1],
    shape: "maintenance",
  },
  booked: { ground: "#eef1f4", stripe: "#a9b4c0", ink: "#46535f", slants: [-1] },
  off: { ground: "#eef1f4", stripe: "#a9b4c0", ink: "#46535f", slants: [-1], shape: "off" },
};
const STATE_INKS = { running: "#17703f", setup: "#1a5fb4", down: RED, maintenance: "#8a5700" };

const FLAG = 64; // about how wide "Now 00:00" is

const hues = new Map();

function lookOf(bar) {
  if (gantt.colour === "lateness") return bar.order.late ? LATE : ON_TIME;
  const name = gantt.colour === "family" ? bar.product.family : bar.order.id;
  if (!hues.has(name)) hues.set(name, HUES[hues.size % HUES.length]);
  return hues.get(name);
}

/** `drag` is the bar being dragged, with the row and the start at which it would land. */
export function draw(pen, view, drag) {
  const chosen = selection();
  const found = matches();
  const rows = view.rowsInView();
  const [small, large] = marks(view.start, view.end, view.scale);
  const stands = (bar) => bar.order === chosen.order || (found ? found.has(bar) : !chosen.order);
  const bottom = Math.min(view.height, view.y({ index: schedule().lanes.length }));
  pen.begin(view.width, view.height);
  pen.fill("#fff", 0, 0, view.width, view.height);
  for (const row of rows) drawGround(pen, view, row, chosen);
  for (const { moment } of small) pen.fill("#16283c0f", Math.round(view.x(moment)), 0, 1, bottom);
  for (const { moment } of large) pen.fill("#16283c38", Math.round(view.x(moment)), 0, 1, bottom);
  pen.font(11, 500);
  for (const row of rows) {
    // Where the chosen bar was is marked on top of the blocks, and needs the room of their names.
    const named = chosen.bar?.move?.from_machine !== row.id;
    for (const block of row.blocks) drawBlock(pen, view, block, row, named);
    for (const bar of inView(view, row.bars)) {
      drawBar(pen, view, bar, stands(bar) ? lookOf(bar) : FADED);
    }
  }
  if (chosen.order) drawOrder(pen, view, chosen);
  if (drag) drawDrag(pen, view, drag, rows);
  const due = chosen.order?.due;
  drawAxis(pen, view, small, large, due ? [now(), due] : [now()]);
  drawMoment(pen, view, now(), "Now", INK, bottom);
  if (due) drawMoment(pen, view, due, "Due", RED, bottom, [5, 4]);
  drawLabels(pen, view, rows, chosen.bar?.row ?? chosen.row);
}

function* inView(view, periods) {
  const { start, end } = view;
  for (let index = firstAfter(periods, start); periods[index]?.start < end; index++) {
    yield periods[index];
  }
}

/** The left edge and the width on whole pixels, cut off just outside the view. */
function across(view, { start, end }) {
  const left = Math.round(Math.max(view.x(start), view.labels - 3));
  return [left, Math.round(Math.min(view.x(end), view.width + 3)) - left];
}

function lane(view, row) {
  const margin = Math.max(3, Math.round((view.row - 22) / 4));
  return [view.y(row) + margin, view.row - 2 * margin];
}

function drawGround(pen, view, row, chosen) {
  const y = view.y(row);
  if (row === chosen.row) pen.fill("#eef5fd", 0, y, view.width, view.row);
  for (const closed of inView(view, row.closed)) {
    const [x, width] = across(view, closed);
    pen.fill("#e9edf1", x, y, width, view.row);
  }
  for (const shift of inView(view, row.shifts)) {
    const [x, width] = across(view, shift);
    if (width > 30) pen.fill("#b9c3ce", x, y, 1, view.row);
  }
  pen.fill(row.first ? "#ccd4dd" : "#edf0f4", 0, y, view.width, 1);
}

function drawBlock(pen, view, block, row, named) {
  if (block.end < view.start || block.start > view.end) return;
  const { ground, stripe, ink, slants, shape } = BLOCKS[block.kind];
  const [[x, wide], [y, height]] = [across(view, block), lane(view, row)];
  const width = Math.max(wide, 3);
  pen.fill(pen.hatch(ground, stripe, slants), x, y, width, height);
  pen.frame(block.kind === "down" ? ink : stripe, x, y, width, height);
  if (width < 24) return;
  const indent = shape ? 16 : 0;
  const until = `${block.label} until ${clock(block.end)}`;
  const texts = block.kind === "down" ? [until, block.label] : [block.label];
  const text = texts.find((one) => named && pen.width(one) + indent + 16 < width) ?? "";
  const left = Math.max(x, view.labels) + 4;
  pen.fill(ground, left, y + height / 2 - 8, indent + (text && pen.width(text) + 6), 16);
  if (shape) pen.shape(ink, shape, left + 2, y + height / 2, 12);
  pen.text(ink, text, left + indent + 2, y + height / 2 + 0.5);
}

function drawBar(pen, view, bar, look) {
  const [y, height] = lane(view, bar.row);
  if (bar.pieces.length > 1) {
    const [x, width] = across(view, bar);
    pen.fill(look.edge, x, Math.round(y + height / 2), width - 1, 1);
  }
  for (const piece of inView(view, bar.pieces)) {
    const [x, wide] = across(view, piece);
    const width = Math.max(1, wide - 1);
    pen.fill(look.edge, x, y, width, height);
    if (width > 2) pen.fill(look.ground, x + 1, y + 1, width - 2, height - 2);
    // Marks along the edges still tell a bar's state when it is too narrow for an icon.
    if (bar.move && look !== FADED) pen.fill(VIOLET, x, y - 1, width, 3);
    if (bar.order.late && look !== FADED) pen.fill("#5c0f09", x, y + height - 1, width, 3);
    if (width >= 15) drawName(pen, view, bar, look, [x, width], [y, height]);
  }
}

function drawName(pen, view, bar, look, [x, width], [y, height]) {
  const [left, right] = [Math.max(x, view.labels) + 3, x + width - 2];
  const middle = y + height / 2 + 1;
  const tall = height >= 26;
  // The arrow gives way to the order's name. Lateness and pins do not.
  const roomy = tall || right - left >= pen.width(bar.order.id) + 13 || right - left < 30;
  const shapes = [bar.order.late && "late", bar.pin && "pinned", bar.rerouted && roomy && "moved"]
    .filter(Boolean)
    .filter((_, place) => left + 13 * place + 10 <= right);
  // In a tall bar the icons share the lower line, which leaves the upper one to the order.
  const apart = height >= 32 ? 7 : 5.5;
  const low = tall ? middle + apart : middle;
  shapes.forEach((shape, place) => {
    const own = { late: RED, moved: VIOLET }[shape] ?? INK;
    pen.shape(look.ink === INK ? own : look.ink, shape, left + 13 * place, low - 0.5, 10);
  });
  if (right - left < 18) return;
  const after = left + 13 * shapes.length;
  const [full, from, line] = tall
    ? [bar.lot, left, middle - apart]
    : [`${bar.lot} · ${bar.operation}`, after, middle];
  const name = pen.width(full) <= right - from ? full : bar.order.id;
  if (!pen.text(look.ink, name, from, line, right - from, keepEnd) || !tall) return;
  pen.text(look.ink === INK ? "#44566a" : look.ink, bar.operation, after, low, right - after);
}

function drawOrder(pen, view, { order, bar: chosen }) {
  for (const bar of order.bars) {
    const follows = (other) => other !== bar && other.start >= bar.end;
    const parent = bar.lot.slice(0, -bar.product.id.length - 1);
    const next =
      order.bars.find((other) => other.lot === bar.lot && follows(other)) ??
      order.bars.find((other) => bar.lot !== order.id && other.lot === parent && follows(other));
    if (next && next.start > view.start && bar.end < view.end) drawLink(pen, view, bar, next);
  }
  if (!chosen) return;
  const from = schedule().machines.get(chosen.move?.from_machine);
  if (from?.index !== undefined) {
    const start = Date.parse(chosen.move.from_start);
    const end = start + chosen.work;
    const apart = chosen.rerouted || end <= chosen.start || start >= chosen.end;
    if (apart) drawOutline(pen, view, { start, end }, from, VIOLET, "was here");
  }
  const [y, height] = lane(view, chosen.row);
  for (const piece of inView(view, chosen.pieces)) {
    const [x, width] = across(view, piece);
    pen.frame(INK, x - 2, y - 2, Math.max(width, 2) + 3, height + 4, 2);
  }
}

// It runs between the rows, where it hides no name.
function drawLink(pen, view, bar, next) {
  const [left, width] = across(view, { start: bar.end, end: next.start });
  if (next.row === bar.row && width < 3) return;
  const down = next.row.index > bar.row.index;
  const from = view.y(bar.row) + (down ? view.row - 3 : 3);
  const between = view.y(next.row) + (down || next.row === bar.row ? 0 : view.row);
  const [x, y] = [left + width + 3, between + (between > view.y(next.row) ? -4 : 4)];
  pen.line("#3c4f66", [
    [left - 3, from],
    [left - 3, between],
    [x, between],
    [x, y],
  ]);
  pen.fill("#3c4f66", x - 2, y - 2, 4, 4);
}

function drawOutline(pen, view, period, row, ink, text) {
  if (period.end < view.start || period.start > view.end) return;
  const [[x, wide], [y, height]] = [across(view, period), lane(view, row)];
  const width = Math.max(wide, 4);
  pen.fill("#ffffffd9", x, y, width, height);
  pen.frame(ink, x, y, width, height, 1.5, [4, 3]);
  pen.text(ink, text, Math.max(x, view.labels) + 5, y + height / 2, width - 8);
}

function drawDrag(pen, view, { bar, row, start }, rows) {
  const able = machinesFor(bar);
  for (const other of rows) {
    if (!able.includes(other.id)) pen.fill("#ffffffc4", 0, view.y(other), view.width, view.row);
  }
  drawOutline(pen, view, { start, end: start + bar.work }, row, INK, "");
  pen.text(INK, `Pin at ${dateTime(start)}`, view.x(start) + 5, view.y(row) + view.row / 2);
}

function drawAxis(pen, view, small, large, flagged) {
  pen.fill("#f7f9fb", 0, 0, view.width, AXIS);
  pen.fill("#ccd4dd", 0, AXIS - 1, view.width, 1);
  pen.font(11.5);
  for (const { moment, label } of small) {
    const x = Math.round(view.x(moment));
    pen.fill("#ccd4dd", x, 25, 1, AXIS - 25);
    const covered = (flag) => x > view.x(flag) - pen.width(label) - 8 && x < view.x(flag) + FLAG;
    const whole = x >= view.labels && x + 5 + pen.width(label) <= view.width;
    if (whole && !flagged.some(covered)) pen.text("#55636f", label, x + 5, 35);
  }
  pen.font(12.5, 600);
  large.forEach(({ moment, label }, place) => {
    const x = Math.round(view.x(moment));
    const next = place + 1 < large.length ? view.x(large[place + 1].moment) : Infinity;
    pen.fill("#a9b4c0", x, 0, 1, AXIS);
    const left = Math.max(x, view.labels) + 6;
    pen.text(INK, label, left, 13, Math.min(next, view.width) - left - 2);
  });
}

function drawMoment(pen, view, moment, name, ink, bottom, dashes) {
  const x = Math.round(view.x(moment));
  if (x < view.labels || x > view.width) return;
  const text = `${name} ${clock(moment)}`;
  pen.font(11, 600);
  if (dashes)
    pen.line(
      ink,
      [
        [x, AXIS],
        [x, bottom],
      ],
      dashes,
    );
  else pen.fill(ink, x - 1, AXIS, 2, bottom - AXIS);
  const width = pen.width(text) + 12;
  const left = Math.min(x - 1, view.width - width);
  pen.fill(ink, left, 25, width, AXIS - 25);
  pen.text("#fff", text, left + 6, 36);
}

function drawLabels(pen, view, rows, chosen) {
  pen.fill("#fff", 0, 0, view.labels, view.height);
  for (const row of rows) {
    const y = view.y(row);
    const ink = STATE_INKS[row.state] ?? "#75828f";
    const ground = row === chosen ? "#dcebfb" : row.state === "down" ? "#fdecea" : "#fff";
    const centre = view.row >= 32 && row.work_center !== row.id;
    pen.fill(ground, 0, y, view.labels, view.row);
    pen.fill(row.first ? "#ccd4dd" : "#edf0f4", 0, y, view.labels, 1);
    pen.shape(ink, row.state, 10, y + view.row / 2, 13);
    pen.font(12.5, row.state === "down" ? 700 : 500);
    const middle = y + view.row / 2 + 1;
    pen.text(row.state === "down" ? RED : INK, row.id, 30, middle - 7 * centre, view.labels - 36);
    pen.font(11);
    if (centre) pen.text("#66737f", row.work_center, 30, middle + 7, view.labels - 36);
  }
  pen.fill("#f7f9fb", 0, 0, view.labels, AXIS);
  pen.fill("#ccd4dd", 0, AXIS - 1, view.labels, 1);
  pen.fill("#ccd4dd", view.labels - 1, 0, 1, view.height);
  pen.font(11.5, 600);
  pen.text("#55636f", "Machine", 10, 35);
}
