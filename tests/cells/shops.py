"""Plants for the cell design tests."""

from shopplan_services.cells import PLANNER
from tests.builders import best_plan, example


def thesis(**settings):
    """The thesis's example, by its own method unless another is set."""
    plant = example("cells.yaml")
    plant["settings"]["cells"].update({"method": "thesis", **settings})
    return {**plant, "id": "plant"}


def exact(**settings):
    return thesis(method=None, **settings)


def shop(paths, quantity=None, centers="", **settings):
    """No prices. Each letter of a path is an operation of one minute at that work centre."""

    def routing(path):
        operations = [
            {"id": f"op{n}", "options": [{"work_center": center, "minutes_per_unit": 1}]}
            for n, center in enumerate(path)
        ]
        return {"id": "main", "operations": operations}

    return {
        "id": "plant",
        "now": "2026-03-02T06:00",
        "settings": {"cells": settings},
        "machines": [{"id": center} for center in sorted(set(centers).union(*paths.values()))],
        "products": [{"id": name, "routings": [routing(path)]} for name, path in paths.items()],
        "orders": [{"id": name, "product": name, "quantity": quantity} for name in paths]
        if quantity
        else [],
    }


def design(plant, events=(), **options):
    return best_plan(PLANNER, plant, events, **options)


def groups(plan):
    return {"".join(cell.products) for cell in plan.result.cells}
