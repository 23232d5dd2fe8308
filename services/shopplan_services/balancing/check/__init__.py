"""Checks a balancing plan against the plant, with none of the solver's code."""

from collections import Counter
from collections.abc import Iterator

from shopplan_contracts.balancing import BalancingResult, Line, LineBalance
from shopplan_contracts.plans import Plan
from shopplan_services.balancing.check.facts import Facts
from shopplan_services.balancing.check.figures import claim_faults, figure_faults
from shopplan_shared.state import PlantState


def check(state: PlantState, plan: Plan[BalancingResult]) -> list[str]:
    result = plan.result
    lines = {line.id: line for line in state.plant.lines}
    balanced = [line.id for line in result.lines]
    listed = Counter([*balanced, *(line.id for line in result.unbalanced)])
    faults = [f"line {name} is not in the plant" for name in listed if name not in lines]
    faults += [f"line {name} is listed {n} times" for name, n in listed.items() if n > 1]
    for line in lines.values():
        facts = Facts(state, line)
        if line.id not in balanced and _surely_has_a_balance(facts):
            faults.append(f"line {line.id} has no balance, though one exists")
        elif line.id not in listed and _is_restricted(line):
            faults.append(f"line {line.id} is neither balanced nor listed as unbalanced")
        for balance in result.lines:
            if balance.id == line.id:
                found = [
                    *_task_faults(line, balance),
                    *_station_faults(facts, balance),
                    *_restriction_faults(facts, balance),
                    *_move_faults(facts, balance),
                    *figure_faults(facts, balance),
                    *claim_faults(facts, balance, plan),
                ]
                faults += [f"line {line.id}: {fault}" for fault in found]
    if not result.lines:
        faults.append(f"the plan is called {plan.status} but balances no line")
    if len(result.lines) > 1 and (plan.objective is not None or plan.bound is not None):
        faults.append("a plan for several lines has no single objective or bound")
    if plan.status == "optimal" and set(lines) - set(balanced):
        faults.append("the plan is called optimal but leaves a line without a balance")
    return faults


def _is_restricted(line: Line) -> bool:
    fixed = any(task.station or task.machines for task in line.tasks)
    return bool(fixed or line.together or line.apart or line.best_within)


def _surely_has_a_balance(facts: Facts) -> bool:
    if _is_restricted(facts.line):
        return False
    if facts.available is not None:
        return facts.available > 0
    return max(facts.times.values()) <= facts.longest_cycle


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


def _station_faults(facts: Facts, balance: LineBalance) -> Iterator[str]:
    if facts.available is not None and len(balance.stations) > facts.available:
        yield f"{len(balance.stations)} stations are used but only {facts.available} can work"
    named = [station.machine for station in balance.stations if station.machine is not None]
    if named != [machine for machine in facts.working if machine in named]:
        yield (
            f"the stations are on {', '.join(named)}, but the machines that can work are, "
            f"in line order: {', '.join(facts.working) or 'none'}"
        )
    stated = balance.machines_out or balance.objective is not None
    if stated and set(balance.machines_out) != facts.out:
        yield f"machines_out should be {sorted(facts.out)}"
    for station, (number, _) in zip(balance.stations, _whereabouts(facts, balance), strict=True):
        if station.number not in (None, number):
            yield f"station {number} is numbered {station.number}"


def _whereabouts(facts: Facts, balance: LineBalance) -> list[tuple[int, str | None]]:
    """Each station's number and machine. One that names none is the next that can work."""
    found: list[tuple[int, str | None]] = []
    number = 0
    for station in balance.stations:
        number += 1
        if station.machine in facts.own:
            number = facts.own.index(station.machine) + 1
        while station.machine is None and facts.out.intersection(facts.own[number - 1 : number]):
            number += 1
        found.append((number, facts.own[number - 1] if number <= len(facts.own) else None))
    return found


def _places(facts: Facts, balance: LineBalance) -> dict[str, tuple[int, str | None]]:
    stations = zip(balance.stations, _whereabouts(facts, balance), strict=True)
    return {task: where for station, where in stations for task in station.tasks}


def _restriction_faults(facts: Facts, balance: LineBalance) -> Iterator[str]:
    places = _places(facts, balance)
    for task in facts.line.tasks:
        if task.id not in places:
            continue
        number, machine = places[task.id]
        if task.station not in (None, number):
            yield f"task {task.id} is fixed to station {task.station} but is at station {number}"
        if task.machines and machine not in task.machines:
            yield f"task {task.id} needs {' or '.join(task.machines)} but is at station {number}"
    for group in facts.line.together:
        if len({places[task] for task in group if task in places}) > 1:
            yield f"tasks {', '.join(group)} must share a station"
    for group in facts.line.apart:
        used = [places[task] for task in group if task in places]
        if len(set(used)) < len(used):
            yield f"tasks {', '.join(group)} must be at different stations"


def _move_faults(facts: Facts, balance: LineBalance) -> Iterator[str]:
    """The previous plan is not at hand, so only where each move ends can be checked."""
    places = _places(facts, balance)
    for name, times in Counter(move.task for move in balance.moves).items():
        if times > 1:
            yield f"task {name} is moved {times} times"
    for move in balance.moves:
        number, machine = places.get(move.task, (None, None))
        if move.to_station != number or move.to_machine not in (None, machine):
            yield f"task {move.task} is moved to a station that does not have it"
        if (move.from_machine or move.from_station) == (move.to_machine or move.to_station):
            yield f"task {move.task} is moved to where it was"
