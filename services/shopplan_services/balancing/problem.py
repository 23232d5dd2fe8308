"""From the plant as it is now to one problem for each line."""

import heapq
import math
from dataclasses import dataclass
from decimal import Decimal
from graphlib import TopologicalSorter

from shopplan_contracts.balancing import Line, Task, UnbalancedLine
from shopplan_contracts.plant import Downtime
from shopplan_services.balancing.graph import TaskGraph
from shopplan_shared.availability import outages
from shopplan_shared.state import PlantState
from shopplan_shared.times import seconds

_NANOSECONDS = 10**9


@dataclass(frozen=True)
class LineNow:
    """A line and its machines, in the order in which the plant lists them."""

    line: Line
    machines_up: tuple[str, ...]
    machines_out: tuple[str, ...]


@dataclass(frozen=True)
class Problem:
    """Exactly one of `cycle` and `station_count` is given; the other is minimised."""

    now: LineNow
    tasks: tuple[Task, ...]
    """In the graph's order."""
    graph: TaskGraph
    tick_seconds: Decimal
    cycle: int | None
    station_count: int | None


def lines_now(state: PlantState) -> tuple[LineNow, ...]:
    out = set(outages(state))
    out.update(
        stop.machine
        for stop in station_downtime(state)
        if seconds(stop.start) <= state.now < seconds(stop.end)
    )
    lines = []
    for line in state.plant.lines:
        machines = [machine.id for machine in state.plant.machines if machine.line == line.id]
        up = tuple(machine for machine in machines if machine not in out)
        lines.append(LineNow(line, up, tuple(machine for machine in machines if machine in out)))
    return tuple(lines)


def station_downtime(state: PlantState) -> list[Downtime]:
    """Downtime with fixed times on machines that are stations."""
    return [
        stop
        for stop in state.downtime.values()
        if stop.minutes is None and state.master.machines[stop.machine].line is not None
    ]


def problem_of(now: LineNow) -> Problem | UnbalancedLine:
    line = now.line
    tasks = _workable_order(line.tasks)
    times = [_nanoseconds(task.seconds) for task in tasks]
    # Every load is a multiple of this, so a cycle can be rounded down to one too.
    tick = math.gcd(*times)
    position = {task.id: index for index, task in enumerate(tasks)}
    graph = TaskGraph(
        tuple(time // tick for time in times),
        tuple(tuple(sorted({position[name] for name in task.after})) for task in tasks),
    )
    cycle, count = None, _station_count(now)
    if count == 0:
        reason = f"no station is left, with {', '.join(now.machines_out)} out"
        return UnbalancedLine(id=line.id, reason=reason)
    if count is None:
        limit = max(times) if line.cycle_seconds is None else _nanoseconds(line.cycle_seconds)
        if too_long := [task for task, time in zip(tasks, times, strict=True) if time > limit]:
            return UnbalancedLine(id=line.id, reason=_too_long(line, too_long))
        cycle = limit // tick
    return Problem(now, tasks, graph, Decimal(tick) / _NANOSECONDS, cycle, count)


def as_written(value: float) -> Decimal:
    """The decimal that the user wrote, so that 0.1 + 0.2 is 0.3."""
    return Decimal(repr(value))


def _nanoseconds(value: float) -> int:
    return max(1, int(as_written(value) * _NANOSECONDS))


def _station_count(now: LineNow) -> int | None:
    machines = len(now.machines_up) + len(now.machines_out)
    wanted = now.line.station_count or machines
    if not wanted:
        return None
    # Machines beyond `station_count` stand by; stations beyond the machines have no name.
    return min(wanted, max(wanted, machines) - len(now.machines_out))


def _workable_order(tasks: tuple[Task, ...]) -> tuple[Task, ...]:
    """The order given, as far as precedence allows."""
    listed = {task.id: index for index, task in enumerate(tasks)}
    sorter = TopologicalSorter({task.id: task.after for task in tasks})
    sorter.prepare()
    ready: list[int] = []
    order = []
    while sorter.is_active():
        for name in sorter.get_ready():
            heapq.heappush(ready, listed[name])
        order.append(tasks[heapq.heappop(ready)])
        sorter.done(order[-1].id)
    return tuple(order)


def _too_long(line: Line, tasks: list[Task]) -> str:
    tasks = sorted(tasks, key=lambda task: -task.seconds)
    named = ", ".join(f"task {task.id} takes {task.seconds:.12g} s" for task in tasks[:10])
    more = f" (and {len(tasks) - 10} more)" if len(tasks) > 10 else ""
    return (
        f"{named}{more}, longer than the cycle of {line.cycle_seconds:.12g} s; "
        f"split the work or raise cycle_seconds to {tasks[0].seconds:.12g}"
    )
