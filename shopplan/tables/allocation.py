"""An allocation plan as tables."""

from collections.abc import Iterator

from rich import box
from rich.console import Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from shopplan.tables.text import counted, percent, plain
from shopplan_contracts.allocation import AllocationResult, Sensitivity, SetRange, Tooling
from shopplan_contracts.plans import AllocationPlan

_MOST_NAMES = 4
_MOST_STRANDED = 20


def render(plan: AllocationPlan) -> RenderableType:
    result = plan.result
    parts: list[RenderableType] = []
    if None not in (result.under_use, result.over_use, result.capacity_unit_minutes):
        parts.append(
            Text(
                f"Tooling for {result.objective}, with up to {percent(result.under_use, 0)} "
                f"under-use and {percent(result.over_use, 0)} over-use.\n"
                f"Work and capacity are in units of {result.capacity_unit_minutes:g} minutes.\n"
            )
        )
    if result.smallest_under_use is not None:
        parts.append(
            Text(
                "Nothing balances as asked. The smallest tolerances that do are "
                f"{percent(result.smallest_under_use, 0)} under-use and "
                f"{percent(result.smallest_over_use, 0)} over-use.\n"
            )
        )
    if result.decision:
        parts.append(Text(_decision(plan) + "\n"))
    if result.changes:
        parts.append(_changes(result))
    if result.decision != "keep":
        parts += _tooling("Proposed tooling", result)
    if result.current:
        parts += _tooling("Today's tooling", result.current)
    return Group(*parts)


def _decision(plan: AllocationPlan) -> str:
    result, today = plan.result, plan.result.current
    if result.decision == "keep":
        return "Keep today's tooling." if result.balanced else "No tool change would help."
    count = counted(result.tool_changes, "tool change")
    if result.decision == "adopt":
        text = "The plant states no tooling yet."
        if result.changes:
            text += f" This proposal differs from the last by {count}."
    elif result.goal == "fewest_changes":
        fewest = result.tool_changes_bound == result.tool_changes
        proof = "the fewest possible" if fewest else f"at least {result.tool_changes_bound} needed"
        text = f"Retool with {count} ({proof})."
    else:
        text = f"Retooling for {result.objective} takes {count}."
        if today and today.balanced:
            text += " Today's tooling is balanced too."
    return f"{text}\nNothing changes until the event shopplan.tooling.accepted is sent."


def _changes(result: AllocationResult) -> Table:
    columns = (Column(name, overflow="fold") for name in ("Machine", "Add", "Remove"))
    table = Table(*columns, box=box.SIMPLE_HEAD, collapse_padding=True)
    for change in result.changes:
        table.add_row(
            *map(plain, (change.machine, ", ".join(change.add), ", ".join(change.remove)))
        )
    return table


def _tooling(title: str, tooling: Tooling) -> Iterator[RenderableType]:
    if not tooling.machines:
        return
    verdict = " (not balanced)" if tooling.balanced is False else ""
    yield Text(title + verdict, style="bold")
    yield _machines(tooling)
    if tooling.stranded:
        yield _stranded(tooling)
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
            percent(machine.load, 0),
            plain(", ".join(types)) if types else Text("untooled", style="dim"),
        )
    return table


def _stranded(tooling: Tooling) -> Table:
    table = _table("Left without a machine", (), "Needs")
    for row in tooling.stranded[:_MOST_STRANDED]:
        place = "" if row.machine is None else f" on {row.machine}"
        table.add_row(plain(f"{row.operation} of {row.order}"), plain(row.type + place))
    if len(tooling.stranded) > _MOST_STRANDED:
        table.caption = f"and {len(tooling.stranded) - _MOST_STRANDED} more"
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
