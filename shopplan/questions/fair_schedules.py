"""Two schedules that differ by the changes alone, and not by how long each was searched for."""

from datetime import timedelta

from shopplan.solving import best_plan
from shopplan_contracts import AnyPlan, SchedulingPlan
from shopplan_shared.budget import Budget
from shopplan_shared.state import PlantState

_IMPROVED = (
    "further search found a schedule better than the one in force even without the changes, "
    "so they are compared with that one"
)


def fair_schedules(
    present: PlantState, changed: PlantState, in_force: AnyPlan | None, budget: Budget
) -> tuple[SchedulingPlan, SchedulingPlan, list[str]]:
    """Without and with the changes, and warnings. A gain on one side is tried on the other."""
    before = schedule(present, budget.part(budget.seconds / 3), in_force)
    revisions: list[SchedulingPlan] = []
    best_plan("scheduling", changed, budget.part(budget.remaining * 0.6), before, revisions.append)
    after = revisions[-1]
    if not (before.result.operations and after.result.operations and after.result.moved):
        return before, after, []
    back = schedule(present, budget.part(budget.remaining * 0.8), after)
    # If the changes upset the plan, earlier ends alone are no reason to hide what must move.
    depth = -1 if _upsets(revisions[0]) else None
    if _rank(back)[:depth] >= _rank(before)[:depth] or (in_force and _thaws(present, before, back)):
        return before, after, []
    forth = schedule(changed, Budget(0), back)
    # Its moves are from the changed plan, which was never in force.
    back = back.model_copy(update={"result": back.result.model_copy(update={"moved": ()})})
    return back, min(forth, after, key=_rank), [_IMPROVED] if in_force else []


def schedule(state: PlantState, budget: Budget, previous: AnyPlan | None) -> SchedulingPlan:
    plan = best_plan("scheduling", state, budget, previous)
    assert isinstance(plan, SchedulingPlan)
    return plan


def _rank(plan: SchedulingPlan) -> tuple[int, int, float, float]:
    result = plan.result
    ends = sum(outcome.end.timestamp() for outcome in result.orders)
    return len(result.conflicts), len(result.rejected), plan.objective or 0, ends


def _upsets(repair: SchedulingPlan) -> bool:
    return any(
        move.to_machine != move.from_machine or move.to_start > move.from_start
        for move in repair.result.moved
    )


def _thaws(state: PlantState, before: SchedulingPlan, back: SchedulingPlan) -> bool:
    """An outage frees frozen work to move. Without the outage it must stay."""
    assert before.planned_at
    until = before.planned_at + timedelta(minutes=state.plant.settings.scheduling.frozen_minutes)
    places = {(o.order, o.operation, o.machine, o.start) for o in back.result.operations}
    return any(
        o.start < until and (o.order, o.operation, o.machine, o.start) not in places
        for o in before.result.operations
    )
