"""ISA-95 messages: schedules become orders, and performances become progress."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from shopplan.feeds import tally
from shopplan.feeds.facts import Fact, Notice, Sighting, UnreadableError, moment
from shopplan.feeds.feed import Feed
from shopplan.feeds.files import File
from shopplan.feeds.times import TimeReader
from shopplan.feeds.vocabularies import word
from shopplan.feeds.xml_tree import Node, read_xml
from shopplan_contracts.faults import shown

SUFFIXES = (".xml",)

_REQUESTS = ("ProductionRequest", "OperationsRequest")
_RESPONSES = ("ProductionResponse", "OperationsResponse")
_REQUEST_IDS = ("ProductionRequestID", "OperationsRequestID")
_OPERATION_IDS = ("ProcessSegmentID", "ID", "ProductSegmentID", "OperationsSegmentID")
# From V0701 on, what lies within its like has a name of its own.
_REQUIREMENTS = ("SegmentRequirement", "SegmentRequirementChild")
_SEGMENTS = ("SegmentResponse", "SegmentResponseChild")
_SCOPES = ("HierarchyScope", "HierarchyScopeChild", "Location")
_NO_MACHINES = ("enterprise", "site", "area")
_NO_NEWS = ("Get", "Acknowledge", "Respond", "Confirm")
_CLOSED = {"completed": "completed", "closed": "completed"} | dict.fromkeys(
    ("cancelled", "aborted"), "cancelled"
)
_OPEN = ("", "released", "waiting", "ready", "running")


def read_b2mml_files(files: Sequence[File], feed: Feed, machine: str | None) -> list[list[Fact]]:
    recordings = []
    for file in files:
        try:
            recordings.append(_Document(file, feed, machine).facts())
        except UnreadableError as error:
            feed.refuse(file.whole(), str(error))
    return recordings


class _Document:
    def __init__(self, file: File, feed: Feed, machine: str | None) -> None:
        self._file, self._feed, self._machine = file, feed, machine
        self._times = TimeReader(feed.mapping.timezone)
        self._root = root = read_xml(file.content)
        dated = [*root.find("CreationDateTime"), *root.find("PublishedDate")]
        times = (self._times.read_optional(node.text, node.name) for node in dated)
        self._written = next(filter(None, times), None)
        actions = (node.attributes.get("actionCode") for node in root.find("ActionExpression"))
        self._cancels = root.name.startswith("Cancel") or "Delete" in actions
        self._schedules = {
            id(request): schedule
            for schedule in root.find("ProductionSchedule", "OperationsSchedule")
            for request in schedule.named(*_REQUESTS)
        }

    def facts(self) -> list[Fact]:
        root, feed = self._root, self._feed
        subjects = [*root.find(*_REQUESTS), *root.find(*_RESPONSES)]
        if not subjects or root.name.startswith(_NO_NEWS):
            why = f"{shown(root.name)} gives no orders and no progress"
            feed.tally.add(tally.SKIPPED, why, self._file.name)
            return []
        facts: list[Fact] = []
        for subject in subjects:
            for node in [subject] if subject.name in _REQUESTS else _steps(subject):
                feed.tally.counts[tally.READ] += 1
                seen = Sighting(self._file.message(node.line, node.xml()), self._written)
                try:
                    asked = subject.name in _REQUESTS
                    fact = self._request(node, seen) if asked else self._step(subject, node, seen)
                except UnreadableError as error:
                    feed.refuse(seen.message, f"{subject.name} {_id(subject)}: {error}")
                    continue
                facts += [fact] if fact else []
        return facts

    def _request(self, request: Node, seen: Sighting) -> Notice | None:
        name, state = request.value("ID"), request.value("RequestState")
        _insist({"an ID": name})
        schedule = self._schedules.get(id(request), request)
        if word(state or schedule.value("ScheduleState")) == "forecast":
            self._feed.tally.add(tally.SKIPPED, "a forecast is no order", seen.message.origin)
            return None
        reason = "cancelled" if self._cancels else _CLOSED.get(word(state))
        if (
            word(request.value("OperationsType") or schedule.value("OperationsType"))
            == "maintenance"
        ):
            if reason:
                return Notice(seen, "shopplan.downtime.cancelled", {"downtime_id": name})
            return self._maintenance(request, seen)
        if reason:
            return Notice(seen, "shopplan.order.closed", {"order_id": name, "reason": reason})
        segments = list(request.find(*_REQUIREMENTS))
        # The outermost segment describes the whole, and of several the last makes the product.
        ranked = [*reversed(request.named(*_REQUIREMENTS)), *reversed(segments), request]
        made = next((found for s in ranked if (found := _produced(s, "Requirement"))), [])
        product, quantity = _output(made)
        place = "MaterialDefinitionID" if made else "a MaterialRequirement whose use is Produced"
        _insist({f"a product ({place})": product, "a quantity to produce": quantity})
        start, end = self._window(request)
        if word(state) not in _OPEN:
            self._note(seen, f"RequestState {shown(state)} is planned like any open order")
        if end is None:
            self._note(seen, "an order has no EndTime or LatestEndTime, so it has no due time")
        fields = {
            "id": name,
            "product": product,
            "quantity": quantity,
            "release": start,
            "due": end,
        }
        order = {field: value for field, value in fields.items() if value is not None}
        return Notice(seen, "shopplan.order.updated", {"order": order})

    def _maintenance(self, request: Node, seen: Sighting) -> Notice | None:
        needs = (node.value("EquipmentID") for node in request.find("EquipmentRequirement"))
        names, (start, end) = list(dict.fromkeys(filter(None, needs))), self._window(request)
        name = names[0] if names else self._machine or ""
        _insist({"a machine (EquipmentID)": name, "a StartTime": start, "an EndTime": end})
        if len(names) > 1:
            raise UnreadableError(f"it names {len(names)} machines; send one request for each")
        machine = self._feed.machine(name, seen.message.origin)
        downtime = {"id": request.value("ID"), "machine": machine, "kind": "maintenance"}
        data = {"downtime": downtime | {"start": start, "end": end}}
        return Notice(seen, "shopplan.downtime.updated", data) if machine else None

    def _step(self, response: Node, segment: Node, seen: Sighting) -> Notice | None:
        if self._cancels:
            raise UnreadableError("progress cannot be cancelled; report the right total instead")
        order = segment.value(*_REQUEST_IDS) or response.value(*_REQUEST_IDS)
        name = segment.value("EquipmentActual/EquipmentID") or _scope(segment)
        name = name or self._machine or ""
        _, quantity = _output(_produced(segment, "Actual"))
        start, end = (self._time(segment, field) for field in ("ActualStartTime", "ActualEndTime"))
        if quantity is None and start and not end:
            quantity = 0
        operation = segment.value(*_OPERATION_IDS) if segment is not response else ""
        needed: dict[str, object] = {
            "an operation (a SegmentResponse with an ID)": operation,
            "a machine (EquipmentActual/EquipmentID, or --machine)": name,
            "a quantity done (a MaterialActual whose MaterialUse is Produced)": quantity,
        }
        # Some senders give a response the id of its order. That is worth a try only if it is whole.
        if not order and not _lacking(needed) and (order := response.value("ID")):
            self._note(seen, "a response names no request, so its own ID is taken for the order's")
        _insist({f"an order ({response.name.replace('Response', 'RequestID')})": order, **needed})
        machine = self._feed.machine(name, seen.message.origin)
        seen.stated = end or seen.stated or start
        data: dict[str, Any] = {"order_id": order, "operation": operation, "machine": machine}
        data["quantity_done"] = quantity
        return Notice(seen, "shopplan.operation.reported", data) if machine else None

    def _window(self, request: Node) -> tuple[datetime | None, datetime | None]:
        def times(field: str) -> Iterator[datetime]:
            return filter(None, (self._time(s, field) for s in request.find(*_REQUIREMENTS)))

        start, end = self._time(request, "StartTime"), self._time(request, "EndTime")
        return (
            start or min(times("EarliestStartTime"), key=moment, default=None),
            end or max(times("LatestEndTime"), key=moment, default=None),
        )

    def _time(self, node: Node, field: str) -> datetime | None:
        return self._times.read_optional(node.value(field), field)

    def _note(self, seen: Sighting, text: str) -> None:
        self._feed.tally.add(tally.NOTES, text, seen.message.origin)


def _id(node: Node) -> str:
    return shown(node.value("ID")) if node.value("ID") else "without an ID"


def _steps(response: Node) -> list[Node]:
    """A segment that only groups others is no operation."""
    segments = response.find(*_SEGMENTS)
    own = ("EquipmentActual", "MaterialActual", "MaterialProducedActual")
    return [s for s in segments if s.named(*own) or not s.named(*_SEGMENTS)] or [response]


def _scope(segment: Node) -> str:
    """The innermost equipment that a segment is said to lie in, unless that is a whole area."""
    scopes = [inner for outer in segment.named(*_SCOPES) for inner in outer.find(*_SCOPES)]
    for scope in reversed(scopes):
        if word(scope.value("EquipmentElementLevel", "EquipmentLevel")) not in _NO_MACHINES:
            return scope.value("EquipmentID")
    return ""


def _produced(segment: Node, kind: str) -> list[Node]:
    """`kind` is Requirement or Actual. Older versions of B2MML tell the use by the name."""
    return segment.named(f"MaterialProduced{kind}") or [
        material
        for material in segment.named(f"Material{kind}")
        if word(material.value("MaterialUse")) in ("produced", "materialproduced")
    ]


def _output(materials: list[Node]) -> tuple[str, float | None]:
    """The first material, and its quantity over all lots. Any others are by-products."""
    product = materials[0].value("MaterialDefinitionID") if materials else ""
    lots = (lot for lot in materials if lot.value("MaterialDefinitionID") == product)
    texts = list(filter(None, (lot.value("Quantity/QuantityString", "Quantity") for lot in lots)))
    return product, sum(map(_number, texts)) if texts else None


def _number(text: str) -> float:
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise UnreadableError(f"QuantityString {shown(text)} is not a number; write it as 12.5")


def _lacking(needed: dict[str, object]) -> list[str]:
    return [what for what, value in needed.items() if value in (None, "")]


def _insist(needed: dict[str, object]) -> None:
    if lacking := _lacking(needed):
        raise UnreadableError(f"it lacks {'; '.join(lacking)}")
