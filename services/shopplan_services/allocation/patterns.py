"""The pattern model: how many machines of each kind carry each set of types.

It is a linear program whose columns are made as their prices call for them. A column is a machine
with a set of types, at its least or its most load, all of it from one job; every real loading is a
mix of such columns. Whole sets keep what the flow model's relaxation loses, so its bound is better.
"""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp  # type: ignore[import-untyped, unused-ignore]

from shopplan_services.allocation.pricing import ByPooling, BySize
from shopplan_services.allocation.problem import Allocation, Problem, Tolerances
from shopplan_services.allocation.shortlist import FamilyPrices, Prices
from shopplan_services.allocation.weights import Weights, size_weight
from shopplan_shared.budget import Budget

_SMALL = 1e-6
_MOST_SETS, _MOST_SETS_IN_ALL = 80_000, 400_000
_COLUMNS_PER_ROUND = 80
_ROUNDS_WHILE_ROUNDING = 1
# GLOP starts from its last basis only without presolve. Scaling often makes that basis singular.
_WARM_START = "use_preprocessing: false use_scaling: false"
_FRESH_START = "use_preprocessing: true"


@dataclass(eq=False)
class _Kind:
    """Machines that are alike in everything."""

    family: "_Family"
    capacity: float
    machines: list[str]
    row: pywraplp.Constraint


@dataclass(eq=False)
class _Family:
    """Machines that differ at most in capacity, and so share the search for sets."""

    machine: str
    types: list[str]
    jobs: dict[str, list[int]]
    rows: dict[str, list[pywraplp.Constraint]]
    """Those that carrying a type counts in."""
    search: BySize | ByPooling
    kinds: dict[float, _Kind] = field(default_factory=dict)


_Pattern = tuple[_Kind, frozenset[str]]
_Column = tuple[_Pattern, int | None, float]
"""With its job and its load."""


class Patterns:
    def __init__(self, problem: Problem, weights: Weights, limits: Tolerances) -> None:
        self.bound = -math.inf
        """On the objective, negated where that is maximised."""
        self.prices = Prices()
        """The latest. They list families only under `pooling`."""
        self._problem, self._weights = problem, weights
        self._loads = (1 - limits.under, 1 + limits.over)
        self._solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        count = len(problem.choices)
        self._jobs = [solver.Constraint(job.work, job.work) for job in problem.jobs]
        self._tools = {
            name: solver.Constraint(min(problem.fewest_machines([name], limits.over), most), most)
            for name in sorted(set().union(*problem.choices.values()))
            for most in [problem.tool_sets.get(name, count)]
        }
        self._needs = {need: solver.Constraint(1, count) for need in problem.needs}
        fewest = problem.fewest_machines(problem.requirement, limits.over)
        self._tooled = solver.Constraint(fewest, count)
        self._shared = [*self._jobs, *self._tools.values(), *self._needs.values(), self._tooled]
        self._families = self._sorted_machines()
        # Until there are enough columns, rows are met by paying a fine.
        dearest = max(abs(weights.of(m, types)) for m, types in problem.choices.items())
        fine = 20 * (
            dearest + weights.average + max((w.weight for w in problem.settings.weights), default=0)
        )
        self._fined = [solver.NumVar(0, math.inf, "") for _ in self._shared]
        for at, (row, fined) in enumerate(zip(self._shared, self._fined, strict=True)):
            row.SetCoefficient(fined, weights.average if at < len(self._jobs) else 1)
            solver.Objective().SetCoefficient(fined, fine)
        self._columns: dict[_Pattern, dict[tuple[int | None, float], pywraplp.Variable]] = {}
        self._patterns: list[_Pattern] = []
        """By column."""
        self._floors: dict[_Pattern, pywraplp.Constraint] = {}
        self._used: dict[_Pattern, float] = {}
        self._served = False

    def _sorted_machines(self) -> list[_Family]:
        problem, weights = self._problem, self._weights
        alike = defaultdict(list)
        for machine, types in problem.choices.items():
            jobs = tuple(at for at, job in enumerate(problem.jobs) if machine in job.machines)
            needs = tuple(need for need in problem.needs if machine in need.machines)
            room = None if problem.fits(machine, types) else problem.magazines[machine]
            own = frozenset(weights.given[machine].items()), machine in weights.pooled
            alike[types, jobs, needs, room, own].append(machine)
        families = []
        for (types, jobs, needs, room, _), machines in alike.items():
            names = sorted(types)
            family = _Family(
                machines[0],
                names,
                {name: [at for at in jobs if problem.jobs[at].type == name] for name in names},
                {
                    n: [self._tools[n], *(self._needs[d] for d in needs if d.type == n)]
                    for n in names
                },
                self._search(machines[0], names, room, _MOST_SETS_IN_ALL // len(alike)),
            )
            for capacity, count in Counter(problem.capacity[m] for m in machines).items():
                same = [m for m in machines if problem.capacity[m] == capacity]
                family.kinds[capacity] = _Kind(
                    family, capacity, same, self._solver.Constraint(0, count)
                )
            families.append(family)
        return families

    def _search(
        self, machine: str, types: list[str], room: int | None, most: int
    ) -> BySize | ByPooling:
        problem, weights = self._problem, self._weights
        slots = [problem.slots[name] for name in types]
        if weights.objective == "pooling":
            work, pooled = np.array([problem.work([n]) for n in types]), machine in weights.pooled
            most = min(most, _MOST_SETS)
            return ByPooling(work, weights.average, slots, room, pooled=pooled, most_sets=most)
        sign = 0 if weights.objective == "workload" else weights.sense
        sizes = range(1, weights.largest_size(machine) + 1)
        return BySize(np.array([sign * size_weight(size) for size in sizes]), slots, room)

    def _cost(self, machine: str, types: frozenset[str]) -> float:
        """The search cannot skip a set that has its own weight, so the better of the two counts."""
        weights = self._weights
        cost = weights.sense * weights.of(machine, types)
        listed = types in weights.given[machine]
        return min(cost, weights.sense * size_weight(len(types))) if listed else cost

    def _add(self, pattern: _Pattern, job: int | None, load: float) -> None:
        (kind, types), columns = pattern, self._columns.setdefault(pattern, {})
        if (job, load) in columns:
            return
        column = columns[job, load] = self._solver.NumVar(0, math.inf, "")
        self._patterns.append(pattern)
        self._solver.Objective().SetCoefficient(column, self._cost(kind.family.machine, types))
        carried = (row for name in types for row in kind.family.rows[name])
        for row in (kind.row, self._tooled, *carried):
            row.SetCoefficient(column, 1)
        if job is not None:
            self._jobs[job].SetCoefficient(column, load * kind.capacity)

    def _add_whole(self, pattern: _Pattern) -> None:
        jobs = [job for name in sorted(pattern[1]) for job in pattern[0].family.jobs[name]]
        for job, load in product(jobs, self._loads):
            self._add(pattern, job, load)
        if not jobs:
            self._add(pattern, None, 0)

    def start_from(self, allocation: Allocation) -> None:
        for kind in (kind for family in self._families for kind in family.kinds.values()):
            for machine in kind.machines:
                if machine in allocation:
                    self._add_whole((kind, allocation[machine]))

    def relax(self, budget: Budget, rounds: float = math.inf) -> bool:
        """Add columns until none would help, and say whether it came to that."""
        while not budget.spent:
            if not self._solve(budget):
                self._served = False
                return False
            self._served = sum(fined.solution_value() for fined in self._fined) < _SMALL
            enough = rounds <= 0 and self._served
            fresh = [] if enough else self._fresh(thorough=False)
            if not fresh and rounds == math.inf and self._weights.objective == "pooling":
                fresh = self._fresh(thorough=True)
            if not fresh:
                self._read_solution()
                return not enough
            for pattern, job, load in fresh:
                self._add(pattern, job, load)
            rounds -= 1
        return False

    def _solve(self, budget: Budget) -> bool:
        solver = self._solver
        for parameters in (_WARM_START, _FRESH_START):
            solver.SetSolverSpecificParametersAsString(parameters)
            solver.SetTimeLimit(max(1, round(min(budget.remaining, 1e6) * 1000)))
            if (status := solver.Solve()) != solver.ABNORMAL:
                break
        return bool(status == solver.OPTIMAL)

    def _read_solution(self) -> None:
        response = linear_solver_pb2.MPSolutionResponse()
        self._solver.FillSolutionResponseProto(response)
        values = np.array(response.variable_value)[len(self._fined) :]
        self._used = defaultdict(float)
        for at in np.flatnonzero(values > _SMALL):
            self._used[self._patterns[at]] += values[at]

    def _fresh(self, *, thorough: bool) -> list[_Column]:
        return [o for o in self._offers(thorough) if o[1:] not in self._columns.get(o[0], ())]

    def _offers(self, thorough: bool) -> Iterator[_Column]:
        """Columns that would help. Any prices also give a bound (Lagrange's).

        If `thorough`, the sets that are too many to list are searched too, which is slow.
        """
        prices = {row.index(): row.dual_value() for row in self._shared}
        bound = sum(
            min(prices[r.index()] * r.lb(), prices[r.index()] * r.ub()) for r in self._shared
        )
        each = max(2, _COLUMNS_PER_ROUND // sum(len(family.kinds) for family in self._families))
        tooled, by_family = prices[self._tooled.index()], []
        for family in self._families:
            names = family.types
            carrying = np.array([sum(prices[r.index()] for r in family.rows[n]) for n in names])
            if self._weights.objective == "workload":
                carrying += [self._weights.of(family.machine, frozenset([n])) for n in names]
            loadings: list[tuple[float, int | None, float]] = [
                max(
                    (
                        (prices[job] * load, job, load)
                        for job in family.jobs[n]
                        for load in self._loads
                    ),
                    default=(0.0, None, 0.0),
                )
                for n in names
            ]
            gains = np.array([gain for gain, *_ in loadings])
            unlisted = np.full(len(names), math.inf)
            if isinstance(family.search, ByPooling):
                lowest = family.search.extend(carrying) if thorough else -math.inf
                unlisted = np.maximum(family.search.unlisted(carrying), lowest)
            values, members = family.search.cheapest(carrying)
            sets: dict[int, frozenset[str]] = {}
            for types in self._weights.given[family.machine]:
                if types <= {*names} and self._problem.fits(family.machine, types):
                    held = [names.index(name) for name in types]
                    value = self._cost(family.machine, types) - carrying[held].sum()
                    for at in (at for at in held if value < values[at]):
                        values[at], sets[at] = value, types
            floor = np.minimum(values, unlisted)
            least = {}
            for kind in family.kinds.values():
                worth = tooled + kind.capacity * gains
                least[kind] = min(0, (floor - worth).min())
                bound += len(kind.machines) * least[kind]
                reduced = values - worth - kind.row.dual_value()
                for at in reduced.argsort()[:each].tolist():
                    if reduced[at] < -_SMALL:
                        if at not in sets:
                            sets[at] = frozenset(names[member] for member in members(at))
                        _, job, load = loadings[at]
                        yield (kind, sets[at]), job, load
            if isinstance(family.search, ByPooling):
                par = {kind.capacity: tooled + value for kind, value in least.items()}
                kinds = tuple(tuple(kind.machines) for kind in least)
                by_family.append(
                    FamilyPrices(names, kinds, family.search, carrying, gains, unlisted, par)
                )
        self.bound, self.prices = max(self.bound, float(bound)), Prices(float(bound), by_family)

    def rounded(self, left: int, rng: random.Random, budget: Budget) -> Allocation:
        """Settle the sets that are used most, until `left` machines remain or nothing fits."""
        settled: Counter[_Pattern] = Counter()
        refused: set[_Pattern] = set()
        self.relax(budget, _ROUNDS_WHILE_ROUNDING)
        while len(self._problem.choices) - settled.total() > left and len(refused) < left:
            rests = {p: used - settled[p] for p, used in self._used.items() if p not in refused}
            rests = {pattern: rest for pattern, rest in rests.items() if rest > 100 * _SMALL}
            if not rests or budget.spent:
                break
            pattern = max(rests, key=lambda p: min(1, rests[p]) * rng.uniform(0.8, 1))
            settled[pattern] += 1
            self._require(pattern, settled[pattern])
            if rests[pattern] < 1 - _SMALL:
                self.relax(budget, _ROUNDS_WHILE_ROUNDING)
                if not self._served:
                    settled[pattern] -= 1
                    refused.add(pattern)
                    self._require(pattern, settled[pattern])
                    self.relax(budget, 0)
        kept: dict[str, frozenset[str]] = {}
        for kind, types in settled.elements():
            kept[next(machine for machine in kind.machines if machine not in kept)] = types
        for pattern in self._floors:
            self._require(pattern, 0)
        return kept

    def _require(self, pattern: _Pattern, count: int) -> None:
        if pattern not in self._floors:
            self._add_whole(pattern)
            row = self._floors[pattern] = self._solver.Constraint(0, math.inf)
            for column in self._columns[pattern].values():
                row.SetCoefficient(column, 1)
        self._floors[pattern].SetLb(count)
