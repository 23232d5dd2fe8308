"""Tabu search on the critical path of the order that ends latest against its due date.

For makespan every due date is zero. Moves are ranked by estimates from heads and tails (after
Balas and Vazacopoulos within a machine, and Mastrolilli and Gambardella between machines); the
one chosen is then timed and scored exactly, so the estimates only steer.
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
from shopplan_services.scheduling.engine.timing import changeover, retime
from shopplan_services.scheduling.engine.workspace import (
    TABU_SIZE,
    Workspace,
    below,
    copy_draft,
    keep_if_best,
)

_LONGEST_JUMP = 24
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
        _offer_reorderings(shop, draft, board, work, length, record)
        _offer_other_machines(shop, draft, board, work, length, record, thrift)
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
            work.tabu[_arc(move.step, move.step)] = progress.iteration + tenure
        if shop.rules[0].uneven:
            progress.high = last


def _arc(first: int, second: int) -> int:
    """Where the ban on `first` before `second` is kept. A rare collision only bans a move more."""
    return (first * 40503 + second * 7) % TABU_SIZE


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


def _offer(
    work: Workspace, estimate: float, banned: bool, index: int, mode: int, anchor: int, after: int
) -> None:
    progress = work.progress[0]
    if work.tabu[_arc(index, index)] > progress.iteration:
        return
    move = work.candidates[1 if banned else 0]
    if banned or move.step == NONE or estimate == move.estimate:
        move.ties += 1
        if below(progress, move.ties) != 0:
            return
    elif estimate < move.estimate:
        move.ties = 1
    else:
        return
    move.estimate = estimate
    move.step = index
    move.mode = mode
    move.anchor = anchor
    move.after = after


def _offer_reorderings(
    shop: Shop, draft: Draft, board: Board, work: Workspace, length: int, record: int
) -> None:
    """Within each run of critical steps on one machine, move a step to or from either end."""
    begin = 0
    while begin < length:
        top = board.slots[work.path[begin]]
        end = begin + 1
        while end < length:
            slot = board.slots[work.path[end]]
            if slot.machine != top.machine or slot.rank != top.rank - (end - begin):
                break
            end += 1
        low, high = top.rank - (end - begin - 1), top.rank
        machine = shop.machines[top.machine]
        plain = machine.changeovers == NONE and machine.wear_limit == NONE
        # On a plain machine, the path's very first and last steps gain nothing by changing.
        at_front = end < length or not plain or board.slots[work.path[end - 1]].start > 0
        at_back = begin > 0 or not plain or shop.rules[0].objective != MAKESPAN
        for rank in range(low, high + 1):
            for side in range(4):
                edge = low if side < 2 else high
                if rank == edge or not (at_front if side < 2 else at_back):
                    continue
                distance = abs(rank - edge)
                if distance > _LONGEST_JUMP and below(work.progress[0], distance) > 2:
                    continue
                if side % 2 == 0:
                    _offer_jump(shop, draft, board, work, top.machine, rank, edge, record)
                elif distance > 1:
                    _offer_jump(shop, draft, board, work, top.machine, edge, rank, record)
        begin = end


def _offer_jump(
    shop: Shop,
    draft: Draft,
    board: Board,
    work: Workspace,
    number: int,
    origin: int,
    target: int,
    record: int,
) -> None:
    """Estimate moving the step at rank `origin` of a machine to rank `target`."""
    machine = shop.machines[number]
    base = machine.queue_from
    index, anchor = board.queue[base + origin], board.queue[base + target]
    forward = target > origin
    low, high = min(origin, target), max(origin, target)
    if low < machine.fixed_turns or _closes_cycle(shop, draft, board, work, index, anchor, forward):
        return
    prior = board.slots[board.queue[base + low - 1] if low else len(shop.steps) + number]
    end, family = prior.end, prior.family
    longest, banned = -NEVER, False
    for rank in range(low, high + 1):
        other = index if rank == target else board.queue[base + rank + (1 if forward else -1)]
        slot = board.slots[other]
        if other != index:
            arc = _arc(other, index) if forward else _arc(index, other)
            banned = banned or work.tabu[arc] > work.progress[0].iteration
        end = max(end, slot.ready) + slot.end - slot.start - slot.changeover
        end += changeover(shop, machine, family, slot.family)
        family = slot.family
        longest = max(longest, end + work.order_tails[other])
    if high < board.slots[board.last[number]].rank:
        follower = board.queue[base + high + 1]
        end += changeover(shop, machine, family, board.slots[follower].family)
        longest = max(longest, end + work.tails[follower])
    banned = banned and longest >= record
    _offer(work, float(longest), banned, index, draft.mode[index], anchor, 1 if forward else 0)


def _closes_cycle(
    shop: Shop, draft: Draft, board: Board, work: Workspace, index: int, anchor: int, forward: bool
) -> bool:
    """Whether `anchor` may depend on the step's successors (or, backward, precede its own)."""
    step = shop.steps[index]
    first = step.later_from if forward else step.earlier_from
    stop = step.later_to if forward else step.earlier_to
    for link in range(first, stop):
        linked = shop.links[link]
        if draft.mode[linked] == NONE:
            continue
        early, late = (linked, anchor) if forward else (anchor, linked)
        if early == late or (
            board.slots[early].end <= board.slots[late].start
            and work.tails[early] > work.tails[late]
        ):
            return True
    return False


def _offer_other_machines(
    shop: Shop,
    draft: Draft,
    board: Board,
    work: Workspace,
    length: int,
    record: int,
    thrift: float,
) -> None:
    """Offer each critical step at its best place on each other machine that can do it."""
    for along in range(length):
        index = work.path[along]
        step, slot = shop.steps[index], board.slots[index]
        if step.modes_to - step.modes_from < 2:
            continue
        own_tail, own_work = work.order_tails[index], shop.modes[draft.mode[index]].work
        for number in range(step.modes_from, step.modes_to):
            mode = shop.modes[number]
            if number == draft.mode[index]:
                continue
            surcharge = thrift * (mode.work - own_work)
            leader = work.candidates[0]
            least = slot.ready + mode.work + own_tail
            if leader.step != NONE and least + surcharge > leader.estimate:
                continue
            machine = shop.machines[mode.machine]
            base, size = machine.queue_from, board.slots[board.last[mode.machine]].rank + 1
            # Steps that end before this one is ready, and are more urgent, stay ahead of it.
            rank, top = machine.fixed_turns, size
            while rank < top:
                middle = (rank + top) // 2
                other = board.queue[base + middle]
                if board.slots[other].end <= slot.ready and work.tails[other] > own_tail:
                    rank = middle + 1
                else:
                    top = middle
            longest, best_rank = NEVER, rank
            while rank <= size:
                ahead = board.queue[base + rank - 1] if rank else len(shop.steps) + mode.machine
                prior = board.slots[ahead]
                end = max(prior.end, slot.ready) + mode.work
                end += changeover(shop, machine, prior.family, step.family)
                tail, urgent = own_tail, False
                if rank < size:
                    other = board.queue[base + rank]
                    urgent = work.tails[other] > own_tail
                    change = changeover(shop, machine, step.family, board.slots[other].family)
                    tail = max(tail, change + work.tails[other])
                if end + tail < longest:
                    longest, best_rank = end + tail, rank
                if not urgent:
                    break
                rank += 1
            banned = work.tabu[_arc(index, len(shop.steps) + number)] > work.progress[0].iteration
            anchor = board.queue[base + best_rank - 1] if best_rank else NONE
            _offer(
                work, longest + surcharge, banned and longest >= record, index, number, anchor, 1
            )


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
            work.tabu[_arc(index, len(shop.steps) + number)] = until
        return
    slot, target = board.slots[index], board.slots[anchor].rank
    base = shop.machines[slot.machine].queue_from
    for rank in range(slot.rank + 1, target + 1):
        work.tabu[_arc(index, board.queue[base + rank])] = until
    for rank in range(target, slot.rank):
        work.tabu[_arc(board.queue[base + rank], index)] = until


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
