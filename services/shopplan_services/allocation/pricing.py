"""For each type, the set that holds it and whose weight, less its types' prices, is least.

Types are positions in the arrays. A magazine of None has room for all of them.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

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
    """Pooling weights follow no rule that a search could use, so sets are listed.

    Where there are too many, the list has the smaller ones, and those that `extend` adds.
    """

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
        self._work, self._average, self._pooled = work, average, pooled
        self._sizes, self._room = sizes, np.inf if magazine is None else magazine
        self._most_sets = most_sets
        levels = [np.arange(count)[:, None]]
        self._larger = None
        while len(last := levels[-1]):
            grows = last[:, -1:] < np.arange(count)
            grows &= sizes[last].sum(axis=1)[:, None] + sizes <= self._room
            rows, added = np.nonzero(grows)
            if sum(map(len, levels)) + len(rows) > most_sets:
                unlisted = np.where(np.arange(count) < len(levels), np.inf, 0)
                self._larger = BySize(unlisted, slots, magazine)
                break
            levels.append(np.column_stack([last[rows], added]))
        self._levels = levels
        self._added = np.zeros((0, count), dtype=bool)
        self._list(levels)

    def _list(self, blocks: list[NDArray[np.intp]]) -> None:
        count, width = len(self._work), max(block.shape[1] for block in blocks)
        # Shorter sets are filled up with a position that has no work and no price.
        filled = [
            np.pad(s, ((0, 0), (0, width - s.shape[1])), constant_values=count) for s in blocks
        ]
        self._sets = np.concatenate(filled).T.copy()
        self._weights = self._weigh(np.append(self._work, 0)[self._sets].sum(axis=0))
        self._holding = [np.flatnonzero((self._sets == at).any(axis=0)) for at in range(count)]

    def _weigh(self, total: Amounts) -> Amounts:
        group = np.floor(total / self._average + ROUNDING)
        weights = np.abs(total / np.maximum(group, 1) - self._average)
        return np.where((group == 0) & self._pooled, np.inf, weights)

    def extend(self, prices: Amounts) -> float:
        """List the larger sets that these prices favour. No other has less than the value given."""
        if self._larger is None:
            return np.inf
        count, floor = len(prices), np.inf
        sets, paid, used = np.zeros((1, count), dtype=bool), np.zeros(1), np.zeros(1)
        order = np.argsort(-prices, kind="stable")
        for done, at in enumerate(order, 1):
            fits = used + self._sizes[at] <= self._room
            sets = np.concatenate([sets, sets[fits] | (np.arange(count) == at)])
            paid = np.concatenate([paid, paid[fits] - prices[at]])
            used = np.concatenate([used, used[fits] + self._sizes[at]])
            if len(paid) > self._most_sets:
                cut = np.partition(paid, self._most_sets)[self._most_sets]
                floor = min(floor, cut - prices[order[done:]].clip(min=0).sum())
                sets, used, paid = (each[paid < cut] for each in (sets, used, paid))
        large = sets.sum(axis=1) > len(self._levels)
        sets, paid = sets[large], paid[large]
        if len(fresh := sets[self._weigh(sets @ self._work) + paid < floor]):
            self._added = np.unique(np.concatenate([self._added, fresh]), axis=0)
            members = np.sort(np.where(self._added, np.arange(count), count), axis=1)
            self._list([*self._levels, members[:, : self._added.sum(axis=1).max()]])
        return float(floor)

    def cheapest(self, prices: Amounts) -> Cheapest:
        """Of the listed sets."""
        values = self.values(prices)
        best = [rows[values[rows].argmin()] for rows in self._holding]
        return values[best], lambda held: self.members(best[held])

    def values(self, prices: Amounts) -> Amounts:
        """By listed set."""
        values: Amounts = self._weights - np.append(prices, 0)[self._sets].sum(axis=0)
        return values

    def greatest(self, by_type: Amounts) -> Amounts:
        """By listed set, the greatest among its types."""
        greatest: Amounts = np.append(by_type, -np.inf)[self._sets].max(axis=0)
        return greatest

    def members(self, listed: int) -> list[int]:
        return [at for at in self._sets[:, listed] if at < len(self._work)]

    def unlisted(self, prices: Amounts) -> Amounts:
        """No set that is not listed has a lower value, since no weight is negative."""
        if self._larger is None:
            return np.full(len(prices), np.inf)
        return self._larger.cheapest(prices)[0]
