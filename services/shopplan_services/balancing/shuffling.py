"""Drives the annealing: for few moves, and for a balance that keeps to restrictions."""

from collections.abc import Sequence

import numpy as np

from shopplan_services.balancing.compiled import Engine
from shopplan_services.balancing.engine import tables
from shopplan_services.balancing.engine.tables import Layout, Rules, flat
from shopplan_services.balancing.restrictions import stations_of
from shopplan_services.balancing.settling import Frame
from shopplan_shared.budget import Budget

_MOST_CELLS = 4_000_000
_STAGES = 50
_LONGEST_CALL = 400_000
_HEAT = 0.3
_FIRST_PRICE = 1.0
"""For an overload of a mean task, in tasks moved."""
_LAST_PRICE = 2.0
"""For one tick, or for a thousandth of a mean task if that is more."""


def shuffled(
    engine: Engine, frame: Frame, place: Sequence[int], steps: int, seed: int, budget: Budget
) -> list[int] | None:
    """The balance with most tasks at home that was met while overload grew ever dearer.

    `place` must keep to all of the frame but its cycle.
    """
    graph = frame.graph
    if len(graph) * frame.count > _MOST_CELLS or budget.spent:
        return None
    rules, layout = _rules(frame), _layout(frame, place, seed)
    mean = sum(graph.ticks) / len(graph)
    prices = np.geomspace(_FIRST_PRICE / mean, _LAST_PRICE / max(1, mean / 1000), _STAGES)
    calls = 1 + steps // (_STAGES * _LONGEST_CALL)
    most = sum(max(home.values(), default=0) for home in frame.homes)
    for price in np.repeat(prices, calls):
        if budget.spent or layout.state[tables.BEST_STAYS] == most:
            break
        engine.anneal(rules, layout, frame.cycle, steps // (_STAGES * calls), price, _HEAT)
    return None if layout.state[tables.BEST_STAYS] == tables.NONE else list(layout.best.tolist())


def _rules(frame: Frame) -> Rules:
    graph, restrictions = frame.graph, frame.restrictions
    stays = np.zeros((len(graph), frame.count), np.int64)
    for task, home in enumerate(frame.homes):
        stays[task, list(home)] = list(home.values())
    for task, stations in restrictions.allowed.items():
        stays[task, np.isin(np.arange(frame.count), stations, invert=True)] = tables.NONE
    return Rules(
        np.array(graph.ticks, np.int64),
        *flat(graph.predecessors),
        *flat(graph.successors),
        *flat([sorted(restrictions.rivals.get(task, ())) for task in range(len(graph))]),
        stays,
        np.where(stays.max(axis=1) > 0, stays.argmax(axis=1), tables.NONE),
    )


def _layout(frame: Frame, place: Sequence[int], seed: int) -> Layout:
    stations = stations_of(place, frame.count)
    members = np.empty((frame.count, len(place)), np.int64)
    for station, tasks in enumerate(stations):
        members[station, : len(tasks)] = tasks
    loads = [frame.graph.load(tasks) for tasks in stations]
    overload, stays = sum(max(0, load - frame.cycle) for load in loads), frame.stays(place)
    return Layout(
        state=np.array([seed, overload, stays, tables.NONE if overload else stays], np.int64),
        place=np.array(place, np.int64),
        best=np.array(place, np.int64),
        loads=np.array(loads, np.int64),
        sizes=np.array([len(tasks) for tasks in stations], np.int64),
        members=members,
    )
