"""Checks a balancing plan against the plant, with none of the solver's code."""

import math
from collections import Counter
from collections.abc import Iterator

from shopplan_contracts.balancing import BalancingResult, Line, LineBalance
from shopplan_contracts.plans import Plan
from shopplan_shared.availability import outages
from shopplan_shared.state import PlantState
from shopplan_shared.times import seconds

# Times count to nine decimal places, so each task may hide this much.
_SLACK_SECONDS = 1e-9


def check(state: PlantState, plan: Plan[BalancingResult]) -> list[str]:
    result = plan.result
    lines = {line.id: line for line in state.plant.lines}
    balanced = [line.id for line in result.lines]
    listed = Counter([*balanced, *(line.id for line in result.unbalanced)])
    faults = [f"line {name} is not in the plant" for name in listed if name not in lines]
    faults += [f"line {name} is listed {n} times" for name, n in listed.items() if n > 1]
    out = _machines_out(state)
    for line in lines.values():
        own = [machine.id for machine in state.plant.machines if machine.line == line.id]
        count = _stations_available(line, own, out)
        if line.id not in balanced and _can_be_balanced(line, count):
            faults.append(f"line {line.id} has no balance, though one exists")
        for balance in result.lines:
            if balance.id == line.id:
                found = [
                    *_task_faults(line, balance),
                    *_station_faults(balance, count, own, out),
                    *_figure_faults(line, balance, count),
                    *_claim_faults(plan, balance, count),
                ]
                faults += [f"line {line.id}: {fault}" for fault in found]
    if not result.lines:
        faults.append(f"the plan is called {plan.status} but balances no line")
    if len(result.lines) > 1 and (plan.objective is not None or plan.bound is not None):
        faults.append("a plan for several lines has no single objective or bound")
    if plan.status == "optimal" and set(lines) - set(balanced):
        faults.append("the plan is called optimal but leaves a line without a balance")
    return faults


def _machines_out(state: PlantState) -> set[str]:
    stopped = {
        stop.machine
        for stop in state.downtime.values()
        if stop.minutes is None and seconds(stop.start) <= state.now < seconds(stop.end)
    }
    return stopped | set(outages(state))


def _stations_available(line: Line, own: list[str], out: set[str]) -> int | None:
    working = sum(machine not in out for machine in own)
    if line.station_count is None:
        return working if own else None
    unnamed = max(0, line.station_count - len(own))
    return min(line.station_count, working + unnamed)


def _can_be_balanced(line: Line, count: int | None) -> bool:
    if count is not None:
        return count > 0
    return all(task.seconds <= (line.cycle_seconds or math.inf) for task in line.tasks)


def _task_faults(line: Line, balance: LineBalance) -> Iterator[str]:
    done = Counter(task for station in balance.stations for task in station.tasks)
    place = {task: n for n, station in enumerate(balance.stations, 1) for task in station.tasks}
    for name in sorted(done.keys() - {task.id for task in line.tasks}):
        yield f"task {name} is not on this line"
    for task in line.tasks:
        if done[task.id] != 1:
            yield f"task {task.id} is done {done[task.id]} times"
            continue
        for earlier in task.after:
            if place.get(earlier, 0) > place[task.id]:
                yield (
                    f"task {task.id} is at station {place[task.id]}, "
                    f"before its predecessor {earlier} at station {place[earlier]}"
                )


def _station_faults(
    balance: LineBalance, count: int | None, own: list[str], out: set[str]
) -> Iterator[str]:
    if count is not None and len(balance.stations) > count:
        yield f"{len(balance.stations)} stations are used but only {count} can work"
    named = [station.machine for station in balance.stations if station.machine is not None]
    working = [machine for machine in own if machine not in out]
    if named != [machine for machine in working if machine in named]:
        yield (
            f"the stations are on {', '.join(named)}, but the machines that can work are, "
            f"in line order: {', '.join(working) or 'none'}"
        )
    stated = balance.machines_out or balance.objective is not None
    if stated and set(balance.machines_out) != out.intersection(own):
        yield f"machines_out should be {sorted(out.intersection(own))}"


def _figure_faults(line: Line, balance: LineBalance, count: int | None) -> Iterator[str]:
    times = {task.id: task.seconds for task in line.tasks}
    cycle = balance.cycle_seconds
    loads = [math.fsum(times.get(task, 0) for task in s.tasks) for s in balance.stations]
    for number, (station, load) in enumerate(zip(balance.stations, loads, strict=True), 1):
        if not _close(station.load_seconds, load):
            yield f"station {number} has a load of {load:.12g} s, not {station.load_seconds:.12g}"
        if load > cycle * (1 + 1e-12) + _SLACK_SECONDS * len(station.tasks):
            yield f"station {number} needs {load:.12g} s, more than the cycle of {cycle:.12g}"
    given = line.cycle_seconds or max(times.values())
    expected = given if count is None else max(loads, default=0)
    if not _close(cycle, expected):
        yield f"the cycle is {expected:.12g} s, not {cycle:.12g}"
    paid = len(loads) * cycle
    dead = paid - math.fsum(times.values())
    if balance.dead_seconds is not None and not _close(balance.dead_seconds, dead, paid):
        yield f"the dead time is {dead:.12g} s, not {balance.dead_seconds:.12g}"
    percent = balance.dead_percent
    if percent is not None and not _close(percent * paid / 100, dead, paid):
        yield f"a dead time of {dead:.12g} s in {paid:.12g} is not {percent:.12g}%"


def _claim_faults(
    plan: Plan[BalancingResult], balance: LineBalance, count: int | None
) -> Iterator[str]:
    goal = "stations" if count is None else "cycle"
    value = len(balance.stations) if count is None else balance.cycle_seconds
    if balance.objective not in (None, goal):
        yield f"its objective is {goal}, not {balance.objective}"
    bounds = [balance.bound]
    if len(plan.result.lines) == 1:
        bounds.append(plan.bound)
        if plan.objective is not None and not _close(plan.objective, value):
            yield f"the objective is {value:.12g}, not {plan.objective:.12g}"
    called_optimal = balance.optimal or plan.status == "optimal"
    for bound in dict.fromkeys(bounds):
        if bound is None or _close(bound, value):
            continue
        if bound > value:
            yield f"the bound {bound:.12g} is above the {value:.12g} that was reached"
        elif called_optimal:
            yield f"{value:.12g} is called optimal but the bound is {bound:.12g}"


def _close(stated: float, actual: float, scale: float = 0) -> bool:
    return math.isclose(stated, actual, rel_tol=1e-9, abs_tol=1e-6 + 1e-12 * abs(scale))
