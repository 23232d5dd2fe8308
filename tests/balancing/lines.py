"""Lines for the balancing tests."""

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
