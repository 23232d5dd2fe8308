"""How jobs and steps share out their work at given prices: the cheaper, the more."""

from typing import NamedTuple

import numpy as np

from shopplan_services.capacity.arrays import Floats, Indexes, totals
from shopplan_services.capacity.choices import Choices, Shares

_STEP_SHARPNESS = 50
"""Times as sharp for a step's options, which often differ only in what a setup costs."""
_TINY = 1e-200


class _Table(NamedTuple):
    """The steps that have equally many options. A step is a column, so no sum needs a look-up."""

    routes: Indexes
    options: Indexes
    pools: Indexes
    minutes: Floats
    shares: Floats
    least: Floats


class Leaning:
    def __init__(self, choices: Choices) -> None:
        self._choices, self._tables = choices, []
        self.routes, self._job_costs = np.zeros(len(choices.jobs.of)), np.zeros(len(choices.jobs))
        for size in np.flatnonzero(np.bincount(choices.steps.sizes)).tolist():
            steps = np.flatnonzero(choices.steps.sizes == size)
            options = choices.steps.starts[steps] + np.arange(size)[:, None]
            pools, minutes = choices.option_pool[options], choices.option_minutes[options]
            shares, least = np.zeros(options.shape), np.zeros(len(steps))
            self._tables.append(
                _Table(choices.step_route[steps], options, pools, minutes, shares, least)
            )

    def lean(self, prices: Floats, sharpness: float) -> Floats:
        """The minutes by pool. What costs one part in `sharpness` more gets 1/e of the share."""
        choices, jobs, count = self._choices, self._choices.jobs, len(self.routes)
        entries = prices[choices.entry_pool] * choices.entry_minutes
        costs = totals(choices.entry_route, entries, count)
        for routes, _, pools, minutes, shares, least in self._tables:
            np.multiply(prices.take(pools, out=shares, mode="clip"), minutes, out=shares)
            costs += totals(routes, shares.min(axis=0, out=least), count)
            _weigh(shares, least, sharpness * _STEP_SHARPNESS)
            shares *= 1 / shares.sum(axis=0)
        self._job_costs = jobs.least(costs)
        _weigh(costs, self._job_costs[jobs.of], sharpness)
        self.routes = costs / jobs.total(costs)[jobs.of]
        entries = self.routes[choices.entry_route] * choices.entry_minutes
        loads = choices.fixed + totals(choices.entry_pool, entries, len(prices))
        for table in self._tables:
            taken = table.shares * table.minutes
            taken *= self.routes[table.routes]
            loads += totals(table.pools.ravel(), taken.ravel(), len(prices))
        return loads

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


def _weigh(costs: Floats, least: Floats, sharpness: float) -> None:
    """Turns costs into weights in place. Single precision is ample for these, and much quicker."""
    costs -= least
    costs *= -sharpness / (least + _TINY)
    np.exp(np.maximum(costs, -60, out=costs), out=costs, dtype=np.float32, casting="same_kind")
