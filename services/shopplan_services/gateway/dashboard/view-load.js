// Capacity: how loaded each work centre is, what limits the plant, and what would relieve it.

import { h } from "./dom.js";
import { heatMap, overloads } from "./heat-map.js";
import { badge, card, meter, meterScale, table, tiles } from "./parts.js";
import { compare, given, hours, number, percent, some, sum } from "./words.js";

export function loadView(result) {
  if (!result.work_centers.length) return null;
  return [
    headlines(result),
    heatMap(result),
    workCenters(result),
    h("div.halves", overloads(result), products(result)),
  ];
}

export function bottleneckTile(capacity) {
  const label = "Load on the bottleneck";
  if (!capacity) return { label, value: "–", detail: "There is no capacity plan" };
  const { system_load, bottlenecks, work_centers, machines } = capacity;
  // A work centre's own load is lower if its work cannot be spread over all its machines.
  const full = (one) => one.load >= system_load - 0.005;
  const named = (id) => {
    const busiest = machines.filter((machine) => machine.work_center === id && full(machine));
    const even = work_centers.some((center) => center.id === id && full(center));
    return even || !busiest.length
      ? id
      : `${id} (on ${some(
          busiest.map((machine) => machine.id),
          2,
        )})`;
  };
  return {
    label,
    value: percent(system_load),
    detail: some(bottlenecks.map(named), 3),
    tone: system_load > 1.005 ? "bad" : undefined,
  };
}

function headlines(result) {
  const { capacity, demand, extra_hours, routing_gain } = result;
  const missing = extra_hours && sum(extra_hours, (extra) => extra.hours);
  return tiles(
    bottleneckTile(result),
    { label: "Demand", value: number(demand), detail: "Open units within the horizon" },
    {
      label: "Capacity",
      value: given(capacity) ? number(capacity) : "No limit",
      detail: `Units in this mix${routing_gain >= 0.005 ? `; other routings add ${percent(routing_gain)}` : ""}`,
    },
    extra_hours && {
      label: "Extra machine hours needed",
      value: missing ? hours(60 * missing) : "None",
      detail: missing
        ? some(
            extra_hours.map((extra) => extra.work_center),
            3,
          )
        : "The demand fits the horizon",
      tone: missing ? "warn" : undefined,
    },
  );
}

function worthAdding({ price_range: range, shadow_price, available_minutes }) {
  if (!range || !shadow_price) return "–";
  if (!given(range.to_minutes)) return "no limit";
  const minutes = range.to_minutes - available_minutes;
  const time = minutes < 60 ? `${number(minutes, 1)} min` : hours(minutes);
  return `${range.widest ? "up to" : "at least"} ${time} more`;
}

function hourAdds({ price_range: range, shadow_price }) {
  if (!shadow_price) return "–";
  const units = 60 * shadow_price;
  return `${range ? "" : "at most "}${number(units, units < 1 ? 3 : 1)} units`;
}

function workCenters({ work_centers, bottlenecks, extra_hours }) {
  const extra = new Map(extra_hours?.map((one) => [one.work_center, 60 * one.hours]));
  const most = meterScale(work_centers.map((center) => center.load));
  const figure = (title, value) => ({
    title,
    numeric: true,
    sort: value,
    cell: (row) => hours(value(row)),
  });
  const name = ({ id }) => [
    id,
    " ",
    bottlenecks.includes(id) && badge("warn", "Bottleneck", "bottleneck"),
  ];
  const columns = [
    { title: "Work centre", cell: name, sort: (center) => center.id },
    { title: "Load", cell: (center) => meter(center.load, most), sort: (center) => center.load },
    figure("Work", (center) => center.required_minutes),
    figure("Available", (center) => center.available_minutes),
    extra.size > 0 && figure("Extra needed", (center) => extra.get(center.id)),
    { ...figure("An extra hour adds", (center) => center.shadow_price), cell: hourAdds },
    { title: "Holds for", numeric: true, cell: worthAdding },
  ];
  const busiest = [...work_centers].sort((one, other) => compare(other.load ?? 0, one.load ?? 0));
  const note = "Over the whole horizon, in hours of a machine at 100% efficiency.";
  return card("Work centres", { note }, table("Work centres", busiest, columns));
}

function products(result) {
  const split = ({ routings }) =>
    routings.length > 1 &&
    routings
      .filter((routing) => routing.quantity > 0.05)
      .map((routing) => `${routing.id}: ${number(routing.quantity, 1)}`)
      .join(", ");
  const figure = (title, name) => ({
    title,
    numeric: true,
    cell: (row) => number(row[name], 1),
    sort: (row) => row[name],
  });
  const columns = [
    { title: "Product", cell: (product) => product.id, sort: (product) => product.id },
    figure("Demand", "demand"),
    figure("Capacity", "capacity"),
    result.first_routings && { title: "Demand by routing", cell: split },
  ];
  return (
    result.products.length > 0 &&
    card(
      "Products",
      { note: "In units." },
      table("Products", result.products, columns, { step: 10 }),
    )
  );
}
