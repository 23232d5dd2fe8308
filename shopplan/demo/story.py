"""What happens to the demo plant, one incident after another, for as long as is wanted."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from itertools import count

from shopplan.demo.floor import Floor
from shopplan_contracts import Event, Kind

_MACHINES = ("Lathe-1", "Mill-1", "Lathe-2", "Mill-turn")
_STATIONS = ("Station-3", "Station-1", "Station-5")
_RUSH_ORDERS = (("flange", 30), ("shaft", 20), ("valve-body", 25), ("sleeve", 30))
_RUSH_HOURS = 5
_REPAIR_HOURS = 6

# The plans whose inputs an incident changes. A cell design outlasts a breakdown.
_AFTER_MACHINE: tuple[Kind, ...] = ("scheduling", "capacity", "allocation")
_AFTER_STATION: tuple[Kind, ...] = ("balancing", "scheduling", "capacity")
_AFTER_ORDER: tuple[Kind, ...] = ("scheduling", "capacity", "allocation", "cells")


@dataclass(frozen=True)
class Incident:
    label: str
    text: str
    event: Event
    kinds: tuple[Kind, ...]


def incidents(floor: Floor) -> Iterator[Incident]:
    """Each happens at the floor's time when it is drawn."""
    for turn in count():
        machine, station = _MACHINES[turn % len(_MACHINES)], _STATIONS[turn % len(_STATIONS)]
        back = floor.now + timedelta(hours=_REPAIR_HOURS)
        down = floor.event("machine.status", machine=machine, state="down", until=back)
        text = f"{machine} is down, expected back at {back.astimezone(floor.zone):%H:%M}"
        yield Incident("Breakdown", text, down, _AFTER_MACHINE)

        down = floor.event("machine.status", machine=station, state="down")
        yield Incident("Breakdown", f"{station} of the assembly line is down", down, _AFTER_STATION)

        product, quantity = _RUSH_ORDERS[turn % len(_RUSH_ORDERS)]
        name, due = f"RUSH-{turn + 1}", floor.now + timedelta(hours=_RUSH_HOURS)
        order = {"id": name, "product": product, "quantity": quantity, "due": due, "weight": 3}
        text = f"{name} for {quantity} x {product}, due at {due.astimezone(floor.zone):%H:%M}"
        yield Incident("New order", text, floor.event("order.updated", order=order), _AFTER_ORDER)

        up = floor.event("machine.status", machine=machine, state="idle")
        yield Incident("Repair", f"{machine} is back early", up, _AFTER_MACHINE)

        up = floor.event("machine.status", machine=station, state="running")
        yield Incident("Repair", f"{station} is back", up, _AFTER_STATION)
