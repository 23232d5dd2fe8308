"""A second chance for maintenance jobs that a draft leaves out."""

from shopplan_services.scheduling.engine.free_time import fit
from shopplan_services.scheduling.engine.scoring import evaluate
from shopplan_services.scheduling.engine.tables import (
    INVALID,
    NEVER,
    NONE,
    Board,
    Draft,
    Shop,
    draft_in_order,
)


def fit_in_left_out_jobs(shop: Shop, draft: Draft, board: Board) -> Draft:
    """Put each into idle time, if any. `board` times `draft` before, and the result after."""
    for job in range(shop.rules[0].jobs_from, len(shop.steps)):
        if draft.mode[job] != NONE or (start := _idle_start(shop, board, job)) is None:
            continue
        starts = [slot.start for slot in board.slots[: len(shop.steps)]]
        starts[job] = start
        # A step of no length at the same moment stays ahead of the job.
        sequence = sorted(draft.sequence, key=lambda index: (starts[index], index == job))
        trial = draft_in_order(draft._replace(mode=list(draft.mode), not_before=starts), sequence)
        trial.mode[job] = shop.steps[job].modes_from
        if evaluate(shop, trial, board)[0] != INVALID:
            draft = trial
        else:
            evaluate(shop, draft, board)
    return draft


def _idle_start(shop: Shop, board: Board, job: int) -> int | None:
    step = shop.steps[job]
    number = shop.modes[step.modes_from].machine
    machine, count = shop.machines[number], board.slots[board.last[number]].rank + 1
    slots = [board.slots[i] for i in board.queue[machine.queue_from : machine.queue_from + count]]
    idle_from = [0, *(slot.end for slot in slots)]
    for earliest, latest in zip(idle_from, [*(slot.start for slot in slots), NEVER], strict=True):
        start, end, _ = fit(
            shop.windows,
            machine.windows_from,
            machine.windows_to,
            max(earliest, step.release),
            step.least_work,
            step.pausable,
        )
        if end <= min(latest, step.latest_end):
            return start
    return None
