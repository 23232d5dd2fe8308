"""The balanced tooling that is nearest to today's."""

import math
from collections.abc import Iterator

from shopplan_services.allocation.mip import FlowModel
from shopplan_services.allocation.pool import SAME, Found, Pool
from shopplan_services.allocation.problem import NOTHING, Allocation, Tolerances, count_changes
from shopplan_services.allocation.search import FIRST_ANSWER_SECONDS, TIE_SECONDS, Best
from shopplan_shared.budget import Budget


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
            seconds = budget.remaining if last else min(FIRST_ANSWER_SECONDS, budget.remaining / 2)
            outcome = model().solve(best().allocation, budget.part(0.9 * seconds))
            pool.add(outcome.allocation)
            if math.isfinite(outcome.bound):
                bound = max(bound, math.ceil(outcome.bound - SAME))
        if (last or answer().proved) and best().allocation != standing and not budget.spent:
            tied = pool.model(limits).limit_changes(start, int(changes(best()))).seek_objective()
            pool.add(tied.solve(best().allocation, budget.part(TIE_SECONDS)).allocation)
        if answer() != shown:
            yield (shown := answer())
        if answer().proved:
            return
