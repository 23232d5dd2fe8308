"""Numbered events for an invented plant, and what they must add up to.

Nothing here comes from shopplan. No event has a time, so none can be ignored as outdated, and each
leaves a mark that no later event covers:

- Reports on one operation go round three machines, and add a job and a random amount of work to
  the machine's count towards its service. One that is lost, repeated or out of order changes these
  counts, or the number of reports that the state has taken in.
- A short order is opened, reported on and closed. Its report counts only if it was opened.
- A spare machine reports one state and then `unknown`, which keeps that state and marks it stale.
- Each downtime has an id of its own.
"""

import random
from collections.abc import Iterable, Iterator
from itertools import count, cycle
from typing import Any

Event = dict[str, Any]
COUNT = ("count", "reports and orders")

_MILLS = ("mill-1", "mill-2", "mill-3")
_LONG_ORDERS = ("long-1", "long-2", "long-3")
_MINUTES_PER_UNIT = 1 / 1024  # sums of these are exact
_EVENTS_PER_SPARE = 60


def topic_of(event: Event) -> str:
    subject = event["type"].split(".")[1]
    names = {"plant": "master-data", "order": "orders", "operation": "orders"}
    return f"shopplan.{names.get(subject, 'machine-status')}"


class History:
    """Endless. The first event loads the plant, with spare machines for about `length` events."""

    def __init__(self, plant: str, seed: int, length: int) -> None:
        self.plant = plant
        self._rng = random.Random(f"{plant} {seed}")
        self._numbers = count()
        self._spares = [f"spare-{n}" for n in range(1 + length // _EVENTS_PER_SPARE)]
        self._reports = [self._reporting(order) for order in _LONG_ORDERS]
        self._others = [self._short_orders(), self._machine_news()]
        self._loaded = False

    def next_event(self) -> Event:
        if not self._loaded:
            self._loaded = True
            return self._event("plant.loaded", definition=self._definition())
        if self._rng.random() < 0.15:
            return next(self._rng.choices(self._others, (3, 1))[0], None) or self.next_report()
        return self.next_report()

    def next_report(self) -> Event:
        return next(self._rng.choice(self._reports))

    def _reporting(self, order: str) -> Iterator[Event]:
        total = 0
        for machine in cycle(_MILLS):
            total += self._rng.randint(1, 9)
            fields = {"order_id": order, "operation": "mill", "machine": machine}
            yield self._event("operation.reported", **fields, quantity_done=total)

    def _short_orders(self) -> Iterator[Event]:
        for number in count():
            order = {"id": f"short-{number}", "product": "part", "quantity": 5000 + number}
            yield self._event("order.updated", order=order)
            yield next(self._reporting(order["id"]))
            yield self._event("order.closed", order_id=order["id"], reason="completed")

    def _machine_news(self) -> Iterator[Event]:
        for spare in self._spares:
            state = self._rng.choice(("running", "setup", "down"))
            yield self._event("machine.status", machine=spare, state=state)
            yield self._event("machine.status", machine=spare, state="unknown")
            if self._rng.random() < 0.2:
                times = {"start": "2026-03-03T06:00", "end": "2026-03-03T08:00"}
                period = {"id": f"on-{spare}", "machine": spare, "kind": "booked", **times}
                yield self._event("downtime.updated", downtime=period)

    def _definition(self) -> dict[str, Any]:
        option = {"work_center": "milling", "minutes_per_unit": _MINUTES_PER_UNIT}
        operations = [{"id": "mill", "type": "milling", "options": [option]}]
        tasks = [{"id": "fit", "seconds": 30}, {"id": "pack", "seconds": 40, "after": ["fit"]}]
        return {
            "id": self.plant,
            "now": "2026-03-02T06:00",
            "machines": [
                *({"id": name, "work_center": "milling"} for name in _MILLS),
                *({"id": name, "work_center": "spares"} for name in self._spares),
            ],
            "products": [{"id": "part", "routings": [{"id": "main", "operations": operations}]}],
            "orders": [{"id": name, "product": "part", "quantity": 10**6} for name in _LONG_ORDERS],
            "lines": [{"id": "packing", "cycle_seconds": 60, "tasks": tasks}],
        }

    def _event(self, kind: str, **data: object) -> Event:
        envelope = {"specversion": "1.0", "source": "faults", "id": str(next(self._numbers))}
        return {**envelope, "type": f"shopplan.{kind}", "data": {"plant": self.plant, **data}}


def plain_fold(events: Iterable[Event]) -> dict[tuple[str, str], object]:
    """The facts that one plant's events, each taken once and in order, must leave."""
    facts: dict[tuple[str, str], Any] = {COUNT: 0}
    for event in events:
        data = event["data"]
        match event["type"].removeprefix("shopplan."):
            case "plant.loaded":
                facts |= {("order", o["id"]): o["quantity"] for o in data["definition"]["orders"]}
                facts[COUNT] += len(data["definition"]["orders"])
            case "order.updated":
                facts["order", data["order"]["id"]] = data["order"]["quantity"]
                facts[COUNT] += 1
            case "order.closed":
                del facts["order", data["order_id"]], facts["progress", data["order_id"]]
            case "operation.reported":
                machine, total = data["machine"], data["quantity_done"]
                _, before = facts.get(("progress", data["order_id"]), (None, 0))
                jobs, minutes = facts.get(("work", machine), (0, 0))
                facts["work", machine] = jobs + 1, minutes + (total - before) * _MINUTES_PER_UNIT
                facts["progress", data["order_id"]] = machine, total
                facts[COUNT] += 1
            case "machine.status" if data["state"] == "unknown":
                facts["state", data["machine"]] = facts["state", data["machine"]][0], "stale"
            case "machine.status":
                facts["state", data["machine"]] = data["state"], "fresh"
            case "downtime.updated":
                facts["downtime", data["downtime"]["id"]] = data["downtime"]["machine"]
    return facts
