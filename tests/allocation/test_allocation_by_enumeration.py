"""Random small plants against every possible tooling, judged by the paper's set formulas."""

import math
import random
from itertools import combinations, product

import pytest

from shopplan_services.allocation import PLANNER
from tests.allocation.plants import plant
from tests.builders import best_plan

OBJECTIVES = ["cost", "pooling", "utility", "workload"]


def subsets(types):
    return [set(s) for size in range(len(types) + 1) for s in combinations(types, size)]


class Case:
    def __init__(self, seed):
        rng = random.Random(seed)
        self.objective = OBJECTIVES[seed % 4]
        self.capacity = {f"M{m}": rng.choice([0.5, 1, 1, 1.5]) for m in range(rng.randint(2, 4))}
        machines = list(self.capacity)
        mean = sum(self.capacity.values()) / 3
        self.work = {kind: round(rng.uniform(0.1, 1.8) * mean, 1) or 0.1 for kind in "abc"}
        self.able = {k: rng.sample(machines, len(machines) - rng.randint(0, 1)) for k in "abc"}
        self.tools = {kind: rng.randint(1, 3) for kind in "abc" if rng.random() < 0.6}
        self.weights = [
            {"types": sorted(s), "weight": rng.randint(0, 9)}
            for s in subsets("abc")[1:]
            if rng.random() < 0.4
        ]
        self.tolerances = rng.choice([0.1, 0.2, 0.5]), rng.choice([0.1, 0.2, 0.5])

    def plant(self, **settings):
        settings.update(objective=self.objective, weights=self.weights)
        return plant(self.work, self.capacity, self.able, self.tools, **settings)

    def p(self, types):
        return sum(self.work[kind] for kind in types)

    def own(self, machine):
        return [kind for kind in "abc" if machine in self.able[kind]]

    def ranges(self, tooling):
        for s in subsets("abc")[1:]:
            lower = sum(self.capacity[m] for m, t in tooling.items() if t and t <= s)
            upper = sum(self.capacity[m] for m, t in tooling.items() if t & s)
            yield s, self.p(s), lower, upper

    def weight(self, machine, types):
        if self.objective == "workload":
            return self.p(types) / self.p("abc")
        if self.objective == "pooling":
            average = self.p("abc") / sum(bool(self.own(m)) for m in self.capacity)
            group = math.floor(self.p(types) / average + 1e-9)
            if group == 0 and self.p(self.own(machine)) / average + 1e-9 >= 1:
                return math.inf
            return abs(self.p(types) / max(group, 1) - average)
        given = [w["weight"] for w in self.weights if set(w["types"]) == types]
        return given[0] if given else {1: 1, 2: 3, 3: 6}[len(types)]

    def toolings(self):
        """Each one's value, and the under-use and over-use that it needs."""
        for sets in product(*(subsets(self.own(machine)) for machine in self.capacity)):
            used = {kind: sum(kind in s for s in sets) for kind in "abc"}
            if all(0 < count <= self.tools.get(kind, 9) for kind, count in used.items()):
                tooling = dict(zip(self.capacity, sets, strict=True))
                value = sum(self.weight(m, s) for m, s in tooling.items() if s)
                ranges = list(self.ranges(tooling))
                under = max(1 - p / lower for _, p, lower, _ in ranges if lower)
                if math.isfinite(value):
                    yield value, under, max(p / upper - 1 for _, p, _, upper in ranges)

    def best(self, toolings, under, over):
        values = [v for v, u, o in toolings if u <= under + 1e-9 and o <= over + 1e-9]
        return (min if self.objective in ("cost", "pooling") else max)(values, default=None)


@pytest.mark.parametrize("seed", range(80))
def test_given_tolerances(seed):
    case = Case(seed)
    under, over = case.tolerances
    plan = best_plan(PLANNER, case.plant(under_use=under, over_use=over))
    best = case.best(case.toolings(), under, over)
    assert plan.status == ("infeasible" if best is None else "optimal")
    assert plan.objective == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("seed", range(100, 140))
def test_found_tolerances_and_sensitivity(seed):
    case = Case(seed)
    plan = best_plan(PLANNER, case.plant())
    toolings = list(case.toolings())
    if not toolings:
        assert plan.status == "infeasible"
        return

    def whole_percent(needs):
        return max(0.2, math.ceil(100 * min(needs) - 1e-7) / 100)

    over = whole_percent(o for _, _, o in toolings)
    under = whole_percent(u for _, u, o in toolings if o <= over + 1e-9)
    result = plan.result
    assert (result.under_use, result.over_use) == (under, over)
    assert plan.objective == pytest.approx(case.best(toolings, under, over), abs=1e-6)

    tooling = {machine.id: set(machine.operation_types) for machine in result.machines}
    ranges = list(case.ranges(tooling))
    spare = [(s, p - (1 - under) * lower) for s, p, lower, _ in ranges]
    room = [(s, (1 + over) * upper - p) for s, p, _, upper in ranges]
    for row in result.requirement_sensitivity:
        expected = [min(x for s, x in slack if row.id in s) for slack in (spare, room)]
        assert [row.decrease, row.increase] == pytest.approx(expected, abs=1e-7)
    for row in result.machine_sensitivity:
        if types := tooling[row.id]:
            fall = min(row.value, *(x / (1 + over) for s, x in room if s & types))
            rise = min(x / (1 - under) for s, x in spare if s >= types)
            assert [row.decrease, row.increase] == pytest.approx([fall, rise], abs=1e-7)
