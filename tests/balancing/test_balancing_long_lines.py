"""The heuristics that take over where enumeration ends. They count steps, so they repeat."""

import random

import pytest

from shopplan_services.balancing.graph import TaskGraph
from shopplan_services.balancing.restrictions import Restrictions, places_of, stations_of
from shopplan_services.balancing.rules import in_order
from shopplan_services.balancing.settling import Frame
from shopplan_services.balancing.shuffling import shuffled
from shopplan_services.balancing.staying import _from_end, with_fewer_moves
from shopplan_shared.budget import Budget


def planted(seed):
    """Forty tasks that are known to fill eight stations to exactly 100, five to each."""
    rng, ticks = random.Random(seed), []
    for _ in range(8):
        cuts = [0, *sorted(rng.sample(range(1, 100), 4)), 100]
        ticks += [cuts[n + 1] - cuts[n] for n in range(5)]
    before = [tuple(p for p in range(task) if rng.random() < 0.04) for task in range(40)]
    return TaskGraph(tuple(ticks), tuple(before)), [task // 5 for task in range(40)]


def require_valid(frame, place):
    stations = stations_of(place, frame.count)
    assert frame.graph.allows(stations)
    assert frame.graph.cycle(stations) <= frame.cycle


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_branching_finds_the_way_back_to_an_exact_fit(engine, seed, backwards):
    graph, home = planted(seed)
    frame = Frame(graph, Restrictions(), 8, 100, [{station: 1} for station in home])
    assert _from_end(engine, frame, [0] * 40, 0, Budget(100), backwards) == home


@pytest.mark.parametrize("seed", range(3))
def test_losing_a_station_moves_fewer_tasks_than_cutting_afresh(engine, seed):
    graph, home = planted(seed)
    homes = [{} if station == 3 else {station - (station > 3): 1} for station in home]
    cycle = next(cycle for cycle in range(115, 800) if len(in_order(graph, cycle)) <= 7)
    frame, afresh = Frame(graph, Restrictions(), 7, cycle, homes), places_of(in_order(graph, cycle))
    place = with_fewer_moves(engine, frame, afresh, 0, Budget(100))
    require_valid(frame, place)
    assert frame.stays(place) > frame.stays(afresh)


@pytest.mark.parametrize("seed", range(3))
def test_annealing_removes_overload_and_keeps_to_restrictions(engine, seed):
    graph, home = planted(seed)
    rules = Restrictions({2: (0,), 22: (4, 6)}, ((10, 15, 20), (0, 39)))
    frame = Frame(graph, rules, 8, 106, [{}] * 40)
    crowded = [min(station, 4) for station in home]
    place = shuffled(engine, frame, crowded, 10**6, seed, Budget(100))
    require_valid(frame, place)
    assert (place[2], place[22]) in ((0, 4), (0, 6))
    assert len({place[10], place[15], place[20]}) == 3
    assert place[0] != place[39]
    too_short = Frame(graph, rules, 8, 99, [{}] * 40)
    assert shuffled(engine, too_short, crowded, 10**5, seed, Budget(100)) is None
