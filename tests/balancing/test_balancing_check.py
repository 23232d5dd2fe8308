"""The checker accepts the paper's own answer and catches each kind of wrong plan."""

import pytest

from shopplan_contracts.plans import BalancingPlan
from shopplan_services.balancing import PLANNER
from tests.balancing.lines import balance, mixed, paper, status, with_tasks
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


@pytest.mark.parametrize(
    ("plant", "fault"),
    [
        (with_tasks(paper(5), F2={"station": 1}), "F2 is fixed to station 1 but is at station 2"),
        (with_tasks(paper(5), F2={"machines": ["S1", "S3"]}), "F2 needs S1 or S3"),
        (paper(5, together=[["F1", "F2"]]), "F1, F2 must share a station"),
        (paper(5, apart=[["F2", "F1", "F4"]]), "must be at different stations"),
        (paper(best_within={"max_stations": 4}), "5 stations are outside the range"),
        (paper(best_within={"max_cycle_seconds": 11}), "cycle of 12 s is outside the range"),
    ],
)
def test_a_broken_restriction_is_caught(plant, fault):
    assert fault in "\n".join(faults(plant, published()))


@pytest.mark.parametrize(
    ("tamper", "fault"),
    [
        (lambda line: line["mix"].update(basic=0.5), "the mix is"),
        (lambda line: line.update(takt_seconds=200), "takt_seconds is 216, not 200"),
        (lambda line: line.update(demand_units=1300), "demand_units is 400, not 1300"),
        (lambda line: line["stations"][0]["load_by_product"].update(basic=1), "has the loads"),
        (lambda line: line["stations"][0].update(number=2), "station 1 is numbered 2"),
        (lambda line: line["curve"].pop(0), "no point of its curve"),
        (lambda line: line["curve"].reverse(), "stations must rise"),
        (lambda line: line["curve"][1].update(dead_seconds=0), "at 3 stations: the dead time"),
        (lambda line: line["curve"][1].update(cycle_seconds=5), "work does not fit"),
        (lambda line: line["curve"][1].update(cycle_seconds=5), "less dead time than"),
        (lambda line: line["moves"].append(move(1, 2)), "to a station that does not have it"),
        (lambda line: line["moves"].append(move(1, 1)), "to where it was"),
        (lambda line: line["moves"].extend([move(2, 1)] * 2), "moved 2 times"),
    ],
)
def test_tampering_with_demand_curve_and_moves_is_caught(tamper, fault):
    plant = mixed(best_within={"min_stations": 2}, cycle_from_demand={"days": 1})
    plan = balance(plant).model_dump(mode="json")
    tamper(plan["result"]["lines"][0])
    assert fault in "\n".join(faults(plant, plan))


def move(source, target):
    return {"task": "frame", "from_station": source, "to_station": target}
