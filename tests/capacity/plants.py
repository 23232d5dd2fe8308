"""Small and random plants for the capacity tests. All figures are invented."""

import random

from tests.builders import event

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
            option(place, rng.choice([1, 2, 2, 4, 7.5]), rng.choice([0, 0, 30]))
            for place in dict.fromkeys(rng.choices(places, k=rng.randint(1, options)))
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
    """With bills of materials, yield, stock and tooling; overloaded about every other time."""
    data = random_plant(seed, centers=2 + seed % 6, products=1 + seed % 7)
    rng = random.Random(-seed)
    for number, made in enumerate(data["products"]):
        parts = [part for part in data["products"][number + 1 :] if rng.random() < 0.25]
        made["components"] = [{"product": p["id"], "quantity": rng.choice([1, 2])} for p in parts]
        made["yield_rate"] = rng.choice([1, 1, 0.8])
        # The first product is nobody's component, so some demand is always left.
        made["stock"] = rng.choice([0, 0, 25, 130]) if number else 0
    for number, order in enumerate(data["orders"]):
        order["due"] = f"2026-03-02T{8 + number:02}:00"
    # The first machine of each work centre, and those that are named, can do everything.
    operations = [o for p in data["products"] for r in p["routings"] for o in r["operations"]]
    named = {choice.get("machine") for o in operations for choice in o["options"]}
    for operation in operations:
        operation["type"] = rng.choice(["drill", "tap"])
    for machine in data["machines"]:
        if not machine["id"].endswith("-0") and machine["id"] not in named and seed % 2:
            machine["operation_types"] = [rng.choice(operations)["type"]]
    return data


def troubled_plant(seed):
    """A plant and its events: shifts, a clock change, dates, downtime, outages and reports."""
    data, rng = varied_plant(seed), random.Random(seed + 0.5)

    def moment(first=2, last=11):
        return f"2026-03-{rng.randint(first, last):02}T{rng.randint(0, 23):02}:30"

    shifts = [{"days": ["mon", "tue", "fri", "sat"], "start": "22:00", "end": "06:00"}]
    data["calendars"] = [{"id": "nights", "shifts": shifts}]
    data["timezone"] = "America/Chicago"
    data["settings"]["capacity"] = {"horizon_days": 10, "period": rng.choice(["day", "week"])}
    data["downtime"], events = [], []
    for machine in data["machines"]:
        name, luck = machine["id"], rng.random()
        machine["calendar"] = rng.choice([None, "nights"])
        stop = {"id": name, "machine": name, "start": moment(2, 4), "end": moment(5, 9)}
        if luck < 0.3:
            data["downtime"].append(
                stop | {"kind": "maintenance", "minutes": rng.choice([None, 90])}
            )
        elif luck < 0.45:
            events.append(
                event("machine.status", NOW, machine=name, state="down", until=moment(3, 15))
            )
    for order in data["orders"]:
        order["quantity"] *= rng.choice([1, 10])
        order["release"] = rng.choice([None, moment(1, 5)])
        order["due"] = rng.choice([None, moment(6, 11), moment(6, 11)])
        if rng.random() < 0.1:
            order["release"], order["due"] = None, moment(1, 1)
        if rng.random() < 0.3:
            done = {"order_id": order["id"], "operation": "op1", "quantity_done": 5}
            events.append(event("operation.reported", NOW, machine="M0-0", **done))
    return data, events
