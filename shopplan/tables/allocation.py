"""An allocation plan as tables."""

from collections.abc import Iterator

from rich import box
from rich.console import Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from shopplan.tables.text import plain
from shopplan_contracts.allocation import Sensitivity, SetRange, Tooling
from shopplan_contracts.plans import AllocationPlan

_MOST_NAMES = 4


def render(plan: AllocationPlan) -> RenderableType:
    result = plan.result
    parts: list[RenderableType] = []
    if None not in (result.under_use, result.over_use, result.capacity_unit_minutes):
        parts.append(
            Text(
                f"Tooling for {result.objective}, with up to {_percent(result.under_use)} "
                f"under-use and {_percent(result.over_use)} over-use.\n"
                f"Work and capacity are in units of {result.capacity_unit_minutes:g} minutes.\n"
            )
        )
    parts += _tooling("Proposed tooling", result)
    if result.current:
        parts += _tooling("Today's tooling", result.current)
    return Group(*parts)


def _tooling(title: str, tooling: Tooling) -> Iterator[RenderableType]:
    if not tooling.machines:
        return
    verdict = " (not balanced)" if tooling.balanced is False else ""
    yield Text(title + verdict, style="bold")
    yield _machines(tooling)
    if tooling.sets:
        yield _sets(tooling)
    if tooling.requirement_sensitivity:
        yield _sensitivity("Operation type", "Work", tooling.requirement_sensitivity)
        yield _sensitivity("Machine", "Capacity", tooling.machine_sensitivity)


def _table(first: str, figures: tuple[str, ...], last: str | None = None) -> Table:
    columns = [Column(first, overflow="fold")]
    columns += [Column(name, justify="right", no_wrap=True) for name in figures]
    if last is not None:
        columns.append(Column(last, overflow="fold"))
    return Table(*columns, box=box.SIMPLE_HEAD, collapse_padding=True)


def _machines(tooling: Tooling) -> Table:
    table = _table("Machine", ("Capacity", "Load"), "Operation types (work)")
    for machine in tooling.machines:
        types = [
            f"{name} ({_amount(machine.work.get(name, 0))})" if machine.load is not None else name
            for name in machine.operation_types
        ]
        table.add_row(
            plain(machine.id),
            "-" if machine.capacity is None else _amount(machine.capacity),
            _percent(machine.load),
            plain(", ".join(types)) if types else Text("untooled", style="dim"),
        )
    return table


def _sets(tooling: Tooling) -> Table:
    table = _table("Set of types", ("Work", "Capacity", "With tolerances", "Loaded"))
    for row in tooling.sets:
        table.add_row(
            _name(row),
            _amount(row.requirement),
            f"{_amount(row.lower)} to {_amount(row.upper)}",
            f"{_amount(row.lower_limit)} to {_amount(row.upper_limit)}",
            "" if row.state == "within" else row.state,
        )
    if not tooling.all_sets_listed:
        table.caption = "Each type, the most over- and under-loaded sets, and all types"
    return table


def _name(row: SetRange) -> Text:
    if len(row.types) <= _MOST_NAMES + 2:
        return plain(" + ".join(row.types))
    return plain(f"{' + '.join(row.types[:_MOST_NAMES])} + {len(row.types) - _MOST_NAMES} more")


def _sensitivity(what: str, figure: str, rows: tuple[Sensitivity, ...]) -> Table:
    table = _table(what, (figure, "May fall by", "May rise by"))
    for row in rows:
        rise = "any" if row.increase is None else _amount(row.increase)
        table.add_row(plain(row.id), _amount(row.value), _amount(row.decrease), rise)
    return table


def _amount(units: float) -> str:
    return f"{units:,.2f}" if units == 0 or units >= 0.005 else "<0.01"


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.0%}"
