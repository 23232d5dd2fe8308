"""Give a draft its times. Every schedule, however it was found, is timed here."""

from shopplan_services.scheduling.engine.free_time import fit
from shopplan_services.scheduling.engine.sharing import (
    booking_in_the_way,
    pool_hold,
    take_units,
    take_workshop,
    workshop_hold,
)
from shopplan_services.scheduling.engine.tables import NEVER, NONE, Board, Draft, Machine, Shop
from shopplan_services.scheduling.engine.wear import bookings_survive, next_chance, wear_before


def changeover(shop: Shop, machine: Machine, before: int, after: int) -> int:
    """Seconds to change from one family to another."""
    if machine.changeovers == NONE or before == NONE or after == NONE:
        return 0
    row = shop.kinds[machine.kinds_from + before] * machine.kind_count
    return shop.changeovers[machine.changeovers + row + shop.kinds[machine.kinds_from + after]]


def ready_time(shop: Shop, draft: Draft, board: Board, index: int) -> tuple[int, int]:
    """When a step's own order lets it start, and the step that decides this."""
    step = shop.steps[index]
    ready, blocker = step.release, NONE
    for link in range(step.earlier_from, step.earlier_to):
        earlier = shop.links[link]
        if draft.mode[earlier] != NONE:
            done = board.slots[earlier].end + shop.steps[earlier].wait
            if done >= ready:
                ready, blocker = done, earlier
    return ready, blocker


def place(shop: Shop, draft: Draft, board: Board, index: int) -> bool:
    """Fill a step's slot as if it came next on its machine, and say whether that is allowed."""
    step, slot, mode = shop.steps[index], board.slots[index], shop.modes[draft.mode[index]]
    machine, last = shop.machines[mode.machine], board.last[mode.machine]
    prior = board.slots[last]
    is_operation = step.order != NONE

    earliest, blocker = ready_time(shop, draft, board, index)
    slot.ready = earliest
    if prior.end >= earliest and prior.rank != NONE:
        earliest, blocker = prior.end, last
    earliest = max(earliest, draft.not_before[index])
    in_workshop = machine.workshop != NONE and is_operation
    if in_workshop:
        hold = workshop_hold(board.workshops, machine.workshop, step.family)
        if hold.until > earliest:
            earliest, blocker = hold.until, hold.step
    for need in range(step.needs_from, step.needs_to):
        hold = pool_hold(board.units, shop.needs[need])
        if hold.until > earliest:
            earliest, blocker = hold.until, hold.step

    change = changeover(shop, machine, prior.family, step.family)
    work, wear, mark = change + mode.work, 0, prior.mark
    while True:
        start, end, window = fit(
            shop.windows, prior.window, machine.windows_to, earliest, work, step.pausable
        )
        if start == NEVER:
            break
        if in_workshop:
            earliest = booking_in_the_way(shop.bookings, machine, step.family, start, end)
            if earliest != NONE:
                continue
        if machine.wear_limit == NONE:
            break
        worn, mark, serviced = wear_before(shop.windows, shop.marks, machine, prior, start)
        wear = worn + mode.wear if is_operation else 0
        if (
            (wear <= machine.wear_limit or mode.wear == 0)
            and not (worn and draft.service_first[index])
            and bookings_survive(shop.windows, shop.marks, machine, window, mark, wear, end)
        ):
            break
        earliest = next_chance(shop.marks, machine, mark, start, serviced)
        if prior.rank != NONE:
            blocker = last

    slot.start = start
    slot.end = end
    slot.changeover = change
    slot.machine = mode.machine
    slot.rank = prior.rank + 1
    slot.operations = prior.operations + is_operation
    slot.turns = prior.turns + (step.turn != NONE)
    slot.blocker = blocker
    slot.family = step.family if is_operation else prior.family
    slot.window = window
    slot.wear = wear
    slot.mark = mark
    if is_operation and prior.turns < machine.fixed_turns and step.turn != prior.turns:
        # Other work may go before a frozen operation only in idle time.
        next_frozen = shop.steps[shop.links[machine.frozen_from + prior.turns]]
        if step.turn != NONE or end > next_frozen.published_start:
            return False
    if step.resumes_on == mode.machine and prior.operations > 0:
        return False
    return start != NEVER and start <= step.latest_start and end <= step.latest_end


def commit(shop: Shop, board: Board, index: int) -> None:
    """Make a placed step the last on its machine."""
    step, slot = shop.steps[index], board.slots[index]
    machine = shop.machines[slot.machine]
    board.last[slot.machine] = index
    board.queue[machine.queue_from + slot.rank] = index
    if machine.workshop != NONE and step.order != NONE:
        take_workshop(board.workshops, machine.workshop, index, step.family, slot.end)
    for need in range(step.needs_from, step.needs_to):
        take_units(board.units, shop.needs[need], index, slot.start, slot.end)


def rewind(shop: Shop, draft: Draft, board: Board, position: int) -> None:
    """Put the board back to how it stood before `position` of the sequence."""
    count, unseen = len(shop.steps), len(shop.machines)
    for machine in range(unseen):
        board.last[machine] = count + machine
    if shop.rules[0].shared:
        for unit in range(len(board.units)):
            board.units[unit].until = 0
        for side in range(len(board.workshops)):
            board.workshops[side].until = 0
            board.workshops[side].family = NONE
        for earlier in range(position):
            if draft.mode[draft.sequence[earlier]] != NONE:
                commit(shop, board, draft.sequence[earlier])
        return
    while position > 0 and unseen > 0:
        position -= 1
        index = draft.sequence[position]
        if draft.mode[index] != NONE and board.last[board.slots[index].machine] >= count:
            board.last[board.slots[index].machine] = index
            unseen -= 1


def retime(shop: Shop, draft: Draft, board: Board, position: int) -> int:
    """Time the sequence from `position` on. Returns the first step that has no place, or NONE."""
    rewind(shop, draft, board, position)
    return time_onwards(shop, draft, board, position, len(draft.sequence))


def time_onwards(shop: Shop, draft: Draft, board: Board, position: int, stop: int) -> int:
    """Like `retime`, but up to `stop`, on a board that already stands at `position`."""
    for later in range(position, stop):
        index = draft.sequence[later]
        if draft.mode[index] != NONE:
            if not place(shop, draft, board, index):
                return index
            commit(shop, board, index)
    return NONE
