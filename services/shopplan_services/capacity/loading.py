"""Spread the demand over routings and machines so that the busiest has least to do."""

from dataclasses import dataclass, replace

from shopplan_services.capacity.levelling import TIE, Split, level
from shopplan_services.capacity.problem import Job, Pool, Problem, Route
from shopplan_shared.budget import Budget


@dataclass(frozen=True)
class Loading:
    minutes: list[float]
    """By pool."""
    shares: list[dict[str, float]]
    """By job, then by routing."""
    peak: float
    """The highest load of a pool that has time."""
    floor: float
    """No loading has a lower peak."""
    weights: dict[int, float] | None
    """Each pool's part in fixing the peak; they add up to 1. None if the peak is unproved."""
    blocked: tuple[str, ...]
    """Products whose every routing needs a pool with no time."""


def load_plant(problem: Problem, budget: Budget) -> Loading:
    pools = problem.pools
    usable = [_usable(job, pools) for job in problem.jobs]
    jobs = [found or _forced(job, pools) for job, found in zip(problem.jobs, usable, strict=True)]
    fixed, choices = _separate(jobs, len(pools))
    floor = _peak(fixed, pools)
    split = _greedy(choices, fixed, pools)
    weights: dict[int, float] = {}
    proved = not choices
    if choices and (levelled := level(choices, fixed, pools, _peak(split.minutes, pools), budget)):
        split, proved = levelled.split, levelled.settled
        if levelled.peak >= floor:
            floor, weights = levelled.peak, levelled.weights
    peak = _peak(split.minutes, pools)
    if not weights and peak > 0:
        full = [
            index
            for index, pool in enumerate(pools)
            if pool.minutes and fixed[index] >= peak * pool.minutes * (1 - TIE)
        ]
        weights = dict.fromkeys(full, 1 / max(1, len(full)))
    chosen = iter(split.shares)
    return Loading(
        minutes=split.minutes,
        shares=[next(chosen) if _has_choice(job) else {job.routes[0].id: 1.0} for job in jobs],
        peak=peak,
        floor=min(floor, peak),
        weights=weights if proved or peak == 0 else None,
        blocked=tuple(
            dict.fromkeys(job.product for job, found in zip(jobs, usable, strict=True) if not found)
        ),
    )


def _usable(job: Job, pools: tuple[Pool, ...]) -> Job | None:
    """The job without the options and routings that need a pool with no time."""
    routes = []
    for route in job.routes:
        steps = tuple(
            {pool: minutes for pool, minutes in step.items() if pools[pool].minutes or not minutes}
            for step in route.steps
        )
        if all(steps):
            routes.append(Route(route.id, steps))
    return replace(job, routes=tuple(routes)) if routes else None


def _forced(job: Job, pools: tuple[Pool, ...]) -> Job:
    """A blocked job on its first routing, so that the loading shows where time is missing."""
    route = job.routes[0]
    steps = tuple(
        {pool: minutes for pool, minutes in step.items() if pools[pool].minutes or not minutes}
        or dict([next(iter(step.items()))])
        for step in route.steps
    )
    return replace(job, routes=(Route(route.id, steps),))


def _has_choice(job: Job) -> bool:
    return len(job.routes) > 1 or any(len(step) > 1 for step in job.routes[0].steps)


def _separate(jobs: list[Job], pool_count: int) -> tuple[list[float], list[Job]]:
    """The minutes that have only one place to go, and the jobs with what is left to decide."""
    fixed = [0.0] * pool_count
    choices = []
    for job in jobs:
        if len(job.routes) > 1:
            choices.append(job)
            continue
        route = job.routes[0]
        for step in route.steps:
            if len(step) == 1:
                ((pool, minutes),) = step.items()
                fixed[pool] += minutes
        if steps := tuple(step for step in route.steps if len(step) > 1):
            choices.append(replace(job, routes=(Route(route.id, steps),)))
    return fixed, choices


def _greedy(jobs: list[Job], fixed: list[float], pools: tuple[Pool, ...]) -> Split:
    """Each job whole, where it raises the load least. The answer if there is no time for the LP."""
    minutes = list(fixed)
    shares = []
    for job in jobs:
        tried = []
        for rank, route in enumerate(job.routes):
            after: dict[int, float] = {}
            worst = 0.0
            for step in route.steps:
                load, pool = min(
                    (need and (after.get(p, minutes[p]) + need) / pools[p].minutes, p)
                    for p, need in step.items()
                )
                after[pool] = after.get(pool, minutes[pool]) + step[pool]
                worst = max(worst, load)
            tried.append((worst, rank, after))
        _, rank, after = min(tried)
        for pool, total in after.items():
            minutes[pool] = total
        shares.append({job.routes[rank].id: 1.0})
    return Split(minutes, shares)


def _peak(minutes: list[float], pools: tuple[Pool, ...]) -> float:
    loads = (used / pool.minutes for used, pool in zip(minutes, pools, strict=True) if pool.minutes)
    return max(loads, default=0.0)
