"""The checker accepts the paper's own answer and catches each kind of wrong plan."""

import pytest

from shopplan_contracts.plans import BalancingPlan
from shopplan_services.balancing import PLANNER
from tests.balancing.lines import balance, paper, status
from tests.builders import state_of

PUBLISHED = [("F1 F4", 11), ("F2", 9), ("F3 F5 F7", 11), ("F6 F8 F9", 12), ("F10 F11 F12", 12)]


def published():
    stations = [{"tasks": tasks.split(), "load_seconds": load} for tasks, load in PUBLISHED]
    line = {"id": "assembly", "cycle_seconds": 12, "stations": stations}
    return {"plant": "plant", "status": "feasible", "result": {"lines": [line]}}


def faults(plant, plan, events=()):
    return PLANNER.check(state_of(plant, events), BalancingPlan.model_validate(plan))


@pytest.mark.parametrize("fields", [{"cycle_seconds": 12}, {"station_count": 5}, {"machines": 5}])
def test_the_published_line_is_valid(fields):
    assert faults(paper(**fields), published()) == []


@pytest.mark.parametrize(
    ("tamper", "fault"),
    [
        (lambda plan, line: line["stations"][0]["tasks"].pop(), "F4 is done 0 times"),
        (lambda plan, line: line["stations"][1]["tasks"].append("F1"), "F1 is done 2 times"),
        (lambda plan, line: line["stations"][1]["tasks"].append("X"), "X is not on this line"),
        (lambda plan, line: line["stations"].reverse(), "before its predecessor"),
        (lambda plan, line: line["stations"].clear(), "done 0 times"),
        (lambda plan, line: line["stations"][1].update(load_seconds=8), "load of 9 s, not 8"),
        (lambda plan, line: line["stations"][1].update(machine="S9"), "stations are on S9"),
        (lambda plan, line: line.update(cycle_seconds=11), "more than the cycle"),
        (lambda plan, line: line.update(cycle_seconds=13), "the cycle is 12 s, not 13"),
        (lambda plan, line: line.update(dead_seconds=4), "dead time is 5 s"),
        (lambda plan, line: line.update(dead_percent=8), "is not 8%"),
        (lambda plan, line: line.update(bound=6), "bound 6 is above"),
        (lambda plan, line: line.update(id="other"), "other is not in the plant"),
        (lambda plan, line: plan["result"]["lines"].append(line), "listed 2 times"),
        (lambda plan, line: plan["result"]["lines"].clear(), "though one exists"),
        (lambda plan, line: plan.update(objective=4), "objective is 5, not 4"),
        (lambda plan, line: plan.update(status="optimal", bound=4), "called optimal"),
    ],
)
def test_tampering_is_caught(tamper, fault):
    plan = published()
    tamper(plan, plan["result"]["lines"][0])
    assert fault in "\n".join(faults(paper(cycle_seconds=12), plan))


def test_a_plan_that_uses_a_stopped_station_is_invalid():
    plant = paper(machines=5)
    found = "\n".join(faults(plant, balance(plant).model_dump(), [status("S2", "down")]))
    assert "5 stations are used but only 4 can work" in found
    assert "the machines that can work are, in line order: S1, S3, S4, S5" in found
