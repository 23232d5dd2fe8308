"""Bin-packing bounds: weights for the tasks such that no station holds more than a capacity."""

from typing import NamedTuple

import numpy as np

from shopplan_services.balancing.engine.tables import Array
from shopplan_shared.budget import Budget

_PARTS = np.arange(2, 25)[:, None]
_PRICE_SCALE = 10**6
_MOST_SIZES, _MOST_CELLS = 150, 300_000


class Weighting(NamedTuple):
    weights: Array
    capacity: int

    @property
    def stations(self) -> int:
        return -(-int(self.weights.sum()) // self.capacity)


def weightings(ticks: Array, cycle: int) -> list[Weighting]:
    """Time itself, then Fekete and Schepers' roundings to halves, thirds and the best other."""
    whole, rest = np.divmod(_PARTS * ticks, cycle)
    weights = whole * np.where(rest == 0, _PARTS - 1, _PARTS)
    capacities = (_PARTS * (_PARTS - 1))[:, 0]
    best = 2 + int(np.argmax((weights.sum(axis=1) / capacities)[2:]))
    rounded = (Weighting(weights[row], int(capacities[row])) for row in (0, 1, best))
    return [Weighting(ticks, cycle), *rounded]


def priced(ticks: Array, cycle: int, budget: Budget) -> Weighting | None:
    """The strongest weighting: the dual of Gilmore and Gomory's linear programme.

    It is tried only where stations hold few tasks; elsewhere it adds little to time itself.
    The capacity comes from an exact knapsack, so rounding or stopping early cannot falsify it.
    """
    sizes, kinds, counts = np.unique(ticks, return_inverse=True, return_counts=True)
    crowded = len(ticks) * cycle > 5 * int(ticks.sum())
    if crowded or not sizes[0] or len(sizes) > _MOST_SIZES or len(ticks) * cycle > _MOST_CELLS:
        return None
    from ortools.linear_solver import pywraplp

    solver = pywraplp.Solver.CreateSolver("GLOP")
    rows = [solver.Constraint(int(count), solver.infinity()) for count in counts]
    items = np.repeat(np.arange(len(sizes)), np.minimum(counts, cycle // sizes)).tolist()
    patterns, best = [[kind] for kind in range(len(sizes))], None
    while not budget.spent:
        for pattern in patterns:
            uses = solver.NumVar(0, solver.infinity(), "")
            solver.Objective().SetCoefficient(uses, 1)
            for kind in dict.fromkeys(pattern):
                rows[kind].SetCoefficient(uses, pattern.count(kind))
        if solver.Solve() != solver.OPTIMAL:
            break
        prices = np.array([max(0, int(row.dual_value() * _PRICE_SCALE)) for row in rows])
        capacity, pattern = _dearest_load(items, sizes.tolist(), prices.tolist(), cycle)
        found = Weighting(prices[kinds], max(1, capacity))
        if (
            best is None
            or found.weights.sum() / found.capacity > best.weights.sum() / best.capacity
        ):
            best = found
        if capacity <= _PRICE_SCALE + 1:
            break
        patterns = [pattern]
    return best


def _dearest_load(
    items: list[int], sizes: list[int], prices: list[int], cycle: int
) -> tuple[int, list[int]]:
    items = [kind for kind in items if prices[kind]]
    worth = np.zeros((len(items) + 1, cycle + 1), np.int64)
    for row, kind in enumerate(items):
        size = sizes[kind]
        worth[row + 1, :size] = worth[row, :size]
        np.maximum(worth[row, size:], worth[row, :-size] + prices[kind], out=worth[row + 1, size:])
    load, room = [], cycle
    for row in reversed(range(len(items))):
        if worth[row + 1, room] > worth[row, room]:
            load.append(items[row])
            room -= sizes[items[row]]
    return int(worth[-1, -1]), load
