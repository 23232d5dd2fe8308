"""What the checker needs to know about a line, worked out afresh from the plant."""

import math
from datetime import datetime, timedelta

from shopplan_contracts.balancing import Line
from shopplan_shared.availability import outages
from shopplan_shared.calendars import open_intervals, total_minutes
from shopplan_shared.demand import open_lots
from shopplan_shared.state import PlantState
from shopplan_shared.times import seconds


class Facts:
    def __init__(self, state: PlantState, line: Line) -> None:
        self.line = line
        self.own = [machine.id for machine in state.plant.machines if machine.line == line.id]
        self.out = _machines_out(state).intersection(self.own)
        self.working = [machine for machine in self.own if machine not in self.out]
        self.mix: dict[str, float] = {}
        self.units: float | None = None
        self.takt: float | None = None
        if line.cycle_from_demand or any(task.seconds_by_product for task in line.tasks):
            self._read_orders(state)
        self.times = {
            task.id: math.fsum(
                share * task.seconds_by_product.get(product, task.seconds)
                for product, share in self.mix.items()
            )
            if task.seconds_by_product
            else task.seconds
            for task in line.tasks
        }

    @property
    def available(self) -> int | None:
        if self.line.station_count is None:
            return len(self.working) if self.own else None
        unnamed = max(0, self.line.station_count - len(self.own))
        return min(self.line.station_count, len(self.working) + unnamed)

    @property
    def goal(self) -> str:
        if self.line.best_within:
            return "efficiency"
        return "stations" if self.available is None else "cycle"

    @property
    def longest_cycle(self) -> float:
        within = self.line.best_within
        given = within.max_cycle_seconds if within else self.line.cycle_seconds
        return min(given or math.inf, self.takt or math.inf)

    def _read_orders(self, state: PlantState) -> None:
        line, rule, zone = self.line, self.line.cycle_from_demand, state.master.zone
        days = rule.days if rule and rule.days else state.plant.settings.capacity.horizon_days
        today = datetime.fromtimestamp(state.now, zone)
        today = today.replace(hour=0, minute=0, second=0, fold=0)
        start, end = (int((today + timedelta(n)).timestamp()) for n in (0, math.ceil(days)))
        timed = [product for task in line.tasks for product in task.seconds_by_product]
        names = [*timed, *line.products, *([line.product] if line.product else [])]
        ordered = dict.fromkeys(names, 0.0)
        for lot in open_lots(state):
            if lot.product.id in ordered and not (lot.order.due and seconds(lot.order.due) > end):
                ordered[lot.product.id] += lot.open_quantity
        ordered = {name: round(units, 9) for name, units in ordered.items()}
        total = math.fsum(ordered.values())
        if timed:
            self.mix = {
                name: n / total if total else 1 / len(ordered) for name, n in ordered.items()
            }
        if rule is None:
            return
        self.units = total
        calendars = {calendar.id: calendar for calendar in state.plant.calendars}
        name = rule.calendar or (state.master.machines[self.own[0]].calendar if self.own else None)
        if total:
            shifts = open_intervals(calendars[name] if name else None, zone, start, end)
            self.takt = 60 * total_minutes(shifts) * rule.parallel_lines / total or None


def _machines_out(state: PlantState) -> set[str]:
    stopped = {
        stop.machine
        for stop in state.downtime.values()
        if stop.minutes is None and seconds(stop.start) <= state.now < seconds(stop.end)
    }
    return stopped | set(outages(state))
