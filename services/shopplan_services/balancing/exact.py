"""The CP-SAT model: stations are time slots, and the cycle is a resource that tasks share."""

from typing import NamedTuple

from ortools.sat.python import cp_model

from shopplan_services.balancing.bounds import stations_for
from shopplan_services.balancing.graph import Stations, TaskGraph
from shopplan_shared.budget import Budget
from shopplan_shared.cp_sat import run_cp_sat

# CP-SAT multiplies times by station numbers in 64 bits.
_MOST_TICKS = 2**58


class Verdict(NamedTuple):
    stations: Stations | None
    impossible: bool = False
    """Neither stations nor a proof means that time ran out."""


def fit(graph: TaskGraph, count: int, cycle: int, budget: Budget) -> Verdict:
    """Find a balance on at most `count` stations within `cycle`, or prove that there is none."""
    windows = [
        (stations_for(head, cycle) - 1, count - stations_for(tail, cycle))
        for head, tail in zip(graph.heads, graph.tails, strict=True)
    ]
    if any(first > last for first, last in windows):
        return Verdict(None, impossible=True)
    if budget.spent or max(sum(graph.ticks), cycle) * count > _MOST_TICKS:
        return Verdict(None)
    model = cp_model.CpModel()
    places = [model.new_int_var(first, last, "") for first, last in windows]
    slots = [model.new_fixed_size_interval_var(place, 1, "") for place in places]
    model.add_cumulative(slots, graph.ticks, cycle)
    for task, earlier in enumerate(graph.predecessors):
        for predecessor in earlier:
            apart = graph.ticks[predecessor] + graph.ticks[task] > cycle
            model.add(places[predecessor] + int(apart) <= places[task])

    solver = cp_model.CpSolver()
    # One worker gives the same balance every time, so workers' tasks do not change by chance.
    solver.parameters.num_workers = 1
    status = run_cp_sat(solver, model, budget)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Verdict(None, impossible=status == cp_model.INFEASIBLE)
    stations: Stations = [[] for _ in range(count)]
    for task, place in enumerate(places):
        stations[solver.value(place)].append(task)
    return Verdict([tasks for tasks in stations if tasks])
