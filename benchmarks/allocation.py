"""Allocate 25 operation types to 40 machines, under each objective and after a shift in demand.

    python -m benchmarks.allocation

The plants are invented and seeded. Work fills 95% of the machines, and a type has one to three tool
sets more than its work needs. `alike` has identical machines that can do everything. `mixed` has
three sizes of machine, each capable of 8 to 14 types, and magazines of 12 slots for tool sets of
2 to 5. `tight` has forty different capacities, no limit on capabilities, and the same magazines.

`retool` takes the tooling found for `cost` as today's, changes each type's work by up to 40%, and
counts tool changes. The gap is the distance from the value to the bound, over the larger of them.
"""

import argparse
import math
import random
import time
from typing import Any

import shopplan
from shopplan_contracts import AllocationPlan, parse_plant

TYPES, MACHINES, DAY = 25, 40, 1440
SHAPES = ("alike", "mixed", "tight")
CASES = ("cost", "pooling", "utility", "workload", "retool")


def generated_plant(shape: str, seed: int) -> dict[str, Any]:
    rng = random.Random(seed)
    types = [f"T{n:02}" for n in range(TYPES)]
    machines: list[dict[str, Any]] = [
        {"id": f"M{n:02}", "work_center": "FMS", "efficiency": 1} for n in range(MACHINES)
    ]
    for machine in machines if shape != "alike" else ():
        machine["magazine_slots"] = 12
        if shape == "mixed":
            machine["efficiency"] = rng.choice([0.75, 1, 1.5])
            machine["capabilities"] = rng.sample(types, rng.randint(8, 14))
        else:
            machine["efficiency"] = round(rng.uniform(0.6, 1.4), 3)
    capacity = sum(machine["efficiency"] for machine in machines)
    sizes = [rng.uniform(0.2, 3) for _ in types]
    work = [0.95 * capacity * size / sum(sizes) for size in sizes]
    return {
        "id": f"{shape}-{seed}",
        "now": "2026-03-02T00:00",
        "machines": machines,
        "tool_sets": [
            {"type": name, "count": math.ceil(days) + rng.randint(1, 3), "slots": rng.randint(2, 5)}
            for name, days in zip(types, work, strict=True)
        ],
        "products": [{"id": name, "routings": [_routing(name)]} for name in types],
        "orders": [
            {"id": name, "product": name, "quantity": round(days * DAY)}
            for name, days in zip(types, work, strict=True)
        ],
        "settings": {
            "capacity": {"horizon_days": 1},
            "allocation": {"under_use": 0.2, "over_use": 0.2, "capacity_unit_minutes": DAY},
        },
    }


def _routing(name: str) -> dict[str, Any]:
    option = {"work_center": "FMS", "minutes_per_unit": 1}
    return {"id": "main", "operations": [{"id": name, "type": name, "options": [option]}]}


def shifted(data: dict[str, Any], today: AllocationPlan, seed: int) -> dict[str, Any]:
    """The plant with this tooling, and other demand of the same total."""
    rng = random.Random(seed)
    factors = [rng.uniform(0.6, 1.4) for _ in data["orders"]]
    pairs = list(zip(data["orders"], factors, strict=True))
    scale = sum(o["quantity"] for o, _ in pairs) / sum(o["quantity"] * f for o, f in pairs)
    return {
        **data,
        "orders": [{**o, "quantity": round(o["quantity"] * f * scale)} for o, f in pairs],
        "machines": [
            {**machine, "operation_types": row.operation_types}
            for machine, row in zip(data["machines"], today.result.machines, strict=True)
        ],
    }


def run(data: dict[str, Any], case: str, time_limit: float) -> AllocationPlan:
    """Solve, timed from the parsed plant to the checked plan, and print a row."""
    asked = {"keep_tooling": True} if case == "retool" else {"objective": case}
    settings = {**data["settings"], "allocation": {**data["settings"]["allocation"], **asked}}
    plant = parse_plant({**data, "settings": settings})
    started, cpu = time.perf_counter(), time.process_time()
    times: list[float] = []
    plan = shopplan.solve(
        "allocation",
        plant,
        time_limit=time_limit,
        on_plan=lambda _: times.append(time.perf_counter() - started),
    )
    row = f"{data['id']:<9}{case:<9}{times[0]:>8.1f}{time.perf_counter() - started:>8.1f}"
    row += f"{time.process_time() - cpu:>8.1f}"
    value, bound = plan.objective, plan.bound
    if case == "retool":
        value, bound = plan.result.tool_changes, plan.result.tool_changes_bound
    if plan.status == "infeasible" or value is None or bound is None:
        print(f"{row}  {plan.status}", flush=True)
    else:
        gap = abs(value - bound) / (max(value, bound) or 1)
        print(f"{row}{value:>11.4f}{bound:>11.4f}{gap:>8.1%}", flush=True)
    return plan


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=SHAPES)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES)
    parser.add_argument("--seeds", nargs="+", type=int, default=[1])
    parser.add_argument("--time-limit", type=float, default=10, help="for each solve (default: 10)")
    options = parser.parse_args()
    heads = f"{'first s':>8}{'last s':>8}{'CPU s':>8}{'value':>11}{'bound':>11}{'gap':>8}"
    print(f"{'plant':<9}{'case':<9}{heads}")
    for shape in options.shapes:
        for seed in options.seeds:
            data = generated_plant(shape, seed)
            for case in CASES[:-1]:
                if case in options.cases or (case == "cost" and "retool" in options.cases):
                    plan = run(data, case, options.time_limit)
                    if case == "cost" and "retool" in options.cases and plan.objective is not None:
                        run(shifted(data, plan, seed), "retool", options.time_limit)


if __name__ == "__main__":
    main()
