"""The two balancing problems, each closed from above by balances and from below by proofs."""

from abc import ABC, abstractmethod

from shopplan_services.balancing.bounds import cycle_bound, station_bound
from shopplan_services.balancing.exact import fit
from shopplan_services.balancing.graph import Stations, TaskGraph
from shopplan_services.balancing.rules import by_rules, in_order
from shopplan_shared.budget import Budget


class Search(ABC):
    """Holds a valid balance from the moment it is made."""

    graph: TaskGraph
    stations: Stations
    bound: int

    @abstractmethod
    def _value_of(self, stations: Stations) -> int: ...

    @abstractmethod
    def _limits(self, value: int) -> tuple[int, int]:
        """The station count and the cycle that a balance must keep to, to reach `value`."""

    @abstractmethod
    def _target(self, low: int) -> int:
        """The value to try next, from `low` to just below the best."""

    @property
    def value(self) -> int:
        return self._value_of(self.stations)

    @property
    def proved(self) -> bool:
        return self.value <= self.bound

    def offer(self, stations: Stations) -> None:
        """Adopt a balance if it is valid and no worse."""
        if self.graph.allows(stations) and self._reaches(stations, self.value):
            self.stations = stations

    def apply_rules(self, tries: int, budget: Budget) -> None:
        low = self.bound
        while low < self.value and not budget.spent:
            target = self._target(low)
            for stations in by_rules(self.graph, self._limits(target)[1], tries, budget):
                if self._reaches(stations, self.value - 1):
                    self.stations = stations
                if self.value <= target:
                    break
            else:
                low = target + 1

    def prove(self, budget: Budget) -> None:
        """A hard target gets half the time left; after it only easier ones are tried."""
        low = self.bound
        while low < self.value and not budget.spent:
            target = self._target(low)
            share = budget.remaining if target == self.value - 1 else budget.remaining / 2
            verdict = fit(self.graph, *self._limits(target), budget.part(share))
            if verdict.stations:
                self.stations = verdict.stations
                low = low if low < self.value else self.bound
                continue
            low = target + 1
            if verdict.impossible:
                self.bound = low

    def _reaches(self, stations: Stations, value: int) -> bool:
        count, cycle = self._limits(value)
        return len(stations) <= count and self.graph.cycle(stations) <= cycle


class FewestStations(Search):
    def __init__(self, graph: TaskGraph, cycle: int) -> None:
        self.graph = graph
        self._cycle = cycle
        self.stations = in_order(graph, cycle)
        self.bound = station_bound(graph, cycle)

    def _value_of(self, stations: Stations) -> int:
        return len(stations)

    def _limits(self, value: int) -> tuple[int, int]:
        return value, self._cycle

    def _target(self, low: int) -> int:
        return self.value - 1


class ShortestCycle(Search):
    def __init__(self, graph: TaskGraph, count: int) -> None:
        self.graph = graph
        self._count = min(count, len(graph))
        self.bound = cycle_bound(graph, self._count)
        # At this cycle every station but the last is loaded beyond the average.
        self.stations = in_order(graph, sum(graph.ticks) // self._count + max(graph.ticks))

    def _value_of(self, stations: Stations) -> int:
        return self.graph.cycle(stations)

    def _limits(self, value: int) -> tuple[int, int]:
        return self._count, value

    def _target(self, low: int) -> int:
        return (low + self.value - 1) // 2
