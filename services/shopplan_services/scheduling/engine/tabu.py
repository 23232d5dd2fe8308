"""Tabu search on the critical path of the order that ends latest against its due date.

For makespan every due date is zero.
"""

from shopplan_services.scheduling.engine.moves import put_beside, sort_by_start, touch
from shopplan_services.scheduling.engine.scoring import closing_step, score
from shopplan_services.scheduling.engine.tables import (
    MAKESPAN,
    NEVER,
    NONE,
    Board,
    Draft,
    Shop,
)
from shopplan_services.scheduling.engine.tabu_moves import (
    ban_slot,
    offer_other_machines,
    offer_reorderings,
)
from shopplan_services.scheduling.engine.timing import retime
from shopplan_services.scheduling.engine.workspace import (
    Workspace,
    below,
    copy_draft,
    keep_if_best,
)

_SORT_EVERY = 64


def tabu_search(
    shop: Shop,
    draft: Draft,
    kept: Draft,
    best: Draft,
    board: Board,
    work: Workspace,
    tenure: int,
    thrift: float,
    iterations: int,
) -> None:
    """Go on from `kept`. `thrift` is how much added work counts against a change of machine."""
    progress, last = work.progress[0], len(draft.sequence) - 1
    copy_draft(kept, draft, 0, last)
    retime(shop, draft, board, 0)
    progress.high = last
    record = NEVER
    for _ in range(iterations):
        if progress.stop:
            return
        progress.iteration += 1
        if progress.iteration % _SORT_EVERY == 0:
            sort_by_start(draft, board)
            copy_draft(draft, kept, 0, last)
            retime(shop, draft, board, 0)
            progress.high = last
        _update_tails(shop, draft, board, work, progress.high)
        length, lateness = _critical_path(shop, draft, board, work)
        record = min(record, lateness)
        if shop.rules[0].objective == MAKESPAN:
            record = min(record, int(progress.best_value))
        for side in range(2):
            work.candidates[side].step = NONE
            work.candidates[side].ties = 0
        offer_reorderings(shop, draft, board, work, length, record)
        offer_other_machines(shop, draft, board, work, length, record, thrift)
        move = work.candidates[0 if work.candidates[0].step != NONE else 1]
        if move.step == NONE:
            # Nothing on the path can move, so this walk is over.
            progress.improved_at = -NEVER
            return
        _forbid_return(shop, draft, board, work, move.step, move.mode, move.anchor, tenure)
        progress.low, progress.high = last, 0
        _apply(shop, draft, board, work, move.step, move.mode, move.anchor, move.after)
        if retime(shop, draft, board, progress.low) == NONE:
            copy_draft(draft, kept, progress.low, progress.high)
            keep_if_best(progress, draft, best, score(shop, draft, board))
        else:
            copy_draft(kept, draft, progress.low, progress.high)
            retime(shop, draft, board, progress.low)
            work.tabu[ban_slot(move.step, move.step)] = progress.iteration + tenure
        if shop.rules[0].uneven:
            progress.high = last


def _due(shop: Shop, order: int) -> int:
    return 0 if shop.rules[0].objective == MAKESPAN else shop.orders[order].due


def _update_tails(shop: Shop, draft: Draft, board: Board, work: Workspace, high: int) -> None:
    """A step's tail is the most that its start adds up to in any order's lateness."""
    for position in range(high, -1, -1):
        index = draft.sequence[position]
        if draft.mode[index] == NONE:
            continue
        step, slot = shop.steps[index], board.slots[index]
        tail = -NEVER if step.order == NONE else -_due(shop, step.order)
        for link in range(step.later_from, step.later_to):
            later = shop.links[link]
            if draft.mode[later] != NONE:
                tail = max(tail, step.wait + work.tails[later])
        work.order_tails[index] = tail
        if board.last[slot.machine] != index:
            follower = board.queue[shop.machines[slot.machine].queue_from + slot.rank + 1]
            behind = board.slots[follower]
            lag = behind.start - max(slot.end, behind.ready) + behind.changeover
            tail = max(tail, lag + work.tails[follower])
        work.tails[index] = tail + slot.end - slot.start - slot.changeover


def _critical_path(shop: Shop, draft: Draft, board: Board, work: Workspace) -> tuple[int, int]:
    """Write one critical path, last step first. Returns its length and its order's lateness."""
    progress = work.progress[0]
    index, lateness, ties = NONE, -NEVER, 0
    for order in range(len(shop.orders)):
        closer = closing_step(shop, draft, board, shop.orders[order])
        if closer != NONE:
            late = board.slots[closer].end - _due(shop, order)
            if late >= lateness:
                ties = ties + 1 if late == lateness else 1
                lateness = late
                if below(progress, ties) == 0:
                    index = closer
    length = 0
    while index != NONE:
        work.path[length] = index
        length += 1
        slot, step = board.slots[index], shop.steps[index]
        blocker = slot.blocker
        if slot.ready == slot.start and below(progress, 2) == 0:
            for link in range(step.earlier_from, step.earlier_to):
                earlier = shop.links[link]
                if draft.mode[earlier] != NONE and board.slots[earlier].end == slot.start:
                    blocker = earlier
        index = blocker
    return length, lateness


def _forbid_return(
    shop: Shop,
    draft: Draft,
    board: Board,
    work: Workspace,
    index: int,
    mode: int,
    anchor: int,
    tenure: int,
) -> None:
    progress = work.progress[0]
    until = progress.iteration + tenure + below(progress, tenure)
    if mode != draft.mode[index]:
        step = shop.steps[index]
        for number in range(step.modes_from, step.modes_to):
            work.tabu[ban_slot(index, len(shop.steps) + number)] = until
        return
    slot, target = board.slots[index], board.slots[anchor].rank
    base = shop.machines[slot.machine].queue_from
    for rank in range(slot.rank + 1, target + 1):
        work.tabu[ban_slot(index, board.queue[base + rank])] = until
    for rank in range(target, slot.rank):
        work.tabu[ban_slot(board.queue[base + rank], index)] = until


def _apply(
    shop: Shop,
    draft: Draft,
    board: Board,
    work: Workspace,
    index: int,
    mode: int,
    anchor: int,
    after: int,
) -> None:
    touch(work, draft.position[index])
    changes_machine = mode != draft.mode[index]
    draft.mode[index] = mode
    if anchor != NONE:
        put_beside(shop, draft, work, index, anchor, after == 1, True)
    if changes_machine:
        number = shop.modes[mode].machine
        rank = 0 if anchor == NONE else board.slots[anchor].rank + 1
        if rank <= board.slots[board.last[number]].rank:
            follower = board.queue[shop.machines[number].queue_from + rank]
            put_beside(shop, draft, work, index, follower, False, True)
