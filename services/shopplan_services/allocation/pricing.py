"""For each type, the set that holds it and whose weight, less its types' prices, is least.

Types are positions in the arrays. A magazine of None has room for all of them.
"""

from collections.abc import Callable, Sequence

import numpy as np

from shopplan_services.allocation.flows import Amounts
from shopplan_services.allocation.weights import ROUNDING

Cheapest = tuple[Amounts, Callable[[int], list[int]]]
"""The least value by type, and the means to get its set."""

_MOST_SLOTS = 200


class BySize:
    """Where a set's weight depends on its size alone: a knapsack over size and slots."""

    def __init__(self, by_size: Amounts, slots: Sequence[int], magazine: int | None) -> None:
        """`by_size[0]` is the weight of one type."""
        self._by_size = by_size
        # Coarser slots admit a few sets too many, which leaves a bound valid.
        unit = 1 + (magazine or 0) // _MOST_SLOTS
        self._slots = [0 if magazine is None else taken // unit for taken in slots]
        self._room = (magazine or 0) // unit

    def cheapest(self, prices: Amounts) -> Cheapest:
        count, room, slots = len(prices), self._room, self._slots
        least = np.full((count, len(self._by_size), room + 1), np.inf)
        least[np.arange(count), 0, slots] = -prices
        taken = np.zeros((count, *least.shape), dtype=bool)
        for at, size in enumerate(slots):
            with_it = least[:, :-1, : room + 1 - size] - prices[at]
            with_it[at] = np.inf
            taken[at, :, 1:, size:] = better = with_it < least[:, 1:, size:]
            np.copyto(least[:, 1:, size:], with_it, where=better)
        totals = (least + self._by_size[:, None]).reshape(count, -1)

        def members(held: int) -> list[int]:
            others, used = divmod(int(totals[held].argmin()), room + 1)
            chosen = [held]
            for at in reversed(range(count)):
                if taken[at, held, others, used]:
                    chosen.append(at)
                    others, used = others - 1, used - slots[at]
            return chosen

        return totals.min(axis=1), members


class ByPooling:
    """Pooling weights follow no rule that a search could use, so the smaller sets are listed."""

    def __init__(
        self,
        work: Amounts,
        average: float,
        slots: Sequence[int],
        magazine: int | None,
        *,
        pooled: bool,
        most_sets: int,
    ) -> None:
        """If `pooled`, sets with less than the average work are forbidden."""
        count, sizes = len(work), np.array(slots)
        levels = [np.arange(count)[:, None]]
        self._larger = None
        while len(last := levels[-1]):
            grows = last[:, -1:] < np.arange(count)
            if magazine is not None:
                grows &= sizes[last].sum(axis=1)[:, None] + sizes <= magazine
            rows, added = np.nonzero(grows)
            if sum(map(len, levels)) + len(rows) > most_sets:
                unlisted = np.where(np.arange(count) < len(levels), np.inf, 0)
                self._larger = BySize(unlisted, slots, magazine)
                break
            levels.append(np.column_stack([last[rows], added]))
        # Shorter sets are filled up with a position that has no work and no price.
        filled = [
            np.pad(s, ((0, 0), (0, len(levels) - s.shape[1])), constant_values=count)
            for s in levels
        ]
        self._sets = np.concatenate(filled).T.copy()
        total = np.append(work, 0)[self._sets].sum(axis=0)
        group = np.floor(total / average + ROUNDING)
        self._weights = np.abs(total / np.maximum(group, 1) - average)
        self._weights[(group == 0) & pooled] = np.inf
        self._holding = [np.flatnonzero((self._sets == at).any(axis=0)) for at in range(count)]

    def cheapest(self, prices: Amounts) -> Cheapest:
        """Of the listed sets."""
        values = self._weights - np.append(prices, 0)[self._sets].sum(axis=0)
        best = [rows[values[rows].argmin()] for rows in self._holding]
        return values[best], lambda held: [
            at for at in self._sets[:, best[held]] if at < len(prices)
        ]

    def unlisted(self, prices: Amounts) -> Amounts:
        """No set that is not listed has a lower value, since no weight is negative."""
        if self._larger is None:
            return np.full(len(prices), np.inf)
        return self._larger.cheapest(prices)[0]
