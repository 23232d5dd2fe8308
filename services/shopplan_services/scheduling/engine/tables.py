"""The scheduling problem and its solutions as tables of numbers.

Times are seconds from now. `x_from` and `x_to` give a half-open range in another table.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

NONE = -1
NEVER = 1 << 50

TARDINESS, MAKESPAN, COST, ACCEPTED = range(4)

# Penalties rank above any objective value, and each of these above any number of the next.
INVALID = 1 << 60
STARTED_ORDER_LOST = 1 << 40
CONFLICT = 1 << 20
REJECTED = 1

Score = tuple[int, float, float]
"""Penalty, objective with the price of moves, and a tie-break. Lower is better."""


@dataclass(slots=True)
class Step:
    """An operation of a lot on one of its routings, or a movable maintenance job."""

    modes_from: int
    modes_to: int
    pausable: int
    release: int
    latest_end: int
    order: int = NONE
    """NONE for a maintenance job."""
    lot: int = NONE
    routing: int = NONE
    family: int = NONE
    wait: int = 0
    latest_start: int = NEVER
    earlier_from: int = 0
    earlier_to: int = 0
    later_from: int = 0
    later_to: int = 0
    needs_from: int = 0
    needs_to: int = 0
    least_work: int = 0
    work_after: int = 0
    """The least time from its end to the end of its order."""
    pinned_start: int = NONE
    turn: int = NONE
    """Its place among the frozen operations of its machine, if it is one."""
    resumes_on: int = NONE
    """The machine on which it is under way: there, no operation may go before it."""
    published_machine: int = NONE
    published_start: int = NONE
    displaced: int = 0
    """Its machine has lost the time that it was published for, so moving it is free."""


@dataclass(slots=True)
class Mode:
    """One machine on which a step can run."""

    step: int
    machine: int
    work: int
    wear: int


@dataclass(slots=True)
class Machine:
    windows_from: int
    windows_to: int
    changeovers: int = NONE
    """Where its square of changeover times begins, indexed by `Shop.kinds`."""
    kinds_from: int = 0
    kind_count: int = 0
    family: int = NONE
    workshop: int = NONE
    bookings_from: int = 0
    bookings_to: int = 0
    wear: int = 0
    wear_limit: int = NONE
    service: int = 0
    service_pausable: int = 0
    marks_from: int = 0
    marks_to: int = 0
    fixed_turns: int = 0
    frozen_from: int = 0
    """Where its `fixed_turns` frozen steps are listed in `Shop.links`."""
    queue_from: int = 0


@dataclass(slots=True)
class Window:
    """A stretch of free time."""

    start: int
    end: int


@dataclass(slots=True)
class Booking:
    """Booked work that holds a workshop for its family."""

    start: int
    end: int
    family: int


@dataclass(slots=True)
class Mark:
    """Booked work that adds wear, or (with wear NONE) fixed maintenance that removes it."""

    start: int
    end: int
    wear: int


@dataclass(slots=True)
class Need:
    """`quantity` of the units in a pool's range of `Board.units`."""

    units_from: int
    units_to: int
    quantity: int


@dataclass(slots=True)
class Order:
    """Its steps are numbered together, each after the steps that it waits for."""

    steps_from: int
    steps_to: int
    release: int
    due: int
    weight: float
    work: float
    started: int
    droppable: int = 0
    pins: int = 0
    openers_from: int = 0
    openers_to: int = 0
    closers_from: int = 0
    closers_to: int = 0


@dataclass(slots=True)
class Rules:
    objective: int
    move_price: float
    jobs_from: int
    """Maintenance jobs are the last steps."""
    shared: int
    """Whether pools or workshops tie machines together."""
    watched: int
    """Whether any step is pinned or has a price on moving."""
    uneven: int
    """Whether how long a step takes, or waits, can depend on when it starts."""
    unit_count: int
    workshop_count: int
    mean_work: float
    repaired_ends: float = 0.0
    """The sum of the orders' ends in the repair."""


class Shop(NamedTuple):
    rules: list[Rules]
    steps: list[Step]
    modes: list[Mode]
    orders: list[Order]
    machines: list[Machine]
    windows: list[Window]
    bookings: list[Booking]
    marks: list[Mark]
    needs: list[Need]
    links: list[int]
    """Lists of steps: earlier, later, openers, closers and frozen."""
    kinds: list[int]
    """Per work centre, each family's row in its changeover square; 0 is the row of zeros."""
    changeovers: list[int]


class Draft(NamedTuple):
    """A schedule without times: each step starts as early as those before it allow."""

    sequence: list[int]
    position: list[int]
    mode: list[int]
    """NONE for a step of a rejected order or of an unused routing."""
    service_first: list[int]
    """Service the machine before this step even if it is not yet due."""
    not_before: list[int]


@dataclass(slots=True)
class Slot:
    """Where and when a step runs, and the state in which it leaves its machine."""

    start: int = 0
    end: int = 0
    ready: int = 0
    changeover: int = 0
    machine: int = NONE
    rank: int = NONE
    operations: int = 0
    turns: int = 0
    """How many of the operations on its machine so far are frozen."""
    blocker: int = NONE
    """The step that it had to wait for."""
    family: int = NONE
    window: int = 0
    wear: int = 0
    mark: int = 0


@dataclass(slots=True)
class Hold:
    """Until when a pool's unit or a workshop is taken, and by which step."""

    until: int = 0
    step: int = NONE
    family: int = NONE


class Board(NamedTuple):
    """The times of a draft."""

    slots: list[Slot]
    """One per step, then one per machine for its state at the outset."""
    last: list[int]
    """Each machine's last slot."""
    queue: list[int]
    """Each machine's steps in order, from its `queue_from`."""
    units: list[Hold]
    workshops: list[Hold]
    """Two each: the latest to end, and the latest of any other family."""


def new_draft(shop: Shop) -> Draft:
    count = len(shop.steps)
    return Draft(list(range(count)), list(range(count)), [NONE] * count, [0] * count, [0] * count)


def draft_in_order(draft: Draft, sequence: list[int]) -> Draft:
    position = [0] * len(sequence)
    for place, step in enumerate(sequence):
        position[step] = place
    return draft._replace(sequence=sequence, position=position)


def new_board(shop: Shop, blank: Sequence[Slot] = ()) -> Board:
    """`blank` are unused slots to take first."""
    rules, count = shop.rules[0], len(shop.steps)
    outset = [
        Slot(machine=i, family=m.family, window=m.windows_from, wear=m.wear, mark=m.marks_from)
        for i, m in enumerate(shop.machines)
    ]
    return Board(
        slots=[*blank, *(Slot() for _ in range(count - len(blank))), *outset],
        last=[count + index for index in range(len(outset))],
        queue=[NONE] * len(shop.modes),
        units=[Hold() for _ in range(rules.unit_count)],
        workshops=[Hold() for _ in range(2 * rules.workshop_count)],
    )
