"""Random small plants against every possible tooling."""

import math

import pytest

from shopplan_services.allocation import PLANNER
from shopplan_services.allocation.patterns import Patterns
from shopplan_services.allocation.problem import Tolerances
from shopplan_services.allocation.reading import OpenWork, build_problem
from shopplan_services.allocation.weights import Weights
from shopplan_shared.budget import Budget
from tests.allocation.cases import Case
from tests.builders import best_plan, state_of


def allowed(case):
    return [candidate for candidate in case.toolings if not candidate.forbidden]


def sets_of(plan):
    return {machine.id: set(machine.operation_types) for machine in plan.result.machines}


def smallest(candidates, under, over):
    def whole_percent(needs, floor):
        return max(floor, math.ceil(100 * min(needs) - 1e-7) / 100)

    over = whole_percent((c.over for c in candidates), over)
    return whole_percent((c.under for c in candidates if c.meets(1, over)), under), over


@pytest.mark.parametrize("seed", range(80))
def test_given_tolerances(seed):
    case = Case(seed)
    under, over = case.tolerances
    plan = best_plan(PLANNER, case.plant(under_use=under, over_use=over))
    best = case.best(c for c in allowed(case) if c.meets(under, over))
    assert plan.status == ("infeasible" if best is None else "optimal")
    assert plan.objective == pytest.approx(best, abs=1e-6)
    if best is None and allowed(case):
        found = plan.result.smallest_under_use, plan.result.smallest_over_use
        assert found == smallest(allowed(case), under, over)
        assert bool(plan.result.short_types) == (found[1] > over)


@pytest.mark.parametrize("seed", range(100, 140))
def test_found_tolerances(seed):
    case = Case(seed)
    plan = best_plan(PLANNER, case.plant())
    if not allowed(case):
        assert plan.status == "infeasible"
        return
    tolerances = smallest(allowed(case), 0.2, 0.2)
    assert (plan.result.under_use, plan.result.over_use) == tolerances
    best = case.best(c for c in allowed(case) if c.meets(*tolerances))
    assert plan.objective == pytest.approx(best, abs=1e-6)


def balanced_cases(seeds):
    for seed in seeds:
        case = Case(seed)
        if balanced := [c for c in case.toolings if c.meets(*case.tolerances)]:
            yield case, balanced


def test_fewest_changes_with_the_objective_breaking_ties():
    decisions = []
    for case, balanced in balanced_cases(range(200, 300)):
        today = {machine: case.rng.choice(case.sets_for(machine)) for machine in case.capacity}
        if case.rng.random() < 0.3:
            today = case.rng.choice(balanced).sets
        under, over = case.tolerances
        data = case.plant(today, under_use=under, over_use=over, keep_tooling=True)
        plan = best_plan(PLANNER, data)
        changes = [sum(len(today[m] ^ c.sets[m]) for m in today) for c in balanced]
        fewest = [c for c, count in zip(balanced, changes, strict=True) if count == min(changes)]
        assert plan.result.tool_changes == plan.result.tool_changes_bound == min(changes)
        assert sets_of(plan) in [candidate.sets for candidate in fewest]
        assert plan.objective == pytest.approx(case.best(fewest), abs=1e-6)
        decisions.append(plan.result.decision)
    assert min(decisions.count("keep"), decisions.count("retool")) >= 10


def test_every_range_holds_just_inside_and_fails_just_outside():
    probes = 0
    for case, balanced in balanced_cases(range(300, 360)):
        today, (under, over) = case.rng.choice(balanced).sets, case.tolerances
        data = case.plant(today, under_use=under, over_use=over, keep_tooling=True)
        result = best_plan(PLANNER, data).result
        work, capacity = dict(case.work), dict(case.capacity)
        for row in result.requirement_sensitivity + result.machine_sensitivity:
            for sign, reach in ((-1, row.decrease), (1, row.increase)):
                for inside in (True, False):
                    move = 1000 if reach is None else max(0, reach + (-1e-5 if inside else 1e-5))
                    if (factor := 1 + sign * move / row.value) <= 0:
                        continue
                    case.work = {j: a * (factor if j[0] == row.id else 1) for j, a in work.items()}
                    case.capacity = {
                        m: c * (factor if m == row.id else 1) for m, c in capacity.items()
                    }
                    needs = case.needs(today)
                    holds = needs[0] <= under + 1e-9 and needs[1] <= over + 1e-9
                    assert holds == (inside or reach is None), (row, sign, inside)
                    probes += 1
    assert probes > 400


def test_the_pattern_bound_never_passes_the_optimum_and_often_meets_it():
    gaps = []
    for case, balanced in balanced_cases(range(400, 520)):
        if (best := case.best(c for c in balanced if not c.forbidden)) is not None:
            state = state_of(case.plant())
            problem = build_problem(state, OpenWork(state))
            weights = Weights(problem)
            patterns = Patterns(problem, weights, Tolerances(*case.tolerances))
            assert patterns.relax(Budget(60))
            gaps.append(weights.sense * best - patterns.bound)
    assert min(gaps) > -1e-6
    assert sum(gap < 1e-5 for gap in gaps) >= len(gaps) / 4 >= 10
