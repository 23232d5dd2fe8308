"""The load that a schedule puts on each machine, by period."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from shopplan_contracts.capacity import LoadProfile
from shopplan_contracts.plans import SchedulingPlan
from shopplan_contracts.plant import Machine
from shopplan_contracts.scheduling import ScheduledOperation
from shopplan_services.capacity.periods import Minutes, Periods, elapsed
from shopplan_shared.availability import Availability
from shopplan_shared.calendars import Interval, merge, subtract
from shopplan_shared.demand import Lot, horizon_end, open_lots
from shopplan_shared.state import PlantState
from shopplan_shared.times import seconds

_ROUNDING_SECONDS = 1.001
"""The scheduler counts in whole seconds."""


def scheduled_load(state: PlantState, schedule: SchedulingPlan) -> LoadProfile:
    """From when the schedule was made. The state may be a little older or newer than it."""
    result = schedule.result
    operations: dict[str, list[ScheduledOperation]] = defaultdict(list)
    for operation in result.operations:
        operations[operation.machine].append(operation)
    stops: dict[str, list[Interval]] = defaultdict(list)
    for period in result.unavailable:
        stops[period.machine].append((seconds(period.start), seconds(period.end)))
    for job in result.maintenance:
        stops[job.machine].append((seconds(job.start), seconds(job.end)))
    if schedule.planned_at:
        state = replace(state, now=seconds(schedule.planned_at))
    last = seconds(max(op.end for op in result.operations)) if result.operations else state.now
    periods = Periods(state, state.now, max(horizon_end(state), last))
    availability = Availability(state, periods.edges[-1])
    # While it lasts, the schedule knows best what it worked around, if it says so at all.
    told_until = last if result.basis or result.unavailable else state.now
    lots = {lot.id: lot for lot in open_lots(state)}
    minutes = Minutes(*np.zeros((4, len(state.plant.machines), len(periods))))
    for row, machine in enumerate(state.plant.machines):
        shifts = availability.open(machine)
        out = subtract(shifts, [(state.now, told_until), *availability.free(machine)])
        free = subtract(shifts, [*out, *stops[machine.id]])
        minutes.open[row], minutes.available[row] = periods.minutes(shifts), periods.minutes(free)
        if not (own := operations.get(machine.id)):
            continue
        # On a clock that stands still while the machine cannot work, each is one unbroken span.
        starts = elapsed(free, [op.start.timestamp() for op in own])
        ends = elapsed(free, [op.end.timestamp() for op in own])
        setups = (
            ends - starts - [_run_seconds(state, lots.get(op.order), op, machine) for op in own]
        )
        running = starts + np.where(setups > _ROUNDING_SECONDS, setups.round(), 0)
        edges = elapsed(free, periods.edges)
        for total, begin, end in ((minutes.setup, starts, running), (minutes.run, running, ends)):
            spans = merge(zip(begin.tolist(), end.tolist(), strict=True))
            total[row] = np.diff(elapsed(spans, edges)) / 60
    return periods.profile(minutes)


def _run_seconds(
    state: PlantState, lot: Lot | None, scheduled: ScheduledOperation, machine: Machine
) -> float:
    """The rest of its working time is changeover and setup. Infinite if it is all run time."""
    for routing in lot.product.routings if lot else ():
        if lot is None or scheduled.routing not in (None, routing.id):
            continue
        for operation in routing.operations:
            if operation.id != scheduled.operation:
                continue
            if option := state.master.named_machines(operation).get(machine.id):
                units = scheduled.quantity or lot.remaining(routing).get(operation.id, 0)
                return 60 * units * option.minutes_per_unit / machine.efficiency
    return float("inf")
