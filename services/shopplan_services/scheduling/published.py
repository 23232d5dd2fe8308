"""The plan in force, and what has changed since it was made."""

import hashlib
from dataclasses import dataclass, field

from shopplan_contracts.plans import Plan
from shopplan_contracts.scheduling import ScheduledOperation, SchedulingResult, Unavailable
from shopplan_services.scheduling.catalog import Catalog
from shopplan_shared.availability import movable_maintenance, outages
from shopplan_shared.calendars import Interval, merge, subtract
from shopplan_shared.demand import lots_by_order, stock_used
from shopplan_shared.state import PlantState
from shopplan_shared.times import local, seconds


@dataclass(slots=True)
class Placement:
    """In seconds from now."""

    machine: int
    start: int
    end: int
    operation: ScheduledOperation


@dataclass
class Published:
    result: SchedulingResult = field(default_factory=SchedulingResult)
    jobs: dict[str, int] = field(default_factory=dict)
    """When each maintenance job was to start."""
    services: list[tuple[int, int]] = field(default_factory=list)
    """Machine and end."""
    rejected: set[str] = field(default_factory=set)
    lost_time: dict[int, list[Interval]] = field(default_factory=dict)
    """Time that machines had then and have no longer."""
    freed: set[int] = field(default_factory=set)
    """Machines that have gained time."""
    same_basis: bool = False
    """Whether the orders, progress and rules are the ones that it was made for."""

    @property
    def operations(self) -> tuple[ScheduledOperation, ...]:
        return self.result.operations

    def is_displaced(self, placement: Placement) -> bool:
        lost = self.lost_time.get(placement.machine, ())
        return any(start < placement.end and placement.start < end for start, end in lost)


def read_published(
    state: PlantState,
    plan: Plan[SchedulingResult] | None,
    basis: str,
    unavailable: list[Unavailable],
) -> Published:
    published = Published()
    if plan is None:
        return published
    numbers, now = state.master.derived(Catalog).machine_numbers, state.now
    published.result = result = plan.result
    for work in result.maintenance:
        if work.downtime is not None:
            published.jobs[work.downtime] = seconds(work.start) - now
        elif work.machine in numbers:
            published.services.append((numbers[work.machine], seconds(work.end) - now))
    published.rejected = {rejection.order for rejection in result.rejected}
    published.same_basis = result.basis == basis
    before, after = _blocks(list(result.unavailable), now), _blocks(unavailable, now)
    for name in sorted((before.keys() | after.keys()) & numbers.keys()):
        if lost := subtract(after.get(name, []), before.get(name, [])):
            published.lost_time[numbers[name]] = lost
        if subtract(before.get(name, []), after.get(name, [])):
            published.freed.add(numbers[name])
    return published


def unplanned_orders(state: PlantState, plan: SchedulingResult) -> list[str]:
    """Those that have come since the plan was made."""
    known = {
        row.order for rows in (plan.operations, plan.rejected, plan.from_stock) for row in rows
    }
    known.update(state.progress)
    unknown = [name for name in state.orders if name not in known]
    if not unknown:
        return []
    # A kit is known only by its components.
    lots = lots_by_order(state)
    return [name for name in unknown if known.isdisjoint(lot.id for lot in lots[name])]


def unavailable_periods(state: PlantState) -> list[Unavailable]:
    zone = state.master.zone
    periods = [
        (machine, state.now, outage.end, outage.kind) for machine, outage in outages(state).items()
    ]
    return [
        Unavailable(machine=machine, start=local(start, zone), end=local(end, zone), kind=kind)
        for machine, start, end, kind in periods
    ] + [
        Unavailable(
            machine=downtime.machine,
            start=local(seconds(downtime.start), zone),
            end=local(seconds(downtime.end), zone),
            kind=downtime.kind,
        )
        for downtime in state.downtime.values()
        if downtime.minutes is None
    ]


def basis_of(state: PlantState) -> str:
    """A digest of all that a schedule depends on, but for the time and lost machine time."""
    digest = hashlib.blake2b(state.master.derived(Catalog).digest.encode(), digest_size=12)
    parts = [*state.orders.values(), *state.pins.values(), *movable_maintenance(state)]
    # These do more than take time away: they hold a workshop, or add or remove wear.
    machines = state.master.machines
    parts += [
        downtime
        for downtime in state.downtime.values()
        if machines[downtime.machine].service_rule
        or (machines[downtime.machine].workshop and downtime.family)
    ]
    lines = [part.model_dump_json() for part in parts]
    lines += [
        f"{name} is serviced"
        for name, outage in outages(state).items()
        if outage.kind == "maintenance" and machines[name].service_rule
    ]
    lines += [
        repr((lot, operation, report.machine, float(report.quantity_done)))
        for lot, reports in state.progress.items()
        for operation, report in reports.items()
    ]
    lines += [repr((lot, float(units))) for lot, units in stock_used(state).items()]
    digest.update("\n".join(sorted(lines)).encode())
    return digest.hexdigest()


def _blocks(periods: list[Unavailable], now: int) -> dict[str, list[Interval]]:
    spans: dict[str, list[Interval]] = {}
    for period in periods:
        span = (max(0, seconds(period.start) - now), seconds(period.end) - now)
        spans.setdefault(period.machine, []).append(span)
    return {machine: merge(found) for machine, found in spans.items()}
