"""Work by operation type, and the machines that could be tooled for it."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from shopplan_contracts.allocation import USUAL_TOLERANCE, AllocationSettings

Allocation = Mapping[str, frozenset[str]]
"""The types on each tooled machine."""

NOTHING: frozenset[str] = frozenset()
SLACK = 1e-7
"""A load may pass its limit by this much, since real cases sit exactly on limits."""
STEP = 0.01
"""Tolerances are widened by whole percentage points."""

_NAMES_SHOWN = 8


class Tolerances(NamedTuple):
    under: float
    over: float

    def within(self, limits: "Tolerances") -> bool:
        return self.under <= limits.under + SLACK and self.over <= limits.over + SLACK

    def rounded_up(self, floor: "Tolerances") -> "Tolerances":
        """The floor where that is enough, and otherwise the next whole step."""
        under, over = (
            least if need <= least + SLACK else round(STEP * math.ceil((need - SLACK) / STEP), 9)
            for need, least in zip(self, floor, strict=True)
        )
        return Tolerances(under, over)


class Need(NamedTuple):
    """One of these machines must carry this type."""

    type: str
    machines: frozenset[str]

    def met_by(self, allocation: Allocation) -> bool:
        return any(self.type in allocation.get(machine, NOTHING) for machine in self.machines)


class Job(NamedTuple):
    """All the horizon's work of one type that the same machines may do."""

    type: str
    machines: tuple[str, ...]
    """Those that have time."""
    work: float


@dataclass(frozen=True)
class Problem:
    """Work and capacity are in capacity units."""

    settings: AllocationSettings
    jobs: tuple[Job, ...]
    needs: dict[Need, int]
    """What later, begun and pinned operations ask beyond the jobs, and how much each matters."""
    capacity: dict[str, float]
    """Every machine."""
    able: Allocation
    """The types that each machine can carry, with or without open work."""
    choices: dict[str, frozenset[str]]
    """The types worth considering for each machine that has any."""
    tool_sets: dict[str, int]
    slots: dict[str, int]
    """By type, for all types."""
    magazines: dict[str, int]
    current: Allocation | None
    proposed: Allocation | None
    """The last plan's tooling."""
    warnings: tuple[str, ...]

    @property
    def wanted(self) -> Tolerances:
        under, over = self.settings.under_use, self.settings.over_use
        return Tolerances(
            USUAL_TOLERANCE if under is None else under, USUAL_TOLERANCE if over is None else over
        )

    @cached_property
    def requirement(self) -> dict[str, float]:
        """The types that have work, sorted."""
        found: dict[str, float] = {}
        for job in self.jobs:
            found[job.type] = found.get(job.type, 0) + job.work
        return found

    @cached_property
    def working(self) -> dict[str, frozenset[str]]:
        """The machines that could do some of the work, and its types."""
        found: dict[str, set[str]] = {machine: set() for machine in self.capacity}
        for job in self.jobs:
            for machine in job.machines:
                found[machine].add(job.type)
        return frozen(found)

    @cached_property
    def total(self) -> float:
        return self.work(self.requirement)

    def work(self, types: Iterable[str]) -> float:
        # An exact sum does not depend on the order in which a set is read.
        return math.fsum(self.requirement.get(name, 0) for name in types)

    def carriers(self, name: str, machines: Iterable[str]) -> list[str]:
        return [machine for machine in machines if name in self.choices.get(machine, NOTHING)]

    def fewest_machines(self, types: Collection[str], over: float) -> int:
        """How many machines the work of these types takes at least."""
        able = (m for m, own in self.working.items() if not own.isdisjoint(types))
        left, count = self.work(types) / (1 + over + 10 * SLACK), 0
        for capacity in sorted((self.capacity[m] for m in able), reverse=True):
            left, count = left - capacity, count + 1
            if left <= 0:
                break
        return count

    def fits(self, machine: str, types: Iterable[str]) -> bool:
        room = self.magazines.get(machine)
        return room is None or sum(self.slots[name] for name in types) <= room

    def excesses(self, allocation: Allocation) -> list[str]:
        """Where a tooling passes the tool sets or a magazine."""
        used = Counter(name for types in allocation.values() for name in types)
        return [
            f"{name} is on {count} machines, but its tool set count is {self.tool_sets[name]}"
            for name, count in sorted(used.items())
            if count > self.tool_sets.get(name, count)
        ] + [
            f"the types on {machine} need more than its {self.magazines[machine]} slots"
            for machine, types in allocation.items()
            if not self.fits(machine, types)
        ]


def frozen(carried: Mapping[str, Iterable[str]]) -> dict[str, frozenset[str]]:
    return {machine: own for machine, types in carried.items() if (own := frozenset(types))}


def count_changes(before: Allocation, after: Allocation) -> int:
    return sum(len(before.get(m, NOTHING) ^ after.get(m, NOTHING)) for m in {*before, *after})


def some(names: Iterable[str]) -> str:
    """The first few names, for a warning."""
    listed = list(names)
    more = len(listed) - _NAMES_SHOWN
    return ", ".join(listed[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
