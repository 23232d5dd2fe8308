"""Lines for the balancing tests."""

import random

from shopplan_services.balancing import PLANNER
from tests.builders import best_plan, event, example


def paper(machines=0, **fields):
    """The paper's line with other limits, and optionally with machines S1, S2, ..."""
    plant = example("balancing.yaml")
    del plant["lines"][0]["cycle_seconds"]
    plant["lines"][0].update(fields)
    plant["machines"] = [{"id": f"S{n + 1}", "line": "assembly"} for n in range(machines)]
    return {**plant, "id": "plant"}


def loose_tasks(times, **fields):
    tasks = [{"id": f"T{n}", "seconds": time} for n, time in enumerate(times)]
    return {"id": "plant", "lines": [{"id": "line", "tasks": tasks, **fields}]}


def status(machine, state, **fields):
    return event("machine.status", machine=machine, state=state, **fields)


def balance(plant, events=(), **options):
    return best_plan(PLANNER, plant, events, **options)


def plant_of(tasks, **fields):
    return {"id": "plant", "lines": [{"id": "line", "tasks": tasks, **fields}]}


def random_tasks(seed, count):
    rng = random.Random(seed)
    density, per_second = rng.choice([0.1, 0.3, 0.6]), rng.choice([1, 10, 1000])
    tasks = [
        {
            "id": f"T{n}",
            "seconds": rng.randint(1, 12 * per_second) / per_second,
            "after": [f"T{earlier}" for earlier in range(n) if rng.random() < density],
        }
        for n in range(count)
    ]
    rng.shuffle(tasks)
    return tasks


def with_tasks(plant, **changes):
    for task in plant["lines"][0]["tasks"]:
        task.update(changes.get(task["id"], {}))
    return plant


def mixed(**fields):
    """Three basic units are on order for each deluxe one."""
    tasks = [
        {"id": "frame", "seconds": 6},
        {"id": "motor", "seconds": 4, "seconds_by_product": {"deluxe": 12}, "after": ["frame"]},
        {"id": "trim", "seconds": 8, "seconds_by_product": {"basic": 0}, "after": ["motor"]},
    ]
    return {
        **plant_of(tasks, **fields),
        "now": "2026-03-02T06:00",
        "products": [{"id": "basic"}, {"id": "deluxe"}],
        "orders": [
            {"id": "A", "product": "basic", "quantity": 300},
            {"id": "B", "product": "deluxe", "quantity": 100},
            {"id": "later", "product": "deluxe", "quantity": 900, "due": "2027-01-01T00:00"},
        ],
    }
