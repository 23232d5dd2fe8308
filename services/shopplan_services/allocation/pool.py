"""The permitted toolings met so far, so that each stage of a solve starts from the best."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, replace

from shopplan_services.allocation import heuristic
from shopplan_services.allocation.flows import Spread, spread
from shopplan_services.allocation.mip import FlowModel
from shopplan_services.allocation.problem import NOTHING, Allocation, Problem, Tolerances
from shopplan_services.allocation.weights import Weights
from shopplan_shared.budget import Budget
from shopplan_shared.planner import PlanningError

ANY_LOAD = Tolerances(1, math.inf)
SAME = 1e-6
"""Values closer than this are equal."""

_FEWEST_FREE, _MOST_FREE = 4, 12
_TURN_SECONDS = 0.2
_PATIENCE = 60
_FEW_CHOICES = 250


@dataclass(frozen=True)
class Found:
    allocation: Allocation
    loading: Spread
    value: float
    """The objective, negated where it is maximised."""

    @property
    def needs(self) -> Tolerances:
        return self.loading.needs


class Pool:
    def __init__(self, problem: Problem, weights: Weights) -> None:
        self.problem, self.weights = problem, weights
        self.found: list[Found] = []
        self.few_choices = sum(map(len, problem.choices.values())) <= _FEW_CHOICES
        """As in most job shops. The whole flow model is then the first thing to try."""
        self._random = random.Random(0)

    def judge(self, allocation: Allocation) -> Found | None:
        """None if it passes a tool limit, or leaves some of the horizon's work no machine."""
        weights = self.weights
        if self.problem.excesses(allocation) or not all(
            types <= self.problem.choices.get(machine, NOTHING) and weights.allows(machine, types)
            for machine, types in allocation.items()
        ):
            return None
        loading = spread(self.problem, allocation)
        found = Found(allocation, loading, weights.sense * weights.value(allocation))
        return found if math.isfinite(found.needs.over) else None

    def add(self, allocation: Allocation | None) -> Found | None:
        """Keeps it if it may be proposed."""
        if not allocation or not all(need.met_by(allocation) for need in self.problem.needs):
            return None
        if found := self.judge(allocation):
            self.found.append(found)
        return found

    def within(self, limits: Tolerances) -> list[Found]:
        return [found for found in self.found if found.needs.within(limits)]

    def model(self, limits: Tolerances, kept: Allocation | None = None) -> FlowModel:
        return FlowModel(self.problem, self.weights, limits, kept)

    def stock(self, budget: Budget) -> bool:
        """Find first toolings, today's and the last plan's first. False if there can be none."""
        known = [tooling for tooling in (self.problem.current, self.problem.proposed) if tooling]
        for tooling in known:
            self.add(tooling)
        quick = budget.part(budget.remaining / 4)
        for start in (*known[:1], heuristic.packed(self.problem)):
            self._grow(start, quick)
        if self.found:
            return True
        outcome = self.model(ANY_LOAD).seek_needs().solve(None, budget.part(budget.remaining / 2))
        if outcome.bound == math.inf:
            return False
        starts = [t for t in (*known, outcome.allocation) if t and self.judge(t)]
        if not starts:
            raise PlanningError(
                f"no tooling with a machine for all work was found within {budget.seconds:.2g} s; "
                "allow more time, or add tool sets or magazine slots"
            )
        needs = self.problem.needs.items()
        met = [{need: weight for need, weight in needs if need.met_by(t)} for t in starts]
        self.problem = replace(self.problem, needs=max(met, key=lambda m: sum(m.values())))
        for start in starts:
            self.add(start)
        self._grow(self.found[0].allocation, budget.part(budget.remaining / 4))
        return True

    def _grow(self, start: Allocation, budget: Budget) -> None:
        problem = self.problem
        eased = heuristic.relieved(problem, start, problem.wanted, budget)
        eased = heuristic.pooled(problem, self.weights, eased)
        same = heuristic.topped_up(problem, eased, [m for m in eased if m in problem.working])
        every = heuristic.topped_up(problem, start, list(problem.working))
        for allocation in (eased, same, heuristic.pooled(problem, self.weights, every)):
            if (found := self.add(allocation)) and not found.needs.within(problem.wanted):
                self.add(heuristic.without_idle_machines(problem, allocation, budget))

    def polish(
        self,
        best: Found,
        model: Callable[[Allocation], FlowModel],
        score: Callable[[Found], float],
        bound: float,
        budget: Budget,
        first: Callable[[Found], list[str]] = lambda found: list(found.allocation),
    ) -> Found:
        """Retool a few machines at a time: on big plants that beats solving the whole model.

        `model` is given the machines that stay. One of those that may change is among `first`.
        """
        machines, size, fruitless = self.problem.choices, _FEWEST_FREE + 2, 0
        while len(machines) > size and fruitless < _PATIENCE and score(best) > bound + SAME:
            if budget.spent:
                break
            free = self._related(best.allocation, first(best) or list(machines), size)
            kept = {m: best.allocation.get(m, NOTHING) for m in machines if m not in free}
            turn = budget.part(_TURN_SECONDS)
            found = self.add(model(kept).solve(best.allocation, turn).allocation)
            # As many machines as can be solved in a fraction of a turn.
            size += 1 if turn.elapsed < _TURN_SECONDS / 4 else -(turn.elapsed > _TURN_SECONDS / 2)
            size = max(_FEWEST_FREE, min(size, _MOST_FREE, len(machines) - 1))
            fruitless += 1
            if found and score(found) <= score(best) + SAME / 1000:
                fruitless *= score(found) > score(best) - SAME
                best = found
        return best

    def _related(self, allocation: Allocation, first: list[str], size: int) -> set[str]:
        """Machines that share types or could take them over, where there are such."""
        choices, rng = self.problem.choices, self._random
        free = [rng.choice(first)]
        while len(free) < size:
            types = set().union(*(allocation.get(machine, NOTHING) for machine in free))
            others = [machine for machine in choices if machine not in free]
            near = allocation if rng.random() < 0.5 else choices
            free.append(rng.choice([m for m in others if near.get(m, NOTHING) & types] or others))
        return set(free)
