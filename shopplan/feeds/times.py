"""Reads devices' times, and decides which of them to believe."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, tzinfo
from statistics import median_low
from zoneinfo import ZoneInfo

from shopplan.feeds.facts import Message, Sighting, UnreadableError, moment
from shopplan_contracts.faults import shown
from shopplan_shared.times import DAY

_NUMBER = re.compile(r"\d+(\.\d+)?")
_COMPACT = re.compile(r"(20\d\d[01]\d[0-3]\d)([0-2]\d[0-5]\d[0-5]\d)?")
# What an ERP, .NET or OPC UA writes where it has no time, and a controller before its clock is set.
_UNSET = re.compile(r"0*|(0000-00-00|0001-01-01|1601-01-01).*|1970-01-01T00:00:00[.0]*Z?")
# As seconds this is the year 5138, and as milliseconds 1973.
_MOST_SECONDS = 1e11
_LAST_MOMENT = datetime(9999, 1, 1, tzinfo=UTC).timestamp()
_AHEAD_SECONDS = 120
_EASTMOST_SECONDS = 14 * 3600
_JUMP_SECONDS = 30 * DAY
_LOOK_AHEAD = 1000
_OUT_OF_ORDER_SECONDS = 900


class TimeReader:
    """Without a zone, a time without an offset stays so, and the plant's zone applies later."""

    def __init__(self, zone: str | None) -> None:
        self._zone: tzinfo | None = ZoneInfo(zone) if zone else None
        self._last = 0.0

    def read(self, value: object) -> datetime:
        time = _parsed(value)
        if time.tzinfo is None and self._zone:
            with suppress(OverflowError):
                return time.replace(tzinfo=self._zone).astimezone(UTC)
        return time

    def read_optional(self, value: object, field: str) -> datetime | None:
        try:
            return None if _is_unset(value) else self.read(value)
        except UnreadableError as error:
            raise UnreadableError(f"{field}: {error}") from None

    def read_stamp(self, value: object) -> datetime | None:
        """A message's own time. The hour that the clocks repeat is told by the time before."""
        if _is_unset(value):
            return None
        time = _parsed(value)
        if time.tzinfo or not self._zone:
            return time
        first, second = (time.replace(tzinfo=self._zone, fold=fold).timestamp() for fold in (0, 1))
        repeated = first < second and first < self._last - _OUT_OF_ORDER_SECONDS
        self._last = second if repeated else first
        return datetime.fromtimestamp(min(self._last, _LAST_MOMENT), UTC)


def _is_unset(value: object) -> bool:
    return value is None or bool(_UNSET.fullmatch(str(value)))


def _parsed(value: object) -> datetime:
    with suppress(ValueError, OverflowError, OSError):
        if compact := _COMPACT.fullmatch(str(value).strip()):
            time = datetime.fromisoformat(f"{compact[1]}T{compact[2] or '00'}")
        elif isinstance(value, str) and not _NUMBER.fullmatch(value.strip()):
            time = datetime.fromisoformat(value.strip().upper())
        elif isinstance(value, str | int | float) and not isinstance(value, bool):
            number = float(value)
            for _ in range(3):  # milliseconds, microseconds, nanoseconds
                number = number / 1000 if number >= _MOST_SECONDS else number
            time = datetime.fromtimestamp(number, UTC)
        else:
            raise ValueError
        if time.year >= 1970:
            return time
    fix = "send ISO 8601 text, or seconds or milliseconds since 1970"
    raise UnreadableError(f"{shown(value)} is not a time; {fix}")


def in_future(time: datetime, wall_clock: datetime) -> bool:
    slack = _AHEAD_SECONDS if time.tzinfo else _EASTMOST_SECONDS
    return moment(time) > wall_clock.timestamp() + slack


def date_live(seen: Sighting, wall_clock: datetime, now: float) -> None:
    seen.now = now
    seen.ahead = seen.stated is not None and in_future(seen.stated, wall_clock)
    # Not even the wall clock will do for a clock that is ahead: a replayed plant is behind it.
    if not seen.ahead:
        arrived = seen.message.arrived
        seen.date = seen.stated or (arrived if arrived and arrived <= wall_clock else None)


def date_recording(sightings: Sequence[Sighting], wall_clock: datetime) -> float | None:
    """Returns the time at which the recording ends."""
    timed = [seen for seen in sightings if seen.stated]
    for seen in timed:
        seen.ahead = seen.stated is not None and in_future(seen.stated, wall_clock)
    timed = [seen for seen in timed if not seen.ahead]
    moments = [moment(seen.stated) for seen in timed if seen.stated]
    reached: float | None = None
    for index, seen in enumerate(timed):
        seen.ahead = _leaps(moments, index, reached)
        if not seen.ahead:
            reached = max(moments[index], reached or 0)
    clock: datetime | None = None
    for seen in sightings:
        stated = None if seen.ahead else seen.stated
        if stated and (clock is None or moment(stated) > moment(clock)):
            clock = stated
        seen.date, seen.now = stated or clock, moment(clock) if clock else None
    return reached


def midpoint(sightings: Sequence[Sighting]) -> float:
    """When a recording was made. Its first and last times may be months off."""
    return median_low({moment(seen.stated) for seen in sightings if seen.stated} or {0})


def _leaps(moments: Sequence[float], index: int, reached: float | None) -> bool:
    """Whether a time is far ahead of its recording, which may itself be years old."""
    time = moments[index]
    if reached is not None and time - reached < _JUMP_SECONDS:
        return False
    later = moments[index + 1 : index + 1 + _LOOK_AHEAD]
    if reached is None:
        others = set(later) - {time}  # an agent stamps all of its items at once
        return sum(other < time - _JUMP_SECONDS for other in others) > max(1, len(others) / 2)
    comes_back = any(reached - DAY <= other < time - _JUMP_SECONDS for other in later)
    return comes_back or (time - reached > 366 * DAY and len(moments) - index < index)


class Newest:
    """The newest time of one signal. A clock that is ahead is compared only with itself."""

    def __init__(self, time: datetime | None = None) -> None:
        self._moments: dict[bool, float] = {False: moment(time)} if time else {}
        self._last: Message | None = None

    def is_late(self, seen: Sighting, slack: float = 0) -> bool:
        if seen.stated is None:
            return self._last is not None and _overtook(self._last, seen.message)
        if seen.ahead not in self._moments:
            return False
        behind = self._moments[seen.ahead] - moment(seen.stated)
        # One wild time must not silence a clock that is merely wrong.
        return behind > slack and not (seen.ahead and behind > _OUT_OF_ORDER_SECONDS)

    def admit(self, seen: Sighting) -> bool:
        if self.is_late(seen):
            return False
        if seen.stated:
            self._moments[seen.ahead] = moment(seen.stated)
        self._last = seen.message if seen.message.arrived else None
        return True


def _overtook(first: Message, second: Message) -> bool:
    """Within a partition the order is the truth. Between two, only the broker's times tell it."""
    apart = (first.topic, first.partition) != (second.topic, second.partition)
    return bool(apart and first.arrived and second.arrived and first.arrived > second.arrived)
