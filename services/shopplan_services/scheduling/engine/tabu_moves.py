"""The moves that tabu search chooses among, each with an estimate of the lateness after it.

The estimates use heads and tails, after Balas and Vazacopoulos within a machine and Mastrolilli
and Gambardella between machines. They only steer: the move chosen is then timed exactly.
"""

from shopplan_services.scheduling.engine.tables import MAKESPAN, NEVER, NONE, Board, Draft, Shop
from shopplan_services.scheduling.engine.timing import changeover
from shopplan_services.scheduling.engine.workspace import TABU_SIZE, Workspace, below

_LONGEST_JUMP = 24


def ban_slot(first: int, second: int) -> int:
    """Where the ban on `first` before `second` is kept. A rare collision only bans a move more."""
    return (first * 40503 + second * 7) % TABU_SIZE


def _offer(
    work: Workspace, estimate: float, banned: bool, index: int, mode: int, anchor: int, after: int
) -> None:
    progress = work.progress[0]
    if work.tabu[ban_slot(index, index)] > progress.iteration:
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


def offer_reorderings(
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
            ban = ban_slot(other, index) if forward else ban_slot(index, other)
            banned = banned or work.tabu[ban] > work.progress[0].iteration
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


def offer_other_machines(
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
            banned = (
                work.tabu[ban_slot(index, len(shop.steps) + number)] > work.progress[0].iteration
            )
            anchor = board.queue[base + best_rank - 1] if best_rank else NONE
            _offer(
                work, longest + surcharge, banned and longest >= record, index, number, anchor, 1
            )
