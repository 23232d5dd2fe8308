"""First the tolerances, then the best tooling within them."""

import math
import random
from dataclasses import dataclass
from typing import Literal

from shopplan_services.allocation.flows import spread
from shopplan_services.allocation.heuristic import (
    concentrated,
    fullest,
    permitted,
    thinned,
    without_idle_machines,
)
from shopplan_services.allocation.mip import STEP, Outcome, optimise, retool, widen
from shopplan_services.allocation.problem import SLACK, Allocation, Problem, Tolerances
from shopplan_services.allocation.weights import sense, value
from shopplan_shared.budget import Budget

_SAME = 1e-6
_NEIGHBOURHOOD = 6
_NEIGHBOURHOOD_SECONDS = 0.25
_PATIENCE = 40


@dataclass(frozen=True)
class Best:
    allocation: Allocation
    value: float
    bound: float | None
    proved: bool


class Search:
    """Keeps every permitted tooling it meets, so that each stage starts from the best so far."""

    def __init__(
        self, problem: Problem, wanted: Tolerances, known: list[Allocation], budget: Budget
    ) -> None:
        """Among equally good toolings, the first of `known` wins."""
        self._problem = problem
        self._found: list[tuple[Allocation, Tolerances]] = []
        full = fullest(problem)
        lean = without_idle_machines(problem, full, wanted, budget.part(budget.remaining / 4))
        for allocation in (*known, lean, full):
            self._keep(allocation)
        self._bound: float | None = None
        self.impossible = False
        """Whether the last stage proved that no tooling meets its tolerances."""
        self.narrowest = True
        """Whether every widening so far is proved to be the least."""

    def _keep(self, allocation: Allocation | None) -> None:
        if allocation and permitted(self._problem, allocation):
            needs = spread(self._problem, allocation).needs
            if math.isfinite(needs.over):
                self._found.append((allocation, needs))

    def within(self, tolerances: Tolerances) -> list[Allocation]:
        return [allocation for allocation, needs in self._found if _meets(needs, tolerances)]

    def widened(
        self, tolerances: Tolerances, budget: Budget, *, under: bool, over: bool
    ) -> Tolerances | None:
        """The least tolerances that balance. Over-use comes first: it makes orders late."""
        if over:
            loose = Tolerances(1, tolerances.over) if under else tolerances
            least = self._least(loose, "over", budget.part(budget.remaining / 2))
            if least is None:
                return None
            tolerances = Tolerances(tolerances.under, least)
        if under:
            least = self._least(tolerances, "under", budget)
            if least is None:
                return None
            tolerances = Tolerances(min(1, least), tolerances.over)
        return tolerances

    def _least(
        self, tolerances: Tolerances, which: Literal["under", "over"], budget: Budget
    ) -> float | None:
        side = Tolerances._fields.index(which)
        floor = tolerances[side]
        unlimited = tolerances._replace(**{which: math.inf})

        def narrowest() -> tuple[Allocation | None, float]:
            found = [(a, needs[side]) for a, needs in self._found if _meets(needs, unlimited)]
            return min(found, key=lambda pair: pair[1], default=(None, math.inf))

        start, need = narrowest()
        if need <= floor + SLACK:
            return floor
        outcome = widen(self._problem, tolerances, which, start, budget)
        self._take(outcome)
        self.narrowest &= outcome.proved
        start, need = narrowest()
        if start is None:
            return None
        return max(floor, round(floor + STEP * math.ceil((need - floor - SLACK / 2) / STEP), 9))

    def _take(self, outcome: Outcome) -> None:
        self._keep(outcome.allocation)
        self.impossible = outcome.proved and outcome.allocation is None

    def refine(self, tolerances: Tolerances, budget: Budget) -> None:
        if start := self._best(tolerances):
            if sense(self._problem) > 0:
                self._keep(thinned(self._problem, start, tolerances, budget))
            else:
                self._keep(concentrated(self._problem, start))

    def polish(self, tolerances: Tolerances, budget: Budget) -> None:
        """Retool a few machines at a time: on big plants that beats solving the whole model."""
        problem, rng = self._problem, random.Random(0)
        best = self._best(tolerances)
        fruitless = 0
        while best and len(problem.capable) > _NEIGHBOURHOOD and fruitless < _PATIENCE:
            if budget.spent:
                break
            free = _related_machines(problem, best, rng)
            turn = budget.part(_NEIGHBOURHOOD_SECONDS)
            found = retool(problem, tolerances, best, free, turn).allocation
            fruitless += 1
            if found and permitted(problem, found) and spread(problem, found).meets(tolerances):
                gain = sense(problem) * (value(problem, best) - value(problem, found))
                if gain > _SAME:
                    fruitless = 0
                    self._keep(found)
                if gain >= 0:
                    best = found

    def improve(self, tolerances: Tolerances, budget: Budget) -> Best | None:
        problem, sign = self._problem, sense(self._problem)
        outcome = optimise(problem, tolerances, self._best(tolerances), budget)
        self._take(outcome)
        if outcome.bound is not None:
            bounds = [outcome.bound] if self._bound is None else [outcome.bound, self._bound]
            self._bound = max(bounds, key=lambda bound: sign * bound)
        if (allocation := self._best(tolerances)) is None:
            return None
        # The value is worked out afresh, so a proof counts only if it is about that value.
        worth, bound = value(problem, allocation), self._bound
        if bound is not None and sign * (worth - bound) <= _SAME * max(1, abs(worth)):
            return Best(allocation, worth, worth, proved=True)
        return Best(allocation, worth, bound, proved=False)

    def _best(self, tolerances: Tolerances) -> Allocation | None:
        problem = self._problem
        return min(
            self.within(tolerances),
            key=lambda allocation: round(sense(problem) * value(problem, allocation), 9),
            default=None,
        )


def _related_machines(problem: Problem, allocation: Allocation, rng: random.Random) -> set[str]:
    """Machines that could take over each other's types, where there are such."""
    free = [rng.choice(list(allocation))]
    while len(free) < _NEIGHBOURHOOD:
        types = set().union(*(allocation.get(machine, ()) for machine in free))
        others = [machine for machine in problem.capable if machine not in free]
        free.append(rng.choice([m for m in others if problem.capable[m] & types] or others))
    return set(free)


def _meets(needs: Tolerances, tolerances: Tolerances) -> bool:
    return needs.under <= tolerances.under + SLACK and needs.over <= tolerances.over + SLACK
