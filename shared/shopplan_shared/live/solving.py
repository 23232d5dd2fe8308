"""One solve, in a thread of its own so that it holds up neither Kafka nor other plants."""

import asyncio
import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from shopplan_contracts import Plan
from shopplan_shared.budget import Budget
from shopplan_shared.planner import Answer, Planner, PlanningError
from shopplan_shared.state import PlantState

_log = logging.getLogger(__name__)


class Solve:
    """`wake` is called on the event loop when there is a plan to take, and at the end."""

    def __init__(
        self,
        planner: Planner[Any],
        state: PlantState,
        budget: Budget,
        previous: Plan[Any] | None,
        wake: Callable[[], None],
        delay: float = 0.0,
    ) -> None:
        self.budget = budget
        self.delay = min(delay, budget.seconds / 4)
        self.plan: Plan[Any] | None = None
        """A checked plan. The solver waits until it is `taken`."""
        self.answered_at: float | None = None
        """The budget's elapsed time when the first plan was taken."""
        self.revised = False
        self.error: str | None = None
        self.finished = False
        self._loop = asyncio.get_running_loop()
        self._wake = wake
        self._taken = threading.Event()
        self._abandoned = False
        self._solve = planner.solve
        plans = replace(planner, solve=self._answers).plans(state, budget, previous)
        threading.Thread(target=self._run, args=(plans,), name="solve").start()

    def taken(self, rest: float) -> None:
        """The solver goes on after `rest` seconds."""
        self.revised = self.answered_at is not None
        if self.answered_at is None:
            self.answered_at = self.budget.elapsed
        self.plan = None
        self._loop.call_later(rest, self._taken.set)

    def abandon(self) -> None:
        """Stop, and make no more plans."""
        self._abandoned = True
        self.budget.cancel()
        self._taken.set()

    def _answers(
        self, state: PlantState, budget: Budget, previous: Plan[Any] | None
    ) -> Iterator[Answer[Any]]:
        for answer in self._solve(state, budget, previous):
            # Checking an answer that nobody wants would slow down the solve that replaced it.
            if self._abandoned:
                return
            yield answer

    def _run(self, plans: Iterator[Plan[Any]]) -> None:
        try:
            # Only `abandon` sets this before the first plan.
            self._taken.wait(self.delay)
            for plan in plans:
                self._taken.clear()
                if self._abandoned:
                    break
                self.plan = plan
                self._signal()
                # Meanwhile the event loop has the interpreter to itself, and publishes sooner.
                self._taken.wait()
            if self.answered_at is None and not self.budget.cancelled:
                self.error = f"no plan was found within {self.budget.seconds:g} s"
        except Exception as error:
            self.error = reason_for(error)
        finally:
            self.finished = True
            self._signal()

    def _signal(self) -> None:
        with suppress(RuntimeError):  # the loop has closed
            self._loop.call_soon_threadsafe(self._wake)


def reason_for(error: Exception) -> str:
    if isinstance(error, PlanningError):
        return str(error)
    _log.error("the planner broke", exc_info=error)
    return f"the planner broke: {error!r}"
