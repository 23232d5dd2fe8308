"""The demo's plant and story, and the events file that goes with them, with no broker."""

from importlib.resources import files
from pathlib import Path

import pytest

import shopplan
from shopplan.cli import main
from shopplan.demo.floor import Floor
from shopplan.demo.story import incidents
from shopplan.demo.summaries import summary
from shopplan_contracts import KINDS

PLANT = shopplan.read_plant(str(files("shopplan.demo") / "plant.yaml"))
EVENTS = shopplan.read_events(Path(__file__).parents[2] / "examples" / "events.jsonl")


@pytest.mark.parametrize("kind", KINDS)
def test_every_planner_has_work_after_the_example_events(kind):
    plan = shopplan.solve(kind, PLANT, events=EVENTS, time_limit=1)
    assert plan.status in ("optimal", "feasible")
    assert not [warning for warning in plan.warnings if "yet" in warning]


def test_the_example_events_cost_the_line_a_station():
    before = shopplan.solve("balancing", PLANT)
    after = shopplan.solve("balancing", PLANT, events=EVENTS)
    assert summary(after, before).startswith("line rebalanced: 5 -> 4 stations, cycle 165 -> ")


def test_a_floor_that_follows_its_schedules_finishes_orders_through_every_incident():
    floor, events = Floor(PLANT), []
    story = incidents(floor)
    plan = shopplan.solve("scheduling", PLANT, time_limit=0.001)
    for _ in range(25):
        events += floor.work(plan, 40)
        events.append(next(story).event)
        plan = shopplan.solve("scheduling", PLANT, events=events, previous=plan, time_limit=0.001)
        assert (plan.warnings, plan.result.rejected) == ((), ())
    closed = {event.data.order_id for event in events if event.type == "shopplan.order.closed"}
    assert len(closed) >= 5
    assert closed.isdisjoint(outcome.order for outcome in plan.result.orders)


@pytest.mark.parametrize("seconds", ["-1", "nan", "soon"])
def test_the_demo_refuses_a_length_that_is_none(seconds, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["demo", "--seconds", seconds])
    assert "give a number of seconds" in capsys.readouterr().err
