"""Each machine's time ahead: free windows, booked work and the wear that it brings."""

import math

from shopplan_contracts.plant import Downtime
from shopplan_contracts.plant import Machine as PlantMachine
from shopplan_contracts.scheduling import Conflict
from shopplan_services.scheduling.catalog import whole_seconds
from shopplan_services.scheduling.engine.tables import NONE, Booking, Machine, Mark, Window
from shopplan_services.scheduling.problem import FARTHEST, Problem
from shopplan_services.scheduling.services import services_needed
from shopplan_shared.availability import Availability, Outage, outages
from shopplan_shared.calendars import (
    Interval,
    extra_intervals,
    merge,
    open_intervals,
    total_minutes,
)
from shopplan_shared.state import Usage
from shopplan_shared.times import DAY, seconds

_WEEK = 7 * DAY


def add_machines(problem: Problem, stretch: int) -> None:
    """Lay out every machine, `stretch` times as far ahead as the work seems to need."""
    state, shop, catalog = problem.state, problem.shop, problem.catalog
    fixed: dict[str, list[Downtime]] = {}
    for downtime in state.downtime.values():
        if downtime.minutes is None:
            fixed.setdefault(downtime.machine, []).append(downtime)
    out = outages(state)
    problem.reach = min(stretch * _likely_span(problem, out), problem.horizon + 2 * _WEEK, FARTHEST)
    # Maintenance may lie beyond the horizon that orders keep to.
    for downtime in state.downtime.values():
        problem.reach = max(problem.reach, min(seconds(downtime.end) - state.now, FARTHEST))
    on_shifts = Availability(state, state.now + problem.reach)
    always_open = Availability(state, state.now + FARTHEST)
    shared_windows: dict[object, tuple[int, int]] = {}
    workshop_bookings = _add_bookings(problem, fixed)
    for source in catalog.machines:
        key = (source.calendar, source.id if source.id in fixed or source.id in out else None)
        if key not in shared_windows:
            first = len(shop.windows)
            free = (on_shifts if source.calendar else always_open).free(source)
            shop.windows.extend(Window(start - state.now, end - state.now) for start, end in free)
            shared_windows[key] = (first, len(shop.windows))
        machine = Machine(*shared_windows[key])
        usage = state.usage.get(source.id, Usage())
        machine.family = catalog.families.get(usage.last_family or "", NONE)
        if source.work_center in catalog.squares:
            square = catalog.squares[source.work_center]
            machine.changeovers, machine.kinds_from, machine.kind_count = square
        if source.workshop:
            machine.workshop = catalog.workshops[source.workshop]
            machine.bookings_from, machine.bookings_to = workshop_bookings[source.workshop]
        _add_wear(problem, source, machine, usage, fixed.get(source.id, []), out.get(source.id))
        shop.machines.append(machine)


def _likely_span(problem: Problem, out: dict[str, Outage]) -> int:
    """Generously, how long the work will take."""
    state, shop = problem.state, problem.shop
    chain = max([step.least_work + step.work_after for step in shop.steps], default=0)
    last_date = max([step.release for step in shop.steps], default=0)
    if state.pins:
        last_date = max([last_date, *(step.pinned_start for step in shop.steps)])
    ends = [outage.end for outage in out.values()]
    ends += [seconds(downtime.end) for downtime in state.downtime.values()]
    for calendar in state.plant.calendars:
        ends += [end for _, end in extra_intervals(calendar, state.master.zone)]
    last_date = max(last_date, max(ends, default=0) - state.now)
    open_share = {
        calendar.id: 60
        * total_minutes(
            open_intervals(calendar, state.master.zone, state.now, state.now + 2 * _WEEK)
        )
        / (2 * _WEEK)
        for calendar in state.plant.calendars
    }
    longest = max(
        (
            (work + chain) / max(open_share[machine.calendar], 0.1)
            for machine, work in zip(problem.catalog.machines, problem.loads, strict=True)
            if machine.calendar
        ),
        default=0,
    )
    return last_date + math.ceil(3 * longest) + 4 * _WEEK


def _add_bookings(problem: Problem, fixed: dict[str, list[Downtime]]) -> dict[str, Interval]:
    """Add each workshop's booked work, and return where it lies in the table."""
    catalog, now, table = problem.catalog, problem.state.now, problem.shop.bookings
    found: dict[str, list[Booking]] = {workshop: [] for workshop in catalog.workshops}
    for machine in catalog.machines:
        for downtime in fixed.get(machine.id, ()):
            if machine.workshop and downtime.kind == "booked" and downtime.family:
                family = catalog.families.get(downtime.family, len(catalog.families))
                span = (seconds(downtime.start) - now, seconds(downtime.end) - now)
                found[machine.workshop].append(Booking(*span, family))
    places = {}
    for workshop, bookings in found.items():
        places[workshop] = (len(table), len(table) + len(bookings))
        table.extend(sorted(bookings, key=lambda booking: booking.start))
    return places


def _add_wear(
    problem: Problem,
    source: PlantMachine,
    machine: Machine,
    usage: Usage,
    fixed: list[Downtime],
    outage: Outage | None,
) -> None:
    rule, shop, now = source.service_rule, problem.shop, problem.state.now
    if rule is None:
        return
    number = problem.catalog.machine_numbers[source.id]
    machine.wear_limit = problem.catalog.wear_limits[number]
    machine.wear = usage.jobs if rule.after_jobs else whole_seconds(usage.minutes)
    machine.service = max(1, whole_seconds(rule.minutes))
    machine.service_pausable = int(machine.service > problem.catalog.longest_stretch[number])
    resets = [Mark(0, outage.end - now, NONE)] if outage and outage.kind == "maintenance" else []
    runs: dict[str | None, list[Interval]] = {}
    for downtime in fixed:
        span = (max(0, seconds(downtime.start) - now), seconds(downtime.end) - now)
        if downtime.kind == "maintenance":
            resets.append(Mark(*span, NONE))
        else:
            runs.setdefault(downtime.family, []).append(span)
    booked = [
        Mark(start, end, 1 if rule.after_jobs else end - start)
        for spans in runs.values()
        for start, end in merge(spans)
    ]
    marks = sorted(resets + booked, key=lambda mark: (mark.start, mark.wear))
    if services_needed(shop.windows, machine, marks, 0) is None:
        problem.impossible.append(
            f"booked work on machine {source.id} passes its service limit, with no room for a "
            "service; move the booked work or change the service rule"
        )
    elif services_needed(shop.windows, machine, marks, machine.wear) is None:
        reason = (
            f"booked work takes machine {source.id} past its service limit before a service fits"
        )
        problem.conflicts.append(Conflict(machine=source.id, reason=reason))
        marks = sorted(resets, key=lambda mark: mark.start)
    machine.marks_from = len(shop.marks)
    shop.marks.extend(marks)
    machine.marks_to = len(shop.marks)
