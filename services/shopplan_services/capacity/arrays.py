"""Sums and searches over rows that belong to groups, such as the routes of each job."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indexes = NDArray[np.intp]
Flags = NDArray[np.bool_]


def totals(group: Indexes, values: ArrayLike, count: int) -> Floats:
    return np.bincount(group, values, count).astype(np.float64, copy=False)


def runs(starts: Indexes, lengths: Indexes) -> Indexes:
    """All of range(start, start + length), one after another."""
    return np.repeat(starts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())


class Groups:
    """Rows that are sorted by their group. The groups are numbered afresh, so none is empty."""

    def __init__(self, owner: Indexes) -> None:
        new = np.diff(owner, prepend=-1) != 0
        self.starts = np.flatnonzero(new)
        self.sizes = np.diff(self.starts, append=len(owner))
        self.owners = owner[self.starts]
        """Each group's number as it was given."""
        self.of = np.cumsum(new) - 1
        """Each row's group."""

    def __len__(self) -> int:
        return len(self.starts)

    def total(self, values: Floats) -> Floats:
        return totals(self.of, values, len(self))

    def least(self, values: Floats) -> Floats:
        found = np.full(len(self), np.inf)
        np.minimum.at(found, self.of, values)
        return found

    def first(self, flags: Flags) -> Indexes:
        """Each group's first flagged row. Every group must have one."""
        rows = np.flatnonzero(flags)
        return np.compress(np.diff(self.of[rows], prepend=-1) != 0, rows)

    def cheapest(self, values: Floats) -> Indexes:
        return self.first(values == self.least(values)[self.of])
