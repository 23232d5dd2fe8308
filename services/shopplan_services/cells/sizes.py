"""Limits on the size of cells, and placing members within them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]
Labels = NDArray[np.intp]

_ANY_NUMBER = 10**9


class NoDesignError(Exception):
    """It is proved that no design keeps to the settings. The message says which to change."""


class Sizes(NamedTuple):
    """How many members a cell may have."""

    least: int = 1
    most: int = _ANY_NUMBER

    def admit(self, sizes: Iterable[int]) -> bool:
        return all(self.least <= size <= self.most for size in sizes)

    def counts(self, members: int) -> range:
        """The numbers of cells over which so many members can be spread."""
        most = members // self.least if self.least else _ANY_NUMBER
        return range(-(-members // self.most), most + 1)


def assign(gains: Matrix, least: int | Labels, most: int) -> Labels:
    """The best cell for each row. Rows that lose least then mend cells of a forbidden size."""
    labels: Labels = gains.argmax(axis=1)
    sizes = np.bincount(labels, minlength=gains.shape[1])
    floor = np.zeros_like(sizes) + least
    if most < len(labels):
        for cell in np.flatnonzero(sizes > most):
            while sizes[cell] > most:
                rows, roomy = np.flatnonzero(labels == cell), np.flatnonzero(sizes < most)
                losses = gains[rows, cell][:, None] - gains[np.ix_(rows, roomy)]
                row, target = divmod(int(losses.argmin()), len(roomy))
                labels[rows[row]] = roomy[target]
                sizes[cell] -= 1
                sizes[roomy[target]] += 1
    for cell in (sizes < floor).nonzero()[0]:
        while sizes[cell] < floor[cell]:
            losses = gains[np.arange(len(labels)), labels] - gains[:, cell]
            row = int(np.where((sizes > floor)[labels], losses, np.inf).argmin())
            sizes[labels[row]] -= 1
            sizes[cell] += 1
            labels[row] = cell
    return labels
