"""The check refuses plans that were tampered with, and accepts ones with only the core fields."""

import pytest

from shopplan_contracts import parse_plan
from shopplan_services.capacity import PLANNER
from tests.builders import best_plan, example, state_of
from tests.capacity.plants import random_plant

PAPER = example("capacity.yaml")


def faults(plan, data=PAPER):
    return "; ".join(PLANNER.check(state_of(data), parse_plan(plan)))


def full_plan(data=PAPER):
    return best_plan(PLANNER, data).model_dump(mode="json")


def core(figures, status="optimal"):
    result = {name: figures[name] for name in ("capacity", "system_load", "bottlenecks")}
    result["work_centers"] = [
        {name: row[name] for name in ("id", "available_minutes", "required_minutes", "load")}
        for row in figures["work_centers"]
    ]
    return {"plant": "load-factor", "kind": "capacity", "status": status, "result": result}


@pytest.mark.parametrize("seed", range(15))
def test_the_core_fields_are_enough(seed):
    data = random_plant(seed)
    assert faults(core(full_plan(data)["result"]), data) == ""


@pytest.mark.parametrize(
    ("tamper", "expected"),
    [
        (lambda r: r.update(capacity=7000), "capacity is 7000"),
        (lambda r: r.update(system_load=None), "system_load is None"),
        (lambda r: r["work_centers"].pop(), "W8 is missing"),
        (lambda r: r["work_centers"].append(r["work_centers"][0]), "W1 is listed 2 times"),
        (lambda r: r["work_centers"][0].update(id="X"), "X does not belong"),
        (lambda r: r["work_centers"][0].update(load=0.5), "W1: load"),
        (lambda r: r["work_centers"][0].update(available_minutes=1), "W1: available_minutes"),
        (lambda r: r.update(bottlenecks=[]), "W3 is full in every optimal loading"),
        (lambda r: r.update(bottlenecks=["W3", "W5"]), "W5 is not a bottleneck"),
        (lambda r: r.update(bottlenecks=["X"]), "X does not belong"),
    ],
)
@pytest.mark.parametrize("only_core", [False, True])
def test_tampering_with_the_core_is_caught(tamper, expected, only_core):
    plan = core(full_plan()["result"]) if only_core else full_plan()
    tamper(plan["result"])
    assert expected in faults(plan)


@pytest.mark.parametrize(
    ("tamper", "expected"),
    [
        (lambda r: r.update(demand=1), "demand is 1"),
        (lambda r: r.update(routing_gain=0.5), "routing_gain"),
        (lambda r: r["first_routings"].update(capacity=6000), "first_routings: capacity"),
        (lambda r: r["machines"].pop(), "machine W8 is missing"),
        (lambda r: r["machines"][2].update(shadow_price=1), "shadow_price"),
        (lambda r: r["products"][0].update(capacity=1), "A1: capacity"),
        (lambda r: r["products"][0].update(demand=0), "A1: demand"),
        (lambda r: r["products"][0]["routings"][0].update(quantity=5), "sum of its routings"),
    ],
)
def test_tampering_with_the_details_is_caught(tamper, expected):
    plan = full_plan()
    tamper(plan["result"])
    assert expected in faults(plan)


def test_a_wrong_objective_is_caught():
    assert "objective is 1" in faults({**full_plan(), "objective": 1})


def test_a_loading_that_adds_up_but_cannot_be_had_is_caught():
    plan = core(full_plan()["result"])
    plan["result"]["work_centers"][4].update(required_minutes=60000, load=0.5)
    assert "no split of the demand" in faults(plan)


def test_a_worse_plan_may_be_feasible_but_not_optimal():
    first = full_plan()["result"]["first_routings"]
    assert faults(core(first, "feasible")) == ""
    assert "not optimal" in faults(core(first))
    assert "do not prove" in faults({**core(first), "result": first})
