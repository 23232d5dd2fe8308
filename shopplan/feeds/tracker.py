"""Decides which of one machine's changes of state are worth an event."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from shopplan.feeds.facts import Message, Reported, Sighting, digest, moment
from shopplan.feeds.mapping import Habits
from shopplan.feeds.memory import Held, Memory

_OUT = ("down", "maintenance", "off")
_RESTLESS_CHANGES = 10
_RESTLESS_SECONDS = 60
_RELAPSES = 2
_SETTLING_SECONDS = 5
_FEED = "the feed"


class Change(NamedTuple):
    state: Reported
    time: datetime | None
    identity: str
    origin: str
    reading: str
    replans: bool = False
    """An outage begins or ends."""


@dataclass(slots=True)
class _Spell:
    """A state that must last before it is sent."""

    state: Reported
    since: Sighting
    origin: str
    reading: str
    seconds: float

    def held(self) -> Held:
        seen = self.since
        return Held(
            state=self.state,
            seconds=self.seconds,
            origin=self.origin,
            reading=self.reading,
            position=seen.message.position,
            stated=seen.stated,
            ahead=seen.ahead,
            date=seen.date,
        )


def _recalled(held: Held | None) -> _Spell | None:
    if held is None:
        return None
    seen = Sighting(Message(held.origin, held.position, None), held.stated, held.ahead, held.date)
    return _Spell(held.state, seen, held.origin, held.reading, held.seconds)


class Tracker:
    def __init__(
        self,
        habits: Habits,
        memory: Memory,
        send: Callable[[Change], None],
        passed_over: Callable[[], None],
    ) -> None:
        self._habits, self._emit, self._passed_over = habits, send, passed_over
        self.known = memory.known
        """The last state sent that was not `unknown`, which is what the planners go by."""
        self._pending, self._long_stop = _recalled(memory.pending), _recalled(memory.long_stop)
        if self._pending and self._pending.state in _OUT:
            self._pending.seconds = habits.min_stop_seconds  # the mapping may have changed
        # What was held back may have been sent just before a crash.
        self._sent = None if self.waiting and memory.sent != "unknown" else memory.sent
        self._dated, self._stated = memory.dated, memory.stated
        self._escalated = memory.escalated
        self._loss = memory.loss
        self._frozen = self.waiting
        self._identities = deque([memory.identity], maxlen=32)
        self._observed: Reported | None = None
        self._changes: deque[Sighting] = deque(maxlen=_RESTLESS_CHANGES)
        self._usable_since: Sighting | None = None
        self._returned: Sighting | None = None
        self._relapses = 0

    def remember(self, memory: Memory) -> None:
        memory.sent, memory.known, memory.identity = self._sent, self.known, self._identities[-1]
        memory.dated, memory.stated = self._dated, self._stated
        memory.escalated, memory.loss = self._escalated, self._loss
        memory.pending = self._pending.held() if self._pending else None
        memory.long_stop = self._long_stop.held() if self._long_stop else None

    def observe(self, state: Reported, seen: Sighting, reading: str) -> None:
        if not self._frozen:
            self._mature(lambda since: since.seconds_until(seen))
        self._frozen = False
        limit = self._habits.long_stop_seconds
        if state != "stopped" or limit is None:
            self._long_stop, self._escalated = None, False
        elif self._long_stop is None and not self._escalated:
            seconds = max(limit, self._habits.min_stop_seconds)
            lasting = f"{reading}, for {seconds:g} s"
            self._long_stop = _Spell("down", seen, seen.message.origin, lasting, seconds)
        if state == "stopped":
            state = "down" if self._escalated else "idle"
        if state != self._observed:
            self._observed = state
            self._changes.append(seen)
            if seen.stated and not seen.ahead:
                self._stated = seen.stated
        if state != "unknown":
            self._usable_since = None if state in _OUT else self._usable_since or seen
        self._follow(state, seen, reading)

    def tick(self, now: float | None) -> None:
        if now is not None and not self._frozen:
            self._mature(lambda since: 0 if since.now is None else now - since.now)

    def finish(self, now: float | None) -> None:
        """At a recording's end, the last state stands, since nothing ended it."""
        self.tick(now)
        if self._pending:
            self._send(self._pending)

    def cut_off(self, occasion: str) -> None:
        """The feed has lost its source. Timers stand still, since the news cannot reach them."""
        self._frozen = True
        if self.known and self._sent != "unknown":
            self._record(Change("unknown", self._dated, occasion, _FEED, "connection lost"))
            self._loss = True

    def resume(self, now: float, *, missed: bool) -> None:
        """The source is back. Unless something was `missed`, the last state holds again."""
        if self._loss and self.known and not missed:
            self._record(Change(self.known, self._dated, "", _FEED, "connection restored"))
        self._restart_timers(now)
        self._frozen = False

    def start_afresh(self, now: float) -> None:
        """Something was missed, so a stop goes on only if the next observation still shows it."""
        self._restart_timers(now)
        self._frozen = True

    @property
    def waiting(self) -> bool:
        return bool(self._pending or self._long_stop)

    def _restart_timers(self, now: float) -> None:
        for spell in filter(None, (self._pending, self._long_stop)):
            if self._frozen:
                spell.since.now = now

    def _follow(self, state: Reported, seen: Sighting, reading: str) -> None:
        pending, origin = self._pending, seen.message.origin
        if pending and state != self._sent and _group(pending.state) == _group(state):
            if pending.state != state:
                pending.state, pending.origin, pending.reading = state, origin, reading
            return
        if pending and pending.state in _OUT and state not in _OUT:
            self._passed_over()
        self._pending = None
        if state != self._sent:
            self._pending = _Spell(state, seen, origin, reading, self._wait(state, seen))
            if self._pending.seconds <= 0:
                self._send(self._pending)
        elif state == "unknown" and self._loss:
            # The device itself says so now, which a restored connection does not change.
            self._loss = False

    def _wait(self, state: Reported, seen: Sighting) -> float:
        habits = self._habits
        if state in _OUT and state != self.known:
            return habits.min_stop_seconds
        if self.known in _OUT and _group(state) == "usable" and self._usable_since:
            if self._relapses >= _RELAPSES:
                return habits.flap_seconds - self._usable_since.seconds_until(seen)
            if self._sent == "unknown":
                # A controller that comes back often says it is ready before it repeats its alarms.
                return min(habits.min_stop_seconds, _SETTLING_SECONDS)
        restless = (
            len(self._changes) == _RESTLESS_CHANGES
            and self._changes[0].seconds_until(seen) < _RESTLESS_SECONDS
        )
        return habits.min_stop_seconds if restless else 0

    def _mature(self, age: Callable[[Sighting], float]) -> None:
        if self._pending and age(self._pending.since) >= self._pending.seconds:
            self._send(self._pending)
        if (stop := self._long_stop) and age(stop.since) >= stop.seconds:
            self._long_stop, self._escalated, self._usable_since = None, True, None
            self._pending = None
            if self._sent != "down":
                self._send(stop)

    def _send(self, spell: _Spell) -> None:
        seen, self._pending = spell.since, None
        if spell.state in _OUT and self.known not in _OUT:
            soon = self._returned and self._returned.seconds_until(seen) < self._habits.flap_seconds
            self._relapses = self._relapses + 1 if soon else 0
        elif self.known in _OUT and _group(spell.state) == "usable":
            self._returned = seen
        # A loss without a time of its own must not overtake what the device sends on its return.
        time = self._dated if spell.state == "unknown" and not seen.stated else seen.date
        # An event without a time is always applied, so what follows it must not pass for a repeat.
        identity = repr(moment(seen.stated)) if seen.stated and time else seen.message.position
        self._record(Change(spell.state, time, identity, spell.origin, spell.reading))

    def _record(self, change: Change) -> None:
        state = change.state
        if change.time:
            # The ledger would drop an event that is older than the one before it.
            self._dated = max(change.time, self._dated or change.time, key=moment)
            change = change._replace(time=self._dated)
        identity = digest(state, change.identity)
        # The same state with the same time is news again after another, or after a loss.
        if self._loss or (identity in self._identities and identity != self._identities[-1]):
            identity = digest(identity, self._identities[-1])
        self._identities.append(identity)
        replans = (
            state != "unknown" and state != self.known and (state in _OUT or self.known in _OUT)
        )
        self._sent, self._loss = state, False
        if state != "unknown":
            self.known = state
        self._emit(change._replace(identity=identity, replans=replans))


def _group(state: Reported) -> str:
    return "out" if state in _OUT else "unknown" if state == "unknown" else "usable"
