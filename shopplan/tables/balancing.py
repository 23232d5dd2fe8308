"""A balancing plan as tables."""

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from shopplan.tables.text import counted, plain
from shopplan_contracts.balancing import LineBalance, Station
from shopplan_contracts.plans import BalancingPlan


def render(plan: BalancingPlan) -> RenderableType:
    parts: list[RenderableType] = []
    for line in plan.result.lines:
        parts += [_heading(line), *_demand(line), _stations(line)]
        if line.curve:
            parts.append(_curve(line))
        if line.moves or line.fewest_moves is not None:
            parts += _moves(line)
    parts += [plain(f"Line {line.id}: no balance") for line in plan.result.unbalanced]
    return Group(*parts)


def _heading(line: LineBalance) -> Text:
    facts = [counted(len(line.stations), "station"), f"cycle {line.cycle_seconds:.8g} s"]
    if line.dead_seconds is not None and line.dead_percent is not None:
        facts.append(f"dead time {line.dead_seconds:.8g} s ({line.dead_percent:.2f}%)")
    if line.optimal:
        facts.append("proved best")
    elif line.bound is not None:
        units = {"cycle": "s", "efficiency": "s of stations x cycle"}
        facts.append(f"bound {line.bound:.8g} {units.get(line.objective or '', 'stations')}")
    if line.machines_out:
        facts.append(f"out: {', '.join(line.machines_out)}")
    return plain(f"Line {line.id}: {', '.join(facts)}", "bold")


def _stations(line: LineBalance) -> Table:
    named = any(station.machine for station in line.stations)
    table = Table(box=box.SIMPLE_HEAD)
    table.add_column("Station", justify="right")
    if named:
        table.add_column("Machine", overflow="fold")
    table.add_column("Tasks", overflow="fold")
    table.add_column("Load, s", justify="right", no_wrap=True)
    table.add_column("Idle, s", justify="right", no_wrap=True)
    if line.mix:
        table.add_column("Heaviest product, s", overflow="fold")
    for number, station in enumerate(line.stations, 1):
        idle = max(0.0, round(line.cycle_seconds - station.load_seconds, 6))
        table.add_row(
            str(station.number or number),
            *([plain(station.machine or "")] if named else []),
            plain(", ".join(station.tasks)),
            f"{station.load_seconds:.8g}",
            f"{idle:.8g}",
            *([_heaviest(station)] if line.mix else []),
        )
    return table


def _heaviest(station: Station) -> Text:
    loads = station.load_by_product
    name = max(loads, key=loads.__getitem__, default=None)
    return plain(f"{name} {loads[name]:.8g}" if name and station.tasks else "")


def _demand(line: LineBalance) -> list[Text]:
    facts = []
    if line.takt_seconds is not None and line.demand_units is not None:
        facts.append(f"Demand: {line.demand_units:.8g} units, one every {line.takt_seconds:.8g} s")
    if line.mix:
        facts.append(f"Mix: {', '.join(f'{name} {share:.1%}' for name, share in line.mix.items())}")
    return [plain(fact) for fact in facts]


def _curve(line: LineBalance) -> Table:
    table = Table(box=box.SIMPLE_HEAD)
    for heading in ("Stations", "Shortest cycle, s", "Dead time, s", "Dead time"):
        table.add_column(heading, justify="right")
    table.add_column("")
    for point in line.curve:
        notes = ["chosen"] if point.stations == len(line.stations) else []
        table.add_row(
            str(point.stations),
            f"{point.cycle_seconds:.8g}",
            f"{point.dead_seconds:.8g}",
            f"{point.dead_percent:.2f}%",
            ", ".join(notes if point.optimal else [*notes, "not proved"]),
        )
    return table


def _moves(line: LineBalance) -> list[RenderableType]:
    count = len(line.moves)
    if not count:
        return [plain("No task moves.")]
    table = Table(box=box.SIMPLE_HEAD)
    for heading in ("Task", "From", "To"):
        table.add_column(heading, overflow="fold")
    for move in line.moves:
        table.add_row(
            plain(move.task),
            plain(move.from_machine or f"station {move.from_station}"),
            plain(move.to_machine or f"station {move.to_station}"),
        )
    proof = ", the fewest possible" if line.fewest_moves else ""
    return [plain(f"{count} {'task moves' if count == 1 else 'tasks move'}{proof}:"), table]
