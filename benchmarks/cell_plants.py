"""Plants for the cell benchmark: the variants of the thesis's example, and a generated one."""

import random
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import yaml

Data = dict[str, Any]

_EXAMPLE = Path(__file__).parent.parent / "examples" / "cells.yaml"
_LP_TYPES = {
    "A": "NWNJK",
    "B": "NKPJJ",
    "C": "WKJK",
    "D": "NWKJ",
    "E": "NP",
    "F": "KKNJJ",
    "H": "PKKW",
}


class Variant(NamedTuple):
    """All its figures are invented. The optimum, None if infeasible, is from a separate model."""

    optimum: float | None
    settings: Data
    change: Callable[[Data], None] | None = None

    def plant(self) -> Data:
        plant: Data = yaml.safe_load(_EXAMPLE.read_text(encoding="utf-8"))
        plant["settings"]["cells"].update(self.settings)
        if self.change:
            self.change(plant)
        return plant


def _lp_routing(plant: Data) -> None:
    for product in plant["products"]:
        steps = product["routings"][0]["operations"]
        for step, center in zip(steps, _LP_TYPES[product["id"]], strict=True):
            step["options"] = [way for way in step["options"] if way["work_center"] == center]


def _by_type(field: str, values: Data) -> Callable[[Data], None]:
    def change(plant: Data) -> None:
        for kind in plant["machine_types"]:
            if kind["work_center"] in values:
                kind[field] = values[kind["work_center"]]

    return change


def _areas(plant: Data) -> None:
    _by_type("area", {"P": 60, "J": 30, "K": 50, "N": 40, "W": 40, "Z": 70})(plant)
    plant["settings"]["cells"]["cells"][0]["area"] = 250


_IN_HOUSE = {"subcontracting": False}
_BUDGETS = {"purchase_budget": 80_000, "remainder_purchase_budget": 0}
_LOTS = [
    {"units": 10, "setup_minutes": 10, "setup_cost": 2, "move_cost": 0.5},
    {"units": 40, "setup_minutes": 60, "setup_cost": 6, "move_cost": 1.5},
]
_SHIFTS = [{"count": 2, "cost_factor": 1.25}, {"count": 3, "cost_factor": 1.5}]
_FAST = [{"id": "fast", "time_factor": 0.8, "cost_factor": 1.1}]

VARIANTS = {
    "as given": Variant(5446.925417, {}),
    "LP's types": Variant(5453.8, {}, _lp_routing),
    "in house": Variant(6008.5875, _IN_HOUSE),
    "in house, LP's types": Variant(6113.770833, _IN_HOUSE, _lp_routing),
    "cells only": Variant(6134.983333, _IN_HOUSE | {"remainder_cell": False}),
    "no idle penalty": Variant(
        5444.9, {}, _by_type("idle_coefficient", dict.fromkeys("PJKNWZ", 0))
    ),
    "fractional units": Variant(5446.166667, {"whole_units": False}),
    "budgets": Variant(5597.7, _BUDGETS),
    "budgets, owned": Variant(5477.3, _BUDGETS, _by_type("owned", {"K": 2, "P": 1})),
    "in house, handling": Variant(6100.191667, _IN_HOUSE | {"handling_budget": 20}),
    "in house, budgets": Variant(None, _IN_HOUSE | _BUDGETS | {"purchase_budget": 150_000}),
    "lot sizes": Variant(6190.009375, {"lot_sizes": _LOTS}),
    "shifts": Variant(5408.241458, {"shifts": _SHIFTS}),
    "floor area": Variant(5553.3, {"cell_area": 150}, _areas),
    "size penalty": Variant(5594.8, {"size_penalty": 10}),
    "rates": Variant(5443.342083, {}, _by_type("rates", dict.fromkeys("PJKNWZ", _FAST))),
}


def generated_plant(products: int, types: int, seed: int = 0) -> Data:
    """Invented. Families of products draw most of their operations from a few kinds."""
    rng = random.Random(seed)
    centers = [f"T{number}" for number in range(1, types + 1)]
    capable = [[center, *rng.sample(centers, rng.randint(0, 2))] for center in centers]
    families = [rng.sample(range(types), min(types, 7)) for _ in range(max(2, products // 25))]

    def operation(number: int, kind: int) -> Data:
        minutes, cost = rng.uniform(1, 6), rng.uniform(0.4, 2)
        options = [
            {
                "work_center": center,
                "minutes_per_unit": round(minutes * rng.uniform(0.8, 1.3), 1),
                "cost_per_unit": round(cost * rng.uniform(0.85, 1.2), 2),
            }
            for center in dict.fromkeys(capable[kind])
        ]
        price = round((cost + minutes / 5) * rng.uniform(0.9, 1.8), 2)
        return {
            "id": f"op{number}",
            "type": f"kind{kind}",
            "options": options,
            "subcontract_price": price if rng.random() < 0.6 else None,
        }

    def product(number: int) -> Data:
        family = rng.choice(families)
        kinds = [kind for kind in family if rng.random() < 0.7] or family[:1]
        kinds = [rng.randrange(types) if rng.random() < 0.1 else kind for kind in kinds]
        steps = [operation(step, kind) for step, kind in enumerate(kinds, 1)]
        return {
            "id": f"P{number}",
            "remainder_handling_cost": round(rng.uniform(0.3, 1.1), 2),
            "routings": [{"id": "main", "operations": steps}],
        }

    return {
        "id": f"generated-{products}x{types}",
        "now": "2026-03-02T06:00",
        "settings": {"cells": {"working_days": 20, "minutes_per_day": 480}},
        "machines": [{"id": center} for center in centers],
        "machine_types": [
            {
                "work_center": center,
                "daily_cost": rng.randint(60, 140),
                "price": 1000 * rng.randint(6, 20),
                "idle_coefficient": rng.choice([0.1, 0.2, 0.3]),
            }
            for center in centers
        ],
        "products": [product(number) for number in range(1, products + 1)],
        "orders": [
            {"id": f"O{number}", "product": f"P{number}", "quantity": 20 * rng.randint(10, 120)}
            for number in range(1, products + 1)
        ],
    }
