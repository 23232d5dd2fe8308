"""Stock and yield, against a level-by-level explosion and through the life of an order."""

import random
from collections import Counter

import pytest

from shopplan_services import capacity, cells, scheduling
from shopplan_services.cells.demand import daily_demand, master_data_digest
from shopplan_shared.budget import Budget
from shopplan_shared.demand import open_lots
from tests.builders import event, state_of
from tests.scheduling.plants import DAY, at, order, product, report, shop, step
from tests.shared.test_demand import uses


def random_bills(seed):
    """Product n may use any with a higher number, so parts are shared across levels."""
    rng = random.Random(seed)
    names = [f"P{n}" for n in range(rng.randint(2, 7))]
    products = []
    for n, name in enumerate(names):
        below = names[n + 1 :]
        parts = rng.choices(below, k=rng.randint(0, 3)) if below else []
        fields = {
            "components": [{"product": p, "quantity": rng.choice((0.5, 1, 3))} for p in parts],
            "yield_rate": rng.choice((1, 1, 0.95, 0.6)),
            "stock": rng.choice((None, 0, 4, 15.5, 60)),
        }
        made = n == 0 or rng.random() < 0.8
        products.append(product(name, step("make", M1=n + 1), **fields) if made else fields)
        products[-1]["id"] = name
    sold = [p["id"] for p in products if "routings" in p]
    dues = [{}, *({"due": day * DAY} for day in range(4))]
    orders = [
        order(f"O{n}", rng.choice(sold), rng.randint(1, 20), **rng.choice(dues))
        for n in range(rng.randint(1, 8))
    ]
    rng.shuffle(products)
    return shop(["M1"], products, orders)


def textbook_mrp(plant):
    """Planned starts by (order, product): each item is netted once, in low-level-code order."""
    buckets = [o["id"] for o in sorted(plant["orders"], key=lambda o: o.get("due", "never"))]
    gross = Counter({(o["id"], o["product"]): o["quantity"] for o in plant["orders"]})
    starts = {}
    for item in sorted(plant["products"], key=lambda p: p["id"]):
        balance = item["stock"] or 0
        for bucket in buckets:
            balance -= gross[bucket, item["id"]]
            if balance < -1e-9:
                release, balance = -balance / item["yield_rate"], 0
                if "routings" in item:
                    starts[bucket, item["id"]] = release
                for line in item["components"]:
                    gross[bucket, line["product"]] += release * line["quantity"]
    return starts


@pytest.mark.parametrize("seed", range(200))
def test_lots_match_a_textbook_explosion(seed):
    plant, found = random_bills(seed), Counter()
    for lot in open_lots(state_of(plant)):
        if lot.routings and lot.quantity:
            found[lot.order.id, lot.product.id] += lot.quantity
    assert dict(found) == pytest.approx(textbook_mrp(plant))


@pytest.mark.parametrize("seed", range(25))
def test_capacity_schedule_and_cells_plan_the_same_units(seed):
    plant, units = random_bills(seed), Counter()
    for (_, name), quantity in textbook_mrp(plant).items():
        units[name] += quantity
    state = state_of(plant)
    schedule = next(scheduling.PLANNER.plans(state, Budget(0))).result
    scheduled = Counter()
    for work in schedule.operations:
        made = state.orders[work.order].product if work.order in state.orders else work.order[-2:]
        scheduled[made] += work.quantity
    assert (dict(scheduled), schedule.rejected) == (pytest.approx(dict(units)), ())
    daily = {name: 28 * row.units_per_day for name, row in daily_demand(state).items()}
    assert daily == pytest.approx(dict(units))
    assert next(cells.PLANNER.plans(state, Budget(0.05))).status != "infeasible"
    centers = next(capacity.PLANNER.plans(state, Budget(5))).result.work_centers
    minutes = sum(quantity * (int(name[1]) + 1) for name, quantity in units.items())
    assert sum(center.required_minutes for center in centers) == pytest.approx(minutes)


@pytest.mark.parametrize("seed", range(60))
def test_working_to_plan_changes_no_other_lot(seed):
    plant, rng, events = random_bills(seed), random.Random(seed), []
    planned = {lot.id: lot for lot in open_lots(state_of(plant))}
    work = [lot for lot in reversed(planned.values()) if lot.routings and lot.quantity]
    for minute, lot in enumerate(work[:8]):
        events.append(report(minute, lot.id, "make", "M1", lot.quantity * rng.choice((0, 0.5, 1))))
        for now in open_lots(state_of(plant, events)):
            assert now.quantity == pytest.approx(planned[now.id].quantity)


def bikes(bike=None, wheel=None):
    products = [
        product("bike", step("build", M1=1), step("test", M1=1), components=uses(wheel=2)),
        product("wheel", step("lace", M1=1), stock=wheel),
    ]
    products[0]["stock"] = bike
    return shop(
        ["M1"], products, [order("B", "bike", 10, due=900), order("A", "bike", 10, due=600)]
    )


def count(minute, name, quantity):
    return event("stock.updated", at(minute), product=name, quantity=quantity)


def left(plant, *events):
    lots = open_lots(state_of(plant, events))
    return {lot.id: lot.open_quantity for lot in lots if lot.open_quantity}


def test_stock_goes_to_the_earliest_due_date_and_spares_the_components():
    assert left(bikes(bike=12, wheel=6)) == {"B": 8, "B/wheel": 10}


def test_components_that_are_issued_are_taken_off_once():
    plant, started = bikes(wheel=25), report(10, "A", "build", "M1", 0)
    expected = {"A": 10, "B": 10, "B/wheel": 15}
    assert left(plant) == left(plant, started) == expected
    assert left(plant, started, count(11, "wheel", 5)) == expected


def test_a_component_made_in_part_is_not_made_again_once_it_is_issued():
    plant = bikes(wheel=5)
    events = [report(5, "A/wheel", "lace", "M1", 15), count(6, "wheel", 20)]
    expected = {"A": 10, "B": 10, "B/wheel": 20}
    assert left(plant, *events) == expected
    events += [report(10, "A", "build", "M1", 0), count(11, "wheel", 0)]
    assert left(plant, *events) == expected


def test_output_that_is_booked_into_stock_is_taken_off_once():
    plant, made = bikes(bike=3), report(10, "A", "test", "M1", 4)
    expected = {"A": 3, "B": 10, "B/wheel": 20}
    assert left(plant, made) == left(plant, made, count(11, "bike", 7)) == expected


def test_a_count_before_the_last_operation_holds_no_output():
    events = [
        report(5, "A", "build", "M1", 7),
        count(6, "bike", 3),
        report(9, "A", "test", "M1", 7),
    ]
    assert left(bikes(bike=3), *events) == {"B": 10, "B/wheel": 20}


def test_units_under_way_are_finished_when_stock_arrives():
    events = [report(5, "A", "build", "M1", 6), count(6, "bike", 10)]
    assert left(bikes(), *events) == {"A": 6, "B": 4, "B/wheel": 8}


def test_closing_an_order_frees_its_stock_until_a_count_says_that_it_is_gone():
    closed = event("order.closed", at(5), order_id="A", reason="completed")
    assert left(bikes(bike=10), closed) == {}
    assert left(bikes(bike=10), closed, count(6, "bike", 0)) == {"B": 10, "B/wheel": 20}


def test_a_rounding_error_makes_no_lot():
    orders = [order(name, "P", 0.1) for name in "ABC"]
    assert left(shop(["M1"], [product("P", step("make", M1=1), stock=0.3)], orders)) == {}


@pytest.mark.parametrize("planner", [capacity.PLANNER, cells.PLANNER, scheduling.PLANNER])
def test_only_a_count_that_changes_a_lot_is_a_new_input(planner):
    def inputs(wheels):
        return planner.inputs(state_of(bikes(), [count(0, "wheel", wheels)]))

    assert inputs(40) == inputs(50) != inputs(39)


def test_a_new_count_or_tooling_is_no_reason_to_design_cells_again():
    tooling = event("tooling.accepted", machines=[{"id": "M1", "operation_types": []}])
    before, after = state_of(bikes(wheel=1)), state_of(bikes(wheel=2), [tooling])
    assert master_data_digest(before.plant) == master_data_digest(after.plant)
