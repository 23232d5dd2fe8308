"""A cell design as tables."""

from collections import Counter
from collections.abc import Iterable, Mapping

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from shopplan.tables.text import plain
from shopplan_contracts.cells import Cell, CellsResult
from shopplan_contracts.plans import CellsPlan

_DECISIONS = {"round_up": "round up", "remainder_cell": "remainder", "subcontract": "subcontract"}
_DESIGNS = {"exact": "Exact\nmethod", "thesis": "Thesis's\nmethod", "current": "Current\ncells"}
_COSTS = {
    "cell_machines": "Machines in the cells",
    "remainder_machines": "Machines in the remainder cell",
    "variable": "Variable",
    "subcontracting": "Subcontracting",
    "remainder_handling": "Handling to the remainder cell",
    "lot_moves": "Moving lots",
    "idle_penalty": "Idle penalty (not cash)",
    "size_penalty": "Size penalty (not cash)",
}
_MOST_ROWS = 40


def render(plan: CellsPlan) -> RenderableType:
    result = plan.result
    if not result.cells:
        return Group()
    parts: list[RenderableType] = [_cells(result)]
    # Without prices every fraction is simply rounded up.
    if result.roundings and (result.costs or result.remainder_machines):
        parts.append(_roundings(result))
    elif any(flow.in_remainder_cell or flow.subcontracted for flow in result.operations):
        parts.append(_sent_away(result))
    if result.costs:
        parts.append(_costs(result))
    figures = (
        ("Saving a day against the current cells", result.daily_saving, ".2f"),
        ("Grouping efficacy", result.efficacy, ".2%"),
        ("Similarity score", result.similarity_score, ".3f"),
        ("LP cost a day, with fractional machines", result.lp_daily_cost, ".2f"),
        ("Investment in the cells", result.cell_investment, ".2f"),
        ("Investment in the remainder cell", result.remainder_investment, ".2f"),
    )
    parts += [Text(f"{name}: {value:{form}}") for name, value, form in figures if value is not None]
    owned = Counter(result.owned_in_cells) + Counter(result.owned_in_remainder)
    if owned:
        parts.append(Text.assemble("Owned already: ", _machines(owned)))
    lots = {flow.product: flow.lot_size for flow in result.operations if flow.lot_size}
    if lots:
        parts.append(plain("Lot sizes: " + ", ".join(f"{p} {n:g}" for p, n in lots.items())))
    return Group(*parts)


def _table(words: Iterable[str], numbers: Iterable[str]) -> Table:
    table = Table(box=box.SIMPLE_HEAD)
    for heading in words:
        table.add_column(heading, overflow="fold")
    for heading in numbers:
        table.add_column(heading, justify="right", overflow="fold")
    return table


def _machines(machines: Mapping[str, int]) -> Text:
    return plain(", ".join(f"{name} x{count}" for name, count in machines.items()))


def _line(cell: Cell) -> Text:
    def stop(name: str) -> str:
        rate = f" ({cell.rates[name]})" if name in cell.rates else ""
        return f"{name} x{cell.machines.get(name, 0)}{rate}"

    return plain(" > ".join(map(stop, cell.layout or cell.machines)))


def _units(amount: float | None) -> str:
    return "" if amount is None else f"{round(amount, 2):.10g}"


def _cells(result: CellsResult) -> Table:
    table = _table(("Cell", "Products", "Machines, in layout order"), ("Backtracked\na day",))
    for cell in result.cells:
        table.add_row(
            plain(cell.id + (f" ({cell.shifts} shifts)" if cell.shifts > 1 else "")),
            plain(", ".join(cell.products)),
            _line(cell),
            _units(cell.backtracked_units),
        )
    if remainder := result.remainder_machines:
        table.add_row("Remainder", "", _machines(remainder), "")
    return table


def _roundings(result: CellsResult) -> Table:
    table = _table(
        ("Work\ncentre", "Cell", "Decision"),
        ("Machines\nneeded", "Round-up\ncost", "Handling\ncost", "Subcontract\ncost"),
    )
    for row in result.roundings:
        table.add_row(
            plain(row.work_center),
            plain(row.cell),
            _DECISIONS[row.decision],
            f"{row.machines_needed:.3f}",
            f"{row.round_up_cost:.2f}",
            f"{row.remainder_cost:.2f}",
            "-" if row.subcontract_cost is None else f"{row.subcontract_cost:.2f}",
        )
    return table


def _sent_away(result: CellsResult) -> Table:
    table = _table(
        ("Product", "Operation", "Work\ncentre"),
        ("Units a day\nin the cell", "In the\nremainder", "Sub-\ncontracted"),
    )
    flows = [flow for flow in result.operations if flow.in_remainder_cell or flow.subcontracted]
    for flow in flows[:_MOST_ROWS]:
        table.add_row(
            *map(plain, (flow.product, flow.operation, flow.work_center or "")),
            *map(_units, (flow.in_cell, flow.in_remainder_cell, flow.subcontracted)),
        )
    if len(flows) > _MOST_ROWS:
        table.caption = f"and {len(flows) - _MOST_ROWS} more; --json lists all"
    return table


def _costs(result: CellsResult) -> Table:
    others = result.alternatives
    table = _table(("Cost a day",), ("This\ndesign", *(_DESIGNS[other.name] for other in others)))
    for field, name in _COSTS.items():
        amounts = [getattr(costs, field) for costs in (result.costs, *(o.costs for o in others))]
        if any(amounts):
            table.add_row(name, *(f"{amount:.2f}" for amount in amounts))
    if result.daily_cost is not None:
        totals = (result.daily_cost, *(other.daily_cost for other in others))
        table.add_row("Total", *(f"{total:.2f}" for total in totals), style="bold")
    return table
