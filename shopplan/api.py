"""Solve, check and ask questions with no broker, through the planners that the services run."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, Literal, overload

from shopplan.given import (
    Plain,
    as_events,
    as_order,
    as_plan,
    own_events,
    require_plant,
)
from shopplan.solving import planner_of, solve_since
from shopplan_contracts import (
    AllocationPlan,
    AnyPlan,
    BalancingPlan,
    CapacityPlan,
    CellsPlan,
    Event,
    InputError,
    Kind,
    Plant,
    SchedulingPlan,
    parse_plant,
)
from shopplan_contracts.base import YEARS
from shopplan_contracts.plant import Order
from shopplan_contracts.questions import Comparison, Promise
from shopplan_shared.ledger import fold
from shopplan_shared.state import PlantState
from shopplan_shared.times import absolute, seconds


@overload
def solve(
    kind: Literal["capacity"],
    plant: Plant | Plain,
    *,
    events: Iterable[Event | Plain] = ...,
    previous: AnyPlan | Plain | None = ...,
    time_limit: float = ...,
    on_plan: Callable[[CapacityPlan], object] | None = ...,
) -> CapacityPlan: ...
@overload
def solve(
    kind: Literal["balancing"],
    plant: Plant | Plain,
    *,
    events: Iterable[Event | Plain] = ...,
    previous: AnyPlan | Plain | None = ...,
    time_limit: float = ...,
    on_plan: Callable[[BalancingPlan], object] | None = ...,
) -> BalancingPlan: ...
@overload
def solve(
    kind: Literal["allocation"],
    plant: Plant | Plain,
    *,
    events: Iterable[Event | Plain] = ...,
    previous: AnyPlan | Plain | None = ...,
    time_limit: float = ...,
    on_plan: Callable[[AllocationPlan], object] | None = ...,
) -> AllocationPlan: ...
@overload
def solve(
    kind: Literal["cells"],
    plant: Plant | Plain,
    *,
    events: Iterable[Event | Plain] = ...,
    previous: AnyPlan | Plain | None = ...,
    time_limit: float = ...,
    on_plan: Callable[[CellsPlan], object] | None = ...,
) -> CellsPlan: ...
@overload
def solve(
    kind: Literal["scheduling"],
    plant: Plant | Plain,
    *,
    events: Iterable[Event | Plain] = ...,
    previous: AnyPlan | Plain | None = ...,
    time_limit: float = ...,
    on_plan: Callable[[SchedulingPlan], object] | None = ...,
) -> SchedulingPlan: ...
@overload
def solve(
    kind: Kind,
    plant: Plant | Plain,
    *,
    events: Iterable[Event | Plain] = ...,
    previous: AnyPlan | Plain | None = ...,
    time_limit: float = ...,
    on_plan: Callable[[AnyPlan], object] | None = ...,
) -> AnyPlan: ...
def solve(
    kind: Kind,
    plant: Plant | Plain,
    *,
    events: Iterable[Event | Plain] = (),
    previous: AnyPlan | Plain | None = None,
    time_limit: float = 10,
    on_plan: Callable[[Any], object] | None = None,
) -> AnyPlan:
    """The best plan found within `time_limit` seconds for the plant after `events`.

    `previous` is the plan in force. `on_plan` is called in this thread with each better plan.
    Look at the plan's `status`: `infeasible` and `no_data` are answers too. Raises `InputError`
    for faulty input and `PlanningError` if there is no answer.
    """
    return solve_since(time.monotonic(), kind, plant, events, previous, time_limit, on_plan)


def promise(
    plant: Plant | Plain,
    order: Order | Plain,
    *,
    events: Iterable[Event | Plain] = (),
    previous: AnyPlan | Plain | None = None,
) -> Promise:
    """The earliest date for a new order at which no confirmed order suffers.

    `previous` is the schedule in force. Without one, a quick schedule stands in for it.
    """
    from shopplan.questions import Situation, answer_promise

    plans = [] if previous is None else [previous]
    situation = Situation.from_plant(parse_plant(plant), events, plans, ["scheduling"])
    return answer_promise(situation, as_order(order))


def what_if(
    plant: Plant | Plain,
    events: Iterable[Event | Plain],
    *,
    history: Iterable[Event | Plain] = (),
    previous: Iterable[AnyPlan | Plain] = (),
    kinds: Sequence[Kind] | None = None,
    time_limit: float = 10,
) -> Comparison:
    """The plant's plans without and with `events`: capacity and scheduling, or those in `kinds`.

    `history` has happened in both cases, and `previous` holds the plans in force.
    """
    from shopplan.questions import Situation, answer_what_if

    situation = Situation.from_plant(parse_plant(plant), history, previous)
    return answer_what_if(situation, as_events(events), kinds, time_limit)


def check(
    plant: Plant | Plain, plan: AnyPlan | Plain, *, events: Iterable[Event | Plain] = ()
) -> list[str]:
    """The plan's faults as of its `planned_at`, for the plant after `events`. Empty if valid."""
    plant, plan = parse_plant(plant), as_plan(plan)
    require_plant(plan, plant.id, "the plan")
    state = _state_at(plan.planned_at, plant, events)
    if plan.status in ("infeasible", "no_data"):
        reasons = [f"it says: {warning}" for warning in plan.warnings]
        return [f"its status is {plan.status}, so it holds no plan to carry out", *reasons]
    return planner_of(plan.kind).check(state, plan) or _unproved(plan)


def _unproved(plan: AnyPlan) -> list[str]:
    value, bound = plan.objective, plan.bound
    if plan.status != "optimal" or value is None or bound is None:
        return []
    if math.isclose(value, bound, rel_tol=1e-3, abs_tol=1e-3):
        return []
    return [f"{value:.10g} is called optimal but the bound is {bound:.10g}"]


def _state_at(
    planned_at: datetime | None, plant: Plant, events: Iterable[Event | Plain]
) -> PlantState:
    if planned_at and planned_at.year not in YEARS:
        fix = f"write a year from {YEARS[0]} to {YEARS[-1]}"
        raise InputError([f"planned_at: got {planned_at.isoformat()}; {fix}"])
    state = fold(plant, own_events(plant.id, events), planned_at or datetime.now(UTC))
    if planned_at is None:
        return state
    start = absolute(state.plant.now or planned_at, state.master.zone)
    return replace(state, now=seconds(max(planned_at, start)))
