"""Dispatching rules: whenever a machine is free and has work waiting, a rule picks what is next."""

import math
from collections.abc import Callable
from itertools import product
from statistics import fmean
from typing import NamedTuple

from benchmarks.flat_shop import FlatShop, Slot


class Waiting(NamedTuple):
    """One operation in a machine's queue."""

    weight: int
    minutes: int
    changeover: int
    until_due: int
    work_left: float
    """Clock minutes for the rest of its order, this operation included, with no queueing."""


Rule = Callable[[list[Waiting]], list[float]]
"""Scores a queue. The lowest goes first."""


def _each(score: Callable[[Waiting], float]) -> Rule:
    return lambda queue: [score(waiting) for waiting in queue]


def _apparent_tardiness_cost(look_ahead: float, setup_scale: float, lead_factor: float) -> Rule:
    """ATC with setups (Lee, Bhaskaran and Pinedo), with slack net of the order's lead time."""

    def rule(queue: list[Waiting]) -> list[float]:
        typical_run = max(1.0, fmean(w.minutes for w in queue))
        typical_change = max(1.0, fmean(w.changeover for w in queue))
        # The negated logarithm of the index, since the index itself underflows for much slack.
        return [
            math.log(max(1, w.minutes) / w.weight)
            + max(0.0, w.until_due - lead_factor * w.work_left) / (look_ahead * typical_run)
            + w.changeover / (setup_scale * typical_change)
            for w in queue
        ]

    return rule


RULES: dict[str, list[Rule]] = {
    "EDD": [_each(lambda w: w.until_due)],
    "WSPT": [_each(lambda w: (w.minutes + w.changeover) / w.weight)],
    "slack": [_each(lambda w: w.until_due - w.work_left)],
    "CR": [_each(lambda w: w.until_due / max(1.0, w.work_left))],
    "ATCS": [
        _apparent_tardiness_cost(*parameters)
        for parameters in product((2, 6, 18, 54), (0.3, 1, 3), (1, 2, 4))
    ],
}


def best_dispatch(shop: FlatShop, name: str) -> list[Slot]:
    """A rule's best schedule for this very shop, over its parameters and both machine choices."""
    runs = (dispatch(shop, rule, reroute) for rule in RULES[name] for reroute in (False, True))
    return min(runs, key=shop.value)


def dispatch(shop: FlatShop, rule: Rule, reroute: bool = False) -> list[Slot]:
    """With `reroute`, the chosen operation goes to whichever of its machines ends it first."""
    work_left = _work_left(shop)
    free = dict.fromkeys(shop.shifts, 0)
    families: dict[str, str] = {}
    queues: dict[str, dict[int, int]] = {machine: {} for machine in shop.shifts}
    next_start: dict[str, int] = {}

    def refresh(machine: str) -> None:
        if queues[machine]:
            earliest = max(free[machine], min(queues[machine].values()))
            next_start[machine] = shop.shifts[machine].next_open(earliest)
        else:
            next_start.pop(machine, None)

    def enqueue(task: int, ready: int) -> None:
        for machine in shop.tasks[task].minutes:
            queues[machine][task] = ready
            refresh(machine)

    def waiting(task: int, machine: str, now: int) -> Waiting:
        job, minutes = shop.jobs[shop.tasks[task].job], shop.tasks[task].minutes[machine]
        changeover = shop.changeover(machine, families.get(machine), task)
        return Waiting(job.weight, minutes, changeover, job.due - now, work_left[task])

    for job in shop.jobs:
        enqueue(job.tasks[0], job.release)
    slots = []
    while next_start:
        machine = min(next_start, key=next_start.__getitem__)
        now = next_start[machine]
        present = [task for task, ready in queues[machine].items() if ready <= now]
        _, task = min(zip(rule([waiting(t, machine, now) for t in present]), present, strict=True))
        able, ready = shop.tasks[task].minutes, queues[machine][task]
        choices = [
            shop.place(task, other, max(ready, free[other]), families.get(other))
            for other in (able if reroute else [machine])
        ]
        slot = min(choices, key=lambda choice: choice.end)
        slots.append(slot)
        free[slot.machine], families[slot.machine] = slot.end, shop.tasks[task].family
        for other in able:
            del queues[other][task]
            refresh(other)
        if task + 1 in shop.jobs[shop.tasks[task].job].tasks:
            enqueue(task + 1, slot.end)
    return slots


def _work_left(shop: FlatShop) -> list[float]:
    left = [0.0] * len(shop.tasks)
    for job in shop.jobs:
        total = 0.0
        for task in reversed(job.tasks):
            options = shop.tasks[task].minutes.items()
            total += min(minutes / shop.shifts[machine].open_share for machine, minutes in options)
            left[task] = total
    return left
