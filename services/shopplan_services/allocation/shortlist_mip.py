"""The best tooling that uses only the sets on a shortlist, on SCIP.

Under `pooling` few sets weigh next to nothing, and the flow model cannot tell them from the rest.

count[s]         how many machines carry set s       taken[s, c]   those of them with capacity c
work[s, j]       the work of job j that they do, within the limits of their capacities together
"""

import math
from collections import defaultdict
from collections.abc import Sequence

from ortools.linear_solver import pywraplp  # type: ignore[import-untyped, unused-ignore]

from shopplan_services.allocation.problem import Allocation, Problem, Tolerances
from shopplan_services.allocation.program import Outcome, Program, Terms
from shopplan_services.allocation.shortlist import Candidate
from shopplan_services.allocation.weights import Weights
from shopplan_shared.budget import Budget

_UNITS = 1000
"""To an average load. Weights are tiny, and SCIP's tolerances are not relative to them."""


def best_among(
    candidates: Sequence[Candidate],
    problem: Problem,
    weights: Weights,
    limits: Tolerances,
    most: float,
    budget: Budget,
) -> Outcome:
    """Of the toolings that weigh at most `most`.

    Choosing the sets is the hard part, so their machines may be fractions until that is done.
    """
    mixed = any(len(candidate.kinds) > 1 for candidate in candidates)
    model = _Model(candidates, problem, weights, limits, most, whole=not mixed)
    solved, bound = model.program.solve(budget.part(0.85 * budget.remaining))
    if solved and mixed:
        model = _Model(model.chosen(), problem, weights, limits, most, whole=True)
        solved, _ = model.program.solve(budget)
    return Outcome(model.allocation() if solved else None, bound * weights.average / _UNITS)


class _Model:
    def __init__(
        self,
        candidates: Sequence[Candidate],
        problem: Problem,
        weights: Weights,
        limits: Tolerances,
        most: float,
        *,
        whole: bool,
    ) -> None:
        scale = _UNITS / weights.average
        self.program = program = Program()
        self._counts: dict[Candidate, pywraplp.Variable] = {}
        self._taken: dict[tuple[str, ...], dict[frozenset[str], pywraplp.Variable]] = {}
        done: dict[int, Terms] = defaultdict(list)
        paid: Terms = []
        for candidate in candidates:
            types, machine = candidate.types, candidate.kinds[0][0]
            count = self._counts[candidate] = program.solver.IntVar(0, len(problem.choices), "")
            paid.append((count, scale * weights.of(machine, types)))
            program.pay(*paid[-1])
            sizes: Terms = []
            for kind in candidate.kinds:
                taken = program.solver.Var(0, len(kind), whole, "")
                self._taken.setdefault(kind, {})[types] = taken
                sizes.append((taken, problem.capacity[kind[0]]))
            program.row([(count, -1), *((taken, 1) for taken, _ in sizes)], 0, 0)
            load: Terms = []
            for at, job in enumerate(problem.jobs):
                if job.type in types and machine in job.machines:
                    load.append((program.solver.NumVar(0, job.work, ""), 1))
                    done[at].append(load[-1])
            if load:
                program.row([*load, *((n, (limits.under - 1) * c) for n, c in sizes)], low=0)
                program.row([*load, *((n, (-1 - limits.over) * c) for n, c in sizes)], high=0)
        program.row(paid, high=scale * most)
        for kind, sets in self._taken.items():
            program.row([(taken, 1) for taken in sets.values()], high=len(kind))
        for at, job in enumerate(problem.jobs):
            program.row(done[at], job.work, job.work)
        fewest = problem.fewest_machines(problem.requirement, limits.over)
        program.row([(count, 1) for count in self._counts.values()], low=fewest)
        for name in sorted(set().union(*problem.choices.values())):
            fewest = problem.fewest_machines([name], limits.over)
            carrying = self._carrying(name, frozenset(problem.choices))
            program.row(carrying, low=fewest)
            program.row(carrying, high=problem.tool_sets.get(name, math.inf))
        for need in problem.needs:
            program.row(self._carrying(*need), low=1)

    def _carrying(self, name: str, machines: frozenset[str]) -> Terms:
        counts = self._counts.items()
        return [(n, 1) for (types, kinds), n in counts if name in types and kinds[0][0] in machines]

    def chosen(self) -> list[Candidate]:
        return [each for each, count in self._counts.items() if count.solution_value() > 0.5]

    def allocation(self) -> Allocation:
        carried: dict[str, frozenset[str]] = {}
        for kind, sets in self._taken.items():
            dealt = [types for types, n in sets.items() for _ in range(round(n.solution_value()))]
            carried.update(zip(kind, dealt, strict=False))
        return carried
