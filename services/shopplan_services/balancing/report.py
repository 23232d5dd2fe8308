"""From balancers to the answer that users read."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from shopplan_contracts.balancing import (
    BalancingResult,
    CurvePoint,
    LineBalance,
    Station,
    Task,
    TaskMove,
    UnbalancedLine,
)
from shopplan_services.balancing.balancer import Balancer
from shopplan_services.balancing.bundling import workable_order
from shopplan_services.balancing.graph import Stations
from shopplan_services.balancing.problem import Problem, shown
from shopplan_services.balancing.situation import Slot, as_written
from shopplan_shared.planner import Answer


def answer(
    balancers: Sequence[Balancer], refused: Sequence[UnbalancedLine]
) -> Answer[BalancingResult] | None:
    """None while no line has a balance and some line may yet get one."""
    lines, unbalanced = [], list(refused)
    warnings: list[str] = []
    for balancer in balancers:
        warnings.extend(balancer.problem.now.warnings)
        if balancer.stations:
            lines.append(_balance(balancer, balancer.stations))
            warnings.extend(_warnings(balancer.problem, lines[-1]))
        else:
            name = balancer.problem.now.line.id
            unbalanced.append(UnbalancedLine(id=name, reason=_why_none(balancer)))
    result = BalancingResult(lines=tuple(lines), unbalanced=tuple(unbalanced))
    warnings[:0] = [f"line {line.id} cannot be balanced: {line.reason}" for line in unbalanced]
    if not lines:
        certain = all(balancer.closed for balancer in balancers)
        return Answer("infeasible", result, warnings=tuple(warnings)) if certain else None
    objective = bound = None
    if len(lines) == 1:
        (line,) = lines
        count, cycle, bound = len(line.stations), line.cycle_seconds, line.bound
        objective = {"stations": count, "cycle": cycle}.get(str(line.objective), count * cycle)
    proved = not unbalanced and all(line.optimal for line in lines)
    return Answer("optimal" if proved else "feasible", result, objective, bound, tuple(warnings))


def _balance(balancer: Balancer, stations: Stations) -> LineBalance:
    problem, now = balancer.problem, balancer.problem.now
    place = {
        task.id: station
        for station, bundles in enumerate(stations)
        for bundle in bundles
        for task in problem.bundles[bundle]
    }
    groups: list[list[Task]] = [[] for _ in stations]
    for task in workable_order(now.line.tasks):
        groups[place[task.id]].append(task)
    loads = [sum((problem.seconds[task.id] for task in tasks), Fraction()) for tasks in groups]
    slots, work = now.slots(len(stations)), sum(loads, Fraction())
    cycle, bound, optimal = _figures(balancer, stations, max(loads))
    dead_seconds, dead_percent = _dead(len(stations) * cycle, work)
    return LineBalance(
        id=now.line.id,
        cycle_seconds=float(cycle),
        stations=tuple(
            Station(
                tasks=tuple(task.id for task in tasks),
                load_seconds=float(load),
                machine=slot.machine,
                number=slot.number,
                load_by_product={product: _load_for(product, tasks) for product, _ in now.mix},
            )
            for tasks, load, slot in zip(groups, loads, slots, strict=True)
        ),
        objective=problem.goal,
        optimal=optimal,
        bound=float(bound),
        dead_seconds=dead_seconds,
        dead_percent=dead_percent,
        machines_out=now.machines_out,
        mix={product: float(share) for product, share in now.mix},
        demand_units=None if now.units is None else float(now.units),
        takt_seconds=None if now.takt is None else float(now.takt),
        curve=tuple(_curve(balancer, work)) if problem.goal == "efficiency" else (),
        moves=tuple(_moves(balancer, groups, slots)),
        fewest_moves=balancer.fewest_moves if balancer.was_at else None,
    )


def _figures(
    balancer: Balancer, stations: Stations, fullest: Fraction
) -> tuple[Fraction, Fraction, bool]:
    """The cycle, the bound on the objective, and whether the balance reaches it."""
    problem, best = balancer.problem, balancer.best
    assert best is not None
    if problem.goal == "stations":
        assert problem.cycle_limit is not None
        return problem.cycle_limit, Fraction(best.bound), len(stations) <= best.bound
    cycle = max(fullest, balancer.cycle(best, 0))
    if problem.goal == "cycle":
        return cycle, cycle if best.closed else balancer.cycle(best, best.bound), best.closed
    possible = (search for search in balancer.searches if search.stations or not search.closed)
    bound = min(balancer.paid(search, search.bound) for search in possible)
    optimal = balancer.paid(best, best.value) <= bound
    return cycle, len(stations) * cycle if optimal else bound, optimal


def _dead(paid: Fraction, work: Fraction) -> tuple[float, float]:
    dead = max(Fraction(), paid - work)
    return float(dead), float(100 * dead / paid)


def _load_for(product: str, tasks: list[Task]) -> float:
    return float(sum(as_written(t.seconds_by_product.get(product, t.seconds)) for t in tasks))


def _curve(balancer: Balancer, work: Fraction) -> Iterator[CurvePoint]:
    for search in balancer.searches:
        if search.stations:
            dead_seconds, dead_percent = _dead(balancer.paid(search, search.value), work)
            yield CurvePoint(
                stations=search.limits(search.value)[0],
                cycle_seconds=float(balancer.cycle(search, search.value)),
                dead_seconds=dead_seconds,
                dead_percent=dead_percent,
                optimal=search.closed,
            )


def _moves(balancer: Balancer, groups: list[list[Task]], slots: list[Slot]) -> Iterator[TaskMove]:
    for tasks, slot in zip(groups, slots, strict=True):
        for task in tasks:
            was = balancer.was_at.get(task.id, slot)
            if (was.machine or was.number) != (slot.machine or slot.number):
                yield TaskMove(
                    task=task.id,
                    from_station=was.number,
                    to_station=slot.number,
                    from_machine=was.machine,
                    to_machine=slot.machine,
                )


def _why_none(balancer: Balancer) -> str:
    problem, now = balancer.problem, balancer.problem.now
    if not balancer.closed:
        return "no balance was found in time, though there may be one; allow more time"
    if not balancer.searches and now.takt:
        return f"demand needs a cycle of {shown(now.takt)}, below min_cycle_seconds; lower that"
    limits = []
    if problem.cycle_limit:
        limits.append(f"a cycle of {shown(problem.cycle_limit)}")
    if problem.goal != "stations":
        limits.append(f"{problem.most_stations} station(s)")
    rules = " with its tasks fixed or kept apart as they are" if problem.restrictions else ""
    out = f" while {', '.join(now.machines_out)} cannot work" if now.machines_out else ""
    return f"no balance fits {' and '.join(limits)}{rules}{out}; loosen one of these limits"


def _warnings(problem: Problem, balance: LineBalance) -> Iterator[str]:
    now, line, target = problem.now, problem.now.line, problem.now.cycle_limit
    if balance.machines_out:
        yield f"line {line.id} is balanced without {', '.join(balance.machines_out)}"
    if problem.goal == "stations" and target is None:
        yield (
            f"line {line.id} has no cycle_seconds, station_count or machines, so it is "
            f"balanced for its longest task ({balance.cycle_seconds:.12g} s); add one of them"
        )
    if problem.goal != "cycle":
        return
    if target is not None and balance.cycle_seconds > float(target):
        name, longest = max(problem.seconds.items(), key=lambda item: item[1])
        cause = f"; task {name} alone takes {shown(longest)}" if longest > target else ""
        yield (
            f"line {line.id} misses its target cycle of {shown(target)}: it needs "
            f"{balance.cycle_seconds:.12g} s on the stations it has ({now.station_count}){cause}"
        )
    if len(balance.stations) < (now.station_count or 0):
        yield (
            f"line {line.id} has more stations ({now.station_count}) than tasks "
            f"({len(line.tasks)}); those without work are left out"
        )
