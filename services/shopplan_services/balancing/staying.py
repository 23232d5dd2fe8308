"""Searches for an equally good balance that leaves more tasks where they were."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from shopplan_services.balancing.compiled import Engine
from shopplan_services.balancing.end import End
from shopplan_services.balancing.packing import weightings
from shopplan_services.balancing.restrictions import places_of
from shopplan_services.balancing.settling import Frame, by_exchanges
from shopplan_services.balancing.shuffling import shuffled
from shopplan_shared.budget import Budget

_FIRST_STEPS, _SLICE = 6_000_000, 2_000_000
_STEPS_PER_SWAP = 10
_MOVE_COSTS = (0.5, 2.0, 0.2)
"""A move is worth this share of all the line's idle time."""


def rounds_worth_trying(tasks: int) -> int:
    """On a short line, time is better spent on CP-SAT's proof."""
    return 1 + sum(_steps(attempt) <= 1000 * tasks**3 for attempt in range(1, 8))


def with_fewer_moves(
    engine: Engine, frame: Frame, place: list[int], attempt: int, budget: Budget
) -> list[int]:
    """Branching finds the exact fits that a tight line needs; annealing suits one with room."""
    with ThreadPoolExecutor(1, "balancing") as helper:
        backward = helper.submit(_from_end, engine, frame, place, attempt, budget, True)
        found = _from_end(engine, frame, place, attempt, budget, False), backward.result()
    place = max((by_exchanges(frame, each, budget) for each in found), key=frame.stays)
    swaps = _steps(attempt) // _STEPS_PER_SWAP
    return shuffled(engine, frame, place, swaps, attempt, budget) or place


def _steps(attempt: int) -> int:
    return _FIRST_STEPS << 2 * attempt


def _from_end(
    engine: Engine, frame: Frame, best: list[int], attempt: int, budget: Budget, backwards: bool
) -> list[int]:
    graph = frame.graph
    idle = frame.count * frame.cycle - sum(graph.ticks)
    end = End(graph, engine, backwards=backwards, homes=frame.homes, count=frame.count)
    move_cost = _MOVE_COSTS[attempt % len(_MOVE_COSTS)] * (idle + 1)
    bounds = weightings(np.array(graph.ticks, np.int64), frame.cycle)
    end.begin(frame.cycle, bounds, (0.02, 0.02), move_cost)
    while end.steps < _steps(attempt) and not end.full and not budget.spent:
        stations, exhausted = end.advance(min(frame.count, len(graph)), _SLICE, fewest=False)
        if exhausted:
            break
        if stations and frame.restrictions.kept_by(stations):
            best = max(best, places_of(stations), key=frame.stays)
    return best
