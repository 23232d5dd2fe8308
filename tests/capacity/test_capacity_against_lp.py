"""Seeded random plants against an independent LP."""

import random

import pytest

from benchmarks.capacity_plants import SHAPES, generated_plant
from shopplan_services.capacity import PLANNER, choices
from tests.builders import best_plan
from tests.capacity.plants import varied_plant
from tests.capacity.reference import Reference


@pytest.fixture(params=["whole", "widened"])
def method(request, monkeypatch):
    """`widened` treats a small plant as a large one, whose LP starts with few alternatives."""
    if request.param == "widened":
        monkeypatch.setattr(choices, "_FEW", 0)
        monkeypatch.setattr("shopplan_services.capacity.estimate._ROUNDS", 3)
        monkeypatch.setattr("shopplan_services.capacity.program._START_PER_POOL", 0)


def confirm_range(reference, capacity, row):
    """Capacity follows the price just inside each end of the range, and not just outside."""

    def shortfall(minutes):
        promised = capacity + row.shadow_price * (minutes - row.available_minutes)
        return 1 - reference.capacity(row.id, minutes / row.available_minutes) / promised

    least, most = row.price_range.from_minutes, row.price_range.to_minutes
    step = 1e-3 * row.available_minutes
    assert least <= row.available_minutes < (most or float("inf"))
    inside = most or 100 * row.available_minutes
    margin = min(step, (inside - least) / 4)
    assert [shortfall(least + margin), shortfall(inside - margin)] == pytest.approx(
        [0, 0], abs=1e-8
    )
    if least > step:
        assert shortfall(least - step) > 1e-9
    if most:
        assert shortfall(most * 1.001) > 1e-9


@pytest.mark.parametrize("seed", range(40))
def test_capacity_bottlenecks_prices_and_extra_hours_match(seed, method):
    data = varied_plant(seed)
    plan = best_plan(PLANNER, data)
    result = plan.result
    assert (plan.status, result.demand) == ("optimal", pytest.approx(Reference(data).demand))
    for figures, routings in ((result, None), (result.first_routings or result, 1)):
        reference = Reference(data, routings)
        assert figures.capacity == pytest.approx(reference.capacity())
        assert set(figures.bottlenecks) == reference.bottlenecks()
    reference = Reference(data)
    for row in result.work_centers:
        confirm_range(reference, result.capacity, row)
    hours = sum(row.hours for row in result.extra_hours)
    assert hours == pytest.approx(Reference(data).extra_hours(), abs=1e-6)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_benchmarks_plants_match(shape, monkeypatch):
    monkeypatch.setattr(choices, "_FEW", 0)
    data = generated_plant(shape, products=40, centers=8)
    data["settings"] = {"capacity": {"horizon_days": 1}}
    data["orders"] = [{**o, "due": None, "quantity": o["quantity"] / 20} for o in data["orders"]]
    result, reference = best_plan(PLANNER, data).result, Reference(data)
    assert result.capacity == pytest.approx(reference.capacity())
    dearest = max(result.work_centers, key=lambda row: row.shadow_price * row.available_minutes)
    confirm_range(reference, result.capacity, dearest)
    assert sum(row.hours for row in result.extra_hours) == pytest.approx(
        Reference(data).extra_hours()
    )


@pytest.mark.parametrize("seed", range(15))
def test_the_order_of_the_input_breaks_no_tie(seed, method):
    def loads(data):
        result = best_plan(PLANNER, data).result
        rows = (*result.work_centers, *result.machines, *result.rough_cut.machines)
        return set(rows), result.products, result.extra_hours, result.rough_cut.overloads

    data, rng = varied_plant(seed), random.Random(seed)
    if seed % 3:
        # Of orders that are due together, the earlier one gets the stock, so there is none here.
        data["products"] = [{**product, "stock": 0} for product in data["products"]]
        for order in data["orders"]:
            order["due"] = rng.choice([None, "2026-03-02T12:00"])
    lists = ("machines", "products", "orders")
    assert loads(data) == loads(data | {n: rng.sample(data[n], len(data[n])) for n in lists})
