"""How jobs and steps share out their work at given prices: the cheaper, the more."""

import numpy as np
from numpy.typing import NDArray

from shopplan_services.capacity.arrays import Floats, Groups, Indexes, totals
from shopplan_services.capacity.choices import Choices, Shares

_Singles = NDArray[np.float32]

_STEP_SHARPNESS = 50
"""Times as sharp for a step's options, which often differ only in what a setup costs."""
_TINY = 1e-30
_LEAST_EXPONENT = -25
"""Products of two smaller weights would be subnormal numbers, which are slow."""


class _Table:
    """Steps that have equally many options, a column each. Those on the same pools are adjacent.

    So prices and loads need no look-up for each step. Single precision is ample for an estimate.
    """

    def __init__(self, choices: Choices, steps: Indexes, size: int, unit: float) -> None:
        options = choices.steps.starts[steps] + np.arange(size)[:, None]
        order = np.lexsort(choices.option_pool[options])
        self.routes, self.options = choices.step_route[steps[order]], options.take(order, axis=1)
        pools = choices.option_pool[self.options]
        self._alike = Groups(np.cumsum(np.diff(pools, prepend=-1).any(axis=0)))
        self._pools = pools.take(self._alike.starts, axis=1)
        self._minutes = (choices.option_minutes[self.options] / unit).astype(np.float32)
        self.shares, self.least = np.zeros_like(self._minutes), np.zeros_like(self._minutes[0])

    def lean(self, prices: _Singles, sharpness: float) -> None:
        self.shares = shares = np.repeat(prices[self._pools], self._alike.sizes, axis=1)
        shares *= self._minutes
        _weigh(shares, shares.min(axis=0, out=self.least), sharpness)
        shares *= 1 / shares.sum(axis=0)

    def loads(self, routes: _Singles, count: int) -> Floats:
        taken = self.shares * self._minutes
        taken *= routes.take(self.routes)
        sums = np.add.reduceat(taken, self._alike.starts, axis=1)
        return totals(self._pools.ravel(), sums.ravel(), count)


class Leaning:
    def __init__(self, choices: Choices) -> None:
        self._choices, sizes = choices, choices.steps.sizes
        self.routes, self._job_costs = np.zeros(len(choices.jobs.of)), np.zeros(len(choices.jobs))
        self._unit = float(choices.option_minutes.max(initial=0)) or 1
        """Costs are counted in this many of the dearest minute, to stay within single precision."""
        self._entry_minutes = choices.entry_minutes / self._unit
        self._tables = [
            _Table(choices, np.flatnonzero(sizes == size), size, self._unit)
            for size in np.flatnonzero(np.bincount(sizes)).tolist()
        ]

    def lean(self, prices: Floats, sharpness: float) -> Floats:
        """The minutes by pool. What costs one part in `sharpness` more gets 1/e of the share."""
        choices, jobs, count = self._choices, self._choices.jobs, len(self.routes)
        prices = prices / (prices.max(initial=0) or 1)
        costs = totals(choices.entry_route, prices[choices.entry_pool] * self._entry_minutes, count)
        for table in self._tables:
            table.lean(prices.astype(np.float32), sharpness * _STEP_SHARPNESS)
            costs += totals(table.routes, table.least, count)
        self._job_costs = jobs.least(costs)
        _weigh(costs, self._job_costs[jobs.of], sharpness)
        self.routes = costs / jobs.total(costs)[jobs.of]
        entries = self.routes[choices.entry_route] * self._entry_minutes
        loads, routes = (
            totals(choices.entry_pool, entries, len(prices)),
            self.routes.astype(np.float32),
        )
        for table in self._tables:
            loads += table.loads(routes, len(prices))
        return choices.fixed + loads * self._unit

    def options(self) -> Floats:
        """Each one's share of its step."""
        shares = np.zeros(len(self._choices.steps.of))
        for table in self._tables:
            shares[table.options] = table.shares
        return shares

    def doubts(self) -> Shares:
        """For each route and option, what the work that leans towards it costs."""
        options = np.zeros(len(self._choices.steps.of))
        for table in self._tables:
            options[table.options] = table.shares * (self.routes[table.routes] * table.least)
        return Shares(self.routes * self._job_costs[self._choices.jobs.of], options)


def _weigh(costs: Floats | _Singles, least: Floats | _Singles, sharpness: float) -> None:
    """Turns costs into weights in place."""
    costs -= least
    costs *= -sharpness / (least + _TINY)
    np.exp(costs.clip(_LEAST_EXPONENT, 0, out=costs), out=costs)
