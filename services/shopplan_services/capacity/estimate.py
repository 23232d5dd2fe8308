"""A loading close to the best, from which the LP has little left to do.

Every job leans towards what is cheap at a price for each pool, and the prices rise where the load
is too high. The leaning gets sharper with each round. A round is a few passes over arrays.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shopplan_services.capacity.arrays import Floats, Groups, Indexes
from shopplan_services.capacity.choices import Choices, Shares
from shopplan_shared.budget import Budget

_ROUNDS = 70
_FEW_ROUNDS = 12
_SHARPNESS = (8, 400)
"""An alternative that costs one part in this many more gets 1/e of the share."""
_LOWEST_LOG_PRICE = -30
_LONGEST_STRIDE = 2
_TINY = 1e-200


class Estimate(NamedTuple):
    routes: Indexes
    """One for each job."""
    options: Indexes
    """One for each step."""
    doubts: Shares
    """For each route and option, what the work that leans towards it costs."""

    def shares(self, choices: Choices) -> Shares:
        routes, options = np.zeros(len(choices.jobs.of)), np.zeros(len(choices.steps.of))
        routes[self.routes] = 1
        options[self.options] = routes[choices.step_route]
        return Shares(routes, options)


def for_lowest_peak(choices: Choices, available: Floats, budget: Budget) -> Estimate:
    time = np.where(available > 0, available, np.inf)

    def pressure(minutes: Floats, log_prices: Floats) -> Floats:
        # A pool may have a far lower price only if its load is lower, so the rest are levelled too.
        excess = np.log(minutes / time + _TINY) - (log_prices / 25) ** 3
        weights = np.exp(log_prices) * choices.movable * (minutes > 0) + _TINY
        return np.asarray(excess - np.average(excess, weights=weights))

    return _settle(choices, 1 / time, pressure, budget, anchored=True)


def for_least_overtime(
    choices: Choices, available: Floats, dearest: Floats, budget: Budget
) -> Estimate:
    """`dearest` is the price of a minute beyond those available."""
    return _settle(choices, dearest, lambda minutes, _: minutes - available, budget, anchored=False)


def _settle(
    choices: Choices,
    dearest: Floats,
    pressure: Callable[[Floats, Floats], Floats],
    budget: Budget,
    *,
    anchored: bool,
) -> Estimate:
    """With `anchored`, only the ratios of the prices count, and the highest stays at `dearest`."""
    log_prices, strides = np.zeros(choices.pool_count), np.full(choices.pool_count, 0.1)
    before = np.zeros(choices.pool_count)
    rounds = _FEW_ROUNDS if choices.few else _ROUNDS
    for sharpness in np.geomspace(*_SHARPNESS, rounds):
        prices = dearest * np.exp(log_prices)
        options, step_costs = _lean(choices.steps, choices.option_costs(prices), sharpness)
        routes, job_costs = _lean(choices.jobs, choices.route_costs(prices, step_costs), sharpness)
        shares = Shares(routes, options * routes[choices.step_route][choices.steps.of])
        if budget.spent or not choices.movable.any():
            break
        # Each price has its own stride, which grows until the price overshoots.
        way = np.sign(pressure(choices.minutes(shares), log_prices)) * choices.movable
        way[(way > 0) & (log_prices == 0) & (not anchored)] = 0
        turn = way * before
        strides = np.minimum(
            strides * np.where(turn < 0, 0.5, np.where(turn > 0, 1.3, 1)), _LONGEST_STRIDE
        )
        log_prices, before = log_prices + way * strides, way
        if anchored:
            log_prices -= log_prices[choices.movable].max()
        log_prices = log_prices.clip(_LOWEST_LOG_PRICE, 0)
    job_draws, step_draws = choices.lottery()
    return Estimate(
        _draw(choices.jobs, routes, job_draws),
        _draw(choices.steps, options, step_draws),
        Shares(routes * job_costs[choices.jobs.of], shares.options * step_costs[choices.steps.of]),
    )


def _lean(groups: Groups, costs: Floats, sharpness: float) -> tuple[Floats, Floats]:
    """Each row's share of its group, and each group's least cost."""
    least = groups.least(costs)
    ratios = (costs + _TINY) / (least + _TINY)[groups.of]
    weights = np.exp(np.maximum(sharpness * (1 - ratios), -60))
    return weights / groups.total(weights)[groups.of], least


def _draw(groups: Groups, shares: Floats, draws: Floats) -> Indexes:
    """One row of each group, so that many groups that are torn alike split as their shares do."""
    reached = np.cumsum(shares) - groups.of
    return groups.first(reached >= draws.clip(0.01, 0.99)[groups.of])
