"""Seeded random plants against an independent LP."""

import random

import pytest

from benchmarks.capacity_plants import SHAPES, generated_plant
from shopplan_services.capacity import PLANNER, choices, edges, moves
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


def confirm_range(reference, capacity, row, beyond):
    """Capacity follows the price just inside each end, and not just outside the widest range."""

    def shortfall(minutes):
        promised = capacity + row.shadow_price * (minutes - row.available_minutes)
        return 1 - reference.capacity(row.id, minutes / row.available_minutes) / promised

    least, most = row.price_range.from_minutes, row.price_range.to_minutes
    step = beyond * row.available_minutes
    assert least <= row.available_minutes < (most or float("inf"))
    inside = most or 100 * row.available_minutes
    margin = min(step, (inside - least) / 100)
    assert [shortfall(least + margin), shortfall(inside - margin)] == pytest.approx(
        [0, 0], abs=1e-8
    )
    if row.price_range.widest and least > step:
        assert shortfall(least - step) > 1e-9
    if row.price_range.widest and most:
        assert shortfall(most * (1 + beyond)) > 1e-9


def confirm_prices(data, result, beyond=1e-3):
    """Every price, also those for first routings. Returns the ranges."""
    ranges = []
    for figures, routings in ((result, None), (result.first_routings, 1)):
        reference = figures and Reference(data, routings)
        for row in figures.work_centers if figures else ():
            if row.price_range:
                confirm_range(reference, figures.capacity, row, beyond)
                ranges.append(row.price_range)
            else:
                gain = reference.capacity(row.id, 1.001) - figures.capacity
                assert gain <= row.shadow_price * row.available_minutes / 1000 + 1e-6
    return ranges


def one_day(shape, products, centers):
    data = generated_plant(shape, products, centers)
    data["settings"] = {"capacity": {"horizon_days": 1}}
    data["orders"] = [{**o, "due": None, "quantity": o["quantity"] / 20} for o in data["orders"]]
    return data


@pytest.mark.parametrize("seed", range(24))
def test_capacity_bottlenecks_prices_and_extra_hours_match(seed, method):
    data = varied_plant(seed)
    plan = best_plan(PLANNER, data)
    result = plan.result
    assert (plan.status, result.demand) == ("optimal", pytest.approx(Reference(data).demand))
    for figures, routings in ((result, None), (result.first_routings or result, 1)):
        reference = Reference(data, routings)
        assert figures.capacity == pytest.approx(reference.capacity())
        assert set(figures.bottlenecks) == reference.bottlenecks()
    assert all(row.price_range.widest for row in result.work_centers)
    confirm_prices(data, result)
    hours = sum(row.hours for row in result.extra_hours)
    assert hours == pytest.approx(Reference(data).extra_hours(), abs=1e-6)


@pytest.mark.usefixtures("proof_is_enough")
def test_ranges_hold_with_no_lp_to_widen_them(monkeypatch):
    monkeypatch.setattr(edges, "_WORK", 0)
    plants = [varied_plant(seed) for seed in range(24, 44)]
    ranges = [r for data in plants for r in confirm_prices(data, best_plan(PLANNER, data).result)]
    assert {span.widest for span in ranges if span.to_minutes} == {True, False}


def test_a_price_without_a_range_is_an_upper_limit(monkeypatch):
    monkeypatch.setattr(edges, "_WORK", 0)
    monkeypatch.setattr(moves, "_MOST_CELLS", 0)
    data = varied_plant(5)
    result = best_plan(PLANNER, data).result
    assert {row.price_range for row in result.work_centers if row.shadow_price} == {None}
    confirm_prices(data, result)


@pytest.mark.usefixtures("proof_is_enough")
def test_a_large_plant_has_a_range_for_every_work_centre():
    data = one_day("options", products=60, centers=40)
    result = best_plan(PLANNER, data, seconds=300).result
    # Among so many bottlenecks, the next price differs too little to show just beyond an end.
    ranges = confirm_prices(data, result, beyond=0.01)
    assert len(ranges) == 2 * len(result.work_centers)
    assert not all(row.price_range.widest for row in result.work_centers if row.shadow_price)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_benchmarks_plants_match(shape, monkeypatch):
    monkeypatch.setattr(choices, "_FEW", 0)
    data = one_day(shape, products=16, centers=6)
    result = best_plan(PLANNER, data).result
    assert result.capacity == pytest.approx(Reference(data).capacity())
    assert len(confirm_prices(data, result)) == 2 * len(result.work_centers)
    assert sum(row.hours for row in result.extra_hours) == pytest.approx(
        Reference(data).extra_hours()
    )


@pytest.mark.parametrize("seed", range(12))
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
