"""From a line as it is now to a problem in whole numbers, or to the reason why it has no answer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from shopplan_contracts.balancing import Task, UnbalancedLine
from shopplan_services.balancing.bundling import bundles_of
from shopplan_services.balancing.graph import TaskGraph
from shopplan_services.balancing.restrictions import Restrictions
from shopplan_services.balancing.situation import LineNow, Slot, as_written

_NANOSECONDS = 10**9
_MOST_EXACT_TICKS = 2**48
_MOST_NAMED = 10


class _NoBalance(Exception):
    pass


@dataclass(frozen=True)
class Problem:
    now: LineNow
    goal: Literal["stations", "cycle", "efficiency"]
    seconds: dict[str, Fraction]
    """By task, weighted by the mix."""
    bundles: list[list[Task]]
    """The tasks behind each task of the graph."""
    graph: TaskGraph
    restrictions: Restrictions
    tick_seconds: Fraction
    cycle_limit: Fraction | None
    """In seconds. None if the cycle is free."""
    most_stations: int
    """As many as can work and be of use."""

    def ticks_within(self, seconds: Fraction) -> int:
        return min(seconds // self.tick_seconds, sum(self.graph.ticks))


def problem_of(now: LineNow) -> Problem | UnbalancedLine:
    try:
        return _problem(now)
    except _NoBalance as reason:
        return UnbalancedLine(id=now.line.id, reason=str(reason))


def shown(seconds: Fraction) -> str:
    return f"{float(seconds):.12g} s"


def _problem(now: LineNow) -> Problem:
    line, count = now.line, now.station_count
    if count == 0:
        raise _NoBalance(f"no station is left, with {', '.join(now.machines_out)} out")
    seconds = {task.id: _weighted(task, now) for task in line.tasks}
    bundles = bundles_of(line)
    times, tick = _in_ticks([[seconds[task.id] for task in tasks] for tasks in bundles])
    position = {task.id: index for index, tasks in enumerate(bundles) for task in tasks}
    before = (
        tuple(sorted({position[name] for task in tasks for name in task.after} - {index}))
        for index, tasks in enumerate(bundles)
    )
    # From here on nothing depends on how the tasks were listed or named.
    listed = TaskGraph(times, tuple(before))
    graph, bundles = listed.reordered(listed.by_urgency), [bundles[i] for i in listed.by_urgency]
    restrictions = Restrictions(_allowed(now, bundles), _apart(now, bundles))
    _require_fixed_in_order(now, bundles, graph, restrictions)

    goal: Literal["stations", "cycle", "efficiency"]
    goal = "efficiency" if line.best_within else "cycle" if count else "stations"
    limit = None if goal == "cycle" else now.cycle_limit
    if limit is not None:
        _require_short_enough(now, bundles, [time * tick for time in graph.ticks], limit)
    elif goal == "stations":
        limit = max(sum((seconds[task.id] for task in tasks), Fraction()) for tasks in bundles)
        limit = max(limit, max(graph.ticks) * tick)
    useful = len(line.tasks) + restrictions.reach
    most = min(count or useful, useful)
    if line.best_within:
        most = min(most, line.best_within.max_stations or most)
        if line.best_within.min_stations > most:
            raise _NoBalance(
                f"min_stations is {line.best_within.min_stations}, but only {most} "
                f"can {'work' if most == count else 'be given a task'}; lower it"
            )
    return Problem(now, goal, seconds, bundles, graph, restrictions, tick, limit, most)


def _weighted(task: Task, now: LineNow) -> Fraction:
    if not task.seconds_by_product:
        return as_written(task.seconds)
    shares = (s * as_written(task.seconds_by_product.get(p, task.seconds)) for p, s in now.mix)
    return sum(shares, Fraction())


def _in_ticks(bundles: list[list[Fraction]]) -> tuple[tuple[int, ...], Fraction]:
    """Every load is a multiple of the tick, so a cycle can be rounded down to one too."""
    scale = math.lcm(*(time.denominator for times in bundles for time in times))
    if scale > _NANOSECONDS and sum(map(sum, bundles)) * scale > _MOST_EXACT_TICKS:
        scale = _NANOSECONDS
    whole = [
        sum(max(1, time.numerator * scale // time.denominator) for time in times if time)
        for times in bundles
    ]
    unit = math.gcd(*whole)
    return tuple(time // unit for time in whole), Fraction(unit, scale)


def _allowed(now: LineNow, bundles: list[list[Task]]) -> dict[int, tuple[int, ...]]:
    fixed = [task for task in now.line.tasks if task.station or task.machines]
    if not fixed:
        return {}
    furthest = max(len(now.machines), *(task.station or 0 for task in fixed))
    slots = now.slots(min(furthest, now.station_count or furthest))
    able = {task.id: {n for n, slot in enumerate(slots) if _can(task, slot)} for task in fixed}
    if stranded := [task for task in fixed if not able[task.id]]:
        raise _NoBalance(_listed([_why_stranded(task, now) for task in stranded], "; "))
    allowed = {}
    for index, tasks in enumerate(bundles):
        if own := [task for task in tasks if task.id in able]:
            allowed[index] = tuple(sorted(set.intersection(*(able[task.id] for task in own))))
            if not allowed[index]:
                raise _NoBalance(
                    f"{_named(own)} must stay together, but no working station can do them all"
                )
    return allowed


def _can(task: Task, slot: Slot) -> bool:
    named = not task.machines or slot.machine in task.machines
    return named and task.station in (None, slot.number)


def _why_stranded(task: Task, now: LineNow) -> str:
    machines, start = task.machines, f"task {task.id} can only run"
    if foreign := [machine for machine in machines if machine not in now.machines]:
        return f"{start} on {' or '.join(machines)}, and {foreign[0]} is no machine of this line"
    if task.station:
        last = max(len(now.machines), now.line.station_count or 0)
        if now.station_count and task.station > last:
            return f"{start} at station {task.station}, but the line ends at station {last}"
        there = now.machines[task.station - 1 : task.station]
        if machines and not set(machines).intersection(there):
            return f"{start} at station {task.station}, which is none of its `machines`"
        machines = there
    verb = "is" if len(machines) == 1 else "are"
    if set(machines) <= set(now.machines_out):
        return f"{start} on {' or '.join(machines)}, which {verb} out"
    return f"{start} on {' or '.join(machines)}, which {verb} out or beyond station_count"


def _apart(now: LineNow, bundles: list[list[Task]]) -> tuple[tuple[int, ...], ...]:
    position = {task.id: index for index, tasks in enumerate(bundles) for task in tasks}
    for group in now.line.apart:
        seen: dict[int, str] = {}
        for name in group:
            if (other := seen.setdefault(position[name], name)) != name:
                raise _NoBalance(
                    f"tasks {other} and {name} must be kept apart, but `together` and the order "
                    "of tasks put them at one station; change one of these"
                )
        if len(group) > (now.station_count or len(group)):
            raise _NoBalance(
                f"tasks {_listed(group)} must be kept apart, which takes {len(group)} stations, "
                f"and only {now.station_count} can work"
            )
    return tuple(sorted(tuple(sorted(position[name] for name in g)) for g in now.line.apart))


def _require_fixed_in_order(
    now: LineNow, bundles: list[list[Task]], graph: TaskGraph, restrictions: Restrictions
) -> None:
    for earlier, starts in restrictions.allowed.items():
        for later, ends in restrictions.allowed.items():
            if starts[0] > ends[-1] and graph.followers[earlier] >> later & 1:
                slots = now.slots(restrictions.reach)
                raise _NoBalance(
                    f"{_named(bundles[later])} cannot be done after station "
                    f"{slots[ends[-1]].number} but must follow {_named(bundles[earlier])}, "
                    f"which cannot be done before station {slots[starts[0]].number}"
                )


def _require_short_enough(
    now: LineNow, bundles: list[list[Task]], times: list[Fraction], limit: Fraction
) -> None:
    longest = max(times)
    if longest <= limit:
        return
    too_long = sorted((i for i, time in enumerate(times) if time > limit), key=lambda i: -times[i])
    facts = [
        f"{_named(bundles[i])} {'takes' if len(bundles[i]) == 1 else 'together take'} "
        f"{shown(times[i])}"
        for i in too_long
    ]
    field = "max_cycle_seconds" if now.line.best_within else "cycle_seconds"
    fix = f"raise {field} to {float(longest):.12g}"
    if limit == now.takt and (rule := now.line.cycle_from_demand):
        lines = math.ceil(rule.parallel_lines * longest / limit)
        fix = f"meet demand with more shifts or {lines} parallel_lines"
    raise _NoBalance(
        f"{_listed(facts)}, longer than the cycle of {shown(limit)}; split the work or {fix}"
    )


def _named(tasks: list[Task]) -> str:
    return f"task{'s' if len(tasks) > 1 else ''} {_listed([task.id for task in tasks])}"


def _listed(items: Sequence[str], separator: str = ", ") -> str:
    more = f" (and {len(items) - _MOST_NAMED} more)" if len(items) > _MOST_NAMED else ""
    return separator.join(items[:_MOST_NAMED]) + more
