"""Keep a promise: a new order that can be on time without harming another one is."""

from dataclasses import dataclass

from shopplan_services.scheduling.engine.tables import (
    NEVER,
    NONE,
    TARDINESS,
    Board,
    Draft,
    Order,
    Shop,
)
from shopplan_services.scheduling.fitting import fittings
from shopplan_services.scheduling.fitting.confirmed import Confirmed
from shopplan_services.scheduling.fitting.dates import are_kept, end_of, limit_of, published_end
from shopplan_services.scheduling.problem import Problem
from shopplan_services.scheduling.repair import Repair
from shopplan_shared.budget import Budget
from shopplan_shared.times import DAY

_INSISTENCE = 10


@dataclass(frozen=True)
class Guard:
    """The dates that every revision must keep."""

    shop: Shop
    new: Order
    limits: dict[int, int]
    """Of other orders, by number."""

    def is_late(self, draft: Draft, board: Board) -> bool:
        return end_of(self.shop, draft, board, self.new) > self.new.due

    def allows(self, draft: Draft, board: Board) -> bool:
        return not self.is_late(draft, board) and are_kept(self.shop, draft, board, self.limits)

    def insist(self) -> None:
        """Make the search care more. The weight adds nothing to a plan that the guard allows."""
        everyone = sum(order.weight for order in self.shop.orders)
        self.new.weight = max(1.0, everyone, _INSISTENCE * self.new.weight)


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
    # After a breakdown, or a search that was cut short, the others are still to be rearranged.
    unsettled = budget.resumed or problem.published.lost_time
    tight = new.due - end_of(shop, first.draft, first.board, new) < DAY
    return first, Guard(shop, new, limits if tight and not unsettled else {})


def _newcomer(problem: Problem) -> int:
    """The one order that the plan in force lacks, if it has a due date that is still ahead."""
    shop, published = problem.shop, problem.published
    if published.same_basis:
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
