"""Small and random plants for the capacity tests. All figures are invented."""

import random

NOW = "2026-03-02T00:00"


def option(place, minutes, setup=0):
    """A place that starts with M is a machine, any other a work centre."""
    field = "machine" if place.startswith("M") else "work_center"
    return {field: place, "minutes_per_unit": minutes, "setup_minutes": setup}


def product(name, *routings, **fields):
    """Each routing is a list of operations, and each operation a list of options."""
    return {
        "id": name,
        "routings": [
            {
                "id": f"r{r}",
                "operations": [
                    {"id": f"op{o}", "options": options} for o, options in enumerate(routing, 1)
                ],
            }
            for r, routing in enumerate(routings, 1)
        ],
        **fields,
    }


def plant(machines, products, orders, **fields):
    """One day long, so a machine with no calendar has 1,440 minutes."""
    return {
        "id": "plant",
        "now": NOW,
        "machines": [{"id": m} if isinstance(m, str) else m for m in machines],
        "products": products,
        "orders": [
            {"id": f"o{n}", "product": name, "quantity": quantity}
            for n, (name, quantity) in enumerate(orders, 1)
        ],
        "settings": {"capacity": {"horizon_days": 1}},
        **fields,
    }


def random_plant(seed, centers=4, products=4, steps=3, routings=3, options=2):
    """Times come from a short list, so that ties are common."""
    rng = random.Random(seed)
    machines = [
        {"id": f"M{c}-{n}", "work_center": f"W{c}", "efficiency": rng.choice([1, 1, 1, 0.8, 2])}
        for c in range(centers)
        for n in range(rng.choice([1, 1, 2, 3]))
    ]
    places = [f"W{c}" for c in range(centers)] * 3 + [m["id"] for m in machines]

    def operation():
        return [
            option(rng.choice(places), rng.choice([1, 2, 2, 4, 7.5]), rng.choice([0, 0, 30]))
            for _ in range(rng.randint(1, options))
        ]

    def routing():
        return [operation() for _ in range(rng.randint(1, steps))]

    made = [
        product(f"P{p}", *(routing() for _ in range(rng.randint(1, routings))))
        for p in range(products)
    ]
    orders = [(p["id"], rng.choice([10, 50, 120])) for p in made for _ in range(rng.randint(1, 2))]
    return plant(machines, made, orders)


def varied_plant(seed):
    """With bills of materials, and overloaded about every other time."""
    data = random_plant(seed, centers=2 + seed % 6, products=1 + seed % 7)
    rng = random.Random(-seed)
    for number, made in enumerate(data["products"]):
        parts = [part for part in data["products"][number + 1 :] if rng.random() < 0.25]
        made["components"] = [{"product": p["id"], "quantity": rng.choice([1, 2])} for p in parts]
    return data
