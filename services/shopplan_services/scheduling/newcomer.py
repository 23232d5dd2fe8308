"""Keep a promise: a new order that can be on time without harming another one is."""

from collections.abc import Callable

from shopplan_services.scheduling.engine.tables import NEVER, NONE, TARDINESS, Board, Draft
from shopplan_services.scheduling.fitting import fittings
from shopplan_services.scheduling.fitting.confirmed import Confirmed
from shopplan_services.scheduling.fitting.dates import are_kept, end_of, limit_of, published_end
from shopplan_services.scheduling.problem import Problem
from shopplan_services.scheduling.repair import Repair
from shopplan_shared.budget import Budget
from shopplan_shared.times import DAY

Guard = Callable[[Draft, Board], bool]
"""Whether a timed draft may be published."""


def welcome(problem: Problem, first: Repair, budget: Budget) -> tuple[Repair, Guard | None]:
    """The repair, mended if it breaks a date that could be kept, and a guard for its revisions."""
    shop, number = problem.shop, _newcomer(problem)
    if number == NONE:
        return first, None
    new = shop.orders[number]
    limits = {
        other: limit_of(order, end)
        for other, order in enumerate(shop.orders)
        if (end := published_end(problem, order)) != NONE
    }
    if not are_kept(shop, first.draft, first.board, limits | {number: new.due}):
        confirmed = Confirmed(problem, number)
        in_time = (found for found in fittings(confirmed, budget) if found.end <= new.due)
        if (fitting := next(in_time, None)) is None:
            return first, None
        first, limits = fitting.repair, confirmed.limits
    if new.due - end_of(shop, first.draft, first.board, new) >= DAY:
        return first, None
    # A search that was cut short must still be free to improve the plan that it left.
    dates = ({} if budget.resumed else limits) | {number: new.due}
    return first, lambda draft, board: are_kept(shop, draft, board, dates)


def _newcomer(problem: Problem) -> int:
    """The one order that the plan in force lacks, if it has a due date that is still ahead."""
    shop, published = problem.shop, problem.published
    if published.same_basis or published.lost_time:
        return NONE
    if shop.rules[0].objective != TARDINESS:
        return NONE
    new = [
        number
        for number, order in enumerate(shop.orders)
        if problem.order_ids[number] not in published.rejected
        and all(s.published_machine == NONE for s in shop.steps[order.steps_from : order.steps_to])
    ]
    return new[0] if len(new) == 1 and 0 < shop.orders[new[0]].due < NEVER else NONE
