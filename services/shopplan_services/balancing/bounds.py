"""Lower bounds on the number of stations and on the cycle."""

from itertools import accumulate

from shopplan_services.balancing.graph import TaskGraph


def stations_for(work: int, cycle: int) -> int:
    return -(-work // cycle)


def station_bound(graph: TaskGraph, cycle: int) -> int:
    """No balance within `cycle` has fewer stations."""
    halves = sum(2 if 2 * time > cycle else 2 * time == cycle for time in graph.ticks)
    sixths = sum(_sixths(time, cycle) for time in graph.ticks)
    # The work before a task and the work after it share only that task's station.
    chain = max(
        stations_for(head, cycle) + stations_for(tail, cycle) - 1
        for head, tail in zip(graph.heads, graph.tails, strict=True)
    )
    return max(stations_for(sum(graph.ticks), cycle), -(-halves // 2), -(-sixths // 6), chain)


def cycle_bound(graph: TaskGraph, count: int) -> int:
    """No balance on `count` stations has a shorter cycle."""
    longest = [0, *accumulate(sorted(graph.ticks, reverse=True))]
    # Of the k * count + 1 longest tasks, some station does k + 1.
    crowded = max(
        longest[k * count + 1] - longest[k * count - k]
        for k in range((len(graph) - 1) // count + 1)
    )
    low, high = max(crowded, -(-longest[-1] // count)), longest[-1]
    if station_bound(graph, low) <= count:
        return low
    while low < high:
        middle = (low + high) // 2
        if station_bound(graph, middle) > count:
            low = middle + 1
        else:
            high = middle
    return low


def _sixths(time: int, cycle: int) -> int:
    """A weight such that the tasks of one station never weigh more than six."""
    if 3 * time >= 2 * cycle:
        return 6 if 3 * time > 2 * cycle else 4
    if 3 * time >= cycle:
        return 3 if 3 * time > cycle else 2
    return 0
