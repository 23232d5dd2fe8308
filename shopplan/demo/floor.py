"""A simulated shop floor. It works to the published schedule and reports what it has done."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from itertools import count
from zoneinfo import ZoneInfo

from shopplan_contracts import Event, Plant, SchedulingPlan, parse_event
from shopplan_contracts.plant import Order
from shopplan_contracts.scheduling import ScheduledMaintenance
from shopplan_shared.times import absolute

ID_PREFIX = "demo-"
_LEAD_TIME = timedelta(days=2)
_SATURDAY = 5
_OPEN_HOURS = range(6, 22)


class Floor:
    def __init__(self, plant: Plant) -> None:
        assert plant.now is not None
        self.plant = plant
        self.zone = ZoneInfo(plant.timezone)
        self.now = absolute(plant.now, self.zone)  # in UTC, where adding minutes is safe
        self._numbers = count(1)
        self._regular = {order.id: order for order in plant.orders}
        self._order_numbers = count(201)
        self._done: dict[tuple[str, str], float] = {}
        self._under_way: list[ScheduledMaintenance] = []
        self._signalled: dict[str, str] = {}

    def event(self, name: str, time: datetime | None = None, **data: object) -> Event:
        return parse_event(
            {
                "specversion": "1.0",
                "id": f"{ID_PREFIX}{next(self._numbers)}",
                "source": "/shopplan/demo",
                "type": f"shopplan.{name}",
                "time": time or self.now,
                "data": {"plant": self.plant.id, **data},
            }
        )

    def work(self, schedule: SchedulingPlan, minutes: int) -> list[Event]:
        """Move the clock on. Returns the maintenance, the progress, and the order changes."""
        result = schedule.result
        # Nights and weekends pass at once.
        self.now += timedelta(minutes=minutes)
        local = self.now.astimezone(self.zone)
        while local.hour not in _OPEN_HOURS or local.weekday() >= _SATURDAY:
            local += timedelta(hours=1)
        self.now = local.astimezone(UTC)
        events = self._maintain(result.maintenance)
        for step in sorted(result.operations, key=lambda step: step.end):
            if step.start >= self.now:
                continue
            key, left = (step.order, step.operation), step.quantity or 0
            share = (self.now - step.start) / (step.end - step.start)
            self._done[key] = self._done.get(key, 0) + (left if share >= 1 else int(left * share))
            report = self.event(
                "operation.reported",
                min(step.end, self.now),
                order_id=step.order,
                operation=step.operation,
                machine=step.machine,
                quantity_done=self._done[key],
            )
            events.append(report)
        for outcome in result.orders:
            if outcome.end <= self.now:
                events.append(
                    self.event("order.closed", order_id=outcome.order, reason="completed")
                )
                events += self._reorder(outcome.order)
        return events

    def signals(self, schedule: SchedulingPlan) -> list[Event]:
        """The changes between running and idle, of the machines that are not out."""
        result = schedule.result
        out = {stop.machine for stop in result.unavailable if stop.start <= self.now < stop.end}
        out |= {job.machine for job in self._under_way}
        busy = {step.machine for step in result.operations if step.start <= self.now < step.end}
        states = {
            machine.id: "running" if machine.line or machine.id in busy else "idle"
            for machine in self.plant.machines
            if machine.id not in out
        }
        # A repeat could undo a breakdown that a visitor has reported this very moment.
        before, self._signalled = self._signalled, states
        return [
            self.event("machine.status", machine=machine, state=state)
            for machine, state in states.items()
            if state != before.get(machine)
        ]

    def _reorder(self, finished: str) -> list[Event]:
        """Customers order the same again, so the plant never runs out of work."""
        if (old := self._regular.pop(finished, None)) is None:
            return []
        due = self.now.astimezone(self.zone) + _LEAD_TIME
        if due.weekday() >= _SATURDAY:
            due += timedelta(days=2)
        name = f"SO-{next(self._order_numbers)}"
        due = due.replace(hour=18, minute=0)
        self._regular[name] = Order(id=name, product=old.product, quantity=old.quantity, due=due)
        return [self.event("order.updated", order=self._regular[name])]

    def _maintain(self, planned: Iterable[ScheduledMaintenance]) -> list[Event]:
        begun = [job for job in planned if job.start < self.now]
        jobs = self._under_way + begun
        for job in jobs:
            self._signalled.pop(job.machine, None)
        self._under_way = [job for job in jobs if job.end > self.now]
        changes = [(job.start, job.machine, "maintenance", job.end) for job in begun]
        ends = [(job.end, job.machine, "idle", None) for job in jobs if job.end <= self.now]
        return [
            self.event("machine.status", time, machine=machine, state=state, until=until)
            for time, machine, state, until in sorted([*ends, *changes], key=lambda row: row[0])
        ]
