"""Loading levels and overload events, as a subscriber sees them."""

import json
from contextlib import closing

import pytest

from tests.live.outsider import Outsider, place, workshop
from tests.waiting import eventually

pytestmark = pytest.mark.live
NOON = "2026-03-02T12:00"


def levels_after(erp, cause):
    """The levels in Redis, once both of the plans behind them know of this event."""
    version = erp.plan("capacity", cause)["state_version"]

    def look():
        levels = erp.cached("loading")
        behind = levels and (levels["capacity_version"], levels["schedule_version"] or [-1])
        return levels if behind and min(behind)[0] >= version else None

    return eventually(look, f"loading levels after {cause}")


def overload_events(erp, count):
    def look():
        events = [
            json.loads(record.value())
            for record in erp.records("shopplan.overloads")
            if json.loads(record.key()) == [erp.plant, "press"]
        ]
        return len(events) >= count and events

    return eventually(look, f"{count} overload events")


def press(profile, field):
    return sum(next(row for row in profile["work_centers"] if row["id"] == "press")[field])


def test_both_loads_are_published_and_each_change_of_overload_once(system):
    with closing(Outsider(system)) as erp:
        first = levels_after(erp, erp.load(workshop()))
        for profile in (first["rough_cut"], first["scheduled"]):
            assert (press(profile, "run_minutes"), press(profile, "down_minutes")) == (60, 0)

        # The press has an hour's work due at noon, and is back at half past eleven.
        down = erp.send(erp.status("press1", "down", until="2026-03-02T11:30"))
        levels = levels_after(erp, down)
        for profile in (levels["rough_cut"], levels["scheduled"]):
            assert (press(profile, "run_minutes"), press(profile, "down_minutes")) == (60, 330)
        [event] = overload_events(erp, 1)
        assert event["type"] == "shopplan.work-center.overloaded"
        assert event["data"]["caused_by"] == [down]
        assert [each["missing_hours"] for each in event["data"]["overloads"]] == [0.5]

        system.kill("capacity")
        order = {"id": "C", "product": "bolt", "quantity": 5, "due": NOON}
        worse = erp.send(erp.event("order.updated", order=order))
        system.start("capacity")
        assert levels_after(erp, worse)["rough_cut"]["overloads"][0]["missing_hours"] == 0.75

        repaired = erp.send(erp.status("press1", "idle"))
        last = levels_after(erp, repaired)
        told = [(e["type"], e["data"]["caused_by"]) for e in overload_events(erp, 2)]
        assert told == [(event["type"], [down]), ("shopplan.work-center.recovered", [repaired])]
        places = [place(each) for each in erp.published("shopplan.loading", until=last)]
        assert places == sorted(set(places))
