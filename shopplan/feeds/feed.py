"""Turns facts into events. It has no clock and no connection of its own."""

import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

from shopplan.feeds import tally
from shopplan.feeds.facts import (
    Datum,
    Fact,
    Link,
    Message,
    Notice,
    Sighting,
    Signal,
    digest,
    moment,
)
from shopplan.feeds.mapping import Habits, Mapping
from shopplan.feeds.memory import Memory
from shopplan.feeds.mtconnect.device import UNAVAILABLE, VALUES, Device
from shopplan.feeds.signals import Signals
from shopplan.feeds.tally import Tally
from shopplan.feeds.times import date_recording, midpoint
from shopplan.feeds.tracker import Change, Tracker
from shopplan.feeds.vocabularies import word
from shopplan_contracts import Event, InputError, parse_event
from shopplan_contracts.faults import shown
from shopplan_shared.live import cloudevents

SOURCE = "/shopplan/feed"
MOST_MACHINES = 10_000

_LONGEST_ID = 500
_LONGEST_TRACE = 300


class Traced(NamedTuple):
    """An event, with the way back to what was read."""

    event: Event
    origin: str
    reading: str = ""
    replans: bool = False
    """An outage begins or ends."""

    def json(self) -> str:
        trace = {"origin": self.origin, "reading": self.reading}
        attributes = {name: text[:_LONGEST_TRACE] for name, text in trace.items() if text}
        fields = json.loads(cloudevents.encode(self.event)) | attributes
        return json.dumps(fields, separators=(",", ":"))


class Refusal(NamedTuple):
    message: Message
    reason: str


@dataclass(slots=True)
class _Machine:
    habits: Habits
    tracker: Tracker
    device: Device
    signals: Signals
    unsettled: bool = False


class Feed:
    def __init__(
        self, plant: str, mapping: Mapping, counts: Tally, machines: Collection[str] = ()
    ) -> None:
        """`machines` are the plant's own, where they are known."""
        self.plant, self.mapping, self.tally = plant, mapping, counts
        self._listed = {*mapping.machines, *mapping.aliases.values()}
        self._in_plant = frozenset(machines)
        self._touched: set[str] = set()
        self._machines: dict[str, _Machine] = {}
        self._waiting: dict[str, Tracker] = {}
        self._events: list[Traced] = []
        self._refusals: list[Refusal] = []

    def machine(self, name: str, origin: str, other_name: str = "") -> str | None:
        """The plant's id for a source's name, or None if the machine is to be skipped."""
        aliases = self.mapping.aliases
        name = aliases.get(name) or aliases.get(other_name) or name
        known = self._in_plant or self._listed
        if self.mapping.unknown_machines == "skip" and name not in self._listed:
            self.tally.add(tally.UNKNOWN_MACHINES, f"{shown(name)} is skipped", origin)
            return None
        if known and name not in known:
            lacks = "plant" if self._in_plant else "mapping"
            what = f"{shown(name)} is not in the {lacks}, and is sent under this name"
            self.tally.add(tally.UNKNOWN_MACHINES, what, origin)
        return name

    def refuse(self, message: Message, reason: str, heading: str = tally.REFUSED) -> None:
        self.tally.add(heading, reason, message.origin)
        reason = f"unmapped {reason}" if heading == tally.UNMAPPED else reason
        if self._refusals and self._refusals[-1].message is message:
            reason = f"{self._refusals.pop().reason}\n{reason}"[: 100 * _LONGEST_TRACE]
        self._refusals.append(Refusal(message, reason))

    def take(self, fact: Fact) -> None:
        """A fact whose sighting has been dated."""
        seen = fact.seen
        if seen.ahead:
            who = "an order message" if isinstance(fact, Notice) else shown(fact.machine)
            self.tally.add(tally.AHEAD, f"{who}; set its clock", seen.message.origin)
        if isinstance(fact, Notice):
            self._notice(fact)
        elif machine := self._known(fact):
            if isinstance(fact, Signal):
                self._signal(machine, fact)
            else:
                self._datum(machine, fact)
            self._touch(fact.machine)

    def play(self, recordings: Sequence[Sequence[Fact]], wall_clock: datetime) -> None:
        """Whole recordings, the oldest first. Each machine goes by its own clock."""
        last_heard: dict[str, float | None] = {}
        for facts in sorted(recordings, key=lambda facts: midpoint([fact.seen for fact in facts])):
            end = date_recording([fact.seen for fact in facts], wall_clock)
            for fact in facts:
                self.take(fact)
                if not isinstance(fact, Notice):
                    last_heard[fact.machine] = end
        for name, tracker in self._waiting.items():
            tracker.finish(last_heard[name])
        # A stop is sent only once it has lasted. An event without a time keeps its place.
        places, reached = {}, 0.0
        for traced in self._events:
            time = traced.event.time
            places[id(traced)] = moment(time) if time else reached
            reached = max(reached, places[id(traced)])
        self._events.sort(key=lambda traced: places[id(traced)])

    def tick(self, now: float) -> None:
        for tracker in self._waiting.values():
            tracker.tick(now)
        self._waiting = {name: t for name, t in self._waiting.items() if t.waiting}

    def link(self, news: Link, now: float, wall_clock: datetime) -> None:
        for name, machine in self._machines.items():
            if news is Link.LOST:
                machine.tracker.cut_off(wall_clock.isoformat())
            elif news is Link.ENDED:
                machine.tracker.finish(now)
            elif news is Link.AFRESH:
                machine.tracker.start_afresh(now)
                machine.device = Device(machine.habits, machine.tracker.known)
            else:
                machine.tracker.resume(now, missed=news is Link.GAP)
                if news is Link.GAP:
                    machine.signals.miss()
            self._touch(name)

    def held_back(self) -> list[str]:
        return [name for name, tracker in self._waiting.items() if tracker.waiting]

    def recall(self, name: str, memory: Memory) -> None:
        """Go on from where an earlier run left this machine."""
        if self.mapping.unknown_machines == "send" or name in self._listed:
            self._add(name, memory)

    def memories(self) -> dict[str, Memory]:
        """Of the machines that may have changed since the last call."""
        memories = {name: Memory() for name in self._touched}
        for name, memory in memories.items():
            self._machines[name].tracker.remember(memory)
            self._machines[name].signals.remember(memory)
        self._touched = set()
        return memories

    def drain(self) -> tuple[list[Traced], list[Refusal]]:
        drained, self._events, self._refusals = (self._events, self._refusals), [], []
        return drained

    def _known(self, fact: Signal | Datum) -> _Machine | None:
        name = fact.machine
        if name not in self._machines:
            if not 0 < len(name) <= _LONGEST_ID:
                fault = f"a machine's id must have 1 to {_LONGEST_ID} characters"
            elif len(self._machines) >= MOST_MACHINES and name not in self._listed:
                fault = f"more than {MOST_MACHINES:,} machines were named"
            else:
                return self._add(name, Memory())
            self.refuse(fact.seen.message, f"{fault}; check where the mapping finds the id")
        return self._machines.get(name)

    def _add(self, name: str, memory: Memory) -> _Machine:
        habits = self.mapping.habits_of(name)
        passed_over = partial(self.tally.add, tally.SHORT_STOPS, shown(name))
        tracker = Tracker(habits, memory, partial(self._changed, name), passed_over)
        machine = _Machine(habits, tracker, Device(habits, memory.known), Signals(memory))
        return self._machines.setdefault(name, machine)

    def _touch(self, name: str) -> None:
        self._touched.add(name)
        if (tracker := self._machines[name].tracker).waiting:
            self._waiting[name] = tracker

    def _signal(self, machine: _Machine, signal: Signal) -> None:
        if not machine.signals.take(signal):
            self.tally.add(tally.LATE, shown(signal.machine), signal.seen.message.origin)
        elif machine.signals.state:
            machine.tracker.observe(machine.signals.state, signal.seen, signal.reading)

    def _datum(self, machine: _Machine, datum: Datum) -> None:
        origin = datum.seen.message.origin
        listed = datum.value == UNAVAILABLE or datum.value in VALUES[datum.role]
        if not listed and word(datum.value) not in machine.habits.states:
            self.tally.add(tally.UNMAPPED, f"{datum.name} {shown(datum.value)}", origin)
        if machine.device.take(datum):
            machine.unsettled = True
            if datum.value == "FAULT":
                heading = tally.FILTERED if machine.device.ignores(datum) else tally.FAULTS
                self.tally.add(heading, f"{datum.code} {datum.text}".strip() or datum.name, origin)
        else:
            self.tally.add(tally.LATE, shown(datum.machine), origin)
        if datum.settled and machine.unsettled:
            machine.unsettled = False
            state, cause = machine.device.state()
            machine.tracker.observe(state, *_evidence(datum, cause))

    def _notice(self, notice: Notice) -> None:
        seen = notice.seen
        # A retained message comes again at each subscription.
        unplaced = "retained" if seen.message.retained else seen.message.position
        place = repr(moment(seen.stated)) if seen.stated else unplaced
        identity = digest(place, json.dumps(notice.data, default=str, sort_keys=True))
        try:
            event = self._event(
                notice.type, identity, None if seen.ahead else seen.stated, notice.data
            )
        except InputError as error:
            self.refuse(seen.message, ". ".join(f.removeprefix("data.") for f in error.faults))
            return
        self.tally.add(tally.NOTICES, notice.type)
        self._events.append(Traced(event, seen.message.origin))

    def _changed(self, machine: str, change: Change) -> None:
        data = {"machine": machine, "state": change.state}
        identity = digest(machine, change.identity)
        event = self._event("shopplan.machine.status", identity, change.time, data)
        self.tally.add(tally.CHANGES, f"{shown(machine)} {change.state}")
        if change.replans:
            self.tally.counts[tally.OUTAGES] += 1
        self._touched.add(machine)
        self._events.append(Traced(event, change.origin, change.reading, change.replans))

    def _event(
        self, kind: str, identity: str, time: datetime | None, data: dict[str, Any]
    ) -> Event:
        envelope = {"specversion": "1.0", "id": digest(self.plant, kind, identity), "type": kind}
        dated = {"time": time} if time else {}
        return parse_event(
            {**envelope, "source": SOURCE, **dated, "data": {"plant": self.plant, **data}}
        )


def _evidence(last: Datum, cause: Datum | None) -> tuple[Sighting, str]:
    """Of the observations that were read together, the one that decided the state."""
    together = cause and (cause.seen.now, cause.seen.date) == (last.seen.now, last.seen.date)
    datum = cause if cause and (together or last.seen.message.retained) else last
    reading = " ".join(filter(None, (datum.name, datum.value, datum.code, datum.text)))
    # In a snapshot, a state may be younger than its cause: a fault may have cleared since.
    seen = datum.seen if datum.value == "FAULT" else replace(last.seen, message=datum.seen.message)
    return seen, reading
