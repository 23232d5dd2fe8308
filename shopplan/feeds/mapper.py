"""Finds machine states, orders and progress in any JSON message."""

import codecs
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pydantic_core import from_json

from shopplan.feeds import tally
from shopplan.feeds.facts import Fact, Message, Notice, Sighting, Signal, UnreadableError
from shopplan.feeds.feed import Feed
from shopplan.feeds.mapping import (
    MACHINE_PATHS,
    TIME_PATHS,
    OrderRule,
    ProgressRule,
    Rule,
    StatusRule,
)
from shopplan.feeds.paths import View
from shopplan.feeds.presets import for_address, paths_of, rules_of
from shopplan.feeds.times import TimeReader
from shopplan.feeds.vocabularies import mode_of, state_of, word
from shopplan_contracts.faults import shown

_OFFLINE = ("offline", "disconnected", "lost", "connectionlost")
_ONLINE = ("online", "connected")
_CLOSED = {
    "completed": "completed",
    "closed": "completed",
    "cancelled": "cancelled",
    "canceled": "cancelled",
}
# OPC UA wraps values. An id comes first, since the text may be translated.
_WRAPPERS = (
    "CurrentState",
    "Id",
    "Identifier",
    "Number",
    "Value",
    "Body",
    "Text",
    "Symbol",
    "Code",
)
_BAD_STATUS = 0x80000000


class Mapper:
    def __init__(self, feed: Feed, machine: str | None = None) -> None:
        """`machine` is for messages that name none."""
        self._feed, self._mapping = feed, feed.mapping
        self._fallback = (f"={machine}",) if machine else ()
        self._times = TimeReader(feed.mapping.timezone)
        status, orders = rules_of(feed.mapping)
        self._rules: list[tuple[Rule, Callable[[Any, View, Message], Fact | None]]] = [
            *((rule, self._status) for rule in status),
            *((rule, self._order) for rule in orders),
            *((rule, self._progress) for rule in feed.mapping.progress),
        ]

    def read(self, message: Message) -> list[Fact]:
        """What no rule can read is refused. What no rule is meant for is skipped."""
        feed = self._feed
        feed.tally.counts[tally.READ] += 1
        address = View(None, message.topic, (message.key or b"").decode(errors="replace"))
        fitting = [(v, r, read) for r, read in self._rules if (v := address.matching(r.match))]
        if not fitting or not message.value:
            place = address.key or address.topic
            unmatched = f"no rule for {repr(place) if place else 'a message without its topic'}"
            why = "empty message" if fitting else unmatched
            feed.tally.add(tally.SKIPPED, why, message.origin)
            return []
        try:
            payload = _payload(message.value)
        except UnreadableError as error:
            feed.refuse(message, str(error))
            return []
        if isinstance(payload, list):
            feed.tally.counts[tally.READ] += max(0, len(payload) - 1)
        facts: list[Fact] = []
        understood: set[int] = set()
        faults: dict[int, list[str]] = {}
        for view, rule, read in fitting:
            for index, item in _items(replace(view, payload=payload), rule):
                try:
                    fact = read(rule, item, message)
                except UnreadableError as error:
                    faults.setdefault(id(item.payload), []).append(str(error))
                    continue
                understood |= {id(item.payload), id(payload)}
                if fact and index:
                    origin, position = message.origin + index, message.position + index
                    fact.seen.message = replace(message, origin=origin, position=position)
                facts += [fact] if fact else []
        # Several rules may try one record, and one that succeeds is enough.
        unread = [text for key, texts in faults.items() if key not in understood for text in texts]
        if unread:
            feed.refuse(message, ". ".join(dict.fromkeys(unread)))
        elif not understood:
            feed.tally.add(tally.SKIPPED, "fits no rule's `where`", message.origin)
        return facts

    def _status(self, rule: StatusRule, view: View, message: Message) -> Signal | None:
        preset = rule.preset or self._mapping.preset
        machine = self._machine(view, paths_of(rule, "machine", preset), message)
        if machine is None:
            return None
        habits, own = self._mapping.habits_of(machine), self._mapping.machines.get(machine)
        preset = (own and own.preset) or preset
        if (fitted := for_address(rule, preset, view.address)) is None:
            why = f"{view.address!r} is neither StateCurrent nor UnitModeCurrent"
            self._feed.tally.add(tally.SKIPPED, why, message.origin)
            return None
        rule = fitted
        state, mode, reason, quality, online = (
            _scalar(view, paths_of(rule, field, preset))
            for field in ("state", "mode", "reason", "quality", "online")
        )
        said = word(state) if word(state) not in habits.states else ""
        if said in _OFFLINE or word(online) in ("false", "0", *_OFFLINE):
            # A last will carries the time at which it was made, not that of the loss.
            return Signal(Sighting(message, None), machine, "offline", "unknown", lost=True)
        if said in _ONLINE or (state is None and mode is None and online is not None):
            return None
        bad = word(quality).startswith(("bad", "false")) or (
            isinstance(quality, int) and quality >= _BAD_STATUS
        )
        if state is None and mode is None and not bad:
            raise _lacking("state", paths_of(rule, "state", preset), "" if preset else "a preset")
        seen = self._seen(view, paths_of(rule, "time", preset), rule, message)
        parts = {"state": state, "mode": mode, "reason": reason, "quality": quality}
        reading = ", ".join(f"{name} {shown(v)}" for name, v in parts.items() if v is not None)
        signal = Signal(seen, machine, f"{preset or ''} {reading}".strip())
        if bad:
            signal.state = "unknown"
        elif state is not None:
            signal.state = state_of(state, preset, habits.states)
            if signal.state is None:
                fix = "add it to `states`" if preset else "name a preset, or add it to `states`"
                self._feed.refuse(message, f"state {shown(state)}; {fix}", tally.UNMAPPED)
                signal.state = "unknown"
            faulty = reason is not None and word(reason) in map(word, habits.fault_reasons)
            if faulty and signal.state == "stopped":
                signal.state = "down"
        if mode is not None:
            signal.mode = mode_of(mode, preset, habits.modes)
            if signal.mode is None:
                self._feed.refuse(message, f"mode {shown(mode)}; add it to `modes`", tally.UNMAPPED)
                signal.mode = "production"
        return signal

    def _order(self, rule: OrderRule, view: View, message: Message) -> Notice | None:
        name = _required(view, "id", rule.id)
        seen = self._seen(view, rule.time or TIME_PATHS, rule, message)
        status = word(_scalar(view, rule.status))
        if reason := rule.closed.get(status) or _CLOSED.get(status):
            # A finished operation says `completed` too, and a closed order cannot be reopened.
            told_apart = rule.match or rule.where or "status" in rule.model_fields_set
            operations = (_scalar(view, other.operation) for other in self._mapping.progress)
            if not told_apart and any(operation is not None for operation in operations):
                return None
            return Notice(seen, "shopplan.order.closed", {"order_id": name, "reason": reason})
        order = {
            "id": name,
            "product": _required(view, "product", rule.product),
            "quantity": _required(view, "quantity", rule.quantity),
        }
        if (weight := _scalar(view, rule.weight)) is not None:
            order["weight"] = weight
        for field, paths in (("release", rule.release), ("due", rule.due)):
            if time := self._times.read_optional(_scalar(view, paths), field):
                order[field] = time
        return Notice(seen, "shopplan.order.updated", {"order": order})

    def _progress(self, rule: ProgressRule, view: View, message: Message) -> Notice | None:
        data = {
            "order_id": _required(view, "order", rule.order),
            "operation": _required(view, "operation", rule.operation),
            "quantity_done": _required(view, "quantity_done", rule.quantity_done),
            "machine": self._machine(view, rule.machine or MACHINE_PATHS, message),
        }
        seen = self._seen(view, rule.time or TIME_PATHS, rule, message)
        return Notice(seen, "shopplan.operation.reported", data) if data["machine"] else None

    def _machine(self, view: View, paths: Sequence[str], message: Message) -> str | None:
        name = _required(view, "machine", (*paths, *self._fallback))
        return self._feed.machine(str(name), message.origin)

    def _seen(self, view: View, paths: Sequence[str], rule: Rule, message: Message) -> Sighting:
        value = _scalar(view, paths)
        if value is None and rule.time:
            self._feed.tally.add(tally.NOTES, f"no time at {' or '.join(paths)}", message.origin)
        return Sighting(message, self._times.read_stamp(value))


def _payload(value: bytes) -> object:
    """JSON, or else a bare word such as a last will's."""
    content = value.removeprefix(codecs.BOM_UTF8).strip()
    try:
        return from_json(content)
    except ValueError as error:
        with suppress(UnicodeDecodeError):
            if not content.startswith((b"{", b"[", b'"')) and content.decode().isprintable():
                return content.decode()
        raise UnreadableError(f"the payload is not JSON in UTF-8: {error}") from None


def _items(view: View, rule: Rule) -> Iterator[tuple[str, View]]:
    """Each with its index, if it is in a list."""
    listed = view.first([rule.each]) if rule.each else view.payload
    items = [("", view)]
    if isinstance(listed, list):
        items = [
            (f"[{n}]", replace(view, payload=item, outer=view.payload))
            for n, item in enumerate(listed)
        ]
    for index, item in items:
        wanted = rule.where.items()
        if all(word(_scalar(item, [path])) in map(word, values) for path, values in wanted):
            yield index, item


def _scalar(view: View, paths: Sequence[str]) -> object:
    for path in paths:
        value = view.first([path])
        while isinstance(value, dict) and path != "payload":
            value = View(value, "", "").first(_WRAPPERS)
        if value is not None and value != "" and not isinstance(value, dict | list):
            return int(value) if isinstance(value, float) and value.is_integer() else value
    return None


def _required(view: View, field: str, paths: Sequence[str]) -> object:
    if (value := _scalar(view, paths)) is None:
        raise _lacking(field, paths)
    return value


def _lacking(field: str, paths: Sequence[str], other_fix: str = "") -> UnreadableError:
    looked = ", ".join(path for path in paths if path != "payload")
    fix = f"give its path as `{field}` in the mapping" + f", or name {other_fix}" * bool(other_fix)
    return UnreadableError(f"no {field} at {looked}; {fix}")
