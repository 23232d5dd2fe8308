"""Shift calendars as sorted, disjoint intervals of whole seconds since 1970."""

from collections.abc import Iterable
from datetime import datetime, timedelta, tzinfo
from typing import get_args

from shopplan_contracts.plant import Calendar, Weekday
from shopplan_shared.times import DAY, absolute, seconds

Interval = tuple[int, int]

_WEEKDAYS = get_args(Weekday)
_MINUTES_A_DAY = 1440


def open_intervals(calendar: Calendar | None, zone: tzinfo, start: int, end: int) -> list[Interval]:
    """The open time within [start, end). Shifts that touch become one interval."""
    if calendar is None:
        return merge([(start, end)])
    week = _week(calendar)
    closed = set(calendar.closed)
    # A shift that starts at 24:00 can reach into the second day after its own.
    day = datetime.fromtimestamp(start, zone).date() - timedelta(days=2)
    last = datetime.fromtimestamp(end, zone).date()
    shifts = [
        (max(begin, start), min(finish, end)) for begin, finish in extra_intervals(calendar, zone)
    ]
    while day <= last:
        if day not in closed:
            midnight = datetime(day.year, day.month, day.day, tzinfo=zone)
            for opens, closes in week[day.weekday()]:
                # Adding to a zoned time counts on the wall clock, as shifts do.
                begin = int((midnight + timedelta(minutes=opens)).timestamp())
                finish = int((midnight + timedelta(minutes=closes)).timestamp())
                shifts.append((max(begin, start), min(finish, end)))
        day += timedelta(days=1)
    return merge(shifts)


def extra_intervals(calendar: Calendar, zone: tzinfo) -> list[Interval]:
    return merge(
        (seconds(absolute(shift.start, zone)), seconds(absolute(shift.end, zone)))
        for shift in calendar.extra_shifts
    )


def longest_open_minutes(calendar: Calendar | None) -> float:
    """The longest unbroken open time in an ordinary week; infinite if it never closes."""
    if calendar is None:
        return float("inf")
    week = _week(calendar)
    fortnight = merge(
        (day * _MINUTES_A_DAY + opens, day * _MINUTES_A_DAY + closes)
        for day in range(15)
        for opens, closes in week[day % 7]
    )
    longest = max((end - start for start, end in fortnight), default=0)
    return float("inf") if longest >= 7 * _MINUTES_A_DAY else longest


def longest_extended_minutes(calendar: Calendar | None, zone: tzinfo) -> float:
    """The same, or longer where an extra shift makes it so."""
    longest = longest_open_minutes(calendar)
    extra = extra_intervals(calendar, zone) if calendar and longest < float("inf") else []
    if not extra:
        return longest
    around = open_intervals(calendar, zone, extra[0][0] - 7 * DAY, extra[-1][1] + 7 * DAY)
    return max(longest, max(end - start for start, end in around) / 60)


def merge(intervals: Iterable[Interval]) -> list[Interval]:
    """Sort, join what touches or overlaps, and drop what is empty."""
    merged: list[Interval] = []
    for start, end in sorted(intervals):
        if end <= start:
            continue
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return merged


def subtract(intervals: list[Interval], blocks: Iterable[Interval]) -> list[Interval]:
    """What is left of sorted, disjoint `intervals` outside `blocks`."""
    pending = merge(blocks)[::-1]
    left = []
    for start, end in intervals:
        while pending and pending[-1][0] < end:
            block_start, block_end = pending[-1]
            if block_start > start:
                left.append((start, block_start))
            start = max(start, block_end)
            if block_end > end:
                break
            pending.pop()
        if start < end:
            left.append((start, end))
    return left


def total_minutes(intervals: Iterable[Interval]) -> float:
    return sum(end - start for start, end in intervals) / 60


def _week(calendar: Calendar) -> list[list[Interval]]:
    """Each weekday's shifts, in minutes from that day's midnight."""
    week: list[list[Interval]] = [[] for _ in _WEEKDAYS]
    for shift in calendar.shifts:
        opens, closes = _minute_of_day(shift.start), _minute_of_day(shift.end)
        while closes <= opens:
            closes += _MINUTES_A_DAY
        for day in shift.days:
            week[_WEEKDAYS.index(day)].append((opens, closes))
    return week


def _minute_of_day(clock: str) -> int:
    hours, minutes = clock.split(":")[:2]
    return int(hours) * 60 + int(minutes)
