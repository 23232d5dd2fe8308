"""Grouping jobs by the thesis's similarity score."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from shopplan_services.cells.sizes import Labels, Matrix, Sizes, assign
from shopplan_shared.budget import Budget

# Raw similarity decides only between groupings with the same score.
_TIE_BREAK = 1e-6
_GAIN = 1e-11
_STALLED_AFTER = 150
_MOST_JOBS_TO_SWAP = 300


def similarities(kinds: Sequence[set[str]]) -> Matrix:
    """For each pair of jobs: operations in common / operations in either."""
    column = {kind: index for index, kind in enumerate(sorted(set().union(*kinds)))}
    has = np.zeros((len(kinds), len(column)))
    for job, own in enumerate(kinds):
        has[job, [column[kind] for kind in own]] = 1
    common = has @ has.T
    sizes = has.sum(axis=1)
    similarity: Matrix = common / (sizes[:, None] + sizes[None, :] - common)
    return similarity


def score(similarity: Matrix, labels: Labels) -> float:
    """The mean over cells of the mean band of their pairs. A lone job scores 0."""
    count = int(labels.max()) + 1
    return _Grouping(_bands(similarity, count), labels, count).value / count


def natural_count(similarity: Matrix) -> int:
    """The families found when each job joins the one most like it, if above the average."""
    jobs = len(similarity)
    if jobs < 4:
        return 1
    average = max(_pairs(similarity).mean() - _GAIN, _GAIN)
    labels = np.zeros(jobs, dtype=np.intp)
    for job in range(1, jobs):
        likeness = np.bincount(labels[:job], similarity[job, :job]) / np.bincount(labels[:job])
        labels[job] = likeness.argmax() if likeness.max() >= average else len(likeness)
    return min(int(labels.max()) + 1, jobs // 2)


def best_grouping(similarity: Matrix, count: int, sizes: Sizes, budget: Budget) -> Labels:
    """Move and swap jobs, shaking the best grouping until that stops paying."""
    best = _around_seeds(similarity, count, sizes)
    if count in (1, len(similarity)):
        return best
    weights = _bands(similarity, count) + _TIE_BREAK * similarity
    np.fill_diagonal(weights, 0)
    random = np.random.default_rng(0)
    labels, best_value, stalled = best, -1.0, 0
    while stalled < _STALLED_AFTER and not budget.spent:
        grouping = _Grouping(weights, labels, count)
        while not budget.spent and (grouping.move(sizes) or grouping.swap()):
            pass
        stalled += 1
        if grouping.value > best_value + _GAIN:
            best, best_value, stalled = grouping.labels, grouping.value, 0
        labels = best.copy()
        shaken = random.permutation(len(best))[: random.integers(2, 12)]
        labels[shaken] = random.integers(count, size=len(shaken))
        if not sizes.admit(np.bincount(labels, minlength=count).tolist()):
            labels[shaken] = best[random.permutation(shaken)]
    return best


def _pairs(similarity: Matrix) -> Matrix:
    return similarity[~np.eye(len(similarity), dtype=bool)]


def _bands(similarity: Matrix, count: int) -> Matrix:
    """Scores from 1 to `count` over equal parts of the range. A boundary goes up."""
    pairs = _pairs(similarity)
    bands = np.ones_like(similarity)
    if pairs.size and (spread := np.ptp(pairs)):
        bands = np.minimum(count, 1 + np.floor((similarity - pairs.min()) / spread * count + 1e-9))
    np.fill_diagonal(bands, 0)
    return bands


def _around_seeds(similarity: Matrix, count: int, sizes: Sizes) -> Labels:
    """Pick jobs that are unlike each other, and give each the jobs most like it."""
    seeds = [int(similarity.sum(axis=1).argmax())]
    nearest = np.zeros(len(similarity))
    while len(seeds) < count:
        nearest = np.maximum(nearest, similarity[seeds[-1]])
        nearest[seeds[-1]] = np.inf
        seeds.append(int(nearest.argmin()))
    likeness = similarity[:, seeds]
    likeness[seeds, np.arange(count)] += 1
    return assign(likeness, sizes.least, sizes.most)


def _per_pair(size: NDArray[np.intp]) -> Matrix:
    return np.where(size > 1, 2 / np.maximum(1, size * (size - 1)), 0)


class _Grouping:
    """Keeps the sums from which the gain of every move follows at once."""

    def __init__(self, weights: Matrix, labels: Labels, count: int) -> None:
        self.labels = labels.copy()
        self._weights = weights
        self._jobs = np.arange(len(labels))
        self._sizes = np.bincount(labels, minlength=count)
        self._links = weights @ np.eye(count)[labels]
        self._totals = np.bincount(labels, self._links[self._jobs, labels], count) / 2

    @property
    def value(self) -> float:
        return float(self._totals @ _per_pair(self._sizes))

    def move(self, limits: Sizes) -> bool:
        home, sizes = self.labels, self._sizes
        means = self._totals * _per_pair(sizes)
        left = (self._totals[home] - self._links[self._jobs, home]) * _per_pair(sizes - 1)[home]
        joined = (self._totals + self._links) * _per_pair(sizes + 1)
        gains = (left - means[home])[:, None] + joined - means
        gains[self._jobs, home] = 0
        gains[sizes[home] <= limits.least] = 0
        gains[:, sizes >= limits.most] = 0
        job, cell = divmod(int(gains.argmax()), len(sizes))
        if gains[job, cell] <= _GAIN:
            return False
        self._place(job, cell)
        return True

    def swap(self) -> bool:
        home = self.labels
        if len(home) > _MOST_JOBS_TO_SWAP:
            return False
        # What the cell of each column's job gains when the row's job takes its place.
        gains = self._links[:, home] - self._weights - self._links[self._jobs, home]
        gains *= _per_pair(self._sizes)[home]
        gains = np.where(home[:, None] == home, 0, gains + gains.T)
        one, other = divmod(int(gains.argmax()), len(home))
        if gains[one, other] <= _GAIN:
            return False
        cells = int(home[one]), int(home[other])
        self._place(one, cells[1])
        self._place(other, cells[0])
        return True

    def _place(self, job: int, cell: int) -> None:
        for where, sign in ((int(self.labels[job]), -1), (cell, 1)):
            self._totals[where] += sign * self._links[job, where]
            self._links[:, where] += sign * self._weights[job]
            self._sizes[where] += sign
        self.labels[job] = cell
