"""Other ways to balance a line, each with two workers: a plain CP-SAT model, and DIDPPy."""

from graphlib import TopologicalSorter
from typing import Any, NamedTuple


class Instance(NamedTuple):
    """Exactly one of `cycle` and `count` is given."""

    times: list[int]
    after: list[list[int]]
    cycle: int | None
    count: int | None


class Found(NamedTuple):
    place: list[int]
    """Each task's station."""
    proved: bool


def checked_value(line: Instance, place: list[int]) -> int:
    """The stations or the cycle of a balance. Raises if it breaks a rule."""
    loads = [0] * (max(place) + 1)
    for task, (station, time) in enumerate(zip(place, line.times, strict=True)):
        loads[station] += time
        if station < 0 or any(place[earlier] > station for earlier in line.after[task]):
            raise ValueError(f"task {task} has no station, or is before a predecessor")
    if max(loads) > (line.cycle or max(loads)) or len(loads) > (line.count or len(loads)):
        raise ValueError(f"the loads {loads} break the line's limit")
    return len(loads) if line.cycle else max(loads)


def with_cp_sat(line: Instance, time_limit: float) -> Found | None:
    """Stations are the time slots of a cumulative constraint whose capacity is the cycle."""
    from ortools.sat.python import cp_model

    model, work, most = cp_model.CpModel(), sum(line.times), line.count or len(line.times)
    places = [model.new_int_var(0, most - 1, "") for _ in line.times]
    for task, earlier in enumerate(line.after):
        for predecessor in earlier:
            model.add(places[predecessor] <= places[task])
    slots = [model.new_fixed_size_interval_var(place, 1, "") for place in places]
    if line.cycle:
        goal = model.new_int_var(-(-work // line.cycle), most, "")
        for place in places:
            model.add(place < goal)
    else:
        goal = model.new_int_var(max(-(-work // most), *line.times), work, "")
    model.add_cumulative(slots, line.times, line.cycle or goal)
    model.minimize(goal)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 2
    solver.parameters.max_time_in_seconds = time_limit
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return Found([solver.value(place) for place in places], status == cp_model.OPTIMAL)


def with_didppy(line: Instance, time_limit: float) -> Found | None:
    """Kuroiwa and Beck's model for the fewest stations, under complete anytime beam search."""
    import didppy as dp

    assert line.cycle is not None
    cycle, times, tasks = line.cycle, line.times, range(len(line.times))
    model = dp.Model()
    kind = model.add_object_type(number=len(times))
    left = model.add_set_var(object_type=kind, target=list(tasks))
    room = model.add_int_resource_var(target=0, less_is_better=False)
    before = model.add_set_table(line.after, object_type=kind)
    model.add_base_case([left.is_empty()])
    blocked: list[Any] = []
    for task in TopologicalSorter(dict(enumerate(line.after))).static_order():
        can = [left.contains(task), room >= times[task], left.isdisjoint(before[task])]
        effects: Any = [(left, left.remove(task)), (room, room - times[task])]
        cost = dp.IntExpr.state_cost()
        model.add_transition(dp.Transition(str(task), cost, can, effects))
        blocked.append(~can[0] | ~can[1] | ~can[2])
    opening = dp.Transition("open", dp.IntExpr.state_cost() + 1, blocked, [(room, cycle)])
    model.add_transition(opening, forced=True)

    halves = [2 if 2 * time > cycle else int(2 * time == cycle) for time in times]
    sixths = [
        2 * (3 * time >= cycle) + (3 * time > cycle) + (3 * time >= 2 * cycle)
        + 2 * (3 * time > 2 * cycle)
        for time in times
    ]  # fmt: skip
    model.add_dual_bound((model.add_int_table(times)[left] - room + cycle - 1) // cycle)
    for weights, parts, usable in ((halves, 2, 2), (sixths, 6, 3)):
        stations = (model.add_int_table(weights)[left] + parts - 1) // parts
        model.add_dual_bound(stations - (room * usable >= cycle).if_then_else(1, 0))

    solution = dp.CABS(model, time_limit=time_limit, quiet=True, threads=2).search()
    if solution.cost is None:
        return None
    place, station = [-1] * len(times), -1
    for step in solution.transitions:
        if step.name == "open":
            station += 1
        else:
            place[int(step.name)] = station
    return Found(place, solution.is_optimal)
