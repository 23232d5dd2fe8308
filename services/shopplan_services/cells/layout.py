"""The order of a cell's work centres in which the fewest units move backwards."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from shopplan_services.cells.sizes import Matrix
from shopplan_shared.budget import Budget

_MOST_FOR_EXACT = 14
_STALLED_AFTER = 40
_GAIN = 1e-9


def best_layout(
    centers: Sequence[str], paths: Iterable[tuple[Sequence[str], float]], budget: Budget
) -> tuple[tuple[str, ...], float]:
    """The order and its backtracked units, for paths with their units a day.

    Steps at work centres that the cell lacks are passed over.
    """
    index = {center: number for number, center in enumerate(centers)}
    moves = np.zeros((len(centers), len(centers)))
    for path, units in paths:
        for source, target in pairwise(index[center] for center in path if center in index):
            moves[source, target] += units
    np.fill_diagonal(moves, 0)
    exact = len(centers) <= _MOST_FOR_EXACT and not budget.cancelled
    order = _by_subsets(moves) if exact else _by_insertion(moves, budget)
    return tuple(centers[number] for number in order), _backtracked(moves, order)


def _backtracked(moves: Matrix, order: Sequence[int]) -> float:
    return float(np.tril(moves[np.ix_(order, order)]).sum())


def _by_subsets(moves: Matrix) -> list[int]:
    """The best order of a set ends in some member, after the best order of the others."""
    bits = 1 << np.arange(len(moves))
    members = (np.arange(1 << len(moves))[:, None] & bits) > 0
    back_into = members @ moves.T
    sizes = members.sum(axis=1)
    least = np.zeros(len(members))
    last = np.zeros(len(members), dtype=np.intp)
    for size in range(1, len(moves) + 1):
        sets = np.flatnonzero(sizes == size)
        costs = np.where(members[sets], least[sets[:, None] ^ bits] + back_into[sets], np.inf)
        least[sets] = costs.min(axis=1)
        # Among equals the last listed goes last, so that order is kept where it is free.
        last[sets] = len(moves) - 1 - costs[:, ::-1].argmin(axis=1)
    order, left = [], len(members) - 1
    while left:
        order.append(int(last[left]))
        left ^= 1 << order[-1]
    return order[::-1]


def _by_insertion(moves: Matrix, budget: Budget) -> list[int]:
    """Move one work centre at a time to its best place, and shake when none gains."""
    surplus = moves - moves.T
    best: list[int] = np.argsort(-surplus.sum(axis=1), kind="stable").tolist()
    least = _backtracked(moves, best)
    random = np.random.default_rng(0)
    order, stalled = best.copy(), 0
    while least and stalled < _STALLED_AFTER and not budget.spent:
        before, cost = np.inf, _backtracked(moves, order)
        while cost < before * (1 - _GAIN) and not budget.spent:
            for center in order.copy():
                order.remove(center)
                by_place = np.concatenate(([0], surplus[center, order].cumsum()))
                order.insert(int(by_place.argmin()), center)
            before, cost = cost, _backtracked(moves, order)
        stalled += 1
        if cost < least * (1 - _GAIN):
            best, least, stalled = order, cost, 0
        order = best.copy()
        for place in random.integers(len(order), size=len(order) // 2):
            order.insert(int(random.integers(len(order))), order.pop(place))
    return best
