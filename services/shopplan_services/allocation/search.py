"""The best tooling for the objective, within given tolerances."""

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from shopplan_services.allocation import heuristic
from shopplan_services.allocation.mip import FlowModel
from shopplan_services.allocation.patterns import Patterns
from shopplan_services.allocation.pool import SAME, Found, Pool
from shopplan_services.allocation.problem import (
    Allocation,
    Tolerances,
    count_changes,
    frozen,
)
from shopplan_services.allocation.shortlist_mip import best_among
from shopplan_shared.budget import Budget

# A plan that is not proved by then is published, and the search goes on.
FIRST_ANSWER_SECONDS = 4
TIE_SECONDS = 1.5
_LEFT_TO_FLOWS = 8
"""So many machines the flow model solves quickly."""
_REST_SECONDS = 0.4
_MOST_ROUNDINGS = 10
_FIRST_SHORTLIST = 60


@dataclass(frozen=True)
class Best:
    allocation: Allocation
    bound: float
    """On the objective, or on the number of tool changes."""
    proved: bool


def best_for_objective(pool: Pool, limits: Tolerances, budget: Budget) -> Iterator[Best]:
    """Ever better answers. Of equal toolings, the nearest to today's wins."""
    search = _Objective(pool, limits)
    pool.add(frozen(search.best().loading.work))
    first = budget.part(min(FIRST_ANSWER_SECONDS, 0.6 * budget.remaining))
    stages: list[tuple[Callable[[Budget], None], float]] = [(search.solve_whole, 1)]
    if len(pool.problem.choices) <= _LEFT_TO_FLOWS:
        search.solve_whole(first)
    else:
        if pool.few_choices:
            search.solve_whole(first.part(first.remaining / 2))
        search.relax(first.part(first.remaining / 2))
        search.round_patterns(first, times=1)
        stages[:0] = [
            (search.relax, 0.3),
            (search.try_shortlists, 1),
            (search.polish, 0.15),
            (search.round_patterns, 0.55),
            (search.polish, 0.4),
            (search.solve_whole, 0.6),
            (search.polish, 1),
        ]
    ties = min(TIE_SECONDS, budget.remaining / 3) if search.has_past else 0
    rest, shown = budget.part(budget.remaining - ties), None
    while True:
        last = not stages or rest.spent or search.answer().proved
        search.spare_changes(budget.part(TIE_SECONDS * last))
        if (latest := search.answer()) != shown:
            yield (shown := latest)
        if last:
            return
        stage, share = stages.pop(0)
        stage(rest.part(share * rest.remaining))


class _Objective:
    """The stages of the search. Each may add a tooling to the pool, or raise the bound."""

    def __init__(self, pool: Pool, limits: Tolerances) -> None:
        self._pool, self._limits = pool, limits
        self._bound = _plain_bound(pool)
        self._before = pool.problem.current or pool.problem.proposed
        self.has_past = bool(self._before)
        self._random = random.Random(0)

    def best(self) -> Found:
        return min(
            self._pool.within(self._limits),
            key=lambda found: (round(found.value, 9), self._changes(found)),
        )

    def _changes(self, found: Found) -> int:
        return 0 if self._before is None else count_changes(self._before, found.allocation)

    def spare_changes(self, budget: Budget) -> None:
        """Many toolings share the best value, if only because machines are alike."""
        pool, before = self._pool, self._before
        if not before or not self._changes(self.best()):
            return
        pool.add(heuristic.swapped_towards(pool.problem, self.best().allocation, before))
        if not budget.spent:
            best = self.best()
            model = pool.model(self._limits).limit_objective(best.value + SAME / 10)
            pool.add(model.seek_fewest_changes(before).solve(best.allocation, budget).allocation)

    def answer(self) -> Best:
        # The value is worked out afresh, so a proof counts only if it is about that value.
        found, least = self.best(), _rounded(self._pool, self._bound)
        proved = found.value - least <= SAME * max(1, abs(found.value))
        bound = found.value if proved else round(least, 6)
        return Best(found.allocation, self._pool.weights.sense * bound, proved)

    def _model(self, kept: Allocation | None = None) -> FlowModel:
        return self._pool.model(self._limits, kept).seek_objective()

    @cached_property
    def _patterns(self) -> Patterns:
        patterns = Patterns(self._pool.problem, self._pool.weights, self._limits)
        patterns.start_from(self.best().allocation)
        return patterns

    def relax(self, budget: Budget) -> None:
        if not budget.spent and not self.answer().proved:
            self._patterns.relax(budget)
            self._bound = max(self._bound, self._patterns.bound)

    def round_patterns(self, budget: Budget, times: int = _MOST_ROUNDINGS) -> None:
        """Patterns settle most machines, and the flow model the rest."""
        longest = 0.0
        for _ in range(times):
            if budget.remaining <= longest or self.answer().proved:
                return
            turn = budget.part(0.85 * budget.remaining)
            kept = self._patterns.rounded(_LEFT_TO_FLOWS, self._random, turn)
            longest = max(longest, turn.elapsed)
            self._pool.add(self._model(kept).solve(None, budget.part(_REST_SECONDS)).allocation)

    def try_shortlists(self, budget: Budget) -> None:
        """Ever longer ones, until one takes more than half the time that is left."""
        pool = self._pool
        if pool.weights.objective != "pooling":
            return
        count = _FIRST_SHORTLIST
        while not budget.spent and not self.answer().proved:
            most, turn = self.best().value - SAME / 2, budget.part(budget.remaining / 2)
            candidates, beyond = self._patterns.prices.shortlist(count, most)
            outcome = best_among(candidates, pool.problem, pool.weights, self._limits, most, turn)
            pool.add(outcome.allocation)
            self._bound = max(self._bound, min(outcome.bound, most, beyond))
            if len(candidates) < count or turn.elapsed > 0.85 * turn.seconds:
                return
            count *= 2

    def polish(self, budget: Budget) -> None:
        def score(found: Found) -> float:
            return found.value if found.needs.within(self._limits) else math.inf

        bound = _rounded(self._pool, self._bound)
        self._pool.polish(self.best(), self._model, score, bound, budget)

    def solve_whole(self, budget: Budget) -> None:
        if not budget.spent:
            outcome = self._model().solve(self.best().allocation, budget)
            self._pool.add(outcome.allocation)
            if outcome.bound < math.inf:
                self._bound = max(self._bound, outcome.bound)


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
