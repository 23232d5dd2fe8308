"""The smallest tolerances under which some tooling balances."""

import math
from dataclasses import dataclass

from shopplan_services.allocation.mip import FlowModel, Side
from shopplan_services.allocation.pool import ANY_LOAD, Found, Pool
from shopplan_services.allocation.problem import SLACK, STEP, Allocation, Tolerances
from shopplan_shared.budget import Budget


@dataclass(frozen=True)
class Smallest:
    tolerances: Tolerances
    proved: bool
    """No smaller ones balance."""
    out_of_reach: bool
    """It is proved that the wanted ones do not."""


def smallest_tolerances(pool: Pool, budget: Budget) -> Smallest:
    """Over-use comes first, since it makes orders late; but not at the price of a given limit."""
    wanted, settings = pool.problem.wanted, pool.problem.settings
    if pool.within(wanted):
        return Smallest(wanted, proved=True, out_of_reach=False)
    over = _least(pool, Tolerances(1, wanted.over), "over", budget.part(budget.remaining / 2))
    limits = over.tolerances._replace(under=wanted.under)
    yielding = settings.under_use is not None and settings.over_use is None
    under = _least(pool, limits, "under", budget.part(budget.remaining / (1 + yielding)))
    if yielding and under.tolerances != limits:
        # Fewer, fuller machines may meet the given under-use.
        outcome = pool.model(ANY_LOAD._replace(under=wanted.under)).solve(None, budget)
        pool.add(outcome.allocation)
        if pool.within(ANY_LOAD._replace(under=wanted.under)):
            return _least(pool, wanted, "over", budget)
        return Smallest(under.tolerances, over.proved and under.proved, outcome.bound == math.inf)
    out_of_reach = over.out_of_reach or under.out_of_reach
    return Smallest(under.tolerances, over.proved and under.proved, out_of_reach)


def _least(pool: Pool, floor: Tolerances, side: Side, budget: Budget) -> Smallest:
    """Widen one side of `floor`. The pool holds a tooling that meets the other."""
    at = Tolerances._fields.index(side)

    def at_most(limit: float) -> Tolerances:
        return floor._replace(**{side: limit})

    def narrowest() -> Found:
        return min(pool.within(at_most(math.inf)), key=lambda found: found.needs[at])

    def reached() -> float:
        return narrowest().needs.rounded_up(floor)[at]

    if reached() > floor[at] and not pool.few_choices:
        _relieve(pool, narrowest(), floor, side, budget.part(budget.remaining / 20))
    out_of_reach = False
    if reached() > floor[at]:
        outcome = pool.model(floor).solve(None, budget.part(budget.remaining / 5))
        pool.add(outcome.allocation)
        out_of_reach = outcome.bound == math.inf
    if reached() > floor[at] and not out_of_reach:
        _relieve(pool, narrowest(), floor, side, budget.part(budget.remaining / 2))
    if reached() == floor[at]:
        return Smallest(floor, proved=True, out_of_reach=False)
    lowest = round(STEP * (math.floor(floor[at] / STEP + SLACK) + out_of_reach), 9)
    bound = lowest
    for last in (False, True):
        if reached() > bound + SLACK and not budget.spent:
            model = FlowModel(pool.problem, pool.weights, at_most(lowest), elastic=side)
            turn = budget if last else budget.part(budget.remaining / 3)
            outcome = model.seek_tolerance().solve(narrowest().allocation, turn)
            pool.add(outcome.allocation)
            if math.isfinite(outcome.bound):
                bound = max(bound, lowest + STEP * math.ceil(outcome.bound - 1e-6))
        turn, before = budget.part(budget.remaining / 2), math.inf
        while not last and bound + SLACK < reached() < before:
            before = reached()
            _relieve(pool, narrowest(), at_most(max(bound, before - 3 * STEP)), side, turn)
    out_of_reach = reached() > floor[at] and (out_of_reach or bound > floor[at] + STEP - SLACK)
    return Smallest(at_most(reached()), reached() <= max(bound, floor[at]) + SLACK, out_of_reach)


def _relieve(pool: Pool, start: Found, limits: Tolerances, side: Side, budget: Budget) -> None:
    def excesses(found: Found) -> dict[str, float]:
        loads = found.loading.loads.items()
        if side == "over":
            return {m: load - 1 - limits.over for m, load in loads if load > 1 + limits.over}
        return {m: 1 - limits.under - load for m, load in loads if load < 1 - limits.under}

    def score(found: Found) -> float:
        holds = found.needs.within(limits._replace(**{side: math.inf}))
        return sum(excesses(found).values()) if holds else math.inf

    def model(kept: Allocation) -> FlowModel:
        return FlowModel(pool.problem, pool.weights, limits, kept, side).seek_relief()

    pool.polish(start, model, score, 0, budget, first=lambda found: list(excesses(found)))
