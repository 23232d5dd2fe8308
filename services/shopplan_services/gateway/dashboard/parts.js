// The pieces that the views are made of.

import { h } from "./dom.js";
import { icon } from "./icons.js";
import { changed } from "./store.js";
import { compare, given, number, percent } from "./words.js";

const STATES = {
  running: ["Running", "good"],
  idle: ["Idle", "plain"],
  setup: ["Setup", "info"],
  down: ["Down", "bad"],
  maintenance: ["Maintenance", "warn"],
  off: ["Off", "plain"],
  unknown: ["No report", "quiet"],
};
const TONE_SHAPES = { good: "good", bad: "late", warn: "late", info: "info" };

export function card(title, { note, tools } = {}, ...body) {
  return h(
    "section.card",
    { key: title, "aria-label": title },
    h("header", h("h2", title), tools && h("div.tools", tools)),
    note && h("p.note", note),
    body,
  );
}

/** Headline figures, each as {label, value, detail, tone}. */
export function tiles(...figures) {
  return h(
    "dl.tiles",
    figures
      .filter(Boolean)
      .map(({ label, value, detail, tone }) =>
        h(
          `div.tile.${tone ?? "plain"}`,
          h("dt", label),
          h("dd.value", tone && icon(TONE_SHAPES[tone]), value),
          detail && h("dd.detail", detail),
        ),
      ),
  );
}

export function badge(tone, text, shape = TONE_SHAPES[tone]) {
  return h(`span.badge.${tone}`, shape && icon(shape), text);
}

export function stateName(state) {
  return STATES[state][0];
}

export function stateBadge(state) {
  return badge(STATES[state][1], stateName(state), state);
}

export function notice(tone, ...body) {
  return h(`div.notice.${tone}`, icon(TONE_SHAPES[tone]), h("div", body));
}

export function empty(title, ...body) {
  return h("div.empty", h("h2", title), body);
}

export function button(label, onclick, { style, shape, ...attributes } = {}) {
  const name = style ? `button.${style}` : "button";
  return h(name, { type: "button", onclick, ...attributes }, shape && icon(shape), label);
}

export function link(label, onclick) {
  return button(label, onclick, { style: "link" });
}

/** Buttons of which one is pressed. It sets `settings[name]` to a key of `options`. */
export function choice(label, settings, name, options, pressed = settings[name]) {
  const choose = (value) => () => {
    settings[name] = value;
    changed();
  };
  return h(
    "div.choice",
    { role: "group", "aria-label": label, key: label },
    Object.entries(options).map(([value, text]) =>
      button(text, choose(value), { "aria-pressed": `${pressed === value}`, key: value }),
    ),
  );
}

/** Pairs of a name and a value. Those without a value are left out. */
export function facts(...pairs) {
  return h(
    "dl.facts",
    pairs.filter((pair) => pair?.[1]).map(([name, value]) => [h("dt", name), h("dd", value)]),
  );
}

export function share(part, whole) {
  return `${whole > 0 ? Math.max(0, (100 * part) / whole) : 0}%`;
}

/** Where the meters of these loads end. One huge load must not flatten the others. */
export function meterScale(loads) {
  return Math.min(3, Math.max(1, ...loads.map((load) => load ?? 0)));
}

/** A load as a bar with a mark at 100%, on a scale that ends at `most`. */
export function meter(load, most = 1) {
  const over = load > 1.005;
  return h(
    `div.meter${over ? ".over" : ""}`,
    h(
      "div.track",
      given(load) && h("div.fill", { style: { width: share(Math.min(load, most), most) } }),
      h("div.full", { style: { left: share(1, most) } }),
    ),
    h("span.figure", over && icon("late"), percent(load)),
  );
}

const lengths = new Map();
const sortings = new Map();

/** The first items of a long list, and a button for more. */
export function firstOf(name, items, step) {
  const wanted = lengths.get(name) ?? step;
  // The button would take as much room as the last few.
  const length = items.length <= 1.25 * wanted ? items.length : wanted;
  const lengthen = () => {
    lengths.set(name, length + Math.max(step, 100));
    changed();
  };
  const label = `Show more (${number(length)} of ${number(items.length)} shown)`;
  return [items.slice(0, length), items.length > length && h("p.more", link(label, lengthen))];
}

/** Columns are {title, cell, sort, numeric}. One with `sort` can be sorted by. */
export function table(name, rows, columns, { key = (row) => row.id, step = 25 } = {}) {
  columns = columns.filter(Boolean);
  const sorting = sortings.get(name);
  const by = columns.find((column) => column.title === sorting?.title)?.sort;
  if (by) rows = [...rows].sort((one, other) => sorting.way * compare(by(one), by(other)));
  const [shown, more] = firstOf(name, rows, step);
  const cells = (row) =>
    columns.map(({ cell, numeric }, index) =>
      index ? h(numeric ? "td.numeric" : "td", cell(row)) : h("th", { scope: "row" }, cell(row)),
    );
  return [
    scroller(
      name,
      h(
        "table",
        h(
          "thead",
          h(
            "tr",
            columns.map((column) => heading(name, column, sorting)),
          ),
        ),
        h(
          "tbody",
          shown.map((row) => h("tr", { key: key(row) }, cells(row))),
        ),
      ),
    ),
    more,
  ];
}

export function scroller(name, content) {
  return h("div.scroller", { key: name, role: "group", "aria-label": name, tabindex: 0 }, content);
}

function heading(name, { title, sort, numeric }, sorting) {
  const way = sorting?.title === title ? sorting.way : 0;
  const turn = () => {
    sortings.set(name, { title, way: -way || 1 });
    changed();
  };
  return h(
    numeric ? "th.numeric" : "th",
    { scope: "col", "aria-sort": way !== 0 && (way > 0 ? "ascending" : "descending") },
    sort ? button(title, turn, { style: "sort" }) : title,
  );
}

export function legend(...entries) {
  return h(
    "ul.legend",
    entries.filter(Boolean).map(([mark, text]) => h("li", mark, text)),
  );
}

export function swatch(name, ...content) {
  return h(`span.swatch.${name}`, content);
}

export function bullets(lines, name, step = 5) {
  const [shown, more] = firstOf(name, lines, step);
  return [
    h(
      "ul.bullets",
      shown.map((line) => h("li", line)),
    ),
    more,
  ];
}
