"""Restrictions, even loads and fewest moves on seeded small lines, against every assignment."""

import itertools
import random

import pytest

from shopplan_contracts.plans import BalancingPlan
from shopplan_services.balancing import settling
from tests.balancing.lines import balance, plant_of, random_tasks, status


def restricted(seed):
    rng, tasks = random.Random(seed), random_tasks(seed, 6)
    names = [task["id"] for task in tasks]
    for task in tasks:
        task["seconds"] = rng.randint(1, 9)
    for task in rng.sample(tasks, rng.choice([0, 1, 1, 2])):
        task["station"] = rng.randint(1, 4)
    together = [rng.sample(names, 2) for _ in range(rng.choice([0, 0, 1, 2]))]
    apart = [rng.sample(names, rng.choice([2, 2, 3])) for _ in range(rng.choice([0, 1, 2]))]
    return plant_of(tasks, together=together, apart=apart)


def assignments(line, numbers):
    """Every valid way to put the tasks on these stations, with the loads."""
    tasks = line["tasks"]
    options = [[n for n in numbers if task.get("station", n) == n] for task in tasks]
    for chosen in itertools.product(*options):
        at = {task["id"]: number for task, number in zip(tasks, chosen, strict=True)}
        if (
            all(at[name] <= at[task["id"]] for task in tasks for name in task["after"])
            and all(len({at[name] for name in group}) == 1 for group in line["together"])
            and all(len({at[name] for name in group}) == len(group) for group in line["apart"])
        ):
            yield at, [sum(t["seconds"] for t in tasks if at[t["id"]] == n) for n in numbers]


def squares(loads):
    return sum(load**2 for load in loads)


def loads_of(plan):
    return [station.load_seconds for station in plan.result.lines[0].stations]


@pytest.mark.usefixtures("either_search")
@pytest.mark.parametrize("seed", range(40))
def test_shortest_cycle_and_then_the_most_even_loads(seed):
    plant = restricted(seed)
    line = plant["lines"][0] = {**plant["lines"][0], "station_count": 4}
    scores = [(max(loads), squares(loads)) for _, loads in assignments(line, (1, 2, 3, 4))]
    plan = balance(plant)
    assert plan.status == ("optimal" if scores else "infeasible")
    assert not scores or (plan.objective, squares(loads_of(plan))) == min(scores)


@pytest.mark.usefixtures("either_search")
@pytest.mark.parametrize("seed", range(40, 70))
def test_fewest_stations_and_then_the_most_even_loads(seed):
    plant = restricted(seed)
    line = plant["lines"][0] = {**plant["lines"][0], "cycle_seconds": 16}
    scores = [
        (max(at.values()), squares(loads))
        for at, loads in assignments(line, (1, 2, 3, 4))
        if max(loads) <= 16
    ]
    plan = balance(plant)
    if scores:
        assert (plan.status, plan.objective, squares(loads_of(plan))) == ("optimal", *min(scores))
    else:
        assert plan.status == "infeasible" or plan.objective > 4


@pytest.mark.usefixtures("either_search")
@pytest.mark.parametrize("seed", range(70, 90))
def test_least_dead_time_within_a_range(seed):
    plant = restricted(seed)
    within = {"min_stations": 2, "max_stations": 4, "min_cycle_seconds": 9.5}
    line = plant["lines"][0] = {**plant["lines"][0], "best_within": within}
    curve = {}
    for count in (2, 3, 4):
        if cycles := [max(loads) for _, loads in assignments(line, range(1, count + 1))]:
            curve[count] = max(9.5, min(cycles))
    plan = balance(plant)
    assert plan.status == ("optimal" if curve else "infeasible")
    if curve:
        assert {p.stations: p.cycle_seconds for p in plan.result.lines[0].curve} == curve
        assert plan.objective == min(count * cycle for count, cycle in curve.items())


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize("enumerated", [True, False])
@pytest.mark.parametrize("seed", range(100, 140))
def test_losing_a_station_moves_the_fewest_tasks(seed, enumerated, monkeypatch):
    if not enumerated:  # as on a longer line, where CP-SAT counts the moves
        monkeypatch.setattr(settling, "_STEPS_BY_SIZE", ())
    plant, rng, lost = restricted(seed), random.Random(seed), 1 + seed % 4
    plant["machines"] = [{"id": f"S{n}", "line": "line"} for n in (1, 2, 3, 4)]
    line = plant["lines"][0]
    was = {task["id"]: rng.randint(1, 4) for task in line["tasks"]}
    stations = [
        {"tasks": [name for name in was if was[name] == n], "load_seconds": 0} for n in (1, 2, 3, 4)
    ]
    result = {"lines": [{"id": "line", "cycle_seconds": 1, "stations": stations}]}
    previous = BalancingPlan(plant="plant", status="feasible", result=result)
    scores = [
        (max(loads), sum(at[name] != was[name] for name in was), squares(loads))
        for at, loads in assignments(line, [n for n in (1, 2, 3, 4) if n != lost])
    ]
    plan = balance(plant, [status(f"S{lost}", "down")], previous=previous)
    assert plan.status == ("optimal" if scores else "infeasible")
    if scores:
        (found,) = plan.result.lines
        assert (plan.objective, len(found.moves), found.fewest_moves) == (*min(scores)[:2], True)
        assert not enumerated or squares(loads_of(plan)) == min(scores)[2]
        now = {name: station.number for station in found.stations for name in station.tasks}
        assert {(m.task, m.from_station, m.to_station) for m in found.moves} == {
            (name, was[name], now[name]) for name in was if was[name] != now[name]
        }
