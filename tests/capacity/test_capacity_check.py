"""The check refuses plans that were tampered with, and accepts ones with only the core fields."""

from functools import cache

import numpy as np
import pytest

from shopplan_contracts import parse_plan
from shopplan_services.capacity import PLANNER
from shopplan_services.capacity.proof import pack
from tests.builders import best_plan, example, state_of
from tests.capacity.plants import option, plant, product, random_plant, varied_plant

PAPER = example("capacity.yaml")


def faults(plan, data=PAPER):
    return "; ".join(PLANNER.check(state_of(data), parse_plan(plan)))


@cache
def papers_plan():
    return best_plan(PLANNER, PAPER)


def full_plan(data=None):
    return (best_plan(PLANNER, data) if data else papers_plan()).model_dump(mode="json")


def extra(name, hours):
    return {"work_center": name, "hours": hours, "machines": {name: hours}}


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
        (lambda r: r["work_centers"][2].update(shadow_price=1), "W3: shadow_price 1 is wrong"),
        (lambda r: r["work_centers"][2].update(shadow_price=0), "W3: shadow_price 0 is wrong"),
        (lambda r: r["work_centers"][2]["price_range"].update(to_minutes=5), "W3: price_range"),
        (lambda r: r["work_centers"][2]["price_range"].update(to_minutes=134e3), "too wide"),
        (lambda r: r["work_centers"][2]["price_range"].update(to_minutes=None), "too wide"),
        (lambda r: r["work_centers"][4]["price_range"].update(from_minutes=96e3), "too wide"),
        (lambda r: r["first_routings"]["work_centers"][0].update(shadow_price=0.01), "W1: shadow"),
        (lambda r: r.update(extra_hours=[]), "do not meet the demand"),
        (lambda r: r.update(extra_hours=[extra("W3", 35)]), "do not meet the demand"),
        (lambda r: r.update(extra_hours=[extra("W3", 36)]), "35.3333 hours would do"),
        (lambda r: r["extra_hours"][0].update(hours=1), "do not add up to its hours"),
        (lambda r: r["extra_hours"][0].update(work_center="W1"), "not its own"),
        (lambda r: r["rough_cut"]["periods"].pop(), "do not follow one another"),
        (lambda r: r["rough_cut"]["machines"].pop(), "rough_cut: machine W8 is missing"),
        (lambda r: r["rough_cut"]["machines"][0]["load"].pop(), "one figure for each period"),
        (lambda r: r["rough_cut"]["machines"][0]["run_minutes"].__setitem__(1, 0), "in period 2"),
        (lambda r: r["rough_cut"].update(overloads=[]), "overloads of W3 do not agree"),
        (lambda r: r["products"][0].update(capacity=1), "A1: capacity"),
        (lambda r: r["products"][0].update(demand=0), "A1: demand"),
        (lambda r: r["products"][0]["routings"][0].update(quantity=5), "sum of its routings"),
    ],
)
@pytest.mark.parametrize("with_proof", [True, False])
def test_tampering_with_the_details_is_caught(tamper, expected, with_proof):
    plan = full_plan()
    if not with_proof:
        del plan["result"]["proof"]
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
    assert "not optimal" in faults({**core(first), "result": first})


def test_a_proof_for_other_figures_proves_nothing():
    result = full_plan()["result"]
    proof = {name: result["proof"][f"first_{name}"] for name in ("shares", "weights")}
    plan = {**core(result), "result": {**result["first_routings"], "proof": proof}}
    assert "not optimal" in faults(plan)


@pytest.mark.parametrize("text", [None, "", "not base64 é", "AAAA", pack(np.full(8, np.nan))])
def test_a_right_plan_passes_whatever_its_proof(text):
    plan = full_plan()
    names = plan["result"]["proof"]
    plan["result"]["proof"] = {} if text is None else dict.fromkeys(names, text)
    assert faults(plan) == ""


@pytest.mark.parametrize(
    ("prefix", "units", "changes"),
    [
        pytest.param("", 3600, {0: -1 / 3, 4: -1 / 3}, id="drops demand"),
        pytest.param("", 3600, {4: -1 / 3}, id="skips a step"),
        pytest.param("", 3600, {0: 0.1, 2: -0.1, 4: -1 / 3, 5: 1 / 3 + 0.1}, id="goes below 0"),
        pytest.param("", 3600, {6: -1}, id="names no share"),
        pytest.param("first_", 2400, {0: -0.5, 1: 0.5, 4: -0.5}, id="takes a second routing"),
    ],
)
@pytest.mark.parametrize("form", ["jumps", "moves"])
def test_a_forged_proof_widens_no_range(prefix, units, changes, form):
    """The claim is that M1 is not needed. Shares 0 to 3 are the routings', 4 is M1's, 5 M2's."""
    routings = [[option("M1", 1), option("M2", 1)]], [[option("M3", 1)]], [[option("M2", 10)]]
    products = [product("P", *routings), product("Q", [[option("M4", 1)]])]
    data = plant(["M1", "M2", "M3", "M4"], products, [("P", units), ("Q", 1440)])
    plan = full_plan(data)
    figures = plan["result"]["first_routings"] if prefix else plan["result"]
    figures["work_centers"][0]["price_range"].update(from_minutes=0, widest=False)
    rows = np.array([(0, share, change) for share, change in changes.items()])
    plan["result"]["proof"] |= {prefix + form: pack(*rows), f"{prefix}ways": pack(np.ones(3))}
    assert "M1: price_range is too wide at 0 minutes" in faults(plan, data)


@pytest.mark.usefixtures("proof_is_enough")
@pytest.mark.parametrize("seed", range(20))
def test_the_solvers_proof_spares_the_check_its_lp(seed):
    assert best_plan(PLANNER, varied_plant(seed)).status == "optimal"
