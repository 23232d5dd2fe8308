"""The checker catches each kind of wrong design, and accepts one with only the basic fields."""

from functools import cache

import pytest

from benchmarks.cell_plants import VARIANTS
from shopplan_contracts.plans import CellsPlan
from shopplan_services.cells import PLANNER
from tests.builders import state_of
from tests.cells.shops import design, exact, shop, thesis

PATHS = {"a": "ABA", "b": "AB", "x": "XY", "y": "YXA"}


@pytest.fixture(scope="module")
def costed():
    plant = thesis()
    return state_of(plant), design(plant)


def faults(state, data):
    return "\n".join(PLANNER.check(state, CellsPlan.model_validate(data)))


def basic(plan):
    cell = {"__all__": {"id", "products", "machines"}}
    result = {"cells": cell, "efficacy": True, "daily_cost": True}
    fields = {"plant": True, "status": True, "objective": True, "result": result}
    return plan.model_dump(mode="json", include=fields)


@pytest.mark.parametrize(
    ("tamper", "fault"),
    [
        (lambda r: r["cells"].clear(), "no cells"),
        (lambda r: r["cells"][0]["products"].pop(), "product H is in 0 cells"),
        (lambda r: r["cells"][1]["products"].append("A"), "product A is in 2 cells"),
        (lambda r: r["cells"][1]["products"].append("Q"), "no such product"),
        (lambda r: r["cells"][1].update(id="C1"), "C1 is listed 2 times"),
        (lambda r: r["cells"][1].update(id="C9"), "was given to C2"),
        (lambda r: r["cells"][0]["machines"].update(K=3), "3 machines of K but needs"),
        (lambda r: r["cells"][0]["machines"].update(K=5), "daily_cost is"),
        (lambda r: r["cells"][0]["machines"].update(K=-1), "-1 machines"),
        (lambda r: r["cells"][0]["machines"].update(Q=1), "not in the plant"),
        (lambda r: r["cells"][0]["layout"].pop(), "layout of cell C1"),
        (lambda r: r["cells"][0]["layout"].reverse(), "backtracked_units"),
        (lambda r: r["remainder_machines"].pop("K"), "remainder cell has 0 machines of K"),
        (lambda r: r["operations"].pop(), "not those of one routing"),
        (lambda r: r["operations"].clear(), "lists no operations"),
        (lambda r: r["operations"][0].update(work_center="Z"), "cannot be done at Z"),
        (lambda r: r["operations"][0].update(in_cell=1), "demand is 120"),
        (lambda r: r["roundings"][0].update(decision="round_up"), "not what the design does"),
        (lambda r: r["roundings"][0].update(cell="C9"), "no work behind it"),
        (lambda r: r["roundings"][0].update(remainder_cost=1), "remainder_cost"),
        (lambda r: r["costs"].update(variable=1), "costs.variable is 3598"),
        (lambda r: r.update(daily_cost=None), "daily_cost is missing"),
        (lambda r: r.update(lp_daily_cost=5700), "lp_daily_cost is 5725.9"),
        (lambda r: r.update(efficacy=0.9), "efficacy is"),
        (lambda r: r.update(similarity_score=3), "similarity_score is 2"),
        (lambda r: r.update(cell_investment=1), "cell_investment is 235000"),
        (lambda r: r["operations"][0].update(work_center=None), "cannot be done at None"),
        (lambda r: r["operations"][0].update(in_cell=119.5, subcontracted=0.5), "whole units"),
        (lambda r: r["cells"][0].update(shifts=2), "may not work 2 shifts"),
        (lambda r: r["cells"][0].update(shifts=0), "may not work 0 shifts"),
        (lambda r: r["cells"][0].update(rates={"K": "fast"}), "with the rate fast"),
        (lambda r: r.update(owned_in_cells={"K": 1}), "count as owned"),
        (lambda r: r["demand"].pop(), "more than the drift"),
        (lambda r: r["demand"].append(r["demand"][0]), "stated twice"),
        (lambda r: r["demand"][0].update(units_per_day=121), "demand is 121"),
        (lambda r: r["alternatives"][0].update(daily_cost=5500), "exact design, daily_cost is"),
        (lambda r: r["alternatives"][0]["cells"][0]["machines"].pop("J"), "0 machines of J"),
        (lambda r: r["alternatives"][0]["operations"].clear(), "not those of one routing"),
        (lambda r: r["alternatives"][0].update(name="current"), "not one of current_cells"),
        (lambda r: r.update(daily_saving=9), "daily_saving is undefined"),
    ],
)
def test_tampering_with_a_costed_design_is_caught(costed, tamper, fault):
    state, plan = costed
    data = plan.model_dump(mode="json")
    tamper(data["result"])
    assert fault in faults(state, data)


@pytest.mark.parametrize(
    ("claim", "fault"),
    [
        ({"objective": 5725.92}, "the objective is 6072.8"),
        ({"bound": 7000}, "better than the bound"),
        ({"bound": 6000}, "exact design costs less than the bound"),
        ({"status": "optimal"}, "proves nothing"),
    ],
)
def test_false_claims_are_caught(costed, claim, fault):
    state, plan = costed
    assert fault in faults(state, plan.model_dump() | claim)


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        ({"subcontracting": False}, "D1 of D may not be subcontracted"),
        ({"purchase_budget": 230_000}, "more than the budget"),
        ({"cells": [], "cell_count": 2}, "cell_count is 2"),
        ({"cells": [], "min_products_per_cell": 3}, "2 products, fewer than"),
        ({"remainder_cell": False}, "no remainder cell"),
        ({"remainder_purchase_budget": 43_000}, "44000.00, more than the budget"),
        ({"handling_budget": 135}, "135.40, more than the budget"),
        ({"max_machines_per_cell": 10}, "C1 has 11 machines"),
        ({"size_penalty": 1}, "costs.size_penalty is 25"),
        ({"lot_sizes": [{"units": 5}]}, "not made in one of the lot sizes"),
    ],
)
def test_a_design_must_keep_to_the_settings(costed, settings, fault):
    assert fault in faults(state_of(thesis(**settings)), costed[1].model_dump())


@pytest.mark.parametrize(
    "plant", [thesis(), exact(), shop(PATHS, quantity=28_000), shop(PATHS, objective="efficacy")]
)
def test_the_basic_fields_are_enough(plant):
    assert faults(state_of(plant), basic(design(plant))) == ""


@pytest.mark.parametrize(
    ("objective", "tamper", "fault"),
    [
        ("cost", lambda r: r["cells"][0]["machines"].update(A=1), "too few machines of A"),
        ("cost", lambda r: r.update(daily_cost=5), "daily_cost is undefined"),
        ("efficacy", lambda r: r["cells"][0]["machines"].update(X=1), "X is in 2 cells"),
        ("efficacy", lambda r: r["cells"][0]["machines"].clear(), "has no work centre"),
        ("efficacy", lambda r: r["cells"][0]["machines"].update(A=2), "the plant has 1"),
        ("efficacy", lambda r: r.update(efficacy=1), "efficacy is 0.88"),
    ],
)
def test_tampering_with_the_basic_fields_is_caught(objective, tamper, fault):
    plant = shop(PATHS, quantity=28_000, objective=objective)
    data = basic(design(plant))
    tamper(data["result"])
    assert fault in faults(state_of(plant), data)


@cache
def extended(variant):
    plant = VARIANTS[variant].plant() | {"id": "plant"}
    return state_of(plant), design(plant)


def unset(field, value):
    def tamper(result):
        for cell in result["cells"]:
            cell[field] = value

    return tamper


@pytest.mark.parametrize(
    ("variant", "tamper", "fault"),
    [
        ("shifts", unset("shifts", 1), "but needs"),
        ("rates", unset("rates", {}), "but needs"),
        ("lot sizes", lambda r: r["operations"][0].update(lot_size=7), "lot sizes"),
        ("lot sizes", lambda r: r["costs"].update(lot_moves=0), "costs.lot_moves"),
        ("floor area", lambda r: r["cells"][0]["machines"].update(J=9), "but it has 250"),
        ("budgets, owned", lambda r: r["owned_in_cells"].clear(), "more than the budget"),
        ("budgets, owned", lambda r: r["owned_in_cells"].update(K=3), "count as owned"),
    ],
)
def test_tampering_with_an_extension_is_caught(variant, tamper, fault):
    state, plan = extended(variant)
    data = plan.model_dump(mode="json")
    tamper(data["result"])
    assert fault in faults(state, data)
