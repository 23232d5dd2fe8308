"""Random small plants against every possible tooling."""

import math
from functools import cache

import pytest

from shopplan_services.allocation import PLANNER, search
from shopplan_services.allocation.patterns import Patterns
from shopplan_services.allocation.problem import Tolerances
from shopplan_services.allocation.reading import OpenWork, build_problem
from shopplan_services.allocation.shortlist_mip import best_among
from shopplan_services.allocation.weights import Weights
from shopplan_shared.budget import Budget
from tests.allocation.cases import OBJECTIVES, Case
from tests.allocation.plants import add_order
from tests.builders import best_plan, state_of

POOLING_SEEDS = range(400 + OBJECTIVES.index("pooling"), 520, len(OBJECTIVES))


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
    for case, balanced in balanced_cases(range(200, 270)):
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


@cache
def solvable_cases(seeds):
    """With the best value."""
    return [
        (case, best)
        for case, balanced in balanced_cases(seeds)
        if (best := case.best(c for c in balanced if not c.forbidden)) is not None
    ]


def relaxed(case):
    state = state_of(case.plant())
    weights = Weights(build_problem(state, OpenWork(state)))
    patterns = Patterns(weights.problem, weights, Tolerances(*case.tolerances))
    assert patterns.relax(Budget(60))
    return weights, patterns


def test_the_pattern_bound_never_passes_the_optimum_and_often_meets_it():
    gaps = []
    for case, best in solvable_cases(range(400, 520)):
        weights, patterns = relaxed(case)
        gaps.append(weights.sense * best - patterns.bound)
    assert min(gaps) > -1e-6
    assert sum(gap < 1e-5 for gap in gaps) >= len(gaps) / 4 >= 10


@pytest.mark.parametrize("most_sets", [3, 100])
def test_a_shortlists_bounds_hold_for_the_toolings_on_it_and_off_it(monkeypatch, most_sets):
    monkeypatch.setattr("shopplan_services.allocation.patterns._MOST_SETS", most_sets)
    found = 0
    for case, best in solvable_cases(POOLING_SEEDS):
        weights, patterns = relaxed(case)
        limits, most = Tolerances(*case.tolerances), best + 0.2
        balanced = [c for c in allowed(case) if c.meets(*limits)]
        for count in (2, 5, 100):
            listed, beyond = patterns.prices.shortlist(count, most)
            outcome = best_among(listed, weights.problem, weights, limits, most, Budget(60))
            places = [(m, types) for types, kinds in listed for kind in kinds for m in kind]
            for candidate in balanced:
                on_it = all(place in places for place in candidate.sets.items() if place[1])
                assert candidate.value > (min(outcome.bound, most) if on_it else beyond) - 1e-6
            if outcome.allocation:
                sets = {
                    machine: outcome.allocation.get(machine, set()) for machine in case.capacity
                }
                assert sets in [candidate.sets for candidate in balanced]
                found += 1
    assert found >= 20


@pytest.mark.parametrize("stranding", [False, True])
def test_shortlists_alone_prove_only_true_optima(monkeypatch, stranding):
    """If `stranding`, a later order asks for tools that the plant does not have."""
    monkeypatch.setattr(search, "_LEFT_TO_FLOWS", 0)
    monkeypatch.setattr(search, "_FIRST_SHORTLIST", 1)
    for stage in ("solve_whole", "round_patterns", "polish"):
        monkeypatch.setattr(search._Objective, stage, lambda *_, **__: None)
    proved_late = 0
    for case, best in solvable_cases(POOLING_SEEDS):
        under, over = case.tolerances
        data = case.plant(under_use=under, over_use=over)
        if stranding:
            data["tool_sets"].append({"type": "z", "count": 0})
            add_order(data, "later", "z", case.capacity, 1, due="2026-06-01T00:00")
        plans = list(PLANNER.plans(state_of(data), Budget(60)))
        assert all(plan.bound <= best + 1e-6 for plan in plans)
        proved_late += (plans[0].status, plans[-1].status) == ("feasible", "optimal")
    assert proved_late >= 5
