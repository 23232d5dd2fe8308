"""The repair that is published first, on a problem that reaches far enough ahead."""

from shopplan_services.scheduling.building import build_problem
from shopplan_services.scheduling.engine.scoring import objective_of
from shopplan_services.scheduling.engine.tables import NEVER, NONE
from shopplan_services.scheduling.problem import Problem
from shopplan_services.scheduling.published import Published
from shopplan_services.scheduling.repair import Repair, repair
from shopplan_shared.state import PlantState

_LONGEST_STRETCH = 256


def repaired(state: PlantState, published: Published) -> tuple[Problem, Repair]:
    """Try again only if an order failed for want of a longer calendar, or for being frozen."""
    stretch, thawed = 1, set[str]()
    while True:
        problem = build_problem(state, published, stretch, thawed)
        shop = problem.shop
        first = repair(problem, hold_times=not relaxed(problem))
        if any(shop.steps[index].displaced for index in first.failed):
            other = repair(problem, thorough=True)
            first = min(first, other, key=lambda r: objective_of(shop, r.draft, r.board)[:2])
        failed = [shop.steps[i] for i in first.failed if shop.steps[i].order != NONE]
        frozen = {step.order for step in shop.steps if step.turn != NONE} if failed else set()
        stuck = {problem.order_ids[step.order] for step in failed if step.order in frozen}
        short = problem.reach < problem.horizon and _ran_out_of_calendar(problem, first)
        if stuck:
            thawed |= stuck
        elif short and stretch < _LONGEST_STRETCH:
            stretch *= 4
        else:
            return problem, first


def _ran_out_of_calendar(problem: Problem, first: Repair) -> bool:
    slots, steps = first.board.slots, problem.shop.steps
    ran_out = [steps[index] for index in first.failed if slots[index].end == NEVER]
    if not ran_out or any(step.pausable for step in ran_out):
        return bool(ran_out)
    # What cannot pause may simply be too long with its changeover, however far we look.
    return any(problem.reach // 2 < slot.end < NEVER for slot in slots)


def relaxed(problem: Problem) -> bool:
    """Whether anything has changed that could let work start sooner."""
    published = problem.published
    if not published.same_basis:
        return True
    return bool(published.freed) and any(m.machine in published.freed for m in problem.shop.modes)
