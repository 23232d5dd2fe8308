"""Within given tolerances: the best tooling, or the one nearest to today's."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from shopplan_services.allocation.mip import FlowModel
from shopplan_services.allocation.pool import SAME, Found, Pool
from shopplan_services.allocation.problem import (
    NOTHING,
    Allocation,
    Tolerances,
    count_changes,
    frozen,
)
from shopplan_shared.budget import Budget

# A plan that is not proved by then is published, and the search goes on.
_FIRST_ANSWER_SECONDS = 1.5


@dataclass(frozen=True)
class Best:
    allocation: Allocation
    bound: float
    """On the objective, or on the number of tool changes."""
    proved: bool


def best_for_objective(pool: Pool, limits: Tolerances, budget: Budget) -> Iterator[Best]:
    """Ever better answers. Of equal toolings, the first in the pool wins."""
    weights = pool.weights
    bound = _plain_bound(pool)

    def best() -> Found:
        return min(pool.within(limits), key=lambda found: round(found.value, 9))

    def answer() -> Best:
        # The value is worked out afresh, so a proof counts only if it is about that value.
        found, least = best(), _rounded(pool, bound)
        proved = found.value - least <= SAME * max(1, abs(found.value))
        return Best(found.allocation, weights.sense * (found.value if proved else least), proved)

    def model(kept: Allocation | None = None) -> FlowModel:
        return pool.model(limits, kept).seek_objective()

    def solve_whole(turn: Budget) -> None:
        nonlocal bound
        if not turn.spent and not answer().proved:
            outcome = model().solve(best().allocation, turn)
            pool.add(outcome.allocation)
            bound = max(bound, outcome.bound) if outcome.bound < math.inf else bound

    def polish(turn: Budget) -> None:
        score = lambda found: found.value if found.needs.within(limits) else math.inf  # noqa: E731
        pool.polish(best(), model, score, _rounded(pool, bound), turn)

    pool.add(frozen(best().loading.work))
    solve_whole(budget.part(min(_FIRST_ANSWER_SECONDS, budget.remaining / 2)))
    yield (shown := answer())
    for stage, share in ((polish, 0.9), (solve_whole, 1)):
        if not shown.proved:
            stage(budget.part(share * budget.remaining))
            if (latest := answer()) != shown:
                yield (shown := latest)


def _plain_bound(pool: Pool) -> float:
    """What holds before anything is solved: no weight is negative, and none above the largest."""
    weights, choices = pool.weights, pool.problem.choices
    if weights.sense > 0:
        return 0
    return -sum(
        max([weights.of(machine, types), len(types) ** 2, *weights.given[machine].values()])
        if weights.objective == "utility"
        else weights.of(machine, types)
        for machine, types in choices.items()
    )


def _rounded(pool: Pool, bound: float) -> float:
    """Where all weights are whole numbers, so is the best value."""
    given = (entry.weight for entry in pool.problem.settings.weights)
    whole = pool.weights.objective in ("cost", "utility") and all(w == int(w) for w in given)
    return math.ceil(bound - 100 * SAME) if whole else bound


def fewest_changes(
    pool: Pool, limits: Tolerances, start: Allocation, standing: Allocation | None, budget: Budget
) -> Iterator[Best]:
    """`start` itself does not balance. A `standing` proposal yields only to fewer changes."""
    bound = 1

    def changes(found: Found) -> float:
        return count_changes(start, found.allocation) if found.needs.within(limits) else math.inf

    def best() -> Found:
        return min(pool.found, key=lambda f: (changes(f), f.allocation != standing, f.value))

    def answer() -> Best:
        return Best(best().allocation, bound, changes(best()) <= bound)

    def model(kept: Allocation | None = None) -> FlowModel:
        return pool.model(limits, kept).seek_fewest_changes(start)

    def changed(found: Found) -> list[str]:
        now = found.allocation
        return [m for m in pool.problem.choices if now.get(m, NOTHING) != start.get(m, NOTHING)]

    shown = None
    for last in (False, True):
        if last:
            pool.polish(best(), model, changes, bound, budget.part(budget.remaining / 3), changed)
        if not answer().proved and not budget.spent:
            seconds = (
                budget.remaining if last else min(2 * _FIRST_ANSWER_SECONDS, budget.remaining / 2)
            )
            outcome = model().solve(best().allocation, budget.part(0.9 * seconds))
            pool.add(outcome.allocation)
            if math.isfinite(outcome.bound):
                bound = max(bound, math.ceil(outcome.bound - SAME))
        if (last or answer().proved) and best().allocation != standing and not budget.spent:
            tied = pool.model(limits).limit_changes(start, int(changes(best()))).seek_objective()
            pool.add(tied.solve(best().allocation, budget.part(_FIRST_ANSWER_SECONDS)).allocation)
        if answer() != shown:
            yield (shown := answer())
        if answer().proved:
            return
