"""Solve and check with no broker, through the same planners that the services run."""

import math
import queue
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from importlib import import_module
from typing import Any, Literal, overload

from shopplan.given import Plain, as_events, as_kind, as_plan, of_plant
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
from shopplan_shared.budget import Budget
from shopplan_shared.ledger import fold
from shopplan_shared.planner import Planner, PlanningError
from shopplan_shared.state import PlantState
from shopplan_shared.times import absolute, seconds

_WIND_DOWN_SECONDS = 2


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
    planner = _planner(as_kind(kind))
    if not (isinstance(time_limit, int | float) and 0 < time_limit < math.inf):
        raise InputError([f"the time limit is {time_limit!r}; give a number of seconds above 0"])
    budget = Budget(time_limit)
    plant = parse_plant(plant)
    if previous is not None:
        previous = as_plan(previous)
        _require_plant(previous, plant, "the previous plan")
        if previous.kind != kind:
            raise InputError([f"the previous plan is a {previous.kind} plan; give a {kind} plan"])
    state = _state(plant, events, datetime.now(UTC))
    best: AnyPlan | None = None
    with closing(_interruptible(planner.plans(state, budget, previous), budget)) as plans:
        for best in plans:
            if on_plan is not None:
                on_plan(best)
    if best is None:
        raise PlanningError(f"no plan was found within {time_limit:g} s; allow more time")
    return best


def check(
    plant: Plant | Plain, plan: AnyPlan | Plain, *, events: Iterable[Event | Plain] = ()
) -> list[str]:
    """The plan's faults as of its `planned_at`, for the plant after `events`. Empty if valid."""
    plant, plan = parse_plant(plant), as_plan(plan)
    _require_plant(plan, plant, "the plan")
    planned_at = plan.planned_at
    if planned_at and planned_at.year not in YEARS:
        fix = f"write a year from {YEARS[0]} to {YEARS[-1]}"
        raise InputError([f"planned_at: got {planned_at.isoformat()}; {fix}"])
    state = _state(plant, events, planned_at or datetime.now(UTC))
    if plan.status in ("infeasible", "no_data"):
        reasons = [f"it says: {warning}" for warning in plan.warnings]
        return [f"its status is {plan.status}, so it holds no plan to carry out", *reasons]
    if planned_at:
        start = absolute(state.plant.now or planned_at, state.master.zone)
        state = replace(state, now=seconds(max(planned_at, start)))
    return _planner(plan.kind).check(state, plan) or _unproved(plan)


def _unproved(plan: AnyPlan) -> list[str]:
    value, bound = plan.objective, plan.bound
    if plan.status != "optimal" or value is None or bound is None:
        return []
    if math.isclose(value, bound, rel_tol=1e-3, abs_tol=1e-3):
        return []
    return [f"{value:.10g} is called optimal but the bound is {bound:.10g}"]


def _planner(kind: Kind) -> Planner[Any]:
    planner: Planner[Any] = import_module(f"shopplan_services.{kind}").PLANNER
    return planner


def _state(plant: Plant, events: Iterable[Event | Plain], wall_clock: datetime) -> PlantState:
    own, cautions = of_plant(plant.id, as_events(events))
    for caution in cautions:
        warnings.warn(caution, stacklevel=3)
    return fold(plant, own, wall_clock)


def _require_plant(plan: AnyPlan, plant: Plant, what: str) -> None:
    if plan.plant != plant.id:
        raise InputError(
            [f"{what} is for plant {plan.plant!r}, not {plant.id!r}; give a plan of this plant"]
        )


def _interruptible(plans: Iterator[Any], budget: Budget) -> Generator[AnyPlan, None, None]:
    """Solves in another thread, because Ctrl-C cannot reach one that is inside a native solver."""
    outcomes: queue.SimpleQueue[AnyPlan | BaseException | None] = queue.SimpleQueue()

    def work() -> None:
        try:
            for plan in plans:
                outcomes.put(plan)
            outcomes.put(None)
        except BaseException as error:
            outcomes.put(error)

    worker = threading.Thread(target=work, name="solve", daemon=True)
    try:
        worker.start()
        while (outcome := outcomes.get()) is not None:
            if isinstance(outcome, BaseException):
                raise outcome
            yield outcome
    finally:
        budget.cancel()
        if worker.is_alive():
            worker.join(_WIND_DOWN_SECONDS)
