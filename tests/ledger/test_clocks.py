"""Events from clocks that are far ahead. They are received on 2 March 2026 at 06:00 UTC."""

from datetime import UTC, datetime, timedelta

import pytest

from shopplan_contracts import parse_event
from shopplan_services.state.journal import Journal
from shopplan_shared.live.snapshots import Collector, Replica
from tests.builders import WALL_CLOCK
from tests.ledger.shop import after, loaded, order, report, shop, status


def dated(event, time):
    return {**event, "time": time}


def now_of(state):
    return datetime.fromtimestamp(state.now, UTC).strftime("%Y-%m-%dT%H:%M")


@pytest.mark.parametrize(
    ("now", "wrong", "right"),
    [
        (None, "2026-03-02T07:00", "2026-03-02T06:00"),  # the wrong zone
        (None, "2099-01-01T00:00", "2026-03-02T06:00"),
        ("2026-03-02T06:00", "2026-05-02T06:00", "2026-03-02T06:10"),
        ("2012-01-02T06:00", "2013-01-02T06:00", "2012-01-02T06:10"),  # a replay
        ("2040-01-02T06:00", "2041-01-02T06:00", "2040-01-02T06:10"),  # a simulation
    ],
)
def test_a_wrong_clock_is_heard_but_neither_silences_its_machine_nor_moves_time(now, wrong, right):
    events = [loaded(shop(now=now)), dated(status("down"), wrong)]
    state = after(*events)
    assert state.conditions["saw"].state == "down"
    assert state.conditions["saw"].since.timestamp() == state.now
    assert now_of(state) == (now or "2026-03-02T06:00")
    (warning,) = state.warnings
    assert f"source 'tests' for machine 'saw' gave the time {wrong.replace('T', ' ')}" in warning

    state = after(*events, dated(status("running"), right))
    assert (state.conditions["saw"].state, now_of(state), state.warnings) == ("running", right, ())


@pytest.mark.parametrize(
    ("now", "time"),
    [
        ("2012-01-02T06:00", "2012-09-02T06:00"),
        ("2025-06-02T06:00", "2026-03-02T06:04"),
        ("2040-01-02T06:00", "2040-01-30T06:00"),
    ],
)
def test_event_time_still_skips_long_gaps(now, time):
    state = after(loaded(shop(now=now)), dated(status("down"), time))
    assert (now_of(state), state.warnings) == (time, ())


def test_a_slight_drift_still_orders_events():
    state = after(loaded(shop(now=None)), status("down", "06:04"), status("running", "06:03"))
    assert state.conditions["saw"].state == "down"


def test_orders_reports_and_definitions_are_not_silenced_either():
    far, more = "2099-01-01T00:00", [{"id": "saw"}, {"id": "press"}, {"id": "lathe"}]
    state = after(
        dated(report("A", 1), far),  # before its plant
        dated(loaded(shop()), far),
        dated(order("A", quantity=20), far),
        loaded(shop(machines=more), "06:01"),
        order("A", "06:02", quantity=30),
        report("A", 2, "06:03"),
    )
    assert "lathe" in state.master.machines
    assert (state.orders["A"].quantity, state.progress["A"]["cut"].quantity_done) == (30, 2)
    assert now_of(state) == "2026-03-02T06:03"


@pytest.mark.parametrize("until", ["2099-01-01T02:00", "2026-03-02T08:00"])
def test_a_repair_time_off_the_wrong_clock_keeps_its_length(until):
    state = after(loaded(shop()), dated(status("down", until=until), "2099-01-01T00:00"))
    assert state.conditions["saw"].until == WALL_CLOCK + timedelta(hours=2)


def test_a_later_now_lets_a_replay_go_on_after_years():
    first, leap = loaded(shop(now="2012-01-02T06:00")), dated(status("down"), "2015-01-02T06:00")
    assert "load the plant with a later `now`" in after(first, leap).warnings[0]
    state = after(
        first, leap, loaded(shop(now="2015-01-02T06:00")), dated(status("idle"), "2015-01-03T06:00")
    )
    assert (now_of(state), state.warnings) == ("2015-01-03T06:00", ())


def test_the_verdict_is_stored_and_does_not_change_once_that_time_has_come():
    journal, collector, replica = Journal("plant", 0), Collector(), Replica()
    for offset, event in enumerate([loaded(shop(now=None)), status("down", "09:00")]):
        journal.fold(offset, parse_event(event), WALL_CLOCK, {})
    for record in journal.snapshot():
        collector.add(record.key, record.value)
    replica.follow(collector.take()["plant"])
    state = replica.ledger.state(WALL_CLOCK + timedelta(days=1))
    assert state.conditions["saw"].since == WALL_CLOCK
    assert len(state.warnings) == 1
