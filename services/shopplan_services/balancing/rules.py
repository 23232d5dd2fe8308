"""Quick balances: fill one station after another, by priority rules, from either end."""

from collections.abc import Iterator, Sequence

from shopplan_services.balancing.graph import Stations, TaskGraph
from shopplan_shared.budget import Budget


def in_order(graph: TaskGraph, cycle: int) -> Stations:
    """Cut the tasks, as they stand, into stations. It takes no time, so it needs no budget."""
    stations: Stations = []
    room = 0
    for task, time in enumerate(graph.ticks):
        if time > room or not stations:
            stations.append([])
            room = cycle
        stations[-1].append(task)
        room -= time
    return stations


def by_rules(graph: TaskGraph, cycle: int, tries: int, budget: Budget) -> Iterator[Stations]:
    """One balance for each rule and direction. Each station is the fullest of `tries` loads."""
    for side in (graph, graph.mirror):
        by_weight = [(tail, time) for tail, time in zip(side.tails, side.ticks, strict=True)]
        by_time = [(time, tail) for tail, time in by_weight]
        for priority in (by_weight, by_time):
            stations = _fill(side, cycle, priority, tries, budget)
            if stations is None:
                return
            yield stations if side is graph else graph.from_mirror(stations)


def spread(graph: TaskGraph, stations: Stations, count: int) -> Stations:
    """Split the fullest stations until `count` have work, or each has a single task."""
    stations = [sorted(tasks) for tasks in stations if tasks]
    while len(stations) < min(count, len(graph)):
        tasks = max((tasks for tasks in stations if len(tasks) > 1), key=graph.load)
        halves = ([tasks[:cut], tasks[cut:]] for cut in range(1, len(tasks)))
        index = stations.index(tasks)
        stations[index : index + 1] = min(halves, key=graph.cycle)
    return stations


def _fill(
    graph: TaskGraph, cycle: int, priority: Sequence[tuple[int, int]], tries: int, budget: Budget
) -> Stations | None:
    waiting = [len(earlier) for earlier in graph.predecessors]
    ready = [task for task, count in enumerate(waiting) if not count]
    stations: Stations = []
    while ready:
        if budget.spent:
            return None
        ready.sort(key=priority.__getitem__, reverse=True)
        station = _fullest_load(graph, cycle, priority, ready, waiting, tries)
        for task in station:
            for successor in graph.successors[task]:
                waiting[successor] -= 1
                if not waiting[successor]:
                    ready.append(successor)
        done = set(station)
        ready = [task for task in ready if task not in done]
        stations.append(station)
    return stations


def _fullest_load(
    graph: TaskGraph,
    cycle: int,
    priority: Sequence[tuple[int, int]],
    ready: list[int],
    waiting: list[int],
    tries: int,
) -> list[int]:
    """Search depth first, so the first load tried is the plain rule's. Restores `waiting`."""
    ticks, successors = graph.ticks, graph.successors
    best: list[int] = []
    room, least_room = cycle, cycle + 1
    load: list[int] = []
    # At each depth, the tasks that fit and are still to try, the most urgent last.
    untried = [ready[::-1]]
    while True:
        if untried[-1] and tries and least_room:
            task = untried[-1].pop()
            load.append(task)
            room -= ticks[task]
            fitting = [other for other in untried[-1] if ticks[other] <= room]
            for successor in successors[task]:
                waiting[successor] -= 1
                if not waiting[successor] and ticks[successor] <= room:
                    fitting.append(successor)
            fitting.sort(key=priority.__getitem__)
            untried.append(fitting)
            if not fitting:
                tries -= 1
                if room < least_room:
                    best, least_room = load.copy(), room
        elif load:
            untried.pop()
            task = load.pop()
            room += ticks[task]
            for successor in successors[task]:
                waiting[successor] += 1
        else:
            return best
