"""A line's tasks as numbers: whole ticks of time, and positions in a workable order."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

Stations = list[list[int]]
"""The tasks of each station, from the head of the line."""


class Verdict(NamedTuple):
    """Neither stations nor a proof means that time ran out."""

    stations: Stations | None
    impossible: bool = False
    """Nothing within the limits exists or, beside stations, nothing with fewer of them."""


@dataclass(frozen=True)
class TaskGraph:
    """Every task comes after its predecessors."""

    ticks: tuple[int, ...]
    predecessors: tuple[tuple[int, ...], ...]

    def __len__(self) -> int:
        return len(self.ticks)

    @cached_property
    def successors(self) -> tuple[tuple[int, ...], ...]:
        after: list[list[int]] = [[] for _ in self.ticks]
        for task, earlier in enumerate(self.predecessors):
            for predecessor in earlier:
                after[predecessor].append(task)
        return tuple(map(tuple, after))

    @cached_property
    def mirror(self) -> "TaskGraph":
        """The line seen from its end: task j becomes task n - 1 - j."""
        last = len(self) - 1
        before = tuple(tuple(last - task for task in later) for later in self.successors)
        return TaskGraph(self.ticks[::-1], before[::-1])

    @cached_property
    def followers(self) -> list[int]:
        """All that must follow each task, as a bit set."""
        followers = [0] * len(self)
        for task in reversed(range(len(self))):
            for successor in self.successors[task]:
                followers[task] |= followers[successor] | 1 << successor
        return followers

    @cached_property
    def tails(self) -> list[int]:
        """Each task's time plus that of everything that must follow it."""
        # Summing one binary digit of the times at a time avoids a loop over pairs of tasks.
        digits = [
            sum(1 << task for task, ticks in enumerate(self.ticks) if ticks >> digit & 1)
            for digit in range(max(self.ticks).bit_length())
        ]
        return [
            time + sum((tasks & have).bit_count() << digit for digit, have in enumerate(digits))
            for time, tasks in zip(self.ticks, self.followers, strict=True)
        ]

    @cached_property
    def heads(self) -> list[int]:
        """Each task's time plus that of everything that must precede it."""
        return self.mirror.tails[::-1]

    @cached_property
    def by_urgency(self) -> list[int]:
        """The tasks, longest tail first. Ties go by the graph's shape, not by how it was listed."""
        tasks = range(len(self))
        shapes = [hash(facts) for facts in zip(self.ticks, self.heads, self.tails, strict=True)]
        distinct = 0
        while distinct < (distinct := len(set(shapes))) < len(self):
            shapes = [
                hash((shape, *(tuple(sorted(shapes[t] for t in side)) for side in neighbours)))
                for shape, *neighbours in zip(
                    shapes, self.predecessors, self.successors, strict=True
                )
            ]
        counts = [tasks.bit_count() for tasks in self.followers]
        return sorted(tasks, key=lambda task: (-self.tails[task], -counts[task], shapes[task]))

    def reordered(self, order: Sequence[int]) -> "TaskGraph":
        """Task `order[j]` becomes task j."""
        place = {task: index for index, task in enumerate(order)}
        return TaskGraph(
            tuple(self.ticks[task] for task in order),
            tuple(tuple(sorted(place[p] for p in self.predecessors[task])) for task in order),
        )

    def load(self, tasks: Sequence[int]) -> int:
        return sum(self.ticks[task] for task in tasks)

    def cycle(self, stations: Stations) -> int:
        return max(map(self.load, stations))

    def from_mirror(self, stations: Stations) -> Stations:
        return [[len(self) - 1 - task for task in tasks] for tasks in reversed(stations)]

    def allows(self, stations: Stations) -> bool:
        """Whether every task is done once, and none before a predecessor."""
        if sorted(task for tasks in stations for task in tasks) != list(range(len(self))):
            return False
        place = {task: index for index, tasks in enumerate(stations) for task in tasks}
        return all(
            place[predecessor] <= place[task]
            for task, earlier in enumerate(self.predecessors)
            for predecessor in earlier
        )
