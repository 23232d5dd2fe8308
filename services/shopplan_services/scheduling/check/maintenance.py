"""Maintenance jobs, services, and the count that a service rule limits."""

from math import ceil
from operator import itemgetter

from shopplan_contracts.plant import Downtime, Machine, ServiceRule
from shopplan_services.scheduling.check.review import SLACK, Review, Upkeep, Work, minutes
from shopplan_shared.availability import Availability, movable_maintenance
from shopplan_shared.calendars import longest_open_minutes, merge, subtract
from shopplan_shared.times import seconds

_Step = tuple[float, float | None, Work | None]
"""A moment, what it adds to the count (None sets it to zero), and the operation if it is one."""


def check_maintenance(review: Review) -> None:
    _check_upkeep(review)
    downtime: dict[str, list[Downtime]] = {}
    for period in review.state.downtime.values():
        if period.minutes is None:
            downtime.setdefault(period.machine, []).append(period)
    for machine in review.state.plant.machines:
        if machine.service_rule:
            _check_count(review, machine, machine.service_rule, downtime.get(machine.id, []))


def _check_upkeep(review: Review) -> None:
    master = review.state.master
    jobs = {job.id: job for job in movable_maintenance(review.state)}
    # Slots with an id go first, so that a service is never taken for one of their jobs.
    for slot in sorted(review.upkeep, key=lambda slot: slot.entry.downtime is None):
        machine, name = master.machines[slot.machine], slot.entry.downtime
        job = _unnamed_job(slot, jobs) if name is None else jobs.get(name)
        if job is None:
            if name is not None:
                review.fault(slot, "is listed twice, or is no maintenance job still to place")
            elif machine.service_rule:
                _check_length(review, slot, machine, machine.service_rule.minutes)
            else:
                review.fault(slot, "is on a machine that has no service rule")
            continue
        del jobs[job.id]
        if job.machine != slot.machine:
            review.fault(slot, f"belongs on {job.machine!r}")
        if not _in_window(slot, job):
            window = f"{review.when(seconds(job.start))} to {review.when(seconds(job.end))}"
            review.fault(slot, f"lies outside its window, {window}")
        _check_length(review, slot, machine, job.minutes or 0)
    excused = {conflict.downtime for conflict in review.plan.result.conflicts}
    for job in jobs.values():
        title = f"maintenance {job.id!r} on {job.machine!r}"
        if job.id not in excused:
            review.faults.append(f"{title} is neither placed nor listed under conflicts")
        elif (start := _idle_start(review, job)) is not None:
            review.faults.append(f"{title} is left out although it fits at {review.when(start)}")


def _unnamed_job(slot: Upkeep, jobs: dict[str, Downtime]) -> Downtime | None:
    """The job that a slot must be, in a plan that gives no ids. It also serves as a service."""
    fitting = (
        job
        for job in jobs.values()
        if job.machine == slot.machine
        and _in_window(slot, job)
        and abs(slot.worked - _whole_seconds(job.minutes or 0)) <= SLACK
    )
    return min(fitting, key=lambda job: job.end, default=None)


def _in_window(slot: Upkeep, job: Downtime) -> bool:
    return job.start.timestamp() - SLACK <= slot.start and slot.end <= job.end.timestamp() + SLACK


def _whole_seconds(length_minutes: float) -> int:
    return ceil(length_minutes * 60 - 1e-6)


def _check_length(review: Review, slot: Upkeep, machine: Machine, length_minutes: float) -> None:
    needed = _whole_seconds(length_minutes)
    if abs(slot.worked - needed) > SLACK:
        review.fault(slot, f"has {minutes(slot.worked)} of free time but takes {minutes(needed)}")
    calendar = review.state.master.calendar_of(machine)
    if slot.paused and length_minutes <= longest_open_minutes(calendar):
        review.fault(slot, "stops for closed time or downtime but must be unbroken")


def _idle_start(review: Review, job: Downtime) -> int | None:
    """Where the job could go with nothing else moved."""
    machine = review.state.master.machines[job.machine]
    taken = [(int(slot.start), ceil(slot.end) + 1) for slot in review.by_machine[job.machine]]
    free = Availability(review.state, int(job.end.timestamp())).free(machine)
    idle = subtract(free, [(0, seconds(job.start)), *taken])
    needed = _whole_seconds(job.minutes or 0)
    return next((start for start, end in idle if end - start >= needed), None)


def _check_count(
    review: Review, machine: Machine, rule: ServiceRule, downtime: list[Downtime]
) -> None:
    state, by_jobs = review.state, rule.after_jobs is not None
    usage, outage = state.usage.get(machine.id), review.outages.get(machine.id)
    reported = 0.0 if usage is None else usage.jobs if by_jobs else usage.minutes * 60
    limit = rule.after_jobs or (rule.after_minutes or 0) * 60 + SLACK

    # Steps at one moment keep this order: resets first, then the plan's slots, then booked work.
    resets: list[_Step] = [
        (max(state.now, seconds(period.start)), None, None)
        for period in downtime
        if period.kind == "maintenance"
    ]
    if outage and outage.kind == "maintenance":
        resets.append((state.now, None, None))
    planned: list[_Step] = [
        (slot.start, float(not slot.stays) if by_jobs else slot.wear, slot)
        if isinstance(slot, Work)
        else (slot.start, None, None)
        for slot in review.by_machine[machine.id]
    ]
    booked: list[_Step] = [
        (start, 1 if by_jobs else end - start, None)
        for start, end in _booked_runs(downtime, state.now)
    ]
    booked_ids = {period.id for period in downtime if period.kind == "booked"}
    in_conflict = any(
        c.machine == machine.id and c.order is None and c.downtime in (None, *booked_ids)
        for c in review.plan.result.conflicts
    )
    if in_conflict and reported and _breaches(resets + booked, reported, limit):
        booked = []
    for moment, count, work in _breaches(resets + planned + booked, reported, limit):
        culprit = f"booked work on {machine.id!r} at {review.when(moment)}"
        reached = f"{count:g} jobs" if by_jobs else minutes(count)
        review.faults.append(
            f"{review.describe(work) if work else culprit} brings the machine to {reached} "
            f"without a service; the limit is {rule.after_jobs or rule.after_minutes:g}"
        )


def _booked_runs(downtime: list[Downtime], now: int) -> list[tuple[int, int]]:
    by_family: dict[str | None, list[tuple[int, int]]] = {}
    for period in downtime:
        if period.kind == "booked":
            span = (max(now, seconds(period.start)), seconds(period.end))
            by_family.setdefault(period.family, []).append(span)
    return [run for spans in by_family.values() for run in merge(spans)]


def _breaches(
    steps: list[_Step], count: float, limit: float
) -> list[tuple[float, float, Work | None]]:
    breaches = []
    for moment, growth, work in sorted(steps, key=itemgetter(0)):
        count = 0 if growth is None else count + growth
        if growth and count > limit:
            breaches.append((moment, count, work))
    return breaches
