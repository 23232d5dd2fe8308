"""Build the scheduler's problem from the plant's state."""

import math
from collections.abc import Collection

from shopplan_contracts.scheduling import Conflict, ScheduledOperation, SchedulingResult
from shopplan_services.scheduling.catalog import Catalog, whole_seconds
from shopplan_services.scheduling.engine import tables
from shopplan_services.scheduling.engine.free_time import fit
from shopplan_services.scheduling.engine.tables import NONE, Mode, Rules, Shop, Step
from shopplan_services.scheduling.freezing import freeze
from shopplan_services.scheduling.problem import FARTHEST, Problem
from shopplan_services.scheduling.published import Placement, Published
from shopplan_services.scheduling.spares import Spares
from shopplan_services.scheduling.steps import StepBuilder
from shopplan_services.scheduling.timelines import add_machines
from shopplan_shared.availability import movable_maintenance
from shopplan_shared.budget import Budget
from shopplan_shared.state import PlantState
from shopplan_shared.times import DAY, absolute, seconds, timestamp

_OBJECTIVES = {
    "tardiness": tables.TARDINESS,
    "makespan": tables.MAKESPAN,
    "cost": tables.COST,
    "accepted": tables.ACCEPTED,
}


def build_problem(
    state: PlantState, published: Published, stretch: int = 1, thawed: Collection[str] = ()
) -> Problem:
    """`stretch` lays calendars out further; the orders in `thawed` are exempt from freezing."""
    problem = state.master.derived(Spares).take(state, _horizon(state)) or _with_steps(state)
    problem.published, shop = published, problem.shop
    _recall(problem, published.operations)
    _mark_displaced(problem)
    add_machines(problem, stretch)
    _add_jobs(problem)
    _settle_pins(problem)
    freeze(problem, thawed)
    _make_queues(shop)
    shop.rules.append(_rules(problem))
    return problem


def prepare_next_problem(state: PlantState, published: SchedulingResult, budget: Budget) -> None:
    """Do now what a later state with the same orders and this plan would have to do in a hurry."""
    spares = state.master.derived(Spares)
    problem = spares.take(state, _horizon(state))
    if problem is None:
        problem = _with_steps(state, budget)
        if budget.spent:
            return
    if not budget.cancelled:
        _recall(problem, published.operations)
    spares.put(problem)


def _with_steps(state: PlantState, budget: Budget | None = None) -> Problem:
    catalog = state.master.derived(Catalog)
    shop = Shop([], [], [], [], [], [], [], [], [], [], catalog.kinds, catalog.changeovers)
    problem = Problem(state, catalog, Published(), shop, _horizon(state))
    StepBuilder(problem).add_all(budget)
    problem.loads = [0.0] * len(catalog.machines)
    shares = [1 / (step.modes_to - step.modes_from) for step in shop.steps]
    for mode in shop.modes:
        problem.loads[mode.machine] += mode.work * shares[mode.step]
    return problem


def _horizon(state: PlantState) -> int:
    settings, ends = state.plant.settings.scheduling, [FARTHEST]
    if settings.horizon_days:
        ends.append(math.floor(settings.horizon_days * DAY + 1e-6))
    if settings.horizon_end:
        end = absolute(settings.horizon_end, state.master.zone)
        ends.append(math.floor(end.timestamp()) - state.now)
    return min(ends)


def _recall(problem: Problem, operations: tuple[ScheduledOperation, ...]) -> None:
    """Tell each step where and when it was published to run."""
    if operations is problem.recalled:
        return
    numbers, now = problem.catalog.machine_numbers, problem.state.now
    entries = {(entry.order, entry.operation): entry for entry in operations}
    for step, origin in zip(problem.shop.steps, problem.origins, strict=True):
        entry = entries.get((origin.lot.id, origin.recipe.name))
        if entry is None or (machine := numbers.get(entry.machine)) is None:
            origin.published, step.published_machine, step.published_start = None, NONE, NONE
            continue
        start, end = int(timestamp(entry.start)) - now, int(timestamp(entry.end)) - now
        origin.published = Placement(machine, start, end, entry)
        step.published_machine, step.published_start = machine, start
    problem.recalled = operations


def _mark_displaced(problem: Problem) -> None:
    published = problem.published
    for step, origin in zip(problem.shop.steps, problem.origins, strict=True):
        if step.published_machine in published.lost_time and origin.published:
            step.displaced = int(published.is_displaced(origin.published))


def _add_jobs(problem: Problem) -> None:
    shop, now = problem.shop, problem.state.now
    for job in sorted(movable_maintenance(problem.state), key=lambda job: job.id):
        number = problem.catalog.machine_numbers[job.machine]
        work = max(1, whole_seconds(job.minutes or 0))
        step = Step(
            modes_from=len(shop.modes),
            modes_to=len(shop.modes) + 1,
            pausable=int(work > problem.catalog.longest_stretch[number]),
            release=max(0, seconds(job.start) - now),
            latest_end=seconds(job.end) - now,
            least_work=work,
        )
        step.latest_start = _latest_start(shop, shop.machines[number], step)
        if step.latest_start < step.release:
            reason = f"maintenance {job.id} finds no {job.minutes:g} free minutes in its window"
            problem.conflicts.append(Conflict(machine=job.machine, downtime=job.id, reason=reason))
            continue
        if job.id in problem.published.jobs:
            step.published_machine, step.published_start = number, problem.published.jobs[job.id]
        shop.modes.append(Mode(len(shop.steps), number, work, 0))
        shop.steps.append(step)
        problem.jobs.append(job)


def _latest_start(shop: Shop, machine: tables.Machine, step: Step) -> int:
    work = step.least_work
    for window in reversed(shop.windows[machine.windows_from : machine.windows_to]):
        end = min(window.end, step.latest_end)
        if end - window.start >= work:
            return end - work
        if step.pausable:
            work -= max(0, end - window.start)
    return NONE


def _settle_pins(problem: Problem) -> None:
    """Aim each pin at the first moment that is free, unless that would cost the order its place."""
    if not problem.state.pins:
        return
    shop = problem.shop
    for step in shop.steps:
        if step.pinned_start == NONE:
            continue
        mode = shop.modes[step.modes_from]
        machine = shop.machines[mode.machine]
        first, stop = machine.windows_from, machine.windows_to
        start, end, _ = fit(shop.windows, first, stop, step.pinned_start, mode.work, step.pausable)
        if start > step.latest_start or end + step.work_after > step.latest_end:
            step.pinned_start = NONE
        else:
            step.release, step.pinned_start = step.pinned_start, start


def _make_queues(shop: Shop) -> None:
    room = [0] * len(shop.machines)
    for mode in shop.modes:
        room[mode.machine] += 1
    taken = 0
    for machine, size in zip(shop.machines, room, strict=True):
        machine.queue_from = taken
        taken += size


def _rules(problem: Problem) -> Rules:
    shop, settings = problem.shop, problem.state.plant.settings.scheduling
    priced = bool(problem.published.operations and settings.move_price_minutes)
    shared = bool(shop.needs or problem.catalog.workshops)
    return Rules(
        objective=_OBJECTIVES[settings.objective],
        move_price=60 * settings.move_price_minutes,
        jobs_from=len(problem.origins),
        shared=int(shared),
        watched=int(priced or bool(problem.state.pins)),
        uneven=int(shared or any(map(_is_uneven, shop.machines))),
        unit_count=problem.catalog.unit_count,
        workshop_count=len(problem.catalog.workshops),
        mean_work=max(1.0, sum(step.least_work for step in shop.steps) / max(1, len(shop.steps))),
    )


def _is_uneven(machine: tables.Machine) -> bool:
    broken = machine.windows_to - machine.windows_from > 1
    return broken or machine.wear_limit != NONE or machine.changeovers != NONE
