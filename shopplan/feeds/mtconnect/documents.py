"""An agent's XML: observations in Streams documents, and data items in Devices documents."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from shopplan.feeds import tally
from shopplan.feeds.facts import Datum, Message, Role, Sighting, UnreadableError
from shopplan.feeds.feed import Feed
from shopplan.feeds.mtconnect.device import UNAVAILABLE
from shopplan.feeds.times import TimeReader
from shopplan.feeds.vocabularies import word
from shopplan.feeds.xml_tree import Node
from shopplan_contracts.faults import shown

_ROLES: dict[str, Role] = {
    "availability": "availability",
    "execution": "execution",
    "emergencystop": "emergency_stop",
    "functionalmode": "functional_mode",
}


class Item(NamedTuple):
    id: str
    name: str
    role: Role | None


class Described(NamedTuple):
    name: str
    uuid: str
    items: dict[str, Item]
    """By every key that an adapter may use."""


def describe(root: Node, devices: dict[str, Described]) -> None:
    """Add what a Devices or Streams document tells of each device, by its name."""
    for device in root.find("Device", "DeviceStream"):
        name, uuid = (device.attributes.get(field, "") for field in ("name", "uuid"))
        items = devices.setdefault(name, Described(name, uuid, {})).items
        for node in device.find("DataItem"):
            fields = node.attributes
            is_condition = fields.get("category") == "CONDITION"
            role = "condition" if is_condition else _ROLES.get(word(fields.get("type")))
            item = _item(fields.get("id"), node, role)
            items |= dict.fromkeys(filter(None, (item.id, item.name, node.value("Source"))), item)
        for _, item in _observed(device):
            items |= dict.fromkeys((item.id, item.name), item)


def _item(identity: str | None, node: Node, role: Role | None) -> Item:
    name = node.attributes.get("name")
    return Item(identity or name or node.name, name or identity or node.name, role)


def _observed(device: Node) -> Iterator[tuple[Node, Item]]:
    for group in device.find("Samples", "Events", "Condition"):
        for node in group.children:
            role = "condition" if group.name == "Condition" else _ROLES.get(node.name.lower())
            yield node, _item(node.attributes.get("dataItemId"), node, role)


def expect_streams(root: Node) -> None:
    if root.name == "MTConnectError":
        errors = (f"{e.attributes.get('errorCode', '')} {e.text}" for e in root.find("Error"))
        raise UnreadableError(f"the agent reports an error: {shown(next(errors, ''))}")
    if root.name != "MTConnectStreams":
        raise UnreadableError(f"it is {shown(root.name)}, and MTConnectStreams was expected")


def observations(root: Node, feed: Feed, locate: Callable[[Node], Message]) -> list[Datum]:
    """Those that bear on a machine's state, in the order of their sequence numbers."""
    times = TimeReader(feed.mapping.timezone or "UTC")
    found: list[tuple[int, Datum]] = []
    # The agent describes itself as one more device.
    for device in (d for d in root.find("DeviceStream") if d.attributes.get("name") != "Agent"):
        name, uuid = (device.attributes.get(field, "") for field in ("name", "uuid"))
        for node, (item, item_name, role) in _observed(device):
            feed.tally.counts[tally.READ] += 1
            if role is None:
                continue
            fields, message = node.attributes, locate(node)
            if (machine := feed.machine(name or uuid, message.origin, uuid)) is None:
                continue
            try:
                stamp = fields.get("timestamp")
                seen = Sighting(message, times.read(stamp) if stamp else None)
            except UnreadableError as error:
                feed.refuse(message, f"timestamp: {error}")
                continue
            datum = Datum(seen, machine, item, item_name, role, node.text.upper() or UNAVAILABLE)
            if role == "condition":
                datum.value, datum.text = node.name.upper(), node.text
                datum.code = fields.get("nativeCode", "")
                datum.condition_id = fields.get("conditionId", "")
            found.append((whole_number(fields.get("sequence")) or 0, datum))
    return [datum for _, datum in sorted(found, key=lambda pair: pair[0])]


def whole_number(text: str | None) -> int | None:
    return int(text) if text and text.isdecimal() and len(text) <= 20 else None


def settle_by_time(data: list[Datum]) -> list[Datum]:
    """An adapter sends one moment's news item by item, and no state lies between them."""
    for own in _by_machine(data):
        for datum, following in pairwise(own):
            datum.settled = not datum.seen.stated or datum.seen.stated != following.seen.stated
    return data


def settle_as_snapshot(data: list[Datum]) -> list[Datum]:
    for own in _by_machine(data):
        for datum in own:
            datum.settled = datum is own[-1]
            datum.seen.message = replace(datum.seen.message, retained=True)
    return data


def _by_machine(data: list[Datum]) -> list[list[Datum]]:
    machines: dict[str, list[Datum]] = {}
    for datum in data:
        machines.setdefault(datum.machine, []).append(datum)
    return list(machines.values())
