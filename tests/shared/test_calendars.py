import random
from datetime import UTC, datetime
from math import inf
from zoneinfo import ZoneInfo

import pytest

from shopplan_contracts.plant import Calendar
from shopplan_shared.calendars import (
    longest_open_minutes,
    merge,
    open_intervals,
    subtract,
    total_minutes,
)
from shopplan_shared.times import absolute, local, seconds
from tests.scheduling.plants import WEEKDAYS, calendar

BERLIN = ZoneInfo("Europe/Berlin")


def opened(shifts, start, end, zone=BERLIN):
    bounds = (seconds(absolute(datetime.fromisoformat(time), zone)) for time in (start, end))
    return open_intervals(shifts and Calendar.model_validate(shifts), zone, *bounds)


def readable(intervals):
    return [f"{local(a, BERLIN):%a %H:%M}-{local(b, BERLIN):%a %H:%M}" for a, b in intervals]


def test_a_night_shift_belongs_to_the_day_on_which_it_starts():
    nights = calendar("22:00-06:00", days=["mon", "tue", "wed"], closed=["2026-03-03"])
    assert readable(opened(nights, "2026-03-03T01:00", "2026-03-08")) == [
        "Tue 01:00-Tue 06:00",
        "Wed 22:00-Thu 06:00",
    ]


@pytest.mark.parametrize(
    "hours", [["00:00-24:00"], ["06:00-06:00"], ["24:00-24:00"], ["05:00-18:00", "17:00-05:00"]]
)
def test_shifts_round_the_clock_are_one_stretch(hours):
    week = opened(calendar(*hours), "2026-03-02", "2026-03-09")
    assert week == opened(None, "2026-03-02", "2026-03-09")
    assert total_minutes(week) == 10_080


@pytest.mark.parametrize(
    ("day", "hours"), [("2026-03-28", 7), ("2026-10-24", 9), ("2026-06-06", 8)]
)
def test_a_night_over_a_clock_change_is_shorter_or_longer(day, hours):
    nights = opened(calendar("22:00-06:00", days=["sat"]), day, "2026-11-01")
    assert readable(nights[:1]) == ["Sat 22:00-Sun 06:00"]
    assert total_minutes(nights[:1]) == 60 * hours


@pytest.mark.parametrize(("start", "end"), [("03-28", "03-31"), ("10-24", "10-27")])
def test_shifts_that_meet_in_the_changing_hour_leave_no_gap(start, end):
    period = f"2026-{start}", f"2026-{end}"
    assert opened(calendar("14:30-02:30", "02:30-14:30"), *period) == opened(None, *period)


@pytest.mark.parametrize(
    ("shifts", "minutes"),
    [
        (calendar(), 0),
        (calendar("06:00-12:00", "12:30-15:00"), 360),
        (calendar("00:00-24:00", days=WEEKDAYS), 5 * 1440),
        (calendar("00:00-24:00", days=["sun", "mon"]), 2 * 1440),
        (calendar("06:00-06:00"), inf),
    ],
)
def test_the_longest_stretch_of_a_week(shifts, minutes):
    assert longest_open_minutes(Calendar.model_validate(shifts)) == minutes


def test_merging_and_subtracting_agree_with_sets():
    def covered(intervals):
        return {moment for start, end in intervals for moment in range(start, end)}

    rng = random.Random(1)
    for _ in range(300):
        kept, taken = (
            [(start, start + rng.randint(-1, 9)) for start in rng.choices(range(40), k=5)]
            for _ in range(2)
        )
        left = subtract(merge(kept), taken)
        assert covered(left) == covered(kept) - covered(taken)
        assert left == merge(left)


def test_local_times_keep_their_distance_in_the_repeated_hour():
    first = seconds(datetime(2026, 10, 25, 0, 30, tzinfo=UTC))
    early, late = local(first, BERLIN), local(first + 3600, BERLIN)
    assert (f"{early:%H:%M}", f"{late:%H:%M}") == ("02:30", "02:30")
    assert (late - early).total_seconds() == 3600
