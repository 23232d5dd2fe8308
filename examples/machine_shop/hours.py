"""When each machine is open, estimated from the dated reports."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import groupby

from reports import Orders

_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_NIGHT = {22, 23, 0, 1, 2, 3, 4, 5}
_NIGHT_SHARE = 0.15
_OPEN_SHARE = 0.25

Hour = tuple[int, int]
"""A weekday and an hour of the day."""


class Hours:
    """Two calendars: one for the machines that work at night, and one for the rest."""

    def __init__(self, orders: Orders) -> None:
        busy: dict[str, Counter[Hour]] = defaultdict(Counter)
        for reports in orders.values():
            for report in reports:
                # Reports without a span carry stand-in times, such as midnight.
                if report.dated and report.span:
                    busy[report.machine].update(_hours(*report.period))
        self._by_night = {
            machine
            for machine, hours in busy.items()
            if sum(n for (_, hour), n in hours.items() if hour in _NIGHT)
            > _NIGHT_SHARE * hours.total()
        }
        pooled: dict[str, Counter[Hour]] = defaultdict(Counter)
        for machine, hours in busy.items():
            pooled[self.calendar_of(machine)].update(hours)
        self._open = {
            name: {hour for hour, n in hours.items() if n >= _OPEN_SHARE * max(hours.values())}
            for name, hours in pooled.items()
        }
        self._open.setdefault("days", {(day, hour) for day in range(7) for hour in range(24)})

    def calendar_of(self, machine: str) -> str:
        return "day and night" if machine in self._by_night else "days"

    def next_open(self, machine: str, time: datetime) -> datetime:
        """The first open hour from `time` on, at the same minute."""
        while (time.weekday(), time.hour) not in self._open[self.calendar_of(machine)]:
            time += timedelta(hours=1)
        return time

    def calendars(self) -> list[dict[str, object]]:
        return [
            {"id": name, "shifts": _shifts(hours)} for name, hours in sorted(self._open.items())
        ]


def _hours(start: datetime, end: datetime) -> Iterable[Hour]:
    """One for each minute."""
    for minute in range((end - start) // timedelta(minutes=1)):
        time = start + timedelta(minutes=minute)
        yield time.weekday(), time.hour


def _shifts(open_hours: set[Hour]) -> list[dict[str, object]]:
    days: dict[tuple[int, int], list[str]] = defaultdict(list)
    for day, name in enumerate(_DAYS):
        hours = sorted(hour for weekday, hour in open_hours if weekday == day)
        for _, run in groupby(enumerate(hours), lambda pair: pair[1] - pair[0]):
            unbroken = [hour for _, hour in run]
            days[unbroken[0], unbroken[-1] + 1].append(name)
    return [
        {"days": names, "start": f"{start:02}:00", "end": f"{end:02}:00"}
        for (start, end), names in days.items()
    ]
