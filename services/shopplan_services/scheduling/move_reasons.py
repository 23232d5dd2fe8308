"""Why a published operation has moved. A delay is put down to whatever began it."""

from shopplan_services.scheduling.engine.tables import NONE, Board
from shopplan_services.scheduling.problem import Problem
from shopplan_services.scheduling.published import Placement

_STATES = {"down": "is down", "off": "is off", "maintenance": "is under maintenance"}
_NAMED = 3


class MoveReasons:
    """Ask in order of start, so that a cause is known before its effects."""

    def __init__(self, problem: Problem, board: Board) -> None:
        self._problem = problem
        self._slots = board.slots
        self._causes: dict[int, str] = {}
        self._losses = {machine: self._loss(machine) for machine in problem.published.lost_time}
        self._only_news = None
        if problem.published.same_basis and self._losses:
            self._only_news = " and ".join(list(self._losses.values())[:_NAMED])

    def explain(self, index: int, before: Placement) -> str:
        origin, slot = self._problem.origins[index], self._slots[index]
        if origin.pin:
            self._causes[index] = f"order {origin.lot.id} is pinned"
            return "it is pinned"
        recipe, leaves = origin.recipe, slot.machine != before.machine
        started = leaves and recipe.name in origin.lot.progress
        if leaves and not started and any(way[0] == before.machine for way in recipe.untooled):
            machine = self._problem.catalog.machines[before.machine].id
            cause = f"{_called(machine)} is not tooled for {recipe.operation.type}"
        elif self._problem.shop.steps[index].displaced:
            cause = self._losses[before.machine]
        elif leaves:
            name = self._problem.catalog.machines[slot.machine].id
            if started:
                return f"it was started on {name}"
            if before.machine not in self._losses:
                return f"it fits better on {name}"
            cause = self._losses[before.machine]
        elif slot.start < before.start:
            return "it can start sooner"
        else:
            cause = self._causes.get(slot.blocker) or self._first_delay(index, before)
        self._causes[index] = cause
        return cause

    def _first_delay(self, index: int, before: Placement) -> str:
        problem, slot = self._problem, self._slots[index]
        step, blocker = problem.shop.steps[index], slot.blocker
        if slot.ready > before.start:
            for earlier in problem.shop.links[step.earlier_from : step.earlier_to]:
                if earlier in self._causes:
                    return self._causes[earlier]
        if blocker == NONE and before.start < 0:
            return f"order {problem.origins[index].lot.id} has not started as planned"
        if blocker != NONE and problem.shop.steps[blocker].displaced:
            return self._losses[problem.shop.steps[blocker].published_machine]
        if self._only_news:
            return self._only_news
        if blocker == NONE or self._slots[blocker].end <= before.start:
            return f"order {problem.origins[index].lot.id} no longer fits where it was"
        if blocker >= len(problem.origins):
            return f"maintenance {problem.jobs[blocker - len(problem.origins)].id} goes first"
        other = problem.origins[blocker]
        if other.published and other.published.start <= before.start:
            return f"order {other.lot.id} ends later than planned"
        return f"order {other.lot.id} goes first"

    def _loss(self, machine: int) -> str:
        name = self._problem.catalog.machines[machine].id
        condition = self._problem.state.conditions.get(name)
        what = _STATES.get(condition.state) if condition else None
        return f"{_called(name)} {what or 'has new downtime'}"


def _called(machine: str) -> str:
    return machine if machine.casefold().startswith("machine") else f"machine {machine}"
