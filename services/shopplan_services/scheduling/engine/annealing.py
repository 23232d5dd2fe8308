"""Simulated annealing. Every proposal is timed and scored exactly, so it suits any shop."""

import math

from shopplan_services.scheduling.engine.moves import sort_by_start
from shopplan_services.scheduling.engine.proposals import propose
from shopplan_services.scheduling.engine.scoring import score
from shopplan_services.scheduling.engine.tables import MAKESPAN, NONE, Board, Draft, Score, Shop
from shopplan_services.scheduling.engine.timing import retime, rewind, time_onwards
from shopplan_services.scheduling.engine.workspace import (
    Workspace,
    chance,
    copy_draft,
    keep_if_best,
)

_SORT_EVERY = 200


def anneal(
    shop: Shop,
    draft: Draft,
    kept: Draft,
    best: Draft,
    board: Board,
    seen: Board,
    work: Workspace,
    temperature: float,
    smoothing: float,
    patience: float,
    iterations: int,
) -> None:
    """Go on from `kept`. `smoothing` is the weight of finishing early where nothing is late."""
    progress, last = work.progress[0], len(draft.sequence) - 1
    copy_draft(kept, draft, 0, last)
    penalty, energy, stale = 0, 0.0, 0
    for count in range(iterations):
        if progress.stop:
            return
        if count % _SORT_EVERY == 0:
            retime(shop, draft, seen, 0)
            sort_by_start(draft, seen)
            if retime(shop, draft, seen, 0) == NONE:
                copy_draft(draft, kept, 0, last)
            else:
                copy_draft(kept, draft, 0, last)
                retime(shop, draft, seen, 0)
            result = score(shop, draft, seen)
            penalty, energy, stale = result[0], _energy(shop, seen, result, smoothing), 0
        progress.iteration += 1
        progress.low, progress.high = last + 1, NONE
        propose(shop, draft, seen, work, _focus(draft, progress.iteration))
        low, high = progress.low, progress.high
        if high == NONE:
            continue
        # The board still shows the last refused proposal from `stale` on.
        if _time_if_promising(shop, draft, board, seen, min(low, stale), high, patience):
            result = score(shop, draft, board)
            proposed = _energy(shop, board, result, smoothing)
            threshold = energy - temperature * math.log(chance(progress))
            if result[0] < penalty or (result[0] == penalty and proposed <= threshold):
                penalty, energy, stale = result[0], proposed, last + 1
                copy_draft(draft, kept, low, high)
                _copy_times(shop, draft, board, seen, low)
                keep_if_best(progress, draft, best, result)
                continue
        copy_draft(kept, draft, low, high)
        stale = low


def _focus(draft: Draft, iteration: int) -> int:
    """The position around which to propose. It sweeps back, so little needs timing twice."""
    return len(draft.sequence) - 1 - iteration // 2 % len(draft.sequence)


def _time_if_promising(
    shop: Shop, draft: Draft, board: Board, seen: Board, low: int, high: int, patience: float
) -> bool:
    """Time a proposal, but give up once the machines are behind by more than `patience` in all.

    In a large shop most proposals are plainly bad a few steps on, and timing the rest of the
    schedule would be most of the work.
    """
    rewind(shop, draft, board, low)
    count, stride = len(draft.sequence), 2 * len(shop.machines)
    stop = min(count, high + 1 + stride) if patience else count
    while True:
        if time_onwards(shop, draft, board, low, stop) != NONE:
            return False
        if stop == count:
            return True
        behind = 0
        for machine in range(len(shop.machines)):
            last = board.last[machine]
            behind += board.slots[last].end - seen.slots[last].end
        if behind > patience:
            return False
        low, stop, stride = stop, min(count, stop + stride), 2 * stride


def _energy(shop: Shop, board: Board, result: Score, smoothing: float) -> float:
    """The objective, with a slope added to its plateaus."""
    if shop.rules[0].objective != MAKESPAN:
        return result[1] + smoothing * (result[2] % 1e12)
    ends = 0.0
    for machine in range(len(shop.machines)):
        ends += board.slots[board.last[machine]].end
    return result[1] + smoothing * ends / len(shop.machines)


def _copy_times(shop: Shop, draft: Draft, board: Board, seen: Board, low: int) -> None:
    """Copy what proposals and scores read."""
    for position in range(low, len(draft.sequence)):
        index = draft.sequence[position]
        if draft.mode[index] != NONE:
            source, target = board.slots[index], seen.slots[index]
            target.start = source.start
            target.end = source.end
            target.ready = source.ready
            target.machine = source.machine
            target.rank = source.rank
            target.blocker = source.blocker
            seen.queue[shop.machines[source.machine].queue_from + source.rank] = index
    for machine in range(len(shop.machines)):
        seen.last[machine] = board.last[machine]
