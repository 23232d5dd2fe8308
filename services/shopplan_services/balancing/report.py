"""From searches to the answer that users read."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from shopplan_contracts.balancing import BalancingResult, LineBalance, Station, UnbalancedLine
from shopplan_services.balancing.problem import Problem, as_written
from shopplan_services.balancing.rules import spread
from shopplan_services.balancing.search import Search
from shopplan_shared.planner import Answer


def answer(
    searches: Sequence[tuple[Problem, Search]], unbalanced: Sequence[UnbalancedLine]
) -> Answer[BalancingResult]:
    lines = tuple(_balance(problem, search) for problem, search in searches)
    result = BalancingResult(lines=lines, unbalanced=tuple(unbalanced))
    warnings = [f"line {line.id} cannot be balanced: {line.reason}" for line in unbalanced]
    for (problem, _), line in zip(searches, lines, strict=True):
        warnings.extend(_warnings(problem, line))
    if not lines:
        return Answer("infeasible", result, warnings=tuple(warnings))
    objective = bound = None
    if len(lines) == 1:
        (line,) = lines
        objective = line.cycle_seconds if line.objective == "cycle" else len(line.stations)
        bound = line.bound
    proved = not unbalanced and all(line.optimal for line in lines)
    return Answer("optimal" if proved else "feasible", result, objective, bound, tuple(warnings))


def _balance(problem: Problem, search: Search) -> LineBalance:
    now = problem.now
    groups = [
        [problem.tasks[task] for task in tasks]
        for tasks in spread(problem.graph, search.stations, problem.station_count or 0)
    ]
    loads = [sum((as_written(task.seconds) for task in tasks), Decimal()) for tasks in groups]
    if problem.station_count is None:
        cycle = as_written(now.line.cycle_seconds or max(task.seconds for task in problem.tasks))
        bound = Decimal(search.bound)
    else:
        cycle = max(loads)
        bound = cycle if search.proved else min(cycle, search.bound * problem.tick_seconds)
    dead = max(Decimal(), len(groups) * cycle - sum(loads))
    machines = iter(now.machines_up)
    return LineBalance(
        id=now.line.id,
        cycle_seconds=float(cycle),
        stations=tuple(
            Station(
                tasks=tuple(task.id for task in tasks),
                load_seconds=float(load),
                machine=next(machines, None),
            )
            for tasks, load in zip(groups, loads, strict=True)
        ),
        objective="stations" if problem.station_count is None else "cycle",
        optimal=search.proved,
        bound=float(bound),
        dead_seconds=float(dead),
        dead_percent=float(100 * dead / (len(groups) * cycle)),
        machines_out=now.machines_out,
    )


def _warnings(problem: Problem, balance: LineBalance) -> Iterator[str]:
    line, count = problem.now.line, problem.station_count
    if count is None:
        if line.cycle_seconds is None:
            yield (
                f"line {line.id} has no cycle_seconds, station_count or machines, so it is "
                f"balanced for its longest task ({balance.cycle_seconds:.12g} s); add one of them"
            )
        return
    if balance.machines_out:
        yield f"line {line.id} is balanced without {', '.join(balance.machines_out)}"
    if line.cycle_seconds is not None and balance.cycle_seconds > line.cycle_seconds:
        longest = max(line.tasks, key=lambda task: task.seconds)
        cause = f"; task {longest.id} alone takes {longest.seconds:.12g} s"
        yield (
            f"line {line.id} misses its target cycle of {line.cycle_seconds:.12g} s: "
            f"it needs {balance.cycle_seconds:.12g} s on the stations it has ({count})"
            f"{cause if longest.seconds > line.cycle_seconds else ''}"
        )
    if count > len(line.tasks):
        yield (
            f"line {line.id} has more stations ({count}) than tasks ({len(line.tasks)}); "
            "those without work are left out"
        )
