"""The check refuses plans that were tampered with, and accepts ones with only the core fields."""

import copy

import pytest

from shopplan_contracts import parse_plan
from shopplan_services.allocation import PLANNER
from tests.allocation.plants import add_order, plant
from tests.builders import best_plan, example, state_of

PAPER = example("allocation.yaml")
TYPES = {"1": "drilling", "2": "vertical-milling", "3": "horizontal-milling"}


@pytest.fixture(scope="module")
def solved():
    return best_plan(PLANNER, PAPER).model_dump(mode="json")


def faults(plan, data=PAPER):
    return "; ".join(PLANNER.check(state_of(data), parse_plan(plan)))


def core(sets, **fields):
    machines = [
        {"id": f"M{n}", "operation_types": [TYPES.get(digit, digit) for digit in types]}
        for n, types in enumerate(sets.split(), 1)
    ]
    plan = {"plant": "flexible-machines", "kind": "allocation", "status": "feasible"}
    return {**plan, "result": {"machines": machines}, **fields}


@pytest.mark.parametrize("sets", ["2 1 3 3 2", "12 12 12 23 3", "123 123 1 2 2", "123 23 12 2 1"])
def test_the_published_toolings_pass_with_only_the_core_fields(sets):
    assert faults(core(sets)) == ""


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        (core("2 1 3 2 2"), "not balanced"),
        (core("12 1 3 23 1"), "not balanced"),
        (core("2 2 3 3 2"), "drilling has work"),
        (core("23 1 3 3 2"), "3 machines carry horizontal-milling"),
        (core("2 1 3 3 2x"), "M5 carries x"),
        (core("2 1 3 3"), "M5 is missing"),
        (core("2 1 3 3 2 1"), "M6 does not belong"),
        (core("2 1 3 3 2", objective=4), "objective is 4"),
        (core("2 1 3 3 2", bound=6), "bound is 6"),
        (core("2 1 3 3 2", bound=4, status="optimal"), "bound is 4"),
    ],
)
def test_a_wrong_tooling_is_caught(plan, expected):
    assert expected in faults(plan)


@pytest.mark.parametrize(
    ("limit", "expected"),
    [
        ({"magazine_slots": 2}, "M1 needs 3 slots, but has 2"),
        ({"capabilities": ["drilling"]}, "M1 carries vertical-milling"),
    ],
)
def test_a_machines_limits_are_checked(limit, expected):
    data = copy.deepcopy(PAPER)
    data["machines"][0].update(limit, operation_types=None)
    assert expected in faults(core("123 23 12 2 1"), data)


def test_a_set_that_pooling_forbids_is_caught():
    data = {**PAPER, "settings": {**PAPER["settings"], "allocation": {"objective": "pooling"}}}
    assert "M2: pooling forbids" in faults(core("2 1 3 3 2"), data)


@pytest.mark.parametrize(
    ("tamper", "expected"),
    [
        (lambda r: r.update(over_use=0.5), "the plant says 0.2"),
        (lambda r: r.update(untooled=["M1"]), "untooled machine M1"),
        (lambda r: r.update(decision="keep"), "should be retool"),
        (lambda r: r["changes"].pop(), "do not lead from today's"),
        (lambda r: r.update(tool_changes=1), "tool_changes is 1"),
        (lambda r: r.update(tool_changes_bound=99), "tool_changes_bound is 99"),
        (lambda r: r.update(smallest_over_use=0.3), "balances with 0.2"),
        (
            lambda r: r.update(stranded=[{"order": "101", "operation": "face", "type": "x"}]),
            "stranded operation 101",
        ),
        (lambda r: r.update(balanced=False), "balanced is False"),
        (lambda r: r.update(least_over_use=0), "least_over_use"),
        (lambda r: r.update(short_types=["drilling"]), "short type drilling"),
        (lambda r: r["machines"].append(r["machines"][0]), "M1 is listed 2 times"),
        (lambda r: r["machines"][0].update(load=0.1), "M1: load"),
        (lambda r: r["machines"][0].update(load=0, work={}), "the work loaded for"),
        (lambda r: r["sets"].pop(3), "6 sets of 3 types"),
        (lambda r: r["sets"][0].update(upper=9), "upper is 9"),
        (lambda r: r["sets"][0].update(state="over"), "marked over"),
        (lambda r: r["machine_sensitivity"].pop(), "M5 is missing"),
        (lambda r: r["requirement_sensitivity"][2].update(decrease=0.31), "cannot fall"),
        (lambda r: r["requirement_sensitivity"][2].update(increase=0.49), "can rise by more"),
        # The paper's own figures for M4: an unsafe decrease and too small an increase.
        (lambda r: r["current"]["machine_sensitivity"][3].update(decrease=0.5), "cannot fall"),
        (lambda r: r["current"]["machine_sensitivity"][3].update(increase=0.3), "can rise by"),
        (lambda r: r["current"]["machine_sensitivity"][3].update(increase=None), "has a limit"),
        (lambda r: r["current"]["machines"][0]["operation_types"].pop(), "machines state"),
    ],
)
def test_tampering_with_the_figures_is_caught(solved, tamper, expected):
    plan = copy.deepcopy(solved)
    tamper(plan["result"])
    assert expected in faults(plan)


@pytest.mark.parametrize(
    ("loads", "expected"),
    [((0.9, 0.9), "that its routings do not allow"), ((1.6, 0.2), "M2 could take work")],
)
def test_a_loading_must_follow_the_routings_and_be_even(loads, expected):
    data = plant({"a": 0.3}, {"M1": 1, "M2": 1}, under_use=1)
    plan = best_plan(PLANNER, add_order(data, "big", "a", ["M1"], 1.5)).model_dump(mode="json")
    for row, load in zip(plan["result"]["machines"], loads, strict=True):
        row.update(load=load, work={"a": load})
    assert expected in faults(plan, data)


def test_a_stranded_operation_cannot_be_left_out():
    data = plant({"a": 1, "b": 1}, {"M1": 1, "M2": 1}, able={"a": ["M1"]}, tool_sets={"a": 1})
    add_order(data, "late", "a", ["M2"], 1, due="2026-06-01T00:00")
    plan = best_plan(PLANNER, data).model_dump(mode="json")
    plan["result"]["stranded"] = []
    assert faults(plan, data) == "stranded operation late op is missing"
