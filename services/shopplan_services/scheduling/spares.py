"""Tables made ahead of time, so that a breakdown finds the orders already turned into steps."""

from dataclasses import dataclass

from shopplan_services.scheduling.engine.tables import NEVER, NONE, Slot
from shopplan_services.scheduling.problem import Problem
from shopplan_shared.availability import outages
from shopplan_shared.demand import stock_used
from shopplan_shared.master_data import MasterData
from shopplan_shared.state import PlantState


@dataclass(frozen=True)
class _Spare:
    basis: object
    now: int
    problem: Problem


class Spares:
    """At most one, and whoever takes it owns it."""

    def __init__(self, master: MasterData) -> None:
        self._held: list[_Spare] = []

    def put(self, problem: Problem) -> None:
        """`problem` holds the orders' steps, with their published places, and nothing else."""
        problem.blank_slots = problem.blank_slots or [Slot() for _ in problem.shop.steps]
        self._held = [_Spare(_basis(problem.state), problem.state.now, problem)]

    def take(self, state: PlantState, horizon: int) -> Problem | None:
        """What working the steps out for `state` would give, if that is at hand."""
        try:
            spare = self._held.pop()
        except IndexError:
            return None
        passed, problem = state.now - spare.now, spare.problem
        if passed < 0 or (passed and problem.unplaceable) or spare.basis != _basis(state):
            return None
        problem.state, problem.horizon = state, horizon
        if passed:
            _let_time_pass(problem, passed)
        return problem


def _basis(state: PlantState) -> object:
    """An outage changes the steps only by letting started work move."""
    begun = {report.machine for reports in state.progress.values() for report in reports.values()}
    out = begun & outages(state).keys()
    return out, state.usage, state.pins, state.progress, state.orders, stock_used(state)


def _let_time_pass(problem: Problem, passed: int) -> None:
    for step, origin in zip(problem.shop.steps, problem.origins, strict=True):
        if placement := origin.published:
            step.published_start = placement.start = placement.start - passed
            placement.end -= passed
        step.release = step.release - passed if step.release > passed else 0
        step.latest_end = problem.horizon
        if step.latest_start != NEVER:
            step.latest_start -= passed
        if step.pinned_start != NONE:
            step.pinned_start = max(0, step.pinned_start - passed)
    for order in problem.shop.orders:
        order.release = max(0, order.release - passed)
        if order.due != NEVER:
            order.due -= passed
