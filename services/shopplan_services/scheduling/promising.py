"""The earliest date for a new order, and what holds it up."""

import math
from collections import Counter
from dataclasses import dataclass, field

from shopplan_contracts.plans import Plan, SchedulingPlan
from shopplan_contracts.scheduling import SchedulingResult
from shopplan_services.scheduling.catalog import Catalog
from shopplan_services.scheduling.check import check
from shopplan_services.scheduling.engine.scoring import closing_step
from shopplan_services.scheduling.engine.tables import NEVER, NONE
from shopplan_services.scheduling.engine.timing import ready_time
from shopplan_services.scheduling.first_answer import repaired
from shopplan_services.scheduling.fitting import fittings
from shopplan_services.scheduling.fitting.confirmed import Confirmed
from shopplan_services.scheduling.fitting.dates import are_kept, end_of, limit_of
from shopplan_services.scheduling.newcomer import welcome
from shopplan_services.scheduling.plan_times import PlanTimes
from shopplan_services.scheduling.problem import Problem
from shopplan_services.scheduling.published import basis_of, read_published, unavailable_periods
from shopplan_services.scheduling.reasons import Reasons, hours
from shopplan_services.scheduling.repair import Repair
from shopplan_services.scheduling.report import Report
from shopplan_shared.budget import Budget
from shopplan_shared.calendars import open_intervals, total_minutes
from shopplan_shared.planner import PlanningError
from shopplan_shared.state import PlantState
from shopplan_shared.times import seconds
from shopplan_shared.workload import excess


@dataclass(frozen=True)
class Offer:
    schedule: SchedulingResult | None
    """With the order in it. None if there is no such schedule."""
    resource: str | None
    reason: str
    delayed: dict[str, int] = field(default_factory=dict)
    """For each confirmed order that ends later, its end without the new one."""


def offer(state: PlantState, order_id: str, previous: Plan[SchedulingResult] | None) -> Offer:
    """`state` has the new order, and `previous` is the schedule in force, which has not."""
    if too_much := excess("scheduling", state):
        raise PlanningError(too_much)
    basis, unavailable = basis_of(state), unavailable_periods(state)
    problem, best = repaired(state, read_published(state, previous, basis, unavailable))
    if problem.impossible:
        return Offer(None, None, problem.impossible[0])
    found, delayed = None, {}
    if order_id in problem.order_ids:
        confirmed = Confirmed(problem, problem.order_ids.index(order_id))
        for found in fittings(confirmed, Budget(math.inf)):
            best = found.repair
        if found is None and end_of(problem.shop, best.draft, best.board, confirmed.order) < NEVER:
            return Offer(None, None, "it has no place that leaves every confirmed order its date")
        delayed = {
            problem.order_ids[number]: state.now + end
            for number, end in confirmed.ends.items()
            if end_of(problem.shop, best.draft, best.board, problem.shop.orders[number]) > end
        }
    report = Report(problem, best.draft, best.board)
    schedule = report.result(basis, unavailable)
    for rejection in schedule.rejected:
        if rejection.order == order_id:
            resource = rejection.cause.resource if rejection.cause else None
            return Offer(None, resource, rejection.reason)
    plan = SchedulingPlan(
        plant=state.plant.id,
        status="feasible",
        objective=report.objective,
        warnings=tuple(conflict.reason for conflict in schedule.conflicts),
        result=schedule,
    )
    if faults := check(state, plan):
        raise PlanningError(f"the promised schedule failed its check: {'; '.join(faults[:5])}")
    if found is None:
        return Offer(schedule, None, "stock covers it")
    return Offer(schedule, *_limit(problem, best, confirmed), delayed)


def newly_out(state: PlantState, previous: Plan[SchedulingResult]) -> list[str]:
    """The machines that have lost time since the plan was made."""
    lost = read_published(state, previous, "", unavailable_periods(state)).lost_time
    return [state.master.derived(Catalog).machines[number].id for number in lost]


def holds(
    state: PlantState, order_id: str, previous: Plan[SchedulingResult] | None, offered: Offer
) -> bool:
    """Whether the scheduler's first answer to `state`, which has the order as sent, keeps it."""
    published = read_published(state, previous, basis_of(state), unavailable_periods(state))
    problem, first = repaired(state, published)
    first, guard = welcome(problem, first, Budget(math.inf))
    if guard is None and order_id in problem.order_ids:
        return False
    ends = {o.order: seconds(o.end) for o in offered.schedule.orders} if offered.schedule else {}
    limits = {
        number: limit_of(row, ends[name] - state.now if name in ends else 0)
        for number, (name, row) in enumerate(
            zip(problem.order_ids, problem.shop.orders, strict=True)
        )
        if name in ends or name not in published.rejected
    }
    lost = {rejection.order for rejection in problem.unplaceable} - published.rejected
    return not lost and are_kept(problem.shop, first.draft, first.board, limits)


def _limit(problem: Problem, best: Repair, confirmed: Confirmed) -> tuple[str, str]:
    """Along the order's longest chain: where it loses most open time, or else works longest."""
    shop, state, zone = problem.shop, problem.state, problem.state.master.zone
    reasons = Reasons(problem, best.draft, best.board, PlanTimes(state))
    waits, work = Counter[str](), Counter[str]()
    index = closing_step(shop, best.draft, best.board, confirmed.order)
    while index != NONE:
        slot = best.board.slots[index]
        machine = problem.catalog.machines[slot.machine]
        lost = slot.end - slot.ready
        # Nights and weekends would make a limit of whichever step happens to meet them.
        if calendar := state.master.calendar_of(machine):
            shifts = open_intervals(calendar, zone, state.now + slot.ready, state.now + slot.end)
            lost = round(60 * total_minutes(shifts))
        own = shop.modes[best.draft.mode[index]].work + slot.changeover
        work[machine.work_center] += own
        waits[reasons.holder(index) or machine.work_center] += lost - own
        index = ready_time(shop, best.draft, best.board, index)[1]
    resource, waited = waits.most_common(1)[0]
    if waited > 0:
        return resource, f"it waits {hours(waited)} of open time for {resource}"
    resource, worked = work.most_common(1)[0]
    return resource, f"it waits for no other work; {hours(worked)} of its own is on {resource}"
