"""Runs a planner in this process, as a service would."""

import math
import queue
import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from importlib import import_module
from typing import Any

from shopplan_contracts import AnyPlan, InputError, Kind
from shopplan_shared.budget import Budget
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
