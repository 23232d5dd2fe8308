import subprocess
import sys
import threading
import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

import shopplan
from shopplan import InputError, PlanningError, check, solve
from shopplan.commands import _options
from shopplan_contracts import KINDS, Plant
from shopplan_services import balancing
from tests.builders import event, example

START = datetime(2026, 3, 2, 6, tzinfo=UTC)


def shop(**more):
    steps = [{"id": "cut", "options": [{"machine": "M1", "minutes_per_unit": 10}]}]
    return {
        "id": "plant",
        "machines": [{"id": "M1"}],
        "products": [{"id": "P", "routings": [{"id": "main", "operations": steps}]}],
        "orders": [{"id": "A", "product": "P", "quantity": 1}],
        **more,
    }


def schedule(minutes, planned_minutes=None):
    """Order A on M1, this long after START."""
    start = START + timedelta(minutes=minutes)
    made = None if planned_minutes is None else START + timedelta(minutes=planned_minutes)
    step = {"order": "A", "operation": "cut", "machine": "M1", "start": start}
    return {
        "plant": "plant",
        "kind": "scheduling",
        "status": "feasible",
        "planned_at": made,
        "result": {"operations": [step | {"end": start + timedelta(minutes=10)}]},
    }


def test_importing_shopplan_loads_no_solver_and_no_broker_client():
    code = "import sys; from shopplan import *; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert b"shopplan.api" in modules.split()
    assert not {b"ortools", b"faust", b"numba", b"aiokafka", b"redis"} & set(modules.split())
    assert not hasattr(shopplan, "fold")


def test_the_commands_know_every_kind():
    assert _options.KINDS == KINDS


def test_solve_applies_events_and_reports_each_plan_in_the_callers_thread():
    down = event("machine.status", machine="M1", state="down", until="2026-03-02T07:00")
    seen = []
    plan = solve(
        "scheduling",
        shop(now=START),
        events=[down],
        on_plan=lambda plan: seen.append((plan, threading.current_thread())),
    )
    assert plan.result.operations[0].start == START + timedelta(hours=1)
    assert seen[-1] == (plan, threading.current_thread())


def test_events_of_other_plants_are_skipped_with_a_warning():
    down = event("machine.status", plant="other", machine="M1", state="down")
    with pytest.warns(UserWarning, match="skipped 1 event of 'other'"):
        assert check(shop(now=START), schedule(0), events=[down]) == []


def test_different_events_with_one_id_are_pointed_out():
    first = event("machine.status", machine="M1", state="idle")
    second = event("machine.status", machine="M1", state="down") | {"id": first["id"]}
    with pytest.warns(UserWarning, match="give each its own id"):
        check(shop(now=START), schedule(0), events=[first, second])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"kind": "schedule"}, "did you mean 'scheduling'?"),
        ({"time_limit": float("nan")}, "seconds above 0"),
        ({"events": "events.jsonl"}, "read_events"),
        ({"previous": schedule(0)}, "give a balancing plan"),
        ({"previous": schedule(0) | {"plant": "other"}}, "is for plant 'other'"),
        ({"plant": Plant(id="p", machines=[{"id": "M", "line": "L"}])}, "unknown line 'L'"),
    ],
)
def test_solve_refuses_faulty_arguments(arguments, words):
    with pytest.raises(InputError) as refusal:
        solve(**{"kind": "balancing", "plant": shop(), **arguments})
    assert words in str(refusal.value)


def test_a_planner_with_no_answer_is_a_planning_error(monkeypatch):
    silent = replace(balancing.PLANNER, solve=lambda *_: iter(()))
    monkeypatch.setattr(balancing, "PLANNER", silent)
    monkeypatch.setattr(time, "monotonic", lambda: 0.0)
    with pytest.raises(PlanningError, match="no plan was found within 3 s"):
        solve("balancing", example("balancing.yaml"), time_limit=3)


def test_on_the_wall_clock_a_plan_is_judged_as_of_when_it_was_made():
    assert check(shop(), schedule(0, planned_minutes=0)) == []
    assert check(shop(), schedule(0, planned_minutes=5))
    # An outage with no time of its own began when the plan was made.
    down = event("machine.status", machine="M1", state="down")
    assert check(shop(), schedule(0, planned_minutes=0), events=[down])
    assert check(shop(), schedule(60, planned_minutes=0), events=[down]) == []


def test_on_event_time_later_events_do_not_age_a_plan():
    idle = event("machine.status", "2026-03-02T09:00Z", machine="M1", state="idle")
    assert check(shop(now=START), schedule(0, planned_minutes=0), events=[idle]) == []
    assert check(shop(now=START), schedule(0), events=[idle])


def test_a_plan_cannot_be_dated_back_before_the_plants_now():
    assert check(shop(now=START), schedule(-30, planned_minutes=-30))


@pytest.mark.parametrize("status", ["infeasible", "no_data"])
def test_a_plan_that_is_no_plan_is_never_valid(status):
    (fault,) = check(shop(now=START), schedule(0) | {"status": status})
    assert status in fault
