"""Which times to believe. An event from a clock that is far ahead is folded as if it had no time.

Believing it would make every later event about its machine look outdated, and on event time would
carry the whole plant into the future. The verdict depends only on the books and on when the event
was received, so every process reaches the same one.
"""

from datetime import datetime, timedelta
from typing import NamedTuple

from shopplan_contracts import events
from shopplan_shared.ledger.books import Books
from shopplan_shared.ledger.records import Tally
from shopplan_shared.times import absolute

_DRIFT = timedelta(minutes=5)
_STEP_INTO_THE_FUTURE = timedelta(days=31)
_STEP_WITHIN_THE_PAST = timedelta(days=360)  # less than a year, the usual size of a wrong date
_CLOCKS_KEPT = 100


class When(NamedTuple):
    time: datetime
    """The event's own time, or else the plant's time when it was received."""
    timed: bool
    wrong: datetime | None = None
    """The event's own time, if it is not believed."""

    def before(self, stamp: datetime | None) -> bool:
        return self.timed and stamp is not None and self.time < stamp

    def raised(self, stamp: datetime | None) -> datetime | None:
        return self.time if self.timed else stamp

    def corrected(self, later: datetime) -> datetime:
        """Another time in the event. One beyond a wrong time was read off the same clock."""
        return self.time + (later - self.wrong) if self.wrong and later >= self.wrong else later


def read_time(books: Books, stated: datetime | None, received: datetime) -> When:
    """A time that is believed moves the plant's time on."""
    if stated is None:
        return When(books.now(received), timed=False)
    time = absolute(stated, books.zone)
    if time > _latest_believed(books, received):
        return When(books.now(received), timed=False, wrong=time)
    if books.tally.newest is None or time > books.tally.newest:
        books.tally = Tally(books.tally.count, time)
    return When(time, timed=True)


def note_clock(books: Books, event: events.Event, when: When) -> None:
    """Remember a wrong clock until it tells a time that can be believed."""
    if not (when.wrong or (when.timed and books.clocks)):
        return
    machine = getattr(event.data, "machine", None)
    clock = f"source {event.source!r}" + (f" for machine {machine!r}" if machine else "")
    if when.timed:
        books.clocks.remove(clock)
    elif when.wrong and clock not in books.clocks and len(books.clocks) < _CLOCKS_KEPT:
        books.clocks.put(clock, when.wrong)


def wrong_clocks(books: Books) -> list[str]:
    replayed = books.master is not None and books.master.plant.now is not None
    fix = "set that clock" + (", or load the plant with a later `now`" if replayed else "")
    return [
        f"{clock} gave the time {time:%Y-%m-%d %H:%M} UTC, which is too far ahead, so its events "
        f"count in the order of their arrival; {fix}"
        for clock, time in books.clocks.items()
    ]


def _latest_believed(books: Books, received: datetime) -> datetime:
    if books.master is None or books.master.plant.now is None:
        return received + _DRIFT
    # A replay skips holidays and runs years behind the wall clock; a simulation runs ahead of it.
    now = books.now(received)
    return min(now + _STEP_WITHIN_THE_PAST, max(now + _STEP_INTO_THE_FUTURE, received + _DRIFT))
