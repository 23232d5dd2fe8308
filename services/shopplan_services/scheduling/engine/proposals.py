"""Random changes to a draft, aimed at what holds its orders up.

`seen` is the board of the draft before the change.
"""

from shopplan_services.scheduling.engine.moves import put_beside, reinsert, shift, touch
from shopplan_services.scheduling.engine.scoring import closing_step, opening_step
from shopplan_services.scheduling.engine.tables import (
    MAKESPAN,
    NEVER,
    NONE,
    TARDINESS,
    Board,
    Draft,
    Shop,
)
from shopplan_services.scheduling.engine.workspace import Progress, Workspace, below, chance

_NEAR = 50
_FOCUSED_FROM = 400


def propose(shop: Shop, draft: Draft, seen: Board, work: Workspace, focus: int) -> None:
    """Change the draft, or leave it if the chosen change does not apply."""
    progress = work.progress[0]
    index = _pick_step(shop, draft, seen, progress, focus)
    step = shop.steps[index]
    if draft.mode[index] == NONE:
        _bring_in(shop, draft, seen, work, index)
        return
    if step.turn != NONE:
        return
    slot = seen.slots[index]
    machine = shop.machines[slot.machine]
    roll = below(progress, 100)
    if roll < 4 and step.order != NONE and shop.orders[step.order].droppable:
        _reject(shop, draft, work, step.order)
    elif roll < 10 and machine.wear_limit != NONE:
        draft.service_first[index] = 1 - draft.service_first[index]
        draft.not_before[index] = 0
        touch(work, draft.position[index])
    elif roll < 20 and step.order != NONE and shop.rules[0].objective != MAKESPAN:
        _shift_order(shop, draft, seen, work, index)
    elif roll < 35 and machine.changeovers != NONE:
        _join_family(shop, draft, seen, work, index)
    elif roll < 65 and step.modes_to - step.modes_from > 1:
        _change_machine(shop, draft, seen, work, index)
    elif roll > 75 and slot.blocker != NONE and shop.rules[0].shared:
        shift(shop, draft, work, index, draft.position[slot.blocker], False)
    else:
        distance = 1
        while below(progress, 5) < 2:
            distance += 1
        rank = slot.rank + (distance if below(progress, 2) else -distance)
        if 0 <= rank <= seen.slots[seen.last[slot.machine]].rank:
            target = draft.position[seen.queue[machine.queue_from + rank]]
            shift(shop, draft, work, index, target, _rigid(shop, progress))


def _rigid(shop: Shop, progress: Progress) -> bool:
    return shop.rules[0].objective == MAKESPAN or below(progress, 2) == 0


def _pick_step(shop: Shop, draft: Draft, seen: Board, progress: Progress, focus: int) -> int:
    """A step near position `focus`: any, or one that delays an order which counts."""
    index = draft.sequence[(focus + below(progress, _NEAR)) % len(shop.steps)]
    if below(progress, 2) == 0 or not len(shop.orders):
        return index
    objective, link = shop.rules[0].objective, NONE
    if objective == MAKESPAN:
        for machine in range(len(shop.machines)):
            last = seen.last[machine]
            if last < len(shop.steps) and (
                link == NONE or seen.slots[last].end + below(progress, 2) > seen.slots[link].end
            ):
                link = last
    else:
        for _ in range(8):
            order = shop.orders[below(progress, len(shop.orders))]
            if objective != TARDINESS:
                link = opening_step(shop, draft, order)
                break
            closer = closing_step(shop, draft, seen, order)
            if closer != NONE and seen.slots[closer].end > order.due:
                link = closer
                break
    count = 0
    while link != NONE:
        if len(shop.steps) < _FOCUSED_FROM or abs(draft.position[link] - focus) < _NEAR:
            count += 1
            if below(progress, count) == 0:
                index = link
        link = seen.slots[link].blocker
    return index


def _rank_at(shop: Shop, seen: Board, machine: int, time: int) -> int:
    """How many of a machine's steps start before `time`."""
    base = shop.machines[machine].queue_from
    low, high = 0, seen.slots[seen.last[machine]].rank + 1
    while low < high:
        middle = (low + high) // 2
        if seen.slots[seen.queue[base + middle]].start < time:
            low = middle + 1
        else:
            high = middle
    return low


def _put_at(
    shop: Shop, draft: Draft, seen: Board, work: Workspace, index: int, mode: int, rank: int
) -> None:
    """Put a step in `mode`, before the step that now has `rank` on that machine."""
    machine = shop.modes[mode].machine
    base, rigid = shop.machines[machine].queue_from, _rigid(shop, work.progress[0])
    draft.mode[index] = mode
    draft.not_before[index] = 0
    touch(work, draft.position[index])
    if rank > 0 and seen.queue[base + rank - 1] != index:
        put_beside(shop, draft, work, index, seen.queue[base + rank - 1], True, rigid)
    if rank <= seen.slots[seen.last[machine]].rank and seen.queue[base + rank] != index:
        put_beside(shop, draft, work, index, seen.queue[base + rank], False, rigid)


def _pick_mode(shop: Shop, progress: Progress, index: int) -> int:
    """The quicker of two at random."""
    step = shop.steps[index]
    one = step.modes_from + below(progress, step.modes_to - step.modes_from)
    two = step.modes_from + below(progress, step.modes_to - step.modes_from)
    return one if shop.modes[one].work <= shop.modes[two].work else two


def _change_machine(shop: Shop, draft: Draft, seen: Board, work: Workspace, index: int) -> None:
    """Move to another machine, half the time in exchange for a step that runs there."""
    progress, slot = work.progress[0], seen.slots[index]
    mode = _pick_mode(shop, progress, index)
    if mode == draft.mode[index]:
        return
    machine = shop.modes[mode].machine
    time = slot.ready + int(chance(progress) * (slot.end - slot.ready))
    rank = _rank_at(shop, seen, machine, time)
    _put_at(shop, draft, seen, work, index, mode, rank)
    rank -= below(progress, 2)
    if below(progress, 2) and 0 <= rank <= seen.slots[seen.last[machine]].rank:
        other = seen.queue[shop.machines[machine].queue_from + rank]
        for back in range(shop.steps[other].modes_from, shop.steps[other].modes_to):
            if shop.modes[back].machine == slot.machine:
                _put_at(shop, draft, seen, work, other, back, slot.rank)


def _join_family(shop: Shop, draft: Draft, seen: Board, work: Workspace, index: int) -> None:
    """Move beside the nearest step of the same family, which saves a changeover."""
    progress, slot = work.progress[0], seen.slots[index]
    mode = _pick_mode(shop, progress, index)
    machine = shop.modes[mode].machine
    base, top = shop.machines[machine].queue_from, seen.slots[seen.last[machine]].rank
    direction = 1 if below(progress, 2) else -1
    rank = _rank_at(shop, seen, machine, slot.start) + min(direction, 0)
    for _ in range(8):
        if not 0 <= rank <= top:
            return
        other = seen.queue[base + rank]
        beside = machine == slot.machine and abs(rank - slot.rank) <= 1
        if not beside and shop.steps[other].family == shop.steps[index].family:
            _put_at(shop, draft, seen, work, index, mode, rank + below(progress, 2))
            return
        rank += direction


def _shift_order(shop: Shop, draft: Draft, seen: Board, work: Workspace, index: int) -> None:
    """Move an order earlier or later as a whole, or close up its waits from a step on."""
    progress, order = work.progress[0], shop.orders[shop.steps[index].order]
    size = chance(progress)
    offset = int(size * size * 12 * shop.rules[0].mean_work) * (1 if below(progress, 2) else -1)
    close_up = below(progress, 2) == 0
    first = index if below(progress, 2) else order.steps_from
    for other in range(order.steps_from, order.steps_to):
        slot, step = seen.slots[other], shop.steps[other]
        work.times[other] = slot.start
        if other < first or draft.mode[other] == NONE or step.turn != NONE:
            continue
        ready = step.release
        for link in range(step.earlier_from, step.earlier_to):
            earlier = shop.links[link]
            if draft.mode[earlier] != NONE:
                span = seen.slots[earlier].end - seen.slots[earlier].start
                ready = max(ready, work.times[earlier] + span + shop.steps[earlier].wait)
        wanted = slot.start + offset
        if close_up and other > first:
            wanted = slot.start if offset > 0 else ready
        work.times[other] = max(ready, wanted)
    reinsert(shop, draft, seen, work, order.steps_from, order.steps_to)


def _reject(shop: Shop, draft: Draft, work: Workspace, number: int) -> None:
    for index in range(shop.orders[number].steps_from, shop.orders[number].steps_to):
        draft.mode[index] = NONE
        touch(work, draft.position[index])


def _bring_in(shop: Shop, draft: Draft, seen: Board, work: Workspace, index: int) -> None:
    """Use an unused step: switch to its routing, accept its order, or place its maintenance."""
    progress, chosen = work.progress[0], shop.steps[index]
    first, stop, accepted = index, index + 1, False
    if chosen.order != NONE:
        order = shop.orders[chosen.order]
        first, stop = order.steps_from, order.steps_to
        accepted = closing_step(shop, draft, seen, order) != NONE
    begin = NEVER
    for other in range(first, stop):
        if draft.mode[other] != NONE and shop.steps[other].lot == chosen.lot:
            begin = min(begin, seen.slots[other].start)
    if not accepted:
        latest = min(chosen.latest_start, chosen.latest_end - chosen.least_work - chosen.work_after)
        latest = min(latest, chosen.release + int(20 * shop.rules[0].mean_work))
        begin = chosen.release + below(progress, 2) * int(
            chance(progress) * (latest - chosen.release)
        )
    lot, routing = NONE, NONE
    for other in range(first, stop):
        step = shop.steps[other]
        if step.lot != lot:
            lot, routing = step.lot, chosen.routing if step.lot == chosen.lot else step.routing
        work.times[other] = seen.slots[other].start
        if accepted and step.lot != chosen.lot:
            continue
        draft.not_before[other] = 0
        if step.routing != routing:
            draft.mode[other] = NONE
            continue
        draft.mode[other] = _pick_mode(shop, progress, other)
        time = max(begin, step.release)
        for link in range(step.earlier_from, step.earlier_to):
            earlier = shop.links[link]
            if draft.mode[earlier] != NONE:
                span = shop.modes[draft.mode[earlier]].work + shop.steps[earlier].wait
                time = max(time, work.times[earlier] + span)
        work.times[other] = time
    reinsert(shop, draft, seen, work, first, stop)
    if not accepted and below(progress, 2):
        # In a full shop, one order gets in only if another gives way.
        machine = shop.modes[draft.mode[index]].machine
        rank = _rank_at(shop, seen, machine, work.times[index]) - below(progress, 2)
        if 0 <= rank <= seen.slots[seen.last[machine]].rank:
            rival = shop.steps[seen.queue[shop.machines[machine].queue_from + rank]].order
            if rival != NONE and rival != chosen.order and shop.orders[rival].droppable:
                _reject(shop, draft, work, rival)
