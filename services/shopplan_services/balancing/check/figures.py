"""Recomputes the figures of a line's balance."""

import math
from collections.abc import Iterator, Mapping

from shopplan_contracts.balancing import BalancingResult, LineBalance
from shopplan_contracts.plans import Plan
from shopplan_services.balancing.check.facts import Facts

# Times may count to only nine decimal places, so each task may hide this much.
_SLACK_SECONDS = 1e-9


def figure_faults(facts: Facts, balance: LineBalance) -> Iterator[str]:
    cycle, work = balance.cycle_seconds, math.fsum(facts.times.values())
    loads = [math.fsum(facts.times.get(task, 0) for task in s.tasks) for s in balance.stations]
    for number, (station, load) in enumerate(zip(balance.stations, loads, strict=True), 1):
        if not _close(station.load_seconds, load):
            yield f"station {number} has a load of {load:.12g} s, not {station.load_seconds:.12g}"
        if load > cycle * (1 + 1e-12) + _SLACK_SECONDS * len(station.tasks):
            yield f"station {number} needs {load:.12g} s, more than the cycle of {cycle:.12g}"
    expected = _expected_cycle(facts, max(loads, default=0))
    if not _close(cycle, expected):
        yield f"the cycle is {expected:.12g} s, not {cycle:.12g}"
    yield from _dead_faults(len(loads) * cycle, work, balance.dead_seconds, balance.dead_percent)
    yield from _demand_faults(facts, balance)
    yield from _range_faults(facts, len(loads), cycle)
    yield from _curve_faults(facts, balance, work)


def claim_faults(facts: Facts, balance: LineBalance, plan: Plan[BalancingResult]) -> Iterator[str]:
    count, cycle = len(balance.stations), balance.cycle_seconds
    value = {"stations": count, "cycle": cycle, "efficiency": count * cycle}[facts.goal]
    if balance.objective not in (None, facts.goal):
        yield f"its objective is {facts.goal}, not {balance.objective}"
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


def _expected_cycle(facts: Facts, fullest: float) -> float:
    if facts.line.best_within:
        return max(fullest, facts.line.best_within.min_cycle_seconds or 0)
    if facts.goal == "cycle":
        return fullest
    if facts.longest_cycle < math.inf:
        return facts.longest_cycle
    # With no limit the pace is that of the longest work that cannot be split.
    return fullest if facts.line.together else max(facts.times.values())


def _dead_faults(
    paid: float, work: float, seconds: float | None, percent: float | None
) -> Iterator[str]:
    dead = paid - work
    if seconds is not None and not _close(seconds, dead, paid):
        yield f"the dead time is {dead:.12g} s, not {seconds:.12g}"
    if percent is not None and not _close(percent * paid / 100, dead, paid):
        yield f"a dead time of {dead:.12g} s in {paid:.12g} is not {percent:.12g}%"


def _demand_faults(facts: Facts, balance: LineBalance) -> Iterator[str]:
    for name, stated, actual in (
        ("demand_units", balance.demand_units, facts.units),
        ("takt_seconds", balance.takt_seconds, facts.takt),
    ):
        if stated is not None and (actual is None or not _close(stated, actual)):
            yield f"{name} is {'null' if actual is None else f'{actual:.12g}'}, not {stated:.12g}"
    if balance.mix and not _same(balance.mix, facts.mix):
        yield f"the mix is {facts.mix}, not {balance.mix}"
    tasks = {task.id: task for task in facts.line.tasks}
    for number, station in enumerate(balance.stations, 1):
        own = [tasks[name] for name in station.tasks if name in tasks]
        loads = {
            product: math.fsum(task.seconds_by_product.get(product, task.seconds) for task in own)
            for product in facts.mix
        }
        if station.load_by_product and not _same(station.load_by_product, loads):
            yield f"station {number} has the loads {loads}, not {station.load_by_product}"


def _range_faults(facts: Facts, count: int, cycle: float) -> Iterator[str]:
    within = facts.line.best_within
    if within is None:
        return
    most = min(within.max_stations or math.inf, facts.available or math.inf)
    if not within.min_stations <= count <= most:
        yield f"{count} stations are outside the range"
    if _above(cycle, facts.longest_cycle) or _above(within.min_cycle_seconds or 0, cycle):
        yield f"a cycle of {cycle:.12g} s is outside the range"


def _curve_faults(facts: Facts, balance: LineBalance, work: float) -> Iterator[str]:
    """Points carry no balances, so only what follows from their figures can be checked."""
    if not balance.curve:
        return
    if facts.line.best_within is None:
        yield "it has a curve but no best_within"
    count, cycle = len(balance.stations), balance.cycle_seconds
    if not any(p.stations == count and _close(p.cycle_seconds, cycle) for p in balance.curve):
        yield "the balance is no point of its curve"
    longest = max(facts.times.values())
    for before, point in zip((None, *balance.curve), balance.curve, strict=False):
        paid = point.stations * point.cycle_seconds
        found = [
            *_dead_faults(paid, work, point.dead_seconds, point.dead_percent),
            *_range_faults(facts, point.stations, point.cycle_seconds),
        ]
        if _above(work, paid) or _above(longest, point.cycle_seconds):
            found.append(f"the work does not fit a cycle of {point.cycle_seconds:.12g} s")
        if _above(count * cycle, paid):
            found.append("it has less dead time than the balance that was chosen")
        if before and (
            before.stations >= point.stations or _above(point.cycle_seconds, before.cycle_seconds)
        ):
            found.append("stations must rise along the curve, and the cycle must not")
        yield from (f"the curve at {point.stations} stations: {fault}" for fault in found)


def _same(stated: Mapping[str, float], actual: Mapping[str, float]) -> bool:
    return stated.keys() == actual.keys() and all(_close(stated[k], actual[k]) for k in actual)


def _above(value: float, limit: float) -> bool:
    return value > limit and not _close(value, limit)


def _close(stated: float, actual: float, scale: float = 0) -> bool:
    return math.isclose(stated, actual, rel_tol=1e-9, abs_tol=1e-6 + 1e-12 * abs(scale))
