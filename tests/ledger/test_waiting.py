"""Events that name something not yet known, and times that are hard to read."""

from datetime import UTC, datetime

import pytest

from tests.ledger.shop import (
    after,
    downtime,
    loaded,
    order,
    period,
    pinned,
    product,
    report,
    shop,
    status,
)

LARGER = shop(
    machines=[{"id": "saw"}, {"id": "press"}, {"id": "lathe"}],
    products=[product("bolt", "lathe", "press"), product("nut", "saw")],
)
SMALLER = shop(products=[product("bolt", "saw")])


@pytest.mark.parametrize(
    ("early", "named", "effect"),
    [
        (order("N", product="nut"), "'nut'", lambda s: "N" in s.orders),
        (status("down", machine="lathe"), "'lathe'", lambda s: "lathe" in s.conditions),
        (downtime(period("W", "20:00", "21:00", "lathe")), "'lathe'", lambda s: "W" in s.downtime),
        (pinned("A", machine="lathe"), "'lathe'", lambda s: bool(s.pins)),
        (report("A", 3, machine="lathe"), "'lathe'", lambda s: "A" in s.progress),
        (report("A", 3, machine="lathe"), "'lathe'", lambda s: "lathe" in s.usage),
        (report("A", 3, None, "drill", "press"), "'drill'", lambda s: "press" in s.usage),
    ],
)
def test_it_is_warned_of_and_takes_effect_with_the_missing_part(early, named, effect):
    waiting = after(loaded(SMALLER), early)
    assert not effect(waiting)
    assert [named in warning for warning in waiting.warnings] == [True]
    complete = after(loaded(SMALLER), early, loaded(LARGER))
    assert effect(complete)
    assert complete.warnings == ()


def test_reports_before_their_order_count_once_it_comes():
    history = [loaded(shop()), report("F/bolt", 1, "07:00"), report("F/bolt", 4, "08:00")]
    assert "the order is unknown" in after(*history).warnings[0]
    state = after(*history, order("F", product="frame"))
    assert state.progress["F/bolt"]["cut"].quantity_done == 4
    assert (state.usage["saw"].minutes, state.usage["saw"].jobs, state.warnings) == (13, 1, ())


def test_a_report_from_an_unknown_machine_does_not_hide_the_one_before():
    state = after(loaded(shop()), report("A", 3), report("A", 5, machine="typo"))
    assert state.progress["A"]["cut"].quantity_done == 3


def test_times_sent_before_the_plant_are_read_in_its_zone():
    # 08:00 in Tokyo is before 00:30 UTC.
    early = [order("B", due="2026-03-03T09:00"), status("down", "00:30Z"), status("idle", "08:00")]
    assert after(*early) is None
    state = after(*early, loaded(shop(timezone="Asia/Tokyo")))
    assert state.orders["B"].due == datetime(2026, 3, 3, 0, tzinfo=UTC)
    assert state.conditions["saw"].state == "down"
    assert state.now == datetime(2026, 3, 2, 0, 30, tzinfo=UTC).timestamp()


def test_correcting_the_zone_corrects_due_dates():
    history = [loaded(shop()), order("B", due="2026-03-03T09:00")]
    assert after(*history, loaded(shop(timezone="Asia/Tokyo"))).orders["B"].due.hour == 0


def test_many_warnings_are_summed_up():
    state = after(loaded(shop()), *(order(f"N{n}", product="nut") for n in range(100)))
    assert len(state.warnings) == 6
    assert state.warnings[-1] == "95 more orders wait for their product"


def test_an_unknown_state_keeps_the_last_one_and_warns_until_there_is_news():
    history = [loaded(shop()), status("down", "07:00"), status("unknown", "07:10")]
    state = after(*history)
    assert (state.conditions["saw"].state, state.conditions["saw"].stale) == ("down", True)
    assert "'saw'" in state.warnings[0]
    state = after(*history, status("down", "07:20"))
    assert (state.conditions["saw"].since.minute, state.warnings) == (0, ())


def test_downtime_that_the_zone_turns_backwards_is_left_out_with_a_warning():
    backwards = downtime(period("W", "20:00Z", "21:00"))
    state = after(loaded(shop(timezone="Asia/Tokyo")), backwards)
    assert not state.downtime
    assert "give both times an offset" in state.warnings[0]
