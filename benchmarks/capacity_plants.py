"""Invented plants of any size for the capacity benchmark."""

import random
from typing import Any

SHAPES = ("balanced", "skewed", "stages", "twins", "speeds", "options")
"""
balanced  every operation goes to any work centre, so that nearly all are bottlenecks
skewed    a few work centres get most of the operations
stages    routings pass the same stages in order, and differ in a third of their operations
twins     routings take equal times on neighbouring work centres, so ties are everywhere
speeds    as balanced, with machines of three efficiencies
options   as speeds, and every third operation may also go to the next work centre
"""


def generated_plant(
    shape: str, products: int, centers: int, seed: int = 1, load: float = 1
) -> dict[str, Any]:
    """1 to 5 machines in a work centre, 3 routings of 3 to 10 operations; `load` is rough."""
    rng = random.Random(seed)
    sizes = [rng.randint(1, 5) for _ in range(centers)]
    speeds = (0.8, 1, 1.25) if shape in ("speeds", "options") else (1,)
    machines = [
        {"id": f"M{center}-{n}", "work_center": f"W{center}", "efficiency": rng.choice(speeds)}
        for center, size in enumerate(sizes)
        for n in range(size)
    ]
    weights = [1 / (3 + center) for center in range(centers)] if shape == "skewed" else sizes

    def step(center: int) -> tuple[int, float, int]:
        return center % centers, round(rng.uniform(0.5, 10), 2), rng.choice([0, 15, 30, 60])

    def fresh() -> list[tuple[int, float, int]]:
        return [step(c) for c in rng.choices(range(centers), weights, k=rng.randint(3, 10))]

    def routings() -> list[list[tuple[int, float, int]]]:
        first = sorted(fresh())
        if shape == "stages":
            others = [
                [step(s[0] + rng.randint(1, 4)) if rng.random() < 1 / 3 else s for s in first]
                for _ in range(2)
            ]
        elif shape == "twins":
            others = [[((c + n) % centers, *times) for c, *times in first] for n in (1, 2)]
        else:
            others = [fresh(), fresh()]
        return [first, *others]

    def routing(name: str, steps: list[tuple[int, float, int]]) -> dict[str, Any]:
        operations = []
        for number, first in enumerate(steps):
            choice = (
                [first, step(first[0] + 1)] if shape == "options" and number % 3 == 2 else [first]
            )
            options = [
                {"work_center": f"W{center}", "minutes_per_unit": minutes, "setup_minutes": setup}
                for center, minutes, setup in choice
            ]
            operations.append({"id": f"op{number}", "options": options})
        return {"id": name, "operations": operations}

    lot = load * len(machines) * 28 * 1440 / (products * 28)
    return {
        "id": shape,
        "now": "2026-03-02T00:00",
        "machines": machines,
        "products": [
            {"id": f"P{p}", "routings": [routing(f"r{r}", s) for r, s in enumerate(routings())]}
            for p in range(products)
        ],
        "orders": [
            {
                "id": f"O{p}",
                "product": f"P{p}",
                "quantity": round(lot * rng.uniform(0.3, 2.1)),
                "due": f"2026-03-{rng.randint(3, 29):02}T14:00",
            }
            for p in range(products)
        ],
    }
