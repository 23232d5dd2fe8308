"""What there is to decide in a problem, apart from the minutes that have only one place to go."""

import zlib
from typing import NamedTuple

import numpy as np

from shopplan_services.capacity.arrays import Flags, Floats, Groups, totals
from shopplan_services.capacity.problem import Problem

TAKEN = 1e-8
"""A smaller share is rounding."""

_FEW = 1200
_TIED = 1e-8
"""Of what an average job costs."""
_GOLDEN = 0.6180339887498949


class Shares(NamedTuple):
    """The part of its job that takes each route, and each option."""

    routes: Floats
    options: Floats

    def for_proof(self, problem: Problem) -> Floats:
        """Of all a problem's shares, those that do not follow from others."""
        return np.concatenate([self.routes, self.options[problem.option_has_rival]])


class Choices:
    """The flagged routes and options of a problem.

    Only steps with several options are kept as steps. The others become entries of their route.
    """

    def __init__(self, problem: Problem, routes: Flags, options: Flags) -> None:
        self._problem = problem
        self.pool_count = len(problem.pools)
        self.pool_kin = np.array([pool.kin for pool in problem.pools], dtype=np.intp)
        speeds = np.array([pool.efficiency for pool in problem.pools])
        self.kin_speed = np.zeros(self.pool_kin.max(initial=-1) + 1)
        """The efficiency of each kin's fastest pool."""
        np.maximum.at(self.kin_speed, self.pool_kin, speeds)
        self.slower = speeds < self.kin_speed[self.pool_kin]
        self._routes = np.flatnonzero(routes)
        self.jobs = Groups(problem.route_job[self._routes])
        route_of = (np.cumsum(routes) - 1)[problem.step_route]
        options = options & routes[problem.step_route][problem.option_step]
        several = totals(problem.option_step, options, len(route_of))[problem.option_step] > 1
        self._options = np.flatnonzero(options & several)
        self.steps = Groups(problem.option_step[self._options])
        self.step_route = route_of[self.steps.owners]
        self.option_pool = problem.option_pool[self._options]
        self.option_minutes = problem.option_minutes[self._options]
        self._sole = np.flatnonzero(options & ~several)
        self._sole_route = route_of[problem.option_step[self._sole]]
        self._gather_entries()
        self.movable = np.zeros(self.pool_count, dtype=np.bool_)
        """The pools whose minutes depend on a choice."""
        self.movable[self.entry_pool] = True
        self.movable[self.option_pool[self.option_minutes > 0]] = True
        alternatives = len(self._routes) - len(self.jobs) + len(self._options) - len(self.steps)
        self.few = alternatives <= _FEW
        """Whether one LP can quickly hold every alternative."""

    def _gather_entries(self) -> None:
        """What every route of a job takes on a pool is fixed. An entry is what one takes beyond."""
        problem, width = self._problem, max(1, self.pool_count)
        keys, where = np.unique(
            self._sole_route * width + problem.option_pool[self._sole], return_inverse=True
        )
        minutes = totals(where, problem.option_minutes[self._sole], len(keys))
        route, pool = np.divmod(keys, width)
        keys, where = np.unique(self.jobs.of[route] * width + pool, return_inverse=True)
        common = np.full(len(keys), np.inf)
        np.minimum.at(common, where, minutes)
        common[np.bincount(where) < self.jobs.sizes[keys // width]] = 0
        self.fixed = totals(keys % width, common, self.pool_count)
        minutes -= common[where]
        kept = minutes > 0
        self.entry_route, self.entry_pool = route[kept], pool[kept]
        self.entry_minutes = minutes[kept]

    def by_kin(self, by_pool: Floats | Flags) -> Floats:
        return totals(self.pool_kin, by_pool, len(self.kin_speed))

    def minutes(self, shares: Shares) -> Floats:
        """By pool."""
        entries = shares.routes[self.entry_route] * self.entry_minutes
        return (
            self.fixed
            + totals(self.entry_pool, entries, self.pool_count)
            + totals(self.option_pool, shares.options * self.option_minutes, self.pool_count)
        )

    def option_costs(self, prices: Floats) -> Floats:
        return prices[self.option_pool] * self.option_minutes

    def route_costs(self, prices: Floats, step_costs: Floats) -> Floats:
        entries, count = prices[self.entry_pool] * self.entry_minutes, len(self._routes)
        return totals(self.entry_route, entries, count) + totals(self.step_route, step_costs, count)

    def least_cost(self, prices: Floats) -> float:
        """No loading costs less at these prices for a minute on each pool."""
        routes = self.route_costs(prices, self.steps.least(self.option_costs(prices)))
        return float(prices @ self.fixed + self.jobs.least(routes).sum())

    def has_free_alternative(self, prices: Floats, shares: Shares) -> bool:
        """Whether a route or option that is not taken costs no more than one that is."""
        options = self.option_costs(prices)
        steps = self.steps.least(options)
        routes = self.route_costs(prices, steps)
        jobs = self.jobs.least(routes)
        margin = _TIED * (prices @ self.fixed + jobs.sum()) / len(jobs)
        taken = shares.routes > TAKEN
        free_routes = (routes <= jobs[self.jobs.of] + margin) & ~taken
        free_options = (options <= steps[self.steps.of] + margin) & (shares.options <= TAKEN)
        return bool(free_routes.any() or free_options[taken[self.step_route][self.steps.of]].any())

    def lottery(self) -> tuple[Floats, Floats]:
        """A number from 0 to 1 for each job and each step, which other jobs do not change."""
        names = (job.product.encode(errors="replace") for job in self._problem.jobs)
        jobs = np.array([zlib.crc32(name) for name in names]) * _GOLDEN % 1
        step_job = self.jobs.of[self.step_route]
        places = np.arange(len(step_job)) - np.searchsorted(step_job, step_job)
        return jobs, (jobs[step_job] + (1 + places) * _GOLDEN) % 1

    def in_full(self, shares: Shares) -> Shares:
        """The shares of all the problem's routes and options."""
        routes = np.zeros(len(self._problem.route_job))
        routes[self._routes] = shares.routes
        options = np.zeros(len(self._problem.option_step))
        options[self._options] = shares.options
        options[self._sole] = shares.routes[self._sole_route]
        return Shares(routes, options)


def open_choices(problem: Problem, places: Flags, *, first_routings: bool) -> tuple[Choices, Flags]:
    """The choices that need only the flagged pools, and the jobs that are left with none.

    Those stay on their first routing, so that the loading shows where time is missing.
    """
    jobs, step = Groups(problem.route_job), problem.option_step
    first = np.zeros(len(problem.route_job), dtype=np.bool_)
    first[jobs.starts] = True
    options = places[problem.option_pool] | (problem.option_minutes == 0)
    stuck = totals(step, options, len(problem.step_route)) == 0
    routes = totals(problem.step_route, stuck, len(first)) == 0
    if first_routings:
        routes &= first
    blocked = totals(jobs.of, routes, len(jobs)) == 0
    routes |= first & blocked[jobs.of]
    options |= stuck[step] & (np.diff(step, prepend=-1) != 0)
    return Choices(problem, routes, options), blocked
