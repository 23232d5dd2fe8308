"""Seeded small lines, against a search of every workable order."""

import random
from fractions import Fraction

import pytest

from shopplan_services.balancing.exact import fit
from shopplan_services.balancing.problem import lines_now, problem_of
from shopplan_shared.budget import Budget
from tests.balancing.lines import balance
from tests.builders import state_of


def random_tasks(seed):
    rng = random.Random(seed)
    density, per_second = rng.choice([0.1, 0.3, 0.6]), rng.choice([1, 10, 1000])
    tasks = [
        {
            "id": f"T{n}",
            "seconds": rng.randint(1, 12 * per_second) / per_second,
            "after": [f"T{earlier}" for earlier in range(n) if rng.random() < density],
        }
        for n in range(rng.randint(1, 9))
    ]
    rng.shuffle(tasks)
    return tasks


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


def plant_of(tasks, **fields):
    return {"id": "plant", "lines": [{"id": "line", "tasks": tasks, **fields}]}


@pytest.mark.parametrize("seed", range(60))
def test_fewest_stations_is_the_true_minimum(seed):
    tasks = random_tasks(seed)
    cycle = max(map(milliseconds, tasks)) + 500 * (seed % 12)
    plant = plant_of(tasks, cycle_seconds=cycle / 1000)
    plan, fewest = balance(plant), fewest_stations(tasks, cycle)
    assert (plan.status, plan.objective) == ("optimal", fewest)

    # The rules settle most small lines, so the model is also asked directly.
    problem = problem_of(lines_now(state_of(plant))[0])
    assert problem.graph.allows(fit(problem.graph, fewest, problem.cycle, Budget(60)).stations)
    assert fit(problem.graph, fewest - 1, problem.cycle, Budget(60)).impossible


@pytest.mark.parametrize("seed", range(100, 160))
def test_shortest_cycle_is_the_true_minimum(seed):
    tasks, count = random_tasks(seed), 2 + seed % 3
    plan = balance(plant_of(tasks, station_count=count))
    cycle = Fraction(str(plan.objective)) * 1000
    assert plan.status == "optimal"
    assert fewest_stations(tasks, cycle) <= count
    assert cycle == max(map(milliseconds, tasks)) or fewest_stations(tasks, cycle - 1) > count
