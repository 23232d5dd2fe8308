"""Tasks that must share a station become one bundle, which the searches treat as a task."""

import heapq
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

from shopplan_contracts.balancing import Line, Task


def workable_order(tasks: tuple[Task, ...]) -> tuple[Task, ...]:
    """The order given, as far as precedence allows."""
    listed = {task.id: index for index, task in enumerate(tasks)}
    sorter = TopologicalSorter({task.id: task.after for task in tasks})
    sorter.prepare()
    ready: list[int] = []
    order = []
    while sorter.is_active():
        for name in sorter.get_ready():
            heapq.heappush(ready, listed[name])
        order.append(tasks[heapq.heappop(ready)])
        sorter.done(order[-1].id)
    return tuple(order)


def bundles_of(line: Line) -> list[list[Task]]:
    """In a workable order. Whatever must come between two tasks of a bundle joins it."""
    leader = {task.id: task.id for task in line.tasks}
    members = {task.id: [task] for task in line.tasks}

    def join(names: tuple[str, ...] | list[str]) -> None:
        first, *others = dict.fromkeys(leader[name] for name in names)
        for other in others:
            leader.update((task.id, first) for task in members[other])
            members[first] += members.pop(other)

    for group in line.together:
        join(group)
    while True:
        try:
            return [members[name] for name in _sorted(members, leader)]
        except CycleError as loop:
            join(loop.args[1])


def _sorted(members: Mapping[str, list[Task]], leader: Mapping[str, str]) -> list[str]:
    before = {
        name: [leader[p] for task in tasks for p in task.after if leader[p] != name]
        for name, tasks in members.items()
    }
    return list(TopologicalSorter(before).static_order())
