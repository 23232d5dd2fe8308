// Capacity: how loaded each work centre is, what limits the plant, and what would relieve it.

import { heatMap } from "./heat-map.js";
import { badge, card, meter, table, tiles } from "./parts.js";
import { compare, given, hours, largest, number, percent, some, sum } from "./words.js";

export function loadView(result) {
  if (!result.work_centers.length) return null;
  return [headlines(result), heatMap(result), workCenters(result), products(result)];
}

function headlines({ system_load, capacity, demand, bottlenecks, extra_hours, routing_gain }) {
  const missing = extra_hours && sum(extra_hours, (extra) => extra.hours);
  return tiles(
    {
      label: "Load on the bottleneck",
      value: percent(system_load),
      detail: some(bottlenecks, 3),
      tone: system_load > 1.005 ? "bad" : undefined,
    },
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

function holds({ price_range: range, shadow_price }) {
  if (!range || !shadow_price) return "–";
  const { from_minutes: from, to_minutes: to } = range;
  return given(to) ? `${number(from / 60, 1)} – ${hours(to)}` : `${hours(from)} or more`;
}

function workCenters({ work_centers, bottlenecks, extra_hours }) {
  const extra = new Map(extra_hours?.map((one) => [one.work_center, 60 * one.hours]));
  const most = Math.min(
    3,
    largest(work_centers, (center) => center.load, 1),
  );
  const figure = (title, value, format = hours) => ({
    title,
    numeric: true,
    sort: value,
    cell: (row) => format(value(row)),
  });
  const name = ({ id }) => [
    id,
    " ",
    bottlenecks.includes(id) && badge("warn", "Bottleneck", "bottleneck"),
  ];
  const units = (price) => (price ? `${number(60 * price, 1)} units` : "–");
  const columns = [
    { title: "Work centre", cell: name, sort: (center) => center.id },
    { title: "Load", cell: (center) => meter(center.load, most), sort: (center) => center.load },
    figure("Work", (center) => center.required_minutes),
    figure("Available", (center) => center.available_minutes),
    extra.size > 0 && figure("Extra needed", (center) => extra.get(center.id)),
    figure("An extra hour adds", (center) => center.shadow_price, units),
    { title: "Holds for availability of", numeric: true, cell: holds },
  ];
  const busiest = [...work_centers].sort((one, other) => compare(other.load ?? 0, one.load ?? 0));
  const note = "Over the whole horizon, in hours of a machine at 100% efficiency.";
  return card("Work centres", { note }, table("Work centres", busiest, columns));
}

function products(result) {
  const split = ({ routings }) =>
    routings
      .filter((routing) => routing.quantity > 0.05)
      .map((routing) => `${routing.id} ${number(routing.quantity, 1)}`)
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
