// Figures and lists as a planner would write them.

const formats = [0, 1, 2, 3].map(
  (maximumFractionDigits) => new Intl.NumberFormat("en", { maximumFractionDigits }),
);
const cents = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const collator = new Intl.Collator("en", { numeric: true });

export const given = (value) => value !== null && value !== undefined;

export function number(value, digits = 0) {
  return given(value) ? formats[digits].format(value).replace(/^-0$/, "0") : "–";
}

export function money(value) {
  return given(value) ? cents.format(value) : "–";
}

export function percent(share, digits = 0) {
  return given(share) ? `${number(100 * share, digits)}%` : "–";
}

export function hours(minutes) {
  return given(minutes) ? `${number(minutes / 60, 1)} h` : "–";
}

export function count(amount, noun) {
  return `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;
}

export function some(names, most = 4) {
  if (names.length <= most) return names.join(", ");
  return `${names.slice(0, most).join(", ")} and ${names.length - most} more`;
}

/** The planners' reasons are clauses. */
export function sentence(text) {
  return text.replace(/^[a-z](?=[a-z']* )/, (first) => first.toUpperCase()).replace(/\.?$/, ".");
}

/** Puts "M2" before "M10", and what is missing last. */
export function compare(one, other) {
  if (!given(one) || !given(other)) return given(other) - given(one);
  return typeof one === "string" ? collator.compare(one, other) : one - other;
}

export function sum(items, amount) {
  return items.reduce((total, item) => total + amount(item), 0);
}

export function largest(items, amount, least = 0) {
  return items.reduce((most, item) => Math.max(most, amount(item) ?? least), least);
}
