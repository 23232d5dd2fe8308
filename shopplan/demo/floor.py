"""A simulated shop floor. It works to the published schedule and reports what it has done."""

from datetime import datetime, timedelta
from itertools import count
from zoneinfo import ZoneInfo

from shopplan_contracts import Event, Plant, SchedulingPlan, parse_event
from shopplan_shared.times import absolute


class Floor:
    def __init__(self, plant: Plant) -> None:
        assert plant.now is not None
        self.plant = plant
        self.zone = ZoneInfo(plant.timezone)
        self.now = absolute(plant.now, self.zone)  # in UTC, where adding minutes is safe
        self._numbers = count(1)
        self._done: dict[tuple[str, str], float] = {}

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
        """Move the clock on. Returns the services done, the progress, and the orders finished."""
        self.now += timedelta(minutes=minutes)
        result = schedule.result
        events = [
            self.event("machine.status", time, machine=job.machine, state=state)
            for job in result.maintenance
            if job.end <= self.now
            for time, state in ((job.start, "maintenance"), (job.end, "idle"))
        ]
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
