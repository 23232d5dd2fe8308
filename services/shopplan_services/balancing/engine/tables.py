"""The arrays that the compiled search reads and writes. It allocates nothing itself."""

from collections.abc import Sequence
from itertools import accumulate, chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

NONE = -1
# Columns of `Memory.nodes`.
PARENT, DEPTH, CHILD, SIBLING, CURSOR = range(5)
# A cursor is one of these, or the row that holds the load at which to go on.
UNTRIED, SAMPLED, BEATEN = -1, -2, -3
# Entries of `Memory.state`.
CYCLE, TARGET, USED, MASK, LEVEL, OPEN, STEPS, GOAL = range(8)
# Outcomes of a run.
PAUSED, FOUND, EXHAUSTED, FULL = range(4)
# Entries of `Layout.state`.
SEED, OVERLOAD, STAYS, BEST_STAYS = range(4)

KEPT_LOADS = 12
"""A node's first visit keeps only its best loads; most nodes never get another."""
FIRST_SLOTS = 1 << 12


class Side(NamedTuple):
    """A line seen from one end. Tasks with more work behind them come first."""

    ticks: Array
    earlier_from: Array
    earlier: Array
    later_from: Array
    later: Array
    followers: Array
    """A bit set for each task."""
    by_time: Array
    codes: Array
    """Random numbers. A set's hash is the exclusive or of its tasks' codes."""


class Guide(NamedTuple):
    """What depends on the cycle."""

    merit: Array
    """Among nodes of one depth, the search prefers the one that has done most of this."""
    weights: Array
    """By task and bin-packing bound."""
    capacities: Array
    """The weight that one station can hold, by bound."""
    homes: Array
    """The depth at which each task was in the previous plan, or NONE."""
    move_costs: Array
    """What moving each task from there adds to a node's key."""


class Memory(NamedTuple):
    """A node is a set of tasks that fills the first stations."""

    state: Array
    nodes: Array
    keys: Array
    hashes: Array
    sets: Array
    slots: Array
    """A hash table of node numbers plus one."""
    queues: Array
    """The root of a pairing heap for each depth."""


class Scratch(NamedTuple):
    tail_stations: Array
    waiting: Array
    heads: Array
    candidates: Array
    work_from: Array
    least_from: Array
    chosen: Array
    limits: Array
    skipped_to: Array
    skipped: Array
    weight_left: Array
    load_set: Array
    kept_sets: Array
    kept_keys: Array
    kept_hashes: Array


class Rules(NamedTuple):
    """A line as the annealing sees it."""

    ticks: Array
    earlier_from: Array
    earlier: Array
    later_from: Array
    later: Array
    rivals_from: Array
    rivals: Array
    stays: Array
    """By task and station: the moves that being there saves, or NONE if it is not allowed."""
    homes: Array


class Layout(NamedTuple):
    state: Array
    place: Array
    best: Array
    loads: Array
    sizes: Array
    members: Array
    """By station, its first `sizes[station]` entries."""


def flat(lists: Sequence[Sequence[int]]) -> tuple[Array, Array]:
    """Where each list starts, and all their items."""
    starts = np.array([0, *accumulate(map(len, lists))], np.int64)
    return starts, np.fromiter(chain.from_iterable(lists), np.int64)


def new_memory(tasks: int, words: int, most_bytes: int) -> Memory:
    """The system lends pages only as they are touched, so an easy line costs next to nothing."""
    rows = max(FIRST_SLOTS, most_bytes // (8 * words + 52))
    return Memory(
        state=np.zeros(8, np.int64),
        nodes=np.empty((rows, 5), np.int32),
        keys=np.empty(rows, np.float64),
        hashes=np.empty(rows, np.int64),
        sets=np.empty((rows, words), np.int64),
        slots=np.empty(1 << (2 * rows).bit_length(), np.int32),
        queues=np.empty(tasks + 2, np.int64),
    )


def new_scratch(tasks: int, words: int, bounds: int) -> Scratch:
    by_task = (np.zeros(tasks + 1, np.int64) for _ in range(10))
    return Scratch._make(
        (
            *by_task,
            np.zeros(bounds, np.int64),
            np.zeros(words, np.int64),
            np.zeros((KEPT_LOADS, words), np.int64),
            np.zeros(KEPT_LOADS, np.float64),
            np.zeros(KEPT_LOADS, np.int64),
        )
    )
