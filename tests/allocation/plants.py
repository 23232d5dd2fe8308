"""Small and random plants for the allocation tests. All figures are invented."""

import random

from tests.builders import event

DAY = 1440


def plant(work, capacity, able=None, tool_sets=None, today=None, **settings):
    """Work by type and capacity by machine, in days. `able` names each type's machines."""
    operations = [
        {
            "id": kind,
            "type": kind,
            "options": [
                {"machine": machine, "minutes_per_unit": amount * DAY}
                for machine in (able or {}).get(kind, capacity)
            ],
        }
        for kind, amount in work.items()
    ]
    return {
        "id": "plant",
        "now": "2026-03-02T00:00",
        "machines": [
            {"id": machine, "efficiency": days, "operation_types": (today or {}).get(machine)}
            for machine, days in capacity.items()
        ],
        "products": [{"id": "P", "routings": [{"id": "r", "operations": operations}]}],
        "orders": [{"id": "o", "product": "P", "quantity": 1}],
        "tool_sets": [{"type": kind, "count": n} for kind, n in (tool_sets or {}).items()],
        "settings": {
            "capacity": {"horizon_days": 1},
            "allocation": {"capacity_unit_minutes": DAY, **settings},
        },
    }


def uneven_shop(seed, types=45, machines=31, reach=4, load=0.4, **fields):
    """Like a real job shop: a few types hold most of the work, and each has a few machines."""
    rng = random.Random(seed)
    capacity = {f"M{m}": rng.choice([1, 1, 2, 3]) for m in range(machines)}
    sizes = [rng.lognormvariate(0, 2) for _ in range(types)]
    scale = load * sum(capacity.values()) / sum(sizes)
    work = {f"t{t}": size * scale for t, size in enumerate(sizes)}
    able = {kind: rng.sample(list(capacity), rng.randint(1, reach)) for kind in work}
    return plant(work, capacity, able, **fields)


def accepted(plan, plant="plant"):
    """The event that puts a plan's tooling into effect."""
    machines = [
        {"id": row.id, "operation_types": list(row.operation_types)} for row in plan.result.machines
    ]
    return event("tooling.accepted", plant=plant, machines=machines)


def add_order(data, name, kind, machines, days, **order):
    """An order of a new product with one operation, which only these machines may do."""
    options = [{"machine": machine, "minutes_per_unit": days * DAY} for machine in machines]
    operations = [{"id": "op", "type": kind, "options": options}]
    data["products"].append({"id": name, "routings": [{"id": "r", "operations": operations}]})
    data["orders"].append({"id": name, "product": name, "quantity": 1, **order})
    return data


def tooling(plan):
    return {machine.id: "".join(machine.operation_types) for machine in plan.result.machines}
