"""A simulated shop floor. It works to the published schedule and reports what it has done."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import count
from zoneinfo import ZoneInfo

from shopplan_contracts import Event, Plant, SchedulingPlan, parse_event
from shopplan_contracts.scheduling import ScheduledMaintenance
from shopplan_shared.times import absolute


class Floor:
    def __init__(self, plant: Plant) -> None:
        assert plant.now is not None
        self.plant = plant
        self.zone = ZoneInfo(plant.timezone)
        self.now = absolute(plant.now, self.zone)  # in UTC, where adding minutes is safe
        self._numbers = count(1)
        self._done: dict[tuple[str, str], float] = {}
        self._under_way: list[ScheduledMaintenance] = []

    def event(self, name: str, time: datetime | None = None, **data: object) -> Event:
        return parse_event(
            {
                "specversion": "1.0",
                "id": f"demo-{next(self._numbers)}",
                "source": "/shopplan/demo",
                "type": f"shopplan.{name}",
                "time": time or self.now,
                "data": {"plant": self.plant.id, **data},
            }
        )

    def work(self, schedule: SchedulingPlan, minutes: int) -> list[Event]:
        """Move the clock on. Returns the maintenance, the progress, and the orders finished."""
        self.now += timedelta(minutes=minutes)
        result = schedule.result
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
        return events + [
            self.event("order.closed", order_id=outcome.order, reason="completed")
            for outcome in result.orders
            if outcome.end <= self.now
        ]

    def _maintain(self, planned: Iterable[ScheduledMaintenance]) -> list[Event]:
        begun = [job for job in planned if job.start < self.now]
        jobs = self._under_way + begun
        self._under_way = [job for job in jobs if job.end > self.now]
        changes = [(job.start, job.machine, "maintenance", job.end) for job in begun]
        ends = [(job.end, job.machine, "idle", None) for job in jobs if job.end <= self.now]
        return [
            self.event("machine.status", time, machine=machine, state=state, until=until)
            for time, machine, state, until in sorted([*ends, *changes], key=lambda row: row[0])
        ]
