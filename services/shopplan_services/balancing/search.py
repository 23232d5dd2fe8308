"""Fewest stations and shortest cycle, closed from above by balances and from below by proofs."""

from abc import ABC, abstractmethod

from shopplan_services.balancing.bounds import cycle_bound, station_bound, stations_for
from shopplan_services.balancing.fitting import Fitter
from shopplan_services.balancing.graph import Stations
from shopplan_shared.budget import Budget

_LOADS_TRIED = (1, 300)


class Search(ABC):
    """Until there is a balance, `value` is one more than the worst that would do."""

    _counts_stations: bool

    def __init__(self, fitter: Fitter, bound: int, worst: int) -> None:
        self._fitter = fitter
        self.stations: Stations | None = None
        self.value = worst + 1
        self.bound = bound
        self._round = 0
        self._low = bound
        """This round has given up on values below it."""

    @abstractmethod
    def begin(self) -> None:
        """Take a first balance if there is an obvious one. It is quick, so it needs no budget."""

    @abstractmethod
    def limits(self, value: int) -> tuple[int, int]:
        """The station count and the cycle that a balance must keep to, to reach `value`."""

    @abstractmethod
    def _value_of(self, stations: Stations) -> int: ...

    @abstractmethod
    def _target(self, low: int) -> int:
        """The value to try next, from `low` to just below the best."""

    @abstractmethod
    def _stronger_bound(self) -> int: ...

    @property
    def closed(self) -> bool:
        """The balance is proved best, or it is proved that there is none."""
        return self.value <= self.bound

    def reaches(self, stations: Stations, value: int) -> bool:
        count, cycle = self.limits(value)
        return len(stations) <= count and self._fitter.graph.cycle(stations) <= cycle

    def offer(self, stations: Stations | None) -> None:
        """Adopt a valid balance if it is better."""
        if stations and self.reaches(stations, self.value - 1):
            self.stations, self.value = stations, self._value_of(stations)

    def apply_rules(self, tries: int, budget: Budget) -> None:
        if not budget.spent and not self.closed:
            self.bound = max(self.bound, self._stronger_bound())
        low = self.bound
        while low < self.value and not budget.spent:
            target = self._target(low)
            for stations in self._fitter.by_rules(*self.limits(target), tries, budget):
                self.offer(stations)
                if self.value <= target:
                    break
            else:
                low = target + 1

    def run_round(self, budget: Budget) -> None:
        """Bisect, passing over targets that prove hard. The next round tries harder."""
        if not self._round and (self._fitter.restrictions or not self._fitter.engine):
            for tries in _LOADS_TRIED:
                self.apply_rules(tries, budget)
        elif not self._round and not self._counts_stations:
            self.bound = max(self.bound, self._stronger_bound())
        while (low := max(self._low, self.bound)) < self.value:
            target = self._target(low)
            # Only the last step down can end the search, so it gets the most work.
            effort = self._round if target == self.value - 1 else max(0, self._round - 1)
            stations, impossible = self._fitter.fit(
                *self.limits(target), effort, self._round, budget, fewest=self._counts_stations
            )
            self.offer(stations)
            if impossible:
                self.bound = min(self.value, target + 1)
            if budget.spent:
                return
            if not stations:
                self._low = target + 1
            elif self._counts_stations and self._fitter.engine and not self._fitter.restrictions:
                break  # The engine has gone on for fewer by itself.
        self._round, self._low = self._round + 1, self.bound


class FewestStations(Search):
    _counts_stations = True

    def __init__(self, fitter: Fitter, cycle: int, most: int) -> None:
        super().__init__(fitter, stations_for(sum(fitter.graph.ticks), cycle), most)
        self._cycle = cycle

    def begin(self) -> None:
        self.offer(self._fitter.at_once(self.value - 1, self._cycle))

    def limits(self, value: int) -> tuple[int, int]:
        return value, self._cycle

    def _value_of(self, stations: Stations) -> int:
        return len(stations)

    def _target(self, low: int) -> int:
        return self.value - 1

    def _stronger_bound(self) -> int:
        return station_bound(self._fitter.graph, self._cycle)


class ShortestCycle(Search):
    """A cycle of `floor` is as good as any shorter one."""

    _counts_stations = False

    def __init__(self, fitter: Fitter, count: int, floor: int, ceiling: int) -> None:
        ticks = fitter.graph.ticks
        super().__init__(fitter, max(floor, stations_for(sum(ticks), count), *ticks), ceiling)
        self.count = count
        self._floor = floor

    def begin(self) -> None:
        ticks = self._fitter.graph.ticks
        # At the first cycle every station but the last is loaded beyond the average.
        for cycle in (sum(ticks) // self.count + max(ticks), self.value - 1):
            if not self.stations and not self.closed:
                self.offer(self._fitter.at_once(self.count, min(cycle, self.value - 1)))

    def limits(self, value: int) -> tuple[int, int]:
        return self.count, value

    def _value_of(self, stations: Stations) -> int:
        return max(self._floor, self._fitter.graph.cycle(stations))

    def _target(self, low: int) -> int:
        return (low + self.value - 1) // 2 if self.stations else self.value - 1

    def _stronger_bound(self) -> int:
        return cycle_bound(self._fitter.graph, self.count)
