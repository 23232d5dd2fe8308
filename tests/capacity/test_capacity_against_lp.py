"""Random plants against the paper's LP, written machine by machine and solved by CLP."""

import pytest
from ortools.linear_solver import pywraplp

from shopplan_services.capacity import PLANNER
from tests.builders import best_plan
from tests.capacity.plants import random_plant


def reference(data, routings=None, extra=None):
    """The capacity, and the work centres with a machine that is full in every optimum."""
    lp = pywraplp.Solver.CreateSolver("CLP")
    total = lp.NumVar(0, lp.infinity(), "")
    demand = sum(order["quantity"] for order in data["orders"])
    busy = {machine["id"]: [] for machine in data["machines"]}
    for product in data["products"]:
        lots = [o["quantity"] for o in data["orders"] if o["product"] == product["id"]]
        made = []
        for routing in product["routings"][:routings]:
            made.append(lp.NumVar(0, lp.infinity(), ""))
            for operation in routing["operations"]:
                parts = []
                for machine in data["machines"]:
                    options = operation["options"]
                    fitting = [o for o in options if o.get("machine") == machine["id"]] + [
                        o for o in options if o.get("work_center") == machine["work_center"]
                    ]
                    for chosen in fitting[:1]:
                        parts.append(lp.NumVar(0, lp.infinity(), ""))
                        each = chosen["minutes_per_unit"] / machine["efficiency"]
                        each += chosen["setup_minutes"] * len(lots) / sum(lots)
                        busy[machine["id"]].append(each * parts[-1])
                lp.Add(lp.Sum(parts) == made[-1])
        lp.Add(lp.Sum(made) == sum(lots) / demand * total)
    for name, terms in busy.items():
        if terms:
            lp.Add(lp.Sum(terms) <= 1440 + (extra or {}).get(name, 0))
    lp.Maximize(total)
    assert lp.Solve() == lp.OPTIMAL
    capacity = total.solution_value()
    total.SetLb(capacity * (1 - 1e-10))
    full = set()
    for machine in data["machines"]:
        if terms := busy[machine["id"]]:
            lp.Minimize(lp.Sum(terms))
            assert lp.Solve() == lp.OPTIMAL
            if lp.Objective().Value() > 1440 - 1e-3:
                full.add(machine["work_center"])
    return capacity, full


@pytest.mark.parametrize("seed", range(60))
def test_capacity_and_bottlenecks_match(seed):
    data = random_plant(seed, centers=2 + seed % 6, products=1 + seed % 7)
    plan = best_plan(PLANNER, data)
    assert plan.status == "optimal"
    for figures, routings in ((plan.result, None), (plan.result.first_routings or plan.result, 1)):
        capacity, bottlenecks = reference(data, routings)
        assert figures.capacity == pytest.approx(capacity)
        assert set(figures.bottlenecks) == bottlenecks


@pytest.mark.parametrize("seed", range(10))
def test_a_shadow_price_lies_between_what_a_minute_adds_and_what_it_takes(seed):
    data = random_plant(seed)
    result = best_plan(PLANNER, data).result
    rows = {row.id: row for row in result.machines}
    for machine in data["machines"]:
        row = rows[machine["id"]]
        minute = {row.id: 1 / machine["efficiency"]}
        gain = reference(data, extra=minute)[0] - result.capacity
        loss = result.capacity - reference(data, extra={row.id: -minute[row.id]})[0]
        assert gain - 1e-5 <= row.shadow_price <= loss + 1e-5
