"""Changes to a draft's sequence. None can put a step before one that it waits for."""

from shopplan_services.scheduling.engine.tables import NONE, Board, Draft, Shop
from shopplan_services.scheduling.engine.workspace import Workspace


def touch(work: Workspace, position: int) -> None:
    progress = work.progress[0]
    progress.low = min(progress.low, position)
    progress.high = max(progress.high, position)


def shift(shop: Shop, draft: Draft, work: Workspace, index: int, target: int, rigid: bool) -> None:
    """Move a step to just past position `target`, in either direction.

    The steps of its order that would be overtaken go along. If `rigid`, so does whatever is
    queued behind those, which keeps the order on every other machine.
    """
    origin, count = draft.position[index], len(shop.steps)
    touch(work, origin)
    touch(work, target)
    direction = 1 if target > origin else -1
    carried, write = 0, origin
    work.flags[index] = 1
    for position in range(origin, target + direction, direction):
        other = draft.sequence[position]
        mode = draft.mode[other]
        if mode == NONE or not (work.flags[other] or work.flags[count + shop.modes[mode].machine]):
            work.flags[other] = 0
            draft.sequence[write] = other
            draft.position[other] = write
            write += direction
            continue
        work.spare[carried] = other
        carried += 1
        if rigid and other != index:
            work.flags[count + shop.modes[mode].machine] = 1
        step = shop.steps[other]
        first = step.later_from if direction == 1 else step.earlier_from
        stop = step.later_to if direction == 1 else step.earlier_to
        for link in range(first, stop):
            linked = shop.links[link]
            if draft.mode[linked] != NONE and (target - draft.position[linked]) * direction >= 0:
                work.flags[linked] = 1
    for number in range(carried):
        other = work.spare[number]
        work.flags[other] = 0
        work.flags[count + shop.modes[draft.mode[other]].machine] = 0
        draft.sequence[write] = other
        draft.position[other] = write
        write += direction


def put_beside(
    shop: Shop, draft: Draft, work: Workspace, index: int, anchor: int, after: bool, rigid: bool
) -> None:
    """Make sure that a step comes after (or before) `anchor`."""
    if after == (draft.position[index] < draft.position[anchor]):
        shift(shop, draft, work, index, draft.position[anchor], rigid)


def reinsert(
    shop: Shop, draft: Draft, board: Board, work: Workspace, first: int, stop: int
) -> None:
    """Put the steps first to stop, which are a whole order, where `work.times` says.

    The other steps keep their order, and are taken to start as on `board`.
    """
    count = 0
    for index in range(first, stop):
        touch(work, draft.position[index])
        step = shop.steps[index]
        if draft.mode[index] != NONE:
            for link in range(step.earlier_from, step.earlier_to):
                earlier = shop.links[link]
                if draft.mode[earlier] != NONE:
                    work.times[index] = max(work.times[index], work.times[earlier])
        place = count
        while place > 0 and work.times[work.path[place - 1]] > work.times[index]:
            work.path[place] = work.path[place - 1]
            place -= 1
        work.path[place] = index
        count += 1

    taken, write = 0, 0
    for position in range(len(draft.sequence)):
        other = draft.sequence[position]
        if first <= other < stop:
            continue
        while (
            taken < count
            and draft.mode[other] != NONE
            and work.times[work.path[taken]] <= board.slots[other].start
        ):
            work.spare[write] = work.path[taken]
            taken += 1
            write += 1
        work.spare[write] = other
        write += 1
    for rest in range(taken, count):
        work.spare[write + rest - taken] = work.path[rest]
    for position in range(len(draft.sequence)):
        if draft.sequence[position] != work.spare[position]:
            touch(work, position)
            draft.sequence[position] = work.spare[position]
            draft.position[work.spare[position]] = position


def sort_by_start(draft: Draft, board: Board) -> None:
    """Order the sequence by start, which keeps every machine's order and makes moves local."""
    for position in range(1, len(draft.sequence)):
        index = draft.sequence[position]
        if draft.mode[index] == NONE:
            continue
        start, place = board.slots[index].start, position
        while place > 0:
            other = draft.sequence[place - 1]
            if draft.mode[other] != NONE and board.slots[other].start <= start:
                break
            draft.sequence[place] = other
            draft.position[other] = place
            place -= 1
        draft.sequence[place] = index
        draft.position[index] = place
