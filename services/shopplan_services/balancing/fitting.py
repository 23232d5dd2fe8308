"""Answers "do the tasks fit this many stations at this cycle?" with the best tool at hand."""

from collections.abc import Iterator

from shopplan_services.balancing import exact
from shopplan_services.balancing.both_ends import BothEnds, within_range
from shopplan_services.balancing.compiled import SEARCH, Engine
from shopplan_services.balancing.graph import Stations, TaskGraph, Verdict
from shopplan_services.balancing.restrictions import (
    Restrictions,
    most_urgent_first,
    places_of,
)
from shopplan_services.balancing.rules import by_rules, in_order
from shopplan_services.balancing.settling import Frame
from shopplan_services.balancing.shuffling import shuffled
from shopplan_shared.budget import Budget

# CP-SAT is done with a line this small sooner than Numba is loaded.
_TINY = 20
_FIRST_STEPS = 4_000_000
_FIRST_SWAPS = 20_000
_FIRST_SECONDS = 0.25
_GROWTH = 4
_LAST_GROWTH = 12


class Fitter:
    def __init__(self, graph: TaskGraph, restrictions: Restrictions) -> None:
        self.graph = graph
        self.restrictions = restrictions
        self._ends: BothEnds | None = None

    @property
    def wants_engine(self) -> bool:
        return len(self.graph) > _TINY and within_range(self.graph)

    @property
    def engine(self) -> Engine | None:
        return SEARCH.loaded if within_range(self.graph) else None

    def release(self) -> None:
        """Give the engine's memory back."""
        self._ends = None

    def allows(self, stations: Stations) -> bool:
        return self.graph.allows(stations) and self.restrictions.kept_by(stations)

    def at_once(self, count: int, cycle: int) -> Stations | None:
        if self.restrictions:
            return most_urgent_first(self.graph, self.restrictions, count, cycle)
        return in_order(self.graph, cycle)

    def by_rules(self, count: int, cycle: int, tries: int, budget: Budget) -> Iterator[Stations]:
        """Valid balances within `cycle`, perhaps on too many stations."""
        if not self.restrictions:
            yield from by_rules(self.graph, cycle, tries, budget)
        elif stations := self.at_once(count, cycle):
            yield stations

    def fit(
        self, count: int, cycle: int, effort: int, attempt: int, budget: Budget, *, fewest: bool
    ) -> Verdict:
        """Each step of `effort` allows four times the work."""
        scale = _GROWTH ** min(effort, _LAST_GROWTH)
        if self.wants_engine:
            SEARCH.within(budget)
        if engine := self.engine:
            self._ends = self._ends or BothEnds(self.graph, engine)
            steps = max(_FIRST_STEPS, 30 * len(self.graph) ** 2) * scale
            if not self.restrictions:
                return self._ends.fit(count, cycle, steps, attempt, budget, fewest=fewest)
            # What is impossible without the restrictions is impossible with them.
            free = self._ends.fit(count, cycle, steps, attempt, budget, fewest=False)
            if free.impossible or (free.stations and self.restrictions.kept_by(free.stations)):
                return free
            if self.wants_engine and (start := self._overloaded(count, cycle)):
                frame = Frame(self.graph, self.restrictions, count, cycle, [{}] * len(self.graph))
                swaps = _FIRST_SWAPS * len(self.graph) * scale
                if place := shuffled(engine, frame, places_of(start), swaps, attempt, budget):
                    return Verdict(self.restrictions.closed_up(place))
        part = budget.part(_FIRST_SECONDS * scale)
        return exact.fit(self.graph, self.restrictions, count, cycle, part)

    def _overloaded(self, count: int, cycle: int) -> Stations | None:
        """A balance that keeps to the restrictions, at a cycle not far above this one."""
        work, extra = sum(self.graph.ticks), 1 + cycle // 16
        while not (stations := self.at_once(count, cycle + extra)) and cycle + extra < work:
            extra *= 4
        return stations
