"""One line from start to finish: its searches, and then the choice among equally good balances."""

from collections import Counter
from fractions import Fraction

from shopplan_contracts.balancing import LineBalance
from shopplan_services.balancing.exact import fewest_moves
from shopplan_services.balancing.fitting import Fitter
from shopplan_services.balancing.graph import Stations
from shopplan_services.balancing.problem import Problem
from shopplan_services.balancing.restrictions import places_of, stations_of
from shopplan_services.balancing.rules import in_order, spread
from shopplan_services.balancing.search import FewestStations, Search, ShortestCycle
from shopplan_services.balancing.settling import Frame, by_enumeration, by_exchanges
from shopplan_services.balancing.situation import Slot, as_written
from shopplan_services.balancing.staying import rounds_worth_trying, with_fewer_moves
from shopplan_shared.budget import Budget

# Of the time for moves, when each stage must be over. The rest evens the loads.
_SHARE_FOR_SEARCH, _SHARE_FOR_PROOF = 0.65, 0.95


class Balancer:
    """There is one search, or for a range one for each number of stations, fewest first."""

    def __init__(self, problem: Problem, previous: LineBalance | None, budget: Budget) -> None:
        self.problem = problem
        self.fitter = Fitter(problem.graph, problem.restrictions)
        within = problem.now.line.best_within
        self._shortest = as_written((within and within.min_cycle_seconds) or 0)
        self.searches = self._searches()
        self.was_at = _slots_in(previous, problem)
        """Each task's station in the previous plan."""
        self._homes = self._homes_now()
        self._in_force = self._valid_in_force()
        self.stations: Stations | None = None
        """The balance to report, once it is settled."""
        self.fewest_moves = False
        self._frame: Frame | None = None
        for search in reversed(self.searches):
            search.begin()
            search.offer(self._in_force)
            if budget.spent:
                break

    @property
    def closed(self) -> bool:
        return all(search.closed for search in self.searches)

    @property
    def finished(self) -> bool:
        return self.closed and (self.fewest_moves or not self.was_at or not self.stations)

    @property
    def best(self) -> Search | None:
        """Of equally efficient balances, that with the fewest stations."""
        found = (search for search in self.searches if search.stations)
        return min(found, key=lambda search: self.paid(search, search.value), default=None)

    def cycle(self, search: Search, value: int) -> Fraction:
        return max(self._shortest, search.limits(value)[1] * self.problem.tick_seconds)

    def paid(self, search: Search, value: int) -> Fraction:
        """Stations x cycle, in seconds."""
        return search.limits(value)[0] * self.cycle(search, value)

    def apply_rules(self, budget: Budget) -> None:
        for search in self.searches:
            search.apply_rules(1, budget)

    def improve(self, budget: Budget) -> None:
        while not self.closed and not budget.spent:
            # The points of a curve that may still win come first.
            for search in sorted(self.searches, key=lambda s: self.paid(s, s.bound)):
                if not search.closed and not budget.spent:
                    search.run_round(budget)
            self._tidy_curve()
        self.fitter.release()

    def settle(self, budget: Budget) -> None:
        """Keep the balance in force if it is as good; else move few tasks and even the loads."""
        self._tidy_curve()
        best, problem = self.best, self.problem
        if best is None or best.stations is None:
            return
        count, cycle = best.limits(best.value)
        homes = [{at: n for at, n in home.items() if at < count} for home in self._homes]
        frame = Frame(problem.graph, problem.restrictions, count, cycle, homes)
        if frame == self._frame:
            return
        self._frame, stations = frame, best.stations
        if self._in_force and best.reaches(self._in_force, best.value):
            self._adopt(places_of(self._in_force), proved=True)
            return
        if not problem.restrictions.allowed and not any(homes):
            stations = spread(problem.graph, stations, count)
        place = by_exchanges(frame, places_of(stations), budget)
        place, proved = by_enumeration(frame, place, budget)
        most = sum(max(home.values(), default=0) for home in homes)
        proved = proved or frame.stays(place) == most
        if not proved and (engine := self.fitter.engine) and not budget.spent:
            place = by_exchanges(frame, with_fewer_moves(engine, frame, place, 0, budget), budget)
        self._adopt(place, proved=proved or frame.stays(place) == most)

    def spare_moves(self, budget: Budget) -> None:
        frame = self._frame
        if frame is None or self.stations is None or self.fewest_moves:
            return
        place, proving = places_of(self.stations), budget.part(budget.remaining * _SHARE_FOR_PROOF)
        searching = budget.part(budget.remaining * _SHARE_FOR_SEARCH)
        for attempt in range(1, rounds_worth_trying(len(place))):
            if (engine := self.fitter.engine) and not searching.spent:
                place = with_fewer_moves(engine, frame, place, attempt, searching)
        place, proved = fewest_moves(frame, place, proving)
        self._adopt(by_exchanges(frame, place, budget), proved=proved)

    def _adopt(self, place: list[int], *, proved: bool) -> None:
        assert self._frame is not None
        stations = stations_of(place, self._frame.count)
        if self.problem.goal == "stations":
            stations = stations[: max(place) + 1]
        self.stations, self.fewest_moves = stations, proved
        # Evening the loads can improve on a balance that was not proved best.
        for search in self.searches:
            if search.limits(search.value)[0] == self._frame.count:
                search.offer(stations)
        self._tidy_curve()

    def _searches(self) -> list[Search]:
        problem, within = self.problem, self.problem.now.line.best_within
        most, limit = problem.most_stations, problem.cycle_limit
        ceiling = problem.ticks_within(limit) if limit else sum(problem.graph.ticks)
        if problem.goal == "stations":
            return [FewestStations(self.fitter, ceiling, most)]
        if within is None:
            return [ShortestCycle(self.fitter, most, 0, ceiling)]
        floor = problem.ticks_within(self._shortest)
        if limit and limit < self._shortest:
            return []
        if within.max_stations is None and not problem.restrictions:
            enough = len(in_order(problem.graph, max(floor, *problem.graph.ticks)))
            most = min(most, max(enough, within.min_stations))
        counts = range(within.min_stations, most + 1)
        return [ShortestCycle(self.fitter, count, floor, ceiling) for count in counts]

    def _tidy_curve(self) -> None:
        """More stations never need a longer cycle, and are no use once it cannot get shorter."""
        within = self.problem.now.line.best_within
        if within is None:
            return
        floor = max(self.problem.ticks_within(self._shortest), *self.problem.graph.ticks)
        for index, search in enumerate(self.searches):
            if index and self.searches[index - 1].value < search.value:
                search.offer(self.searches[index - 1].stations)
            if search.stations and search.value <= floor and within.max_stations is None:
                del self.searches[index + 1 :]

    def _homes_now(self) -> list[Counter[int]]:
        slots = self.problem.now.slots(self.problem.most_stations if self.was_at else 0)
        index = {slot.machine or slot.number: n for n, slot in enumerate(slots)}
        was = {task: index.get(slot.machine or slot.number) for task, slot in self.was_at.items()}
        return [
            Counter(at for task in tasks if (at := was.get(task.id)) is not None)
            for tasks in self.problem.bundles
        ]

    def _valid_in_force(self) -> Stations | None:
        place = []
        for home, tasks in zip(self._homes, self.problem.bundles, strict=True):
            if list(home.values()) != [len(tasks)]:
                return None
            place.append(next(iter(home)))
        stations = stations_of(place, max(place) + 1)
        return stations if self.fitter.allows(stations) else None


def _slots_in(previous: LineBalance | None, problem: Problem) -> dict[str, Slot]:
    """A plan that names no machines is taken to start at the head of the line."""
    stations, machines = previous.stations if previous else (), problem.now.machines
    slots = {}
    for place, station in enumerate(stations, 1):
        number, machine = station.number or place, station.machine
        if machine is None and 0 < number <= len(machines):
            machine = machines[number - 1]
        elif station.number is None and machine in machines:
            number = machines.index(machine) + 1
        slots.update(dict.fromkeys(station.tasks, Slot(number, machine)))
    return {task: slot for task, slot in slots.items() if task in problem.seconds}
