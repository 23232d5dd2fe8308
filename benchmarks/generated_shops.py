"""Invented shops of any size, with shifts, changeovers and more work than their due dates allow."""

import math
import random
from datetime import datetime, timedelta
from typing import Any

_Data = dict[str, Any]

_NOW = datetime(2026, 2, 2, 6)
_FAMILIES = tuple(f"F{number}" for number in range(1, 7))
_WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
_SHIFTS = {
    "two-shifts": [("06:00", "10:00"), ("10:30", "18:00"), ("18:30", "22:00")],
    "three-shifts": [("06:00", "06:00")],
}
_OPEN_HOURS_A_WEEK = {"two-shifts": 75, "three-shifts": 120}
_TYPICAL_MINUTES = 85
"""Of one operation with its setup and changeover."""


def generated_shop(operations: int, seed: int) -> _Data:
    """Plain plant data with exactly this many operations. Every duration is whole minutes.

    Machines grow with the square root of the work: about 12 for 200 operations, 40 for 2,000 and
    120 for 20,000. A third of the orders are released at once and the rest as the work goes on.
    """
    rng = random.Random(f"{operations} {seed}")
    centers = {
        f"W{number}": _machines(rng, f"W{number}")
        for number in range(1, max(4, round(math.sqrt(operations) / 3.5)) + 1)
    }
    hours = {
        name: sum(_OPEN_HOURS_A_WEEK[machine["calendar"]] for machine in machines)
        for name, machines in centers.items()
    }
    span = operations * _TYPICAL_MINUTES * 168 / sum(hours.values())
    products = [
        _product(rng, f"P{number}", rng.randint(3, 7), centers, hours)
        for number in range(1, max(10, min(500, operations // 10)) + 1)
    ]
    orders: list[_Data] = []
    left = operations
    while left > 0:
        product = rng.choice(products)
        if len(_steps(product)) > left:
            product = _product(rng, f"P{len(products) + 1}", left, centers, hours)
            products.append(product)
        left -= len(_steps(product))
        orders.append(_order(rng, f"O{len(orders) + 1}", product, span))
    return {
        "id": f"generated-{operations}-{seed}",
        "timezone": "Europe/Berlin",
        "now": _NOW.isoformat(),
        "calendars": [
            {"id": name, "shifts": [{"days": _WEEKDAYS, "start": a, "end": b} for a, b in shifts]}
            for name, shifts in _SHIFTS.items()
        ],
        "machines": [machine for machines in centers.values() for machine in machines],
        "products": products,
        "orders": orders,
        "changeovers": [
            {"work_center": name, "from_family": a, "to_family": b, "minutes": rng.randint(10, 45)}
            for name in centers
            for a in _FAMILIES
            for b in _FAMILIES
            if a != b
        ],
        "settings": {"scheduling": {"objective": "tardiness"}},
    }


def _machines(rng: random.Random, center: str) -> list[_Data]:
    calendar = rng.choice(("two-shifts", "two-shifts", "three-shifts"))
    return [
        {"id": f"{center}-{number}", "work_center": center, "calendar": calendar}
        for number in range(1, rng.randint(2, 4) + 1)
    ]


def _product(
    rng: random.Random,
    name: str,
    steps: int,
    centers: dict[str, list[_Data]],
    hours: dict[str, int],
) -> _Data:
    operations = []
    # Work goes to centres in step with their open hours, so that no single one decides the result.
    for number, center in enumerate(rng.choices(list(hours), list(hours.values()), k=steps), 1):
        run, setup = rng.randint(1, 9), rng.choice((0, 5, 10, 15))
        options = [{"work_center": center, "minutes_per_unit": run, "setup_minutes": setup}]
        if rng.random() < 0.3:
            slower = rng.choice(centers[center])["id"]
            options.append({"machine": slower, "minutes_per_unit": run + 2, "setup_minutes": setup})
        operations.append({"id": str(10 * number), "options": options})
    routings = [{"id": "main", "operations": operations}]
    return {"id": name, "family": rng.choice(_FAMILIES), "routings": routings}


def _steps(product: _Data) -> list[_Data]:
    return list(product["routings"][0]["operations"])


def _order(rng: random.Random, name: str, product: _Data, span: float) -> _Data:
    quantity = rng.randint(4, 20)
    options = [step["options"][0] for step in _steps(product)]
    work = sum(o["setup_minutes"] + quantity * o["minutes_per_unit"] for o in options)
    release = 0 if rng.random() < 1 / 3 else rng.uniform(0, 0.5 * span)
    due = release + work * rng.uniform(1.5, 3) + rng.uniform(0, 0.35 * span)
    return {
        "id": name,
        "product": product["id"],
        "quantity": quantity,
        "release": (_NOW + timedelta(minutes=round(release))).isoformat(),
        "due": (_NOW + timedelta(minutes=round(due))).isoformat(),
        "weight": rng.choices((1, 2, 4), (3, 2, 1))[0],
    }
