"""The paper's example, and small plants worked out by hand."""

from dataclasses import replace

import pytest
from rich.console import Console

from benchmarks.allocation import generated_plant
from shopplan.tables.allocation import render
from shopplan_contracts import InputError, parse_plant
from shopplan_services.allocation import PLANNER, patterns
from shopplan_services.allocation.pool import Pool
from shopplan_services.allocation.problem import frozen
from shopplan_services.allocation.reading import OpenWork, build_problem
from shopplan_services.allocation.search import _Objective
from shopplan_services.allocation.weights import Weights
from shopplan_shared.budget import Budget
from tests.allocation.plants import add_order, plant, tooling, uneven_shop
from tests.builders import best_plan, event, example, state_of

NOW = "2026-03-02T00:00"
DIGITS = {"drilling": "1", "vertical-milling": "2", "horizontal-milling": "3"}
TWO = {"M1": 1, "M2": 1}


def paper(**settings):
    data = example("allocation.yaml")
    data["settings"]["allocation"].update(settings)
    return data


def digits(types):
    return "".join(sorted(DIGITS[name] for name in types))


@pytest.mark.parametrize(
    ("objective", "published", "value"),
    [
        ("cost", "2 1 3 3 2", 5),
        ("pooling", "12 12 12 23 3", 1.225),
        ("utility", "123 123 1 2 2", 15),
        ("workload", "123 23 12 2 1", 2.901960784),
    ],
)
def test_the_papers_allocations(objective, published, value):
    # Under `workload` seven toolings tie. The published one is today's, so it is kept.
    plan = best_plan(PLANNER, paper(objective=objective))
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(value))
    found = [digits(machine.operation_types) for machine in plan.result.machines]
    assert sorted(found) == sorted(published.split())


def test_of_equal_optima_the_nearest_to_todays_tooling_is_proposed():
    # Today has nine tool sets in use and the optimum five, so four must go and none need move.
    assert best_plan(PLANNER, paper()).result.tool_changes == 4


def test_changes_are_spared_even_when_the_optimum_is_not_proved(monkeypatch):
    machines = {f"M{n}": 1 for n in range(4)}
    today = {"M0": ["b"], "M1": ["a", "b"], "M2": ["a"], "M3": ["c"]}
    data = plant({"a": 2, "b": 1, "c": 1}, machines, today=today, keep_tooling=False)
    far = {"M0": {"a"}, "M1": {"c"}, "M2": {"b"}, "M3": {"a"}}
    monkeypatch.setattr(_Objective, "solve_whole", lambda self, _: self._pool.add(frozen(far)))
    plan = best_plan(PLANNER, data)
    assert (plan.status, plan.objective, plan.result.tool_changes) == ("feasible", 4, 1)


def test_the_papers_capacity_ranges():
    today = best_plan(PLANNER, paper()).result.current
    found = {
        digits(s.types): (round(s.requirement, 9), s.lower, s.upper, s.state) for s in today.sets
    }
    assert found == {
        "1": (0.8, 1, 3, "under"),
        "2": (1.9, 1, 4, "within"),
        "3": (2.4, 0, 2, "over"),
        "12": (2.7, 3, 5, "under"),
        "13": (3.2, 1, 4, "within"),
        "23": (4.3, 2, 4, "over"),
        "123": (5.1, 5, 5, "over"),
    }
    assert today.balanced
    assert (today.least_under_use, today.least_over_use) == pytest.approx((0.2, 0.2))


def test_the_papers_sensitivity_tables():
    today = best_plan(PLANNER, paper()).result.current
    rows = today.requirement_sensitivity + today.machine_sensitivity
    assert {row.id: (round(row.decrease, 5), round(row.increase, 5)) for row in rows} == {
        "drilling": (0, 0.9),
        "vertical-milling": (0.3, 0.5),
        "horizontal-milling": (1.1, 0),
        "M1": (0, 1.375),
        "M2": (0, 1.375),
        "M3": (0.41667, 0.375),
        "M4": (0.41667, 0.375),
        "M5": (0.75, 0),
    }


def test_a_light_plant_gets_the_smallest_tolerance_that_balances():
    # One machine doing both types is 30.5% loaded; the other stays untooled.
    plan = best_plan(PLANNER, plant({"a": 0.105, "b": 0.2}, TWO))
    assert (plan.status, plan.result.under_use, plan.result.over_use) == ("optimal", 0.7, 0.2)
    assert sorted(tooling(plan).values()) == ["", "ab"]
    assert len(plan.result.untooled) == 1
    assert "that balance are 70% under-use and 20% over-use" in plan.warnings[0]


def test_an_overloaded_plant_gets_a_plan_that_names_the_short_types():
    plan = best_plan(PLANNER, plant({"a": 1.5, "b": 0.9}, TWO, able={"a": ["M1"]}))
    assert (plan.result.under_use, plan.result.over_use) == (0.2, 0.5)
    assert (plan.result.smallest_over_use, plan.result.short_types) == (0.5, ("a",))


def test_given_tolerances_that_cannot_be_met_are_infeasible():
    plan = best_plan(PLANNER, plant({"a": 1.5, "b": 0.9}, TWO, tool_sets={"a": 1}, over_use=0.1))
    assert (plan.status, plan.result.short_types) == ("infeasible", ("a",))
    assert (plan.result.smallest_under_use, plan.result.smallest_over_use) == (0.2, 0.5)
    assert "under_use to 0.2 and over_use to 0.5" in plan.warnings[-1]


def test_too_little_work_for_a_given_tolerance_is_infeasible():
    plan = best_plan(PLANNER, plant({"a": 0.3}, TWO, under_use=0.2))
    assert plan.status == "infeasible"
    assert "too little work to fill the machines for a" in plan.warnings[1]


def test_a_type_with_no_tool_set_or_no_machine_is_infeasible():
    data = plant({"a": 1, "b": 1, "c": 1}, TWO, able={"b": ["M2"]}, tool_sets={"a": 0})
    down = event("machine.status", NOW, machine="M2", state="down", until="2026-03-09T00:00")
    plan = best_plan(PLANNER, data, [down])
    assert (plan.status, plan.result.short_types) == ("infeasible", ("a", "b"))
    assert "no tool set" in plan.warnings[0]


def test_a_machines_own_weight_beats_the_general_one():
    weights = [
        {"types": ["a"], "weight": 5},
        {"types": ["a"], "weight": 0.5, "machine": "M2"},
        {"types": ["nosuch"], "weight": 1},
    ]
    plan = best_plan(PLANNER, plant({"a": 1, "b": 1}, TWO, weights=weights))
    assert (tooling(plan), plan.objective) == ({"M1": "b", "M2": "a"}, 1.5)
    assert "weights[2] has no effect" in plan.warnings[0]


def test_two_weights_for_one_set_are_refused():
    weights = [{"types": ["a", "b"], "weight": 1}, {"types": ["b", "a"], "weight": 2}]
    with pytest.raises(InputError, match="twice"):
        parse_plant(plant({"a": 1, "b": 1}, TWO, weights=weights))


def test_operations_without_a_type_are_left_out_with_a_warning():
    data = plant({"a": 1, "b": 0.5}, TWO)
    first, second = data["products"][0]["routings"][0]["operations"]
    del second["type"]
    assert "720 minutes of work are left out" in best_plan(PLANNER, data).warnings[0]
    del first["type"]
    plan = best_plan(PLANNER, data)
    assert plan.status == "no_data"
    assert "no operation has a type" in plan.warnings[0]


def test_no_orders_is_no_data():
    plan = best_plan(PLANNER, {**plant({"a": 1}, TWO), "orders": []})
    assert plan.status == "no_data"
    assert "add orders" in plan.warnings[0]


def test_todays_tooling_is_reported_when_it_is_out_of_balance():
    plan = best_plan(PLANNER, plant({"a": 1, "b": 1}, TWO, today={"M1": ["a"], "M2": ["a"]}))
    today = plan.result.current
    assert (today.balanced, today.short_types, today.least_over_use) == (False, ("b",), None)
    assert today.requirement_sensitivity == ()
    assert "today's tooling has too little capacity for b" in plan.warnings


@pytest.mark.parametrize("on_first", ["a", "b"])
def test_the_plan_in_force_wins_a_tie(on_first):
    previous = best_plan(PLANNER, plant({"a": 1, "b": 1}, TWO, able={on_first: ["M1"]}))
    plan = best_plan(PLANNER, plant({"a": 0.9, "b": 1}, TWO, keep_tooling=False), previous=previous)
    assert tooling(plan) == tooling(previous)


@pytest.mark.parametrize("objective", ["cost", "pooling", "utility", "workload"])
@pytest.mark.parametrize("seconds", [0, 0.25])
def test_an_uneven_shop_gets_a_valid_plan_in_any_time(objective, seconds):
    result = best_plan(PLANNER, uneven_shop(0, objective=objective), seconds=seconds).result
    assert result.balanced
    assert len(result.requirement_sensitivity) == 45
    assert not result.all_sets_listed
    assert {row.state for row in result.sets} >= {"under", "over"}


def test_work_goes_only_to_the_machines_that_its_own_routing_allows():
    # Both machines can do type a, but most of that work is routed to M1 alone.
    data = add_order(plant({"a": 0.3}, TWO, under_use=1), "big", "a", ["M1"], 1.5)
    result = best_plan(PLANNER, data).result
    assert [row.load for row in result.machines] == pytest.approx([1.5, 0.3])
    assert (result.smallest_over_use, result.short_types) == (0.5, ("a",))


def test_a_tool_set_that_fits_no_magazine_is_named():
    data = plant({"a": 1}, {"M1": 1})
    data["machines"][0]["magazine_slots"] = 3
    data["tool_sets"] = [{"type": "a", "slots": 4}]
    plan = best_plan(PLANNER, data)
    assert (plan.status, plan.result.short_types) == ("infeasible", ("a",))
    assert "a: its tool set fits no magazine" in plan.warnings[0]


@pytest.mark.parametrize("objective", ["cost", "pooling", "utility", "workload"])
def test_a_plant_of_full_size_gets_a_checked_plan_and_a_bound(objective):
    data = generated_plant("mixed", 1)
    data["settings"]["allocation"] = {"objective": objective}
    plan = best_plan(PLANNER, data, seconds=0.5)
    assert plan.result.balanced
    assert plan.bound is not None


def test_the_pattern_model_recovers_from_a_singular_basis(monkeypatch):
    # With scaling, GLOP breaks down on this plant while the bound is still near 20.
    monkeypatch.setattr(patterns, "_WARM_START", "use_preprocessing: false use_scaling: true")
    state = state_of(generated_plant("tight", 1))
    problem = build_problem(state, OpenWork(state))
    pool = Pool(problem, Weights(problem))
    pool.stock(Budget(600))
    model = patterns.Patterns(problem, pool.weights, problem.wanted)
    model.start_from(min(pool.within(problem.wanted), key=lambda found: found.value).allocation)
    assert model.relax(Budget(600))
    assert 37 < model.bound <= 38


def test_a_cancelled_solve_gives_nothing():
    budget = Budget(60)
    budget.cancel()
    assert list(PLANNER.plans(state_of(paper()), budget)) == []


def test_only_real_changes_are_new_inputs():
    data = plant({"a": 1}, TWO)
    before = PLANNER.inputs(state_of(data))
    running = state_of(data, [event("machine.status", NOW, machine="M1", state="running")])
    assert PLANNER.inputs(replace(running, now=running.now + 600)) == before
    down = event("machine.status", NOW, machine="M1", state="down")
    assert PLANNER.inputs(state_of(data, [down])) != before
    later = {"id": "later", "product": "P", "quantity": 1, "due": "2026-06-01T00:00"}
    assert PLANNER.inputs(state_of(data, [event("order.updated", NOW, order=later)])) != before


def test_the_tables_show_ids_as_text():
    data = plant({"[red]a": 1}, TWO, today={"M1": ["[red]a"], "M2": []})
    console = Console(width=80, record=True)
    console.print(render(best_plan(PLANNER, data)))
    text = console.export_text()
    assert all(part in text for part in ("[red]a (1.00)", "untooled", "Today's", "May rise by"))
