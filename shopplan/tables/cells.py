"""A cell design as tables."""

from collections.abc import Iterable, Mapping

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from shopplan.tables.text import plain
from shopplan_contracts.cells import CellsResult, DailyCosts
from shopplan_contracts.plans import CellsPlan

_DECISIONS = {"round_up": "round up", "remainder_cell": "remainder", "subcontract": "subcontract"}


def render(plan: CellsPlan) -> RenderableType:
    result = plan.result
    if not result.cells:
        return Group()
    parts: list[RenderableType] = [_cells(result)]
    # Without prices every fraction is simply rounded up.
    if result.roundings and (result.costs or result.remainder_machines):
        parts.append(_roundings(result))
    if result.costs:
        parts.append(_costs(result.costs, result.daily_cost))
    figures = (
        ("Grouping efficacy", result.efficacy, ".2%"),
        ("Similarity score", result.similarity_score, ".3f"),
        ("LP cost a day, with fractional machines", result.lp_daily_cost, ".2f"),
        ("Investment in the cells", result.cell_investment, ".2f"),
        ("Investment in the remainder cell", result.remainder_investment, ".2f"),
    )
    parts += [Text(f"{name}: {value:{form}}") for name, value, form in figures if value is not None]
    return Group(*parts)


def _table(words: Iterable[str], numbers: Iterable[str]) -> Table:
    table = Table(box=box.SIMPLE_HEAD)
    for heading in words:
        table.add_column(heading, overflow="fold")
    for heading in numbers:
        table.add_column(heading, justify="right", overflow="fold")
    return table


def _machines(machines: Mapping[str, int], order: Iterable[str], joint: str) -> Text:
    return plain(joint.join(f"{name} x{machines.get(name, 0)}" for name in order))


def _cells(result: CellsResult) -> Table:
    table = _table(("Cell", "Products", "Machines, in layout order"), ("Backtracked\na day",))
    for cell in result.cells:
        table.add_row(
            plain(cell.id),
            plain(", ".join(cell.products)),
            _machines(cell.machines, cell.layout or cell.machines, " > "),
            "" if cell.backtracked_units is None else f"{round(cell.backtracked_units, 2):.10g}",
        )
    if remainder := result.remainder_machines:
        table.add_row("Remainder", "", _machines(remainder, remainder, ", "), "")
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


def _costs(costs: DailyCosts, total: float | None) -> Table:
    table = _table(("Cost",), ("A day",))
    for name, amount in (
        ("Machines in the cells", costs.cell_machines),
        ("Machines in the remainder cell", costs.remainder_machines),
        ("Variable", costs.variable),
        ("Subcontracting", costs.subcontracting),
        ("Handling to the remainder cell", costs.remainder_handling),
        ("Idle penalty (not cash)", costs.idle_penalty),
    ):
        table.add_row(name, f"{amount:.2f}")
    if total is not None:
        table.add_row("Total", f"{total:.2f}", style="bold")
    return table
