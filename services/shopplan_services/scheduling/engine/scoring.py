"""How good a timed draft is."""

from shopplan_services.scheduling.engine.tables import (
    ACCEPTED,
    CONFLICT,
    COST,
    INVALID,
    MAKESPAN,
    NEVER,
    NONE,
    REJECTED,
    STARTED_ORDER_LOST,
    TARDINESS,
    Board,
    Draft,
    Order,
    Score,
    Shop,
)
from shopplan_services.scheduling.engine.timing import retime

_EARLIER_PER_LATE = 60
"""An order that ends an hour earlier is worth as much as a minute of the objective."""


def closing_step(shop: Shop, draft: Draft, board: Board, order: Order) -> int:
    """The order's last step to end, or NONE if it is rejected."""
    closer = NONE
    for link in range(order.closers_from, order.closers_to):
        index = shop.links[link]
        if draft.mode[index] != NONE and (
            closer == NONE or board.slots[index].end > board.slots[closer].end
        ):
            closer = index
    return closer


def opening_step(shop: Shop, draft: Draft, order: Order) -> int:
    """The step whose start counts as the order's, or NONE if it is started or rejected."""
    for link in range(order.openers_from, order.openers_to):
        if draft.mode[shop.links[link]] != NONE:
            return shop.links[link]
    return NONE


def outcome(shop: Shop, draft: Draft, board: Board) -> Score:
    """The score before pins and the price of moves. The objective is in seconds."""
    objective = shop.rules[0].objective
    penalty, value, tie_break = 0, 0.0, 0.0
    for number in range(len(shop.orders)):
        order = shop.orders[number]
        closer = closing_step(shop, draft, board, order)
        if closer == NONE:
            penalty += order.started * STARTED_ORDER_LOST + order.pins * CONFLICT
            if objective == COST:
                value += order.work
                # Of two plans that cost the same, take the one that makes more.
                tie_break += 1e12
            else:
                penalty += REJECTED
                tie_break += order.work
            continue
        end = board.slots[closer].end
        if objective == TARDINESS:
            value += order.weight * max(0, end - order.due)
        elif objective == MAKESPAN:
            value = max(value, float(end))
        else:
            opener = opening_step(shop, draft, order)
            if opener != NONE:
                value += board.slots[opener].start - order.release
        if objective != ACCEPTED:
            tie_break += end
    for job in range(shop.rules[0].jobs_from, len(shop.steps)):
        if draft.mode[job] == NONE:
            penalty += CONFLICT
    return penalty, value, tie_break


def disruption(shop: Shop, draft: Draft, board: Board) -> tuple[int, int]:
    """How many pins are missed, and how many published steps changed machine or lost their turn.

    Steps that only shift along behind those are not counted.
    """
    missed, moved = 0, 0
    for number in range(len(shop.machines)):
        first = shop.machines[number].queue_from
        previous_start, behind_newcomer = -NEVER, False
        for place in range(first, first + board.slots[board.last[number]].rank + 1):
            index = board.queue[place]
            step, start = shop.steps[index], board.slots[index].start
            if step.pinned_start != NONE and start != step.pinned_start:
                missed += 1
            if step.published_machine == number:
                pushed_back = behind_newcomer and start > step.published_start
                if not step.displaced and (pushed_back or step.published_start < previous_start):
                    moved += 1
                previous_start = step.published_start
            elif step.published_machine != NONE and not step.displaced:
                moved += 1
            behind_newcomer = step.published_machine != number
    return missed, moved


def score(shop: Shop, draft: Draft, board: Board) -> Score:
    penalty, value, tie_break = outcome(shop, draft, board)
    if shop.rules[0].watched:
        missed, moved = disruption(shop, draft, board)
        penalty += missed * CONFLICT
        price = moved * shop.rules[0].move_price
        if shop.rules[0].objective == TARDINESS or shop.rules[0].objective == MAKESPAN:
            # Earlier ends can pay for moves, though never for lateness. Otherwise a shop with
            # nothing late would never batch new orders or use a machine that has come back.
            saved = max(0.0, shop.rules[0].repaired_ends - tie_break)
            tie_break += price * _EARLIER_PER_LATE
            price = max(0.0, price - saved / _EARLIER_PER_LATE)
        value += price
    return penalty, value, tie_break


def objective_of(shop: Shop, draft: Draft, board: Board) -> Score:
    """The score without the price of moves: what plans report, and what bounds are on."""
    penalty, value, tie_break = outcome(shop, draft, board)
    if shop.rules[0].watched:
        penalty += CONFLICT * disruption(shop, draft, board)[0]
    return penalty, value, tie_break


def evaluate(shop: Shop, draft: Draft, board: Board) -> Score:
    """Time a draft from its beginning, and score it."""
    if retime(shop, draft, board, 0) != NONE:
        return INVALID, 0.0, 0.0
    return score(shop, draft, board)
