"""Seeded lines with no restrictions, against a search of every workable order."""

import random
from fractions import Fraction

import numpy as np
import pytest

from shopplan_services.balancing import end
from shopplan_services.balancing.both_ends import BothEnds
from shopplan_services.balancing.compiled import SEARCH, Engine
from shopplan_services.balancing.engine import annealing, branching
from shopplan_services.balancing.packing import priced, weightings
from shopplan_services.balancing.problem import problem_of
from shopplan_services.balancing.situation import lines_now
from shopplan_shared.budget import Budget
from tests.balancing.lines import balance, plant_of, random_tasks
from tests.builders import state_of


def milliseconds(task):
    return round(task["seconds"] * 1000)


def fewest_stations(tasks, cycle):
    """For each set of finished tasks, the least (stations, load of the last) that reaches it."""
    reached = {frozenset(): (1, 0)}
    for _ in tasks:
        further = {}
        for done, (count, load) in reached.items():
            for task in tasks:
                if task["id"] not in done and done.issuperset(task["after"]):
                    time, key = milliseconds(task), done | {task["id"]}
                    value = (count, load + time) if load + time <= cycle else (count + 1, time)
                    further[key] = min(value, further.get(key, value))
        reached = further
    return min(reached.values())[0]


def problem(tasks, **fields):
    return problem_of(lines_now(state_of(plant_of(tasks, **fields)))[0])


@pytest.mark.usefixtures("either_search")
@pytest.mark.parametrize("seed", range(30))
def test_fewest_stations_is_the_true_minimum(seed):
    tasks = random_tasks(seed, 1 + seed % 10)
    cycle = max(map(milliseconds, tasks)) + 500 * (seed % 12)
    plan = balance(plant_of(tasks, cycle_seconds=cycle / 1000))
    assert (plan.status, plan.objective) == ("optimal", fewest_stations(tasks, cycle))


@pytest.mark.usefixtures("either_search")
@pytest.mark.parametrize("seed", range(100, 130))
def test_shortest_cycle_is_the_true_minimum(seed):
    tasks, count = random_tasks(seed, 1 + seed % 10), 2 + seed % 3
    plan = balance(plant_of(tasks, station_count=count))
    cycle = Fraction(str(plan.objective)) * 1000
    assert plan.status == "optimal"
    assert fewest_stations(tasks, cycle) <= count
    assert cycle == max(map(milliseconds, tasks)) or fewest_stations(tasks, cycle - 1) > count


def require_exact(search, tasks, count):
    """The search must fit the shortest cycle, where only few balances do, and refute one less."""
    line = problem(tasks, station_count=count)
    ends, graph = BothEnds(line.graph, search), line.graph
    low, high = max(graph.ticks), sum(graph.ticks)
    while low < high:
        cycle = (low + high) // 2
        stations, impossible = ends.fit(count, cycle, 10**7, cycle, Budget(100), fewest=False)
        if impossible:
            low = cycle + 1
            continue
        assert graph.allows(stations)
        assert len(stations) <= count
        high = graph.cycle(stations)
        assert high <= cycle
    shorter = int((low - 1) * line.tick_seconds * 1000)
    assert low == max(graph.ticks) or fewest_stations(tasks, shorter) > count


@pytest.mark.parametrize("seed", range(60))
def test_the_engine_finds_and_refutes_exactly(engine, seed):
    require_exact(engine, random_tasks(seed, 13), 2 + seed % 6)


@pytest.mark.parametrize("seed", range(200, 230))
def test_no_load_is_lost_when_visits_are_cut_short(monkeypatch, seed):
    monkeypatch.setattr(branching, "_VISIT_STEPS", 0)
    require_exact(Engine(branching.run, annealing.anneal), random_tasks(seed, 10), 2 + seed % 3)


def test_tasks_beyond_one_word_of_bits(engine):
    # A chain leaves no choice: seven tasks of 3 s to a station, and not 22 / 3.
    tasks = [{"id": n, "seconds": 3, "after": [n - 1] if n else []} for n in range(200)]
    tasks[0]["seconds"] = 2
    plan = balance(plant_of(tasks, cycle_seconds=22))
    assert (plan.status, plan.objective) == ("optimal", 29)


def test_a_full_memory_is_no_proof(engine, monkeypatch):
    monkeypatch.setattr(end, "_MOST_BYTES", 0)
    # Even times cannot fill an odd cycle, which the search can only learn by trying.
    tasks = [{"id": n, "seconds": 100 + 2 * n} for n in range(60)] + [{"id": "x", "seconds": 1}]
    ends = BothEnds(problem(tasks).graph, engine)
    assert ends.fit(7, 1363, 10**10, 0, Budget(100), fewest=False) == (None, False)


@pytest.mark.parametrize("seed", range(20))
def test_no_station_outweighs_a_bounds_capacity(seed):
    rng = random.Random(seed)
    cycle = rng.choice([12, 30, 47, 60])
    ticks = np.array([rng.randint(cycle // 5, cycle * 2 // 3) for _ in range(10)])
    loads = np.array([[load >> task & 1 for task in range(10)] for load in range(1024)])
    loads = loads[loads @ ticks <= cycle]
    simple, prices = weightings(ticks, cycle), priced(ticks, cycle, Budget(60))
    for bound in (*simple, prices):
        assert max(loads @ bound.weights) <= bound.capacity
    assert prices.stations >= max(bound.stations for bound in simple)


@pytest.mark.parametrize("fields", [{"cycle_seconds": 21}, {"station_count": 9}])
def test_the_answer_ignores_the_order_and_names_of_tasks(engine, fields):
    tasks = random_tasks(4, 40)
    renamed = [
        {**task, "id": task["id"][::-1], "after": [name[::-1] for name in task["after"][::-1]]}
        for task in reversed(tasks)
    ]
    first, second = (balance(plant_of(t, **fields)).result.lines[0] for t in (tasks, renamed))
    assert first.optimal
    assert [{name[::-1] for name in s.tasks} for s in first.stations] == [
        set(s.tasks) for s in second.stations
    ]


def test_a_long_line_is_balanced_while_the_engine_is_not_ready(monkeypatch):
    monkeypatch.setattr(SEARCH, "loaded", None)
    monkeypatch.setattr(SEARCH, "within", lambda budget: None)
    plan = balance(plant_of(random_tasks(1, 150), cycle_seconds=20), seconds=0.3)
    assert plan.bound <= plan.objective == len(plan.result.lines[0].stations)


@pytest.mark.usefixtures("either_search")
def test_times_too_fine_for_64_bits_still_get_a_balance():
    tasks = [{"id": n, "seconds": time} for n, time in enumerate([1e9, 9e8, 8e8, 7e8, 1e-9])]
    assert balance(plant_of(tasks, station_count=2), seconds=0.3).objective >= 1.7e9
