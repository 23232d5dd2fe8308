"""When orders end, and how late they may."""

from shopplan_services.scheduling.engine.scoring import closing_step
from shopplan_services.scheduling.engine.tables import NEVER, NONE, Board, Draft, Order, Shop
from shopplan_services.scheduling.problem import Problem


def end_of(shop: Shop, draft: Draft, board: Board, order: Order) -> int:
    """NEVER for an order that is rejected."""
    closer = closing_step(shop, draft, board, order)
    return NEVER if closer == NONE else board.slots[closer].end


def published_end(problem: Problem, order: Order) -> int:
    """NONE for an order that the plan in force lacks."""
    closers = (
        problem.origins[i] for i in problem.shop.links[order.closers_from : order.closers_to]
    )
    return max((max(0, c.published.end) for c in closers if c.published), default=NONE)


def limit_of(order: Order, planned_end: int) -> int:
    """An order is not harmed if it ends by its due date, or no later than planned."""
    return planned_end if order.due == NEVER else max(order.due, planned_end)


def are_kept(shop: Shop, draft: Draft, board: Board, limits: dict[int, int]) -> bool:
    """`limits` are by order."""
    return all(end_of(shop, draft, board, shop.orders[n]) <= last for n, last in limits.items())
