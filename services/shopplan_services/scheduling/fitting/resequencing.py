"""Lay all the work out again, the most urgent first, to make room that the old turns deny."""

from heapq import heappop, heappush

from shopplan_services.scheduling.engine.tables import NEVER, NONE, new_board
from shopplan_services.scheduling.engine.timing import commit, place
from shopplan_services.scheduling.fitting.confirmed import Confirmed, Fitting


def resequence(confirmed: Confirmed, steps: list[int], target: int) -> Fitting | None:
    """With the new order's `steps` as urgent as if it were due at `target`."""
    shop, board = confirmed.shop, new_board(confirmed.shop)
    draft = confirmed.draft._replace(mode=list(confirmed.draft.mode))
    for index in steps:
        draft.mode[index] = shop.steps[index].modes_from
    waits_for: dict[int, int] = {}
    heap: list[tuple[int, int]] = []

    def push(index: int) -> None:
        step, slot = shop.steps[index], confirmed.board.slots[index]
        urgency = confirmed.limits.get(step.order, target) - step.work_after
        if step.resumes_on != NONE or step.turn != NONE:
            urgency = slot.start - NEVER
        elif step.order == NONE or index in confirmed.fixed:
            urgency = slot.end
        heappush(heap, (urgency, index))

    for index in [*confirmed.sequence, *steps]:
        step = shop.steps[index]
        earlier = shop.links[step.earlier_from : step.earlier_to]
        waits_for[index] = sum(draft.mode[other] != NONE for other in earlier)
        if not waits_for[index]:
            push(index)
    sequence = []
    while heap:
        index = heappop(heap)[1]
        step, own, ends = shop.steps[index], draft.mode[index], []
        for mode in [own] if step.resumes_on != NONE else range(step.modes_from, step.modes_to):
            draft.mode[index] = mode
            if place(shop, draft, board, index):
                ends.append((board.slots[index].end, mode != own, mode))
        if not ends or min(ends)[0] + step.work_after > confirmed.limits.get(step.order, NEVER):
            return None
        draft.mode[index] = min(ends)[2]
        place(shop, draft, board, index)
        commit(shop, board, index)
        sequence.append(index)
        for later in shop.links[step.later_from : step.later_to]:
            if later in waits_for:
                waits_for[later] -= 1
                if not waits_for[later]:
                    push(later)
    return confirmed.accept_sequence(draft, board, sequence)
