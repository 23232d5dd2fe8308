"""What a line faces now: the machines that can work, and the orders that it has to make."""

import math
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from fractions import Fraction
from typing import NamedTuple

from shopplan_contracts.balancing import Line
from shopplan_contracts.plant import Downtime
from shopplan_shared.availability import outages
from shopplan_shared.calendars import open_intervals
from shopplan_shared.demand import Lot, open_lots
from shopplan_shared.state import PlantState
from shopplan_shared.times import seconds


class Slot(NamedTuple):
    """A station that can work."""

    number: int
    machine: str | None


@dataclass(frozen=True)
class LineNow:
    line: Line
    machines: tuple[str, ...]
    """From the head of the line, as the plant lists them."""
    machines_out: tuple[str, ...]
    mix: tuple[tuple[str, Fraction], ...] = ()
    """Shares of the units, if products differ in their times."""
    units: Fraction | None = None
    takt: Fraction | None = None
    warnings: tuple[str, ...] = ()

    @property
    def station_count(self) -> int | None:
        """How many stations can work, if the line has stations."""
        wanted = self.line.station_count or len(self.machines)
        if not wanted:
            return None
        # Machines beyond `station_count` stand by; stations beyond the machines have no name.
        return min(wanted, max(wanted, len(self.machines)) - len(self.machines_out))

    @property
    def cycle_limit(self) -> Fraction | None:
        given = self.line.cycle_seconds
        if self.line.best_within:
            given = self.line.best_within.max_cycle_seconds
        return min(filter(None, (as_written(given or 0), self.takt)), default=None)

    def slots(self, count: int) -> list[Slot]:
        """The first `count` stations that can work."""
        named = [Slot(n, m) for n, m in enumerate(self.machines, 1) if m not in self.machines_out]
        unnamed = (Slot(len(self.machines) + 1 + n, None) for n in range(count - len(named)))
        return [*named[:count], *unnamed]


def lines_now(state: PlantState) -> tuple[LineNow, ...]:
    out = set(outages(state))
    out.update(
        stop.machine
        for stop in station_downtime(state)
        if seconds(stop.start) <= state.now < seconds(stop.end)
    )
    lots: dict[str, list[Lot]] = defaultdict(list)
    if any(map(follows_orders, state.plant.lines)):
        for lot in open_lots(state):
            lots[lot.product.id].append(lot)
    return tuple(_line_now(state, line, out, lots) for line in state.plant.lines)


def station_downtime(state: PlantState) -> list[Downtime]:
    """Downtime with fixed times on machines that are stations."""
    return [
        stop
        for stop in state.downtime.values()
        if stop.minutes is None and state.master.machines[stop.machine].line is not None
    ]


def follows_orders(line: Line) -> bool:
    return line.cycle_from_demand is not None or _is_mixed(line)


def midnight(state: PlantState, days: int) -> int:
    """The start of the day that is `days` after today. Whole days keep the takt still."""
    zone = state.master.zone
    day = datetime.fromtimestamp(state.now, zone).date() + timedelta(days=days)
    return int(datetime.combine(day, time(), zone).timestamp())


def as_written(value: float) -> Fraction:
    """The decimal that the user wrote, so that 0.1 + 0.2 is 0.3."""
    return Fraction(int(value)) if value == int(value) else Fraction(repr(value))


def _is_mixed(line: Line) -> bool:
    return any(task.seconds_by_product for task in line.tasks)


def _line_now(state: PlantState, line: Line, out: set[str], lots: dict[str, list[Lot]]) -> LineNow:
    own = [machine for machine in state.plant.machines if machine.line == line.id]
    machines = tuple(machine.id for machine in own)
    machines_out = tuple(machine for machine in machines if machine in out)
    if not follows_orders(line):
        return LineNow(line, machines, machines_out)

    rule = line.cycle_from_demand
    days = (rule and rule.days) or math.ceil(state.plant.settings.capacity.horizon_days)
    start, end = midnight(state, 0), midnight(state, days)
    timed = (product for task in line.tasks for product in task.seconds_by_product)
    products = sorted({*filter(None, [line.product]), *line.products, *timed})
    ordered = {product: _units_due(lots.get(product, []), end) for product in products}
    units = sum(ordered.values(), Fraction())
    warnings = []
    mix: tuple[tuple[str, Fraction], ...] = ()
    if _is_mixed(line):
        equal = Fraction(1, len(products))
        mix = tuple((name, ordered[name] / units if units else equal) for name in products)
        if not units:
            warnings.append(f"line {line.id} has no open orders, so its products count equally")
    if rule is None:
        return LineNow(line, machines, machines_out, mix, warnings=tuple(warnings))

    name = rule.calendar or (own[0].calendar if own else None)
    calendar = next((c for c in state.plant.calendars if c.id == name), None)
    shifts = open_intervals(calendar, state.master.zone, start, end)
    takt, lack = None, None
    if not shifts:
        lack = f"calendar {name} has no shift within {days} day(s); raise `days`"
    elif not units:
        lack = f"no open order for {', '.join(products)} is due within {days} day(s)"
    else:
        takt = sum(closes - opens for opens, closes in shifts) * rule.parallel_lines / units
    if lack:
        warnings.append(f"line {line.id} gets no cycle from demand: {lack}")
    return LineNow(line, machines, machines_out, mix, units, takt, tuple(warnings))


def _units_due(lots: list[Lot], end: int) -> Fraction:
    due = (lot for lot in lots if lot.order.due is None or seconds(lot.order.due) <= end)
    return as_written(round(math.fsum(lot.open_quantity for lot in due), 9))
