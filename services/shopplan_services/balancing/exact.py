"""CP-SAT models: for lines with restrictions, for fewest moves, and until the engine is ready."""

from collections.abc import Sequence

from ortools.sat.python import cp_model

from shopplan_services.balancing.bounds import stations_for
from shopplan_services.balancing.graph import TaskGraph, Verdict
from shopplan_services.balancing.restrictions import Restrictions
from shopplan_services.balancing.settling import Frame
from shopplan_shared.budget import Budget
from shopplan_shared.cp_sat import run_cp_sat

# CP-SAT multiplies times by station numbers in 64 bits.
_MOST_TICKS = 2**58
_MOST_CHOICES = 60_000


def fit(
    graph: TaskGraph, restrictions: Restrictions, count: int, cycle: int, budget: Budget
) -> Verdict:
    """Find a balance on at most `count` stations within `cycle`, or prove that there is none.

    Stations are time slots, and the cycle is a resource that tasks share.
    """
    options = _options(graph, restrictions, count, cycle)
    if not all(options):
        return Verdict(None, impossible=True)
    if budget.spent or max(sum(graph.ticks), cycle) * count > _MOST_TICKS:
        return Verdict(None)
    model = cp_model.CpModel()
    places = _places(model, graph, restrictions, options, cycle)
    slots = [model.new_fixed_size_interval_var(place, 1, "") for place in places]
    model.add_cumulative(slots, graph.ticks, cycle)

    solver = cp_model.CpSolver()
    # One worker gives the same balance every time, so workers' tasks do not change by chance.
    solver.parameters.num_workers = 1
    status = run_cp_sat(solver, model, budget)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Verdict(None, impossible=status == cp_model.INFEASIBLE)
    return Verdict(restrictions.closed_up([solver.value(place) for place in places]))


def fewest_moves(frame: Frame, place: list[int], budget: Budget) -> tuple[list[int], bool]:
    """A balance that moves no more tasks than `place`, and whether none moves fewer."""
    graph = frame.graph
    options = _options(graph, frame.restrictions, frame.count, frame.cycle)
    if sum(map(len, options)) > _MOST_CHOICES or sum(graph.ticks) * frame.count > _MOST_TICKS:
        return place, False
    model = cp_model.CpModel()
    places = _places(model, graph, frame.restrictions, options, frame.cycle)
    loads: list[list[cp_model.LinearExpr]] = [[] for _ in range(frame.count)]
    stays = []
    for task, stations in enumerate(options):
        if budget.spent:
            return place, False
        choices = [model.new_bool_var("") for _ in stations]
        model.add_exactly_one(choices)
        model.add(places[task] == cp_model.LinearExpr.weighted_sum(choices, list(stations)))
        model.add_hint(places[task], place[task])
        for station, chosen in zip(stations, choices, strict=True):
            model.add_hint(chosen, station == place[task])
            loads[station].append(graph.ticks[task] * chosen)
            if station in frame.homes[task]:
                stays.append(frame.homes[task][station] * chosen)
    least = sum(graph.ticks) - (frame.count - 1) * frame.cycle
    for load in loads:
        model.add_linear_constraint(cp_model.LinearExpr.sum(load), max(0, least), frame.cycle)
    model.maximize(cp_model.LinearExpr.sum(stays))

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 2
    status = run_cp_sat(solver, model, budget)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return place, False
    found = [solver.value(variable) for variable in places]
    return max(place, found, key=frame.stays), status == cp_model.OPTIMAL


def _options(
    graph: TaskGraph, restrictions: Restrictions, count: int, cycle: int
) -> list[Sequence[int]]:
    """The stations at which each task leaves room for the work before and after it."""
    options: list[Sequence[int]] = [
        range(max(1, stations_for(head, cycle)) - 1, count + 1 - max(1, stations_for(tail, cycle)))
        for head, tail in zip(graph.heads, graph.tails, strict=True)
    ]
    for task, stations in restrictions.allowed.items():
        options[task] = [station for station in stations if station in options[task]]
    return options


def _places(
    model: cp_model.CpModel,
    graph: TaskGraph,
    restrictions: Restrictions,
    options: list[Sequence[int]],
    cycle: int,
) -> list[cp_model.IntVar]:
    places = [
        model.new_int_var(stations[0], stations[-1], "")
        if isinstance(stations, range)
        else model.new_int_var_from_domain(cp_model.Domain.from_values(stations), "")
        for stations in options
    ]
    for task, earlier in enumerate(graph.predecessors):
        for predecessor in earlier:
            apart = graph.ticks[predecessor] + graph.ticks[task] > cycle
            model.add(places[predecessor] + int(apart) <= places[task])
    for group in restrictions.apart:
        model.add_all_different(places[task] for task in group)
    return places
