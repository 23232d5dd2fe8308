// The cell design: each cell's products and layout, and what the design costs a day.

import { h } from "./dom.js";
import { badge, card, firstOf, share, table, tiles } from "./parts.js";
import { count, given, largest, money, number, percent, sum } from "./words.js";

const COSTS = {
  cell_machines: "Machines in the cells",
  remainder_machines: "Machines in the remainder cell",
  variable: "Variable cost",
  subcontracting: "Subcontracting",
  remainder_handling: "Handling to the remainder cell",
  lot_moves: "Moving lots",
  idle_penalty: "Idle penalty (not cash)",
  size_penalty: "Size penalty (not cash)",
};
const DESIGNS = { exact: "Exact method", thesis: "Rounding heuristic", current: "Today's cells" };

export function cellsView(result) {
  if (!result.cells.length) return null;
  const { daily_cost, daily_saving, cell_investment, remainder_investment, efficacy } = result;
  const investment = (cell_investment ?? 0) + (remainder_investment ?? 0);
  const remainder = Object.entries(result.remainder_machines);
  const [cells, more] = firstOf("cells", result.cells, 40);
  return [
    tiles(
      {
        label: "Cells",
        value: number(result.cells.length),
        detail: `For ${count(
          sum(result.cells, (cell) => cell.products.length),
          "product",
        )}${result.provisional ? "; the search goes on" : ""}`,
      },
      given(daily_cost) && {
        label: "Cost a day",
        value: money(daily_cost),
        detail: "In the plant's currency",
      },
      given(daily_saving) && {
        label: "Saving a day",
        value: money(daily_saving),
        detail: "Against today's cells",
      },
      investment > 0 && {
        label: "Investment",
        value: number(investment),
        detail: "For machines to buy",
      },
      given(efficacy) && {
        label: "Grouping efficacy",
        value: percent(efficacy, 1),
        detail: "100% is a perfect split into cells",
      },
    ),
    h(
      result.costs ? "div.split" : "div.stack",
      card(
        "Cells and their layouts",
        { note: "Work centres stand in the order of flow." },
        h("ul.cells", cells.map(cellRow), remainder.length > 0 && remainderRow(remainder)),
        more,
      ),
      h("div.stack", result.costs && costs(result), sentAway(result)),
    ),
  ];
}

function stop(center, machines, rate) {
  const squares = Array.from({ length: Math.min(machines, 8) }, () => h("i"));
  return h(
    `li.stop${machines ? "" : ".absent"}`,
    h(
      "div",
      h("strong", center),
      h(
        "span.note",
        h("span.squares", squares),
        machines ? count(machines, "machine") : "done elsewhere",
        rate && `, ${rate}`,
      ),
    ),
  );
}

function cellRow(cell) {
  const [machines, rates] = [cell.machines, cell.rates].map(
    (named) => new Map(Object.entries(named)),
  );
  const centers = cell.layout.length ? cell.layout : [...machines.keys()];
  const [products, more] = firstOf(`products of ${cell.id}`, cell.products, 16);
  const back = cell.backtracked_units;
  return h(
    products.length > 8 ? "li.cell.large" : "li.cell",
    { key: cell.id },
    h(
      "header",
      h("h3", `Cell ${cell.id}`),
      cell.shifts > 1 && badge("info", count(cell.shifts, "shift"), null),
    ),
    h(
      "div.inside",
      h(
        "ol.layout",
        centers.map((center) => stop(center, machines.get(center) ?? 0, rates.get(center))),
      ),
      h(
        "ul.chips",
        h("li.note", "Makes"),
        products.map((product) => h("li.chip", product)),
      ),
      more,
      back > 0 &&
        h("p.note", `${number(back, back < 10 ? 1 : 0)} units a day go back against the flow.`),
    ),
  );
}

function remainderRow(machines) {
  return h(
    "li.cell",
    h("h3", "Remainder cell"),
    h(
      "div.inside",
      h(
        "ul.layout.loose",
        machines.map(([center, amount]) => stop(center, amount)),
      ),
      h("p.note", "Shared by all cells, for what they cannot make themselves."),
    ),
  );
}

function costs(result) {
  const differs = (design) => money(design.daily_cost) !== money(result.daily_cost);
  const designs = [result, ...result.alternatives.filter(differs)];
  const parts = Object.keys(COSTS).filter((part) => designs.some((design) => design.costs[part]));
  const most = largest(parts, (part) => result.costs[part]);
  const amount = (design) => (part) =>
    part === "total" ? h("strong", money(design.daily_cost)) : money(design.costs[part]);
  const bar = (part) =>
    part !== "total" &&
    h(
      "div.meter",
      h("div.track.bare", h("div.fill", { style: { width: share(result.costs[part], most) } })),
    );
  const columns = [
    { title: "Part", cell: (part) => COSTS[part] ?? h("strong", "Total") },
    { title: h("span.unseen", "Share"), cell: bar },
    ...designs.map((design) => ({
      title: DESIGNS[design.name] ?? "This design",
      numeric: true,
      cell: amount(design),
    })),
  ];
  return card(
    "Cost a day",
    {},
    table("Costs", [...parts, "total"], columns, { key: (part) => part }),
  );
}

function sentAway({ operations }) {
  const flows = operations.filter((flow) => flow.in_remainder_cell || flow.subcontracted);
  const units = (title, name) => ({ title, numeric: true, cell: (flow) => number(flow[name], 1) });
  const columns = [
    { title: "Product", cell: (flow) => flow.product },
    { title: "Operation", cell: (flow) => flow.operation },
    units("In its cell", "in_cell"),
    units("Remainder", "in_remainder_cell"),
    units("Subcontracted", "subcontracted"),
  ];
  const key = (flow) => `${flow.product} ${flow.operation}`;
  return (
    flows.length > 0 &&
    card(
      "Work that leaves its cell",
      { note: "In units a day." },
      table("Work that leaves its cell", flows, columns, { key, step: 12 }),
    )
  );
}
