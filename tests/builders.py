"""Short ways to write plants and events in tests."""

import itertools
from datetime import UTC, datetime
from pathlib import Path

import yaml

from shopplan_contracts import parse_event, parse_plant
from shopplan_shared.budget import Budget
from shopplan_shared.ledger import fold

EXAMPLES = Path(__file__).parent.parent / "examples"
WALL_CLOCK = datetime(2026, 3, 2, 6, tzinfo=UTC)

_event_ids = itertools.count(1)


def example(name):
    """An example plant as plain data that a test may change."""
    return yaml.safe_load((EXAMPLES / name).read_text(encoding="utf-8"))


def event(kind, time=None, plant="plant", **data):
    """A CloudEvent as plain data, such as `event("machine.status", machine="M1", state="down")`."""
    envelope = {
        "specversion": "1.0",
        "id": f"event-{next(_event_ids)}",
        "source": "tests",
        "type": f"shopplan.{kind}",
        "data": {"plant": plant, **data},
    }
    return {**envelope, "time": time} if time else envelope


def state_of(plant, events=()):
    return fold(parse_plant(plant), map(parse_event, events), WALL_CLOCK)


def best_plan(planner, plant, events=(), seconds=20, previous=None):
    """The last plan that a planner gives. It has passed the planner's check."""
    *_, last = planner.plans(state_of(plant, events), Budget(seconds), previous)
    return last
