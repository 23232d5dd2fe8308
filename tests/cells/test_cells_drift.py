"""A design stays in force until demand drifts or master data changes."""

import pytest

from shopplan_services.cells import PLANNER
from shopplan_shared.budget import Budget
from tests.builders import event, state_of
from tests.cells.shops import design, exact, shop


@pytest.fixture(scope="module")
def in_force():
    return design(exact())


def order(quantity, product="A"):
    return [event("order.updated", order={"id": "new", "product": product, "quantity": quantity})]


def test_within_the_drift_the_design_is_kept_and_valid(in_force):
    # The week's orders are for 4,600 units.
    assert PLANNER.check(state_of(exact(), order(460)), in_force) == []
    assert design(exact(), order(460), previous=in_force).result == in_force.result


def test_past_the_drift_it_is_invalid_and_made_again(in_force):
    (fault,) = PLANNER.check(state_of(exact(), order(465)), in_force)
    assert "more than the drift of 0.1" in fault
    plan = design(exact(), order(465), previous=in_force)
    assert plan.result.demand[0].units_per_day == 213
    assert plan.objective > in_force.objective


def test_drift_adds_up_over_kept_designs(in_force):
    kept = design(exact(), order(300), previous=in_force)
    assert design(exact(), order(600), previous=kept).result.demand != in_force.result.demand


def test_a_change_of_mix_counts_though_the_total_is_the_same(in_force):
    plant = exact()
    plant["orders"][0]["quantity"] += 300
    plant["orders"][4]["quantity"] -= 300
    assert "more than the drift" in PLANNER.check(state_of(plant), in_force)[0]


def test_more_setups_count_as_drift():
    plant = shop({"a": "A"}, quantity=1000)
    plant["products"][0]["routings"][0]["operations"][0]["options"][0]["setup_minutes"] = 30
    assert "setups a day" in PLANNER.check(state_of(plant, order(1, "a")), design(plant))[0]


def test_changed_master_data_is_designed_for_though_the_old_design_is_valid(in_force):
    plant = exact()
    plant["products"][4]["routings"][0]["operations"][0]["options"][0]["cost_per_unit"] = 0
    unreported = in_force.result.model_copy(update={"lp_daily_cost": None, "alternatives": ()})
    old = in_force.model_copy(update={"result": unreported})
    assert PLANNER.check(state_of(plant), old) == []
    assert design(plant, previous=old).objective < old.objective


def test_a_small_new_product_waits_for_a_cell_and_warnings_stay():
    plant = shop({"a": "A", "b": "B", "c": "A"}, 1000, cells=[{"id": "x", "products": ["a"]}])
    del plant["orders"][2]
    before = design(plant)
    plan = design(plant, order(10, "c"), previous=before)
    assert (plan.result, plan.warnings[:-1]) == (before.result, before.warnings)
    assert "c will get a cell" in plan.warnings[-1]


def test_a_search_that_was_cut_short_is_finished():
    state = state_of(exact())
    first = next(PLANNER.plans(state, Budget(100)))
    kept, finished = PLANNER.plans(state, Budget(100), first)
    assert (kept.result, kept.result.provisional) == (first.result, True)
    assert (finished.status, finished.result.provisional) == ("optimal", False)
    assert len(list(PLANNER.plans(state, Budget(100), finished))) == 1


def test_under_efficacy_drift_changes_only_the_layout():
    plant = shop({"a": "AB", "b": "BA", "x": "X"}, quantity=28, objective="efficacy")
    plan = design(plant)
    renamed = [cell.model_copy(update={"id": f"my {cell.id}"}) for cell in plan.result.cells]
    plan = plan.model_copy(update={"result": plan.result.model_copy(update={"cells": renamed})})
    first = design(plant, order(280, "b"), previous=plan).result.cells[0]
    assert (plan.result.cells[0].layout, first.layout, first.id) == (
        ("A", "B"),
        ("B", "A"),
        "my C1",
    )
