"""Keep a promise: a new order that can be on time without harming another one is."""

from dataclasses import dataclass

from shopplan_services.scheduling.engine.tables import (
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
from shopplan_services.scheduling.published import unplanned_orders
from shopplan_services.scheduling.repair import Repair
from shopplan_shared.budget import Budget
from shopplan_shared.demand import stock_used
from shopplan_shared.times import DAY, seconds

_INSISTENCE = 10


@dataclass(frozen=True)
class Guard:
    """The dates that every revision must keep."""

    shop: Shop
    new: Order | None
    """None if it has no work to place, as when stock covers it."""
    limits: dict[int, int]
    """Of other orders, by number."""

    def is_late(self, draft: Draft, board: Board) -> bool:
        return self.new is not None and end_of(self.shop, draft, board, self.new) > self.new.due

    def allows(self, draft: Draft, board: Board) -> bool:
        return not self.is_late(draft, board) and are_kept(self.shop, draft, board, self.limits)

    def insist(self) -> None:
        """Make the search care more. The weight adds nothing to a plan that the guard allows."""
        assert self.new is not None
        everyone = sum(order.weight for order in self.shop.orders)
        self.new.weight = max(1.0, everyone, _INSISTENCE * self.new.weight)


def welcome(problem: Problem, first: Repair, budget: Budget) -> tuple[Repair, Guard | None]:
    """The repair, mended if it breaks a date that could be kept, and a guard for its revisions."""
    if (newcomer := _newcomer(problem)) is None:
        return first, None
    shop, (name, due) = problem.shop, newcomer
    number = problem.order_ids.index(name) if name in problem.order_ids else NONE
    # An order that has lost its stock to the new one has no published end, but may have a due date.
    limits = {
        other: limit_of(order, published_end(problem, order))
        for other, order in enumerate(shop.orders)
        if other != number and problem.order_ids[other] not in problem.published.rejected
    }
    new = shop.orders[number] if number != NONE else None
    if new and not are_kept(shop, first.draft, first.board, limits | {number: due}):
        fitted = fittings(Confirmed(problem, number), budget)
        if (fitting := next((found for found in fitted if found.end <= due), None)) is None:
            return first, None
        first = fitting.repair
    spare = due - (end_of(shop, first.draft, first.board, new) if new else 0)
    # After a breakdown, or a search that was cut short, the others are still to be rearranged.
    if budget.resumed or problem.published.lost_time or not (spare < DAY or _took_stock(problem)):
        return first, Guard(shop, new, {})
    # What the repair could not keep, because time has passed or a lot has grown, gets no worse.
    for other, limit in limits.items():
        limits[other] = max(limit, end_of(shop, first.draft, first.board, shop.orders[other]))
    return first, Guard(shop, new, limits)


def _newcomer(problem: Problem) -> tuple[str, int] | None:
    """The one order that the plan in force lacks and its due date, unless that has passed."""
    state, published = problem.state, problem.published
    if published.same_basis or problem.shop.rules[0].objective != TARDINESS:
        return None
    new = unplanned_orders(state, published.result)
    if len(new) > 1:
        # Those that have no work to place are in no one's way.
        new = list(set(new).intersection(problem.order_ids))
    due = state.orders[new[0]].due if len(new) == 1 else None
    return (new[0], seconds(due) - state.now) if due and seconds(due) >= state.now else None


def _took_stock(problem: Problem) -> bool:
    used = stock_used(problem.state)
    return any(used.get(use.order, 0) < use.quantity for use in problem.published.result.from_stock)
