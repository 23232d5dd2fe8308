"""Runs a planner in this process, as a service would."""

import math
import queue
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from datetime import UTC, datetime
from importlib import import_module
from typing import Any

from shopplan.given import Plain, as_kind, as_previous, own_events
from shopplan_contracts import AnyPlan, Event, InputError, Kind, Plant, parse_plant
from shopplan_contracts.collector import seldom_collecting
from shopplan_shared.budget import Budget
from shopplan_shared.ledger import fold
from shopplan_shared.planner import Planner, PlanningError
from shopplan_shared.state import PlantState

_WIND_DOWN_SECONDS = 2


def planner_of(kind: Kind) -> Planner[Any]:
    planner: Planner[Any] = import_module(f"shopplan_services.{kind}").PLANNER
    return planner


def checked_limit(time_limit: float) -> float:
    if not (isinstance(time_limit, int | float) and 0 < time_limit < math.inf):
        raise InputError([f"the time limit is {time_limit!r}; give a number of seconds above 0"])
    return time_limit


def solve_since(
    began: float,
    kind: Kind,
    plant: Plant | Plain,
    events: Iterable[Event | Plain],
    previous: AnyPlan | Plain | None,
    time_limit: float,
    on_plan: Callable[[Any], object] | None,
) -> AnyPlan:
    """`shopplan.solve`, with a limit that counts from `began` on the monotonic clock."""
    with seldom_collecting():
        kind, time_limit, plant = as_kind(kind), checked_limit(time_limit), parse_plant(plant)
        in_force = None if previous is None else as_previous(previous, plant.id, [kind])
        state = fold(plant, own_events(plant.id, events), datetime.now(UTC))
        planner_of(kind)
        # Reading a large file, or loading a solver for the first time, can take all of the limit.
        budget = Budget(max(time_limit - (time.monotonic() - began), time_limit / 2))
        return best_plan(kind, state, budget, in_force, on_plan)


def best_plan(
    kind: Kind,
    state: PlantState,
    budget: Budget,
    previous: AnyPlan | None = None,
    on_plan: Callable[[Any], object] | None = None,
) -> AnyPlan:
    best: AnyPlan | None = None
    with closing(_interruptible(planner_of(kind).plans(state, budget, previous), budget)) as plans:
        for best in plans:
            if on_plan is not None:
                on_plan(best)
    if best is None:
        raise PlanningError(f"no plan was found within {budget.seconds:.3g} s; allow more time")
    return best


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
