"""What one searcher keeps between its slices of time."""

from dataclasses import dataclass
from typing import NamedTuple

from shopplan_services.scheduling.engine.tables import INVALID, NONE, Draft, Score, Shop

TABU_SIZE = 1 << 16


@dataclass(slots=True)
class Progress:
    seed: int = 1
    stop: int = 0
    """Set from another thread to end the slice."""
    iteration: int = 0
    improved_at: int = 0
    best_penalty: int = INVALID
    best_value: float = 0.0
    best_tie_break: float = 0.0
    low: int = 0
    high: int = 0
    """The positions that the last move touched are low to high, both included."""


@dataclass(slots=True)
class Candidate:
    """Put `step` in `mode`, just before or just after the step `anchor`."""

    estimate: float = 0.0
    ties: int = 0
    step: int = NONE
    mode: int = NONE
    anchor: int = NONE
    after: int = 0


@dataclass(slots=True)
class Priorities:
    """The weights of the dispatching rule, which the search tunes to the shop."""

    slack: float = 0.2
    lead_time: float = 2.5
    """How many times its remaining work an order is expected to need."""
    own_work: float = 0.7
    remaining_work: float = 0.3
    changeover: float = 5.0
    idleness: float = 7.0
    thrift: float = 1.0
    """How much a machine's time counts against ending sooner."""


class Workspace(NamedTuple):
    progress: list[Progress]
    candidates: list[Candidate]
    """The best allowed move, and a fallback among the forbidden ones."""
    priorities: list[Priorities]
    path: list[int]
    spare: list[int]
    times: list[int]
    tails: list[int]
    order_tails: list[int]
    """Like `tails`, but from a step's end and through its own order only."""
    flags: list[int]
    """One per step, then one per machine. All zero between moves."""
    tabu: list[int]
    waiting: list[int]
    waiting_count: list[int]
    next_free: list[int]
    bias: list[float]
    """Added to each order's priority when dispatching."""
    lateness: list[float]
    """Each order's weighted lateness in the last draft that was dispatched."""


def new_workspace(shop: Shop) -> Workspace:
    steps, machines = len(shop.steps), len(shop.machines)
    return Workspace(
        progress=[Progress()],
        candidates=[Candidate(), Candidate()],
        priorities=[Priorities()],
        path=[0] * steps,
        spare=[0] * steps,
        times=[0] * steps,
        tails=[0] * steps,
        order_tails=[0] * steps,
        flags=[0] * (steps + machines),
        tabu=[0] * TABU_SIZE,
        waiting=[0] * len(shop.modes),
        waiting_count=[0] * machines,
        next_free=[0] * machines,
        bias=[0.0] * len(shop.orders),
        lateness=[0.0] * len(shop.orders),
    )


def below(progress: Progress, limit: int) -> int:
    """A random whole number from 0 up to but not including `limit`."""
    progress.seed = progress.seed * 48271 % 2147483647
    return (progress.seed * limit) >> 31


def chance(progress: Progress) -> float:
    """A random number between 0 and 1, neither included."""
    progress.seed = progress.seed * 48271 % 2147483647
    return progress.seed / 2147483647


def copy_draft(source: Draft, target: Draft, low: int, high: int) -> None:
    """Copy positions low to high, which must hold the same steps in both."""
    for position in range(low, high + 1):
        index = source.sequence[position]
        target.sequence[position] = index
        target.position[index] = position
        target.mode[index] = source.mode[index]
        target.service_first[index] = source.service_first[index]
        target.not_before[index] = source.not_before[index]


def keep_if_best(progress: Progress, draft: Draft, best: Draft, result: Score) -> None:
    penalty, value, tie_break = result
    if result < (progress.best_penalty, progress.best_value, progress.best_tie_break):
        if penalty < progress.best_penalty or value < progress.best_value:
            progress.improved_at = progress.iteration
        progress.best_penalty = penalty
        progress.best_value = value
        progress.best_tie_break = tie_break
        copy_draft(draft, best, 0, len(draft.sequence) - 1)
