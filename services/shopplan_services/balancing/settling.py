"""Choosing among equally good balances: fewest tasks moved first, then the most even loads.

Loads are most even when the sum of their squares is least.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from shopplan_services.balancing.graph import TaskGraph
from shopplan_services.balancing.restrictions import Restrictions, stations_of
from shopplan_shared.budget import Budget

_MOST_TRIES = 400_000
_STEPS_BY_SIZE = ((14, 300_000), (30, 15_000))


@dataclass(frozen=True)
class Frame:
    """What every equally good balance keeps to."""

    graph: TaskGraph
    restrictions: Restrictions
    count: int
    cycle: int
    homes: Sequence[Mapping[int, int]]
    """For each bundle, how many of its tasks each station has in the previous plan."""

    def stays(self, place: Sequence[int]) -> int:
        return sum(home.get(station, 0) for home, station in zip(self.homes, place, strict=True))

    def lets(self, task: int, place: Sequence[int]) -> bool:
        first, last = self.window(task, place)
        return first <= place[task] <= last and self.restrictions.lets(task, place)

    def window(self, task: int, place: Sequence[int]) -> tuple[int, int]:
        first = max([0, *(place[other] for other in self.graph.predecessors[task])])
        return first, min([self.count - 1, *(place[t] for t in self.graph.successors[task])])


def by_exchanges(frame: Frame, place: Sequence[int], budget: Budget) -> list[int]:
    """Shift one task or swap two, for as long as that helps."""
    ticks, homes, place = frame.graph.ticks, frame.homes, list(place)
    stations = stations_of(place, frame.count)
    loads = [frame.graph.load(tasks) for tasks in stations]
    tries, improved = 0, True
    while improved:
        improved = False
        for task, home in enumerate(homes):
            if tries > _MOST_TRIES or budget.spent:
                return place
            here, (first, last) = place[task], frame.window(task, place)
            tries += 10 + last - first
            offers = []
            for there in range(first, last + 1):
                gap, gained = loads[here] - loads[there], home.get(there, 0) - home.get(here, 0)
                if there == here or (gap < 2 and gained <= 0):
                    continue
                tries += len(stations[there])
                for other in (-1, *stations[there]):
                    shift, stays = ticks[task], gained
                    if other >= 0:
                        shift -= ticks[other]
                        if homes[other]:
                            stays += homes[other].get(here, 0) - homes[other].get(there, 0)
                    if (stays > 0 or (not stays and 0 < shift < gap)) and (
                        loads[here] - frame.cycle <= shift <= frame.cycle - loads[there]
                    ):
                        offers.append((stays, shift * (gap - shift), there, other, shift))
            for _, _, there, other, shift in sorted(offers, reverse=True):
                tries += 5
                if _exchange(frame, place, task, there, other):
                    stations[here].remove(task)
                    stations[there].append(task)
                    if other >= 0:
                        stations[there].remove(other)
                        stations[here].append(other)
                    loads[here] -= shift
                    loads[there] += shift
                    improved = True
                    break
    return place


def _exchange(frame: Frame, place: list[int], task: int, there: int, other: int) -> bool:
    here, place[task] = place[task], there
    if other >= 0:
        place[other] = here
    if (other < 0 or frame.lets(other, place)) and frame.lets(task, place):
        return True
    place[task] = here
    if other >= 0:
        place[other] = there
    return False


def by_enumeration(frame: Frame, place: list[int], budget: Budget) -> tuple[list[int], bool]:
    """On a small line, a short search of every balance. Also says whether it finished."""
    size = max(len(frame.graph), frame.count)
    steps = next((steps for most, steps in _STEPS_BY_SIZE if size <= most), 0)
    if not steps or budget.spent:
        return place, False
    search = _Enumeration(frame, place, steps, budget)
    search.open_station(0, 0, sum(frame.graph.ticks), 0)
    return search.best, search.steps > 0


class _Enumeration:
    """A balance costs the squares of its loads, less a prize for each task that stays."""

    def __init__(self, frame: Frame, place: list[int], steps: int, budget: Budget) -> None:
        graph = frame.graph
        self._frame, self._budget, self.steps = frame, budget, steps
        self._prize = sum(graph.ticks) ** 2 + 1
        self._needs = [sum(1 << task for task in earlier) for earlier in graph.predecessors]
        self._rivals = [
            sum(1 << rival for rival in frame.restrictions.rivals.get(task, ()))
            for task in range(len(graph))
        ]
        self._seen: dict[tuple[int, int], int] = {}
        self._place, self.best = list(place), place
        squares = sum(graph.load(tasks) ** 2 for tasks in stations_of(place, frame.count))
        self._least = squares - self._prize * frame.stays(place)

    def open_station(self, station: int, done: int, work: int, cost: int) -> None:
        frame, left = self._frame, self._frame.count - station
        if done + 1 == 1 << len(frame.graph):
            if cost < self._least:
                self._least, self.best = cost, list(self._place)
            return
        if not left or work > left * frame.cycle:
            return
        share, extra = divmod(work, left)
        hope = cost + extra * (share + 1) ** 2 + (left - extra) * share**2
        for task, home in enumerate(frame.homes):
            if home and not done >> task & 1:
                hope -= self._prize * max(n if at >= station else 0 for at, n in home.items())
        if hope >= self._least or self._seen.get((station, done), cost + 1) <= cost:
            return
        self._seen[station, done] = cost
        if self._budget.spent:
            self.steps = 0
        undone = [task for task in range(len(frame.graph)) if not done >> task & 1]
        able = [task for task in undone if frame.restrictions.admits(task, station)]
        loads = [(0, 0, 0, 0)]
        # Each load grows from one without its last task, so the list extends itself.
        for tasks, load, kept, start in loads:
            self.steps -= 1
            if self.steps <= 0:
                return
            for index in range(start, len(able)):
                task = able[index]
                if (
                    not self._needs[task] & ~(done | tasks)
                    and load + frame.graph.ticks[task] <= frame.cycle
                    and not self._rivals[task] & tasks
                ):
                    stays = kept + frame.homes[task].get(station, 0)
                    loads.append(
                        (tasks | 1 << task, load + frame.graph.ticks[task], stays, index + 1)
                    )
        loads.sort(key=lambda option: (-option[2], abs(option[1] - share)))
        for tasks, load, stays, _ in loads:
            if self.steps > 0 and work - load <= (left - 1) * frame.cycle:
                for task in able:
                    if tasks >> task & 1:
                        self._place[task] = station
                added = load**2 - self._prize * stays
                self.open_station(station + 1, done | tasks, work - load, cost + added)
