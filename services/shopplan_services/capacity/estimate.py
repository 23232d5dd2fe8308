"""A loading close to the best, from which the LP has little left to do.

Every job leans towards what is cheap at a price for each pool, and the prices rise where the load
is too high. The leaning gets sharper with each round. A round is a few passes over arrays.

Pools that differ only in efficiency trade work at the slightest difference in price. So each kin of
them has one price, which follows its total load, and a pool adds a small premium of its own.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shopplan_services.capacity.arrays import Floats, Groups, Indexes
from shopplan_services.capacity.choices import Choices, Shares
from shopplan_services.capacity.leaning import Leaning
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
    time = choices.by_kin(available)
    time[time == 0] = np.inf
    movable = choices.by_kin(choices.movable) > 0

    def pressure(minutes: Floats, log_prices: Floats) -> tuple[Floats, Floats]:
        # A kin may have a far lower price only if its load is lower, so the rest are levelled too.
        loads = choices.by_kin(minutes) / time
        excess = np.log(loads + _TINY) - (log_prices / 25) ** 3
        weights = np.exp(log_prices) * movable * (loads > 0) + _TINY
        return excess - np.average(excess, weights=weights), loads

    return _settle(choices, available, 1 / time, pressure, budget, anchored=True)


def for_least_overtime(choices: Choices, available: Floats, budget: Budget) -> Estimate:
    time = choices.by_kin(available)

    def pressure(minutes: Floats, _: Floats) -> tuple[Floats, Floats]:
        total = choices.by_kin(minutes)
        return total - time, np.minimum(total, time) / (time + _TINY)

    return _settle(choices, available, 1 / choices.kin_speed, pressure, budget, anchored=False)


class _Strides:
    """Each price has its own stride, which grows until the price overshoots."""

    def __init__(self, count: int, first: float) -> None:
        self._lengths, self._before = np.full(count, first), np.zeros(count)

    def toward(self, pressure: Floats) -> Floats:
        way = np.sign(pressure)
        turn, self._before = way * self._before, way
        self._lengths *= np.where(turn < 0, 0.5, np.where(turn > 0, 1.3, 1))
        self._lengths = np.minimum(self._lengths, _LONGEST_STRIDE)
        return np.asarray(way * self._lengths)


def _settle(
    choices: Choices,
    available: Floats,
    dearest: Floats,
    pressure: Callable[[Floats, Floats], tuple[Floats, Floats]],
    budget: Budget,
    *,
    anchored: bool,
) -> Estimate:
    """`pressure` says which way each kin's price should go, and what load its pools aim for.

    With `anchored`, only the ratios of the prices count, and the highest stays at `dearest`.
    """
    kin, movable = choices.pool_kin, choices.by_kin(choices.movable) > 0
    log_prices, premiums = np.zeros(len(dearest)), np.zeros(len(kin))
    strides, premium_strides = _Strides(len(dearest), 0.1), _Strides(len(kin), 0.005)
    leaning = Leaning(choices)
    for sharpness in np.geomspace(*_SHARPNESS, _FEW_ROUNDS if choices.few else _ROUNDS).tolist():
        prices = (dearest * np.exp(log_prices))[kin] * np.exp(premiums)
        minutes = leaning.lean(prices, sharpness)
        if budget.spent or not movable.any():
            break
        excess, loads = pressure(minutes, log_prices)
        excess[~movable | ((excess > 0) & (log_prices == 0) & (not anchored))] = 0
        log_prices += strides.toward(excess)
        if anchored:
            log_prices -= log_prices[movable].max()
        log_prices = log_prices.clip(_LOWEST_LOG_PRICE, 0)
        premiums += premium_strides.toward((minutes - available * loads[kin]) * choices.slower)
        premiums = premiums.clip(-_LONGEST_STRIDE, _LONGEST_STRIDE)
    job_draws, step_draws = choices.lottery()
    return Estimate(
        _draw(choices.jobs, leaning.routes, job_draws),
        _draw(choices.steps, leaning.options(), step_draws),
        leaning.doubts(),
    )


def _draw(groups: Groups, shares: Floats, draws: Floats) -> Indexes:
    """One row of each group, so that many groups that are torn alike split as their shares do."""
    reached = np.cumsum(shares) - groups.of
    return groups.first(reached >= draws.clip(0.01, 0.99)[groups.of])
