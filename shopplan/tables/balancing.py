"""A balancing plan as tables."""

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from shopplan.tables.text import plain
from shopplan_contracts.balancing import LineBalance
from shopplan_contracts.plans import BalancingPlan


def render(plan: BalancingPlan) -> RenderableType:
    parts: list[RenderableType] = []
    for line in plan.result.lines:
        parts += [_heading(line), _stations(line)]
    parts += [plain(f"Line {line.id}: no balance") for line in plan.result.unbalanced]
    return Group(*parts)


def _heading(line: LineBalance) -> Text:
    count = len(line.stations)
    facts = [f"{count} station{'' if count == 1 else 's'}", f"cycle {line.cycle_seconds:.8g} s"]
    if line.dead_seconds is not None and line.dead_percent is not None:
        facts.append(f"dead time {line.dead_seconds:.8g} s ({line.dead_percent:.2f}%)")
    if line.optimal:
        facts.append("proved best")
    elif line.bound is not None:
        facts.append(f"bound {line.bound:.8g} {'s' if line.objective == 'cycle' else 'stations'}")
    if line.machines_out:
        facts.append(f"out: {', '.join(line.machines_out)}")
    heading = plain(f"Line {line.id}: {', '.join(facts)}")
    heading.stylize("bold")
    return heading


def _stations(line: LineBalance) -> Table:
    named = any(station.machine for station in line.stations)
    table = Table(box=box.SIMPLE_HEAD)
    table.add_column("Station", justify="right")
    if named:
        table.add_column("Machine", overflow="fold")
    table.add_column("Tasks", overflow="fold")
    table.add_column("Load, s", justify="right", no_wrap=True)
    table.add_column("Idle, s", justify="right", no_wrap=True)
    for number, station in enumerate(line.stations, 1):
        idle = max(0.0, round(line.cycle_seconds - station.load_seconds, 6))
        table.add_row(
            str(number),
            *([plain(station.machine or "")] if named else []),
            plain(", ".join(station.tasks)),
            f"{station.load_seconds:.8g}",
            f"{idle:.8g}",
        )
    return table
