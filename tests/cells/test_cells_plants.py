"""Plants that are not the thesis's: no prices, no orders, calendars, and live events."""

import random

import pytest

from shopplan_contracts import InputError, parse_plant
from shopplan_services.cells import PLANNER
from tests.builders import event, state_of
from tests.cells.shops import design, groups, shop, thesis

FAMILIES = {"a": "ABA", "x": "XYZ", "b": "AB", "y": "XZ", "c": "BAC", "z": "YZX"}


def first_step(plant):
    return plant["products"][0]["routings"][0]["operations"][0]


def test_without_prices_there_are_groups_machines_and_layouts():
    # 1,000 units a day; A is visited four times in its cell: 4,000 of 1,440 minutes.
    plan = design(shop(FAMILIES, quantity=28_000))
    first = plan.result.cells[0]
    assert groups(plan) == {"abc", "xyz"}
    assert first.machines == {"A": 3, "B": 3, "C": 1}
    assert (first.layout, first.backtracked_units) == (("A", "B", "C"), 2000)
    assert plan.result.efficacy == pytest.approx(15 / 18)
    assert (plan.result.daily_cost, plan.objective) == (None, None)


def test_without_orders_every_routed_product_is_grouped():
    plan = design({**thesis(), "orders": []})
    assert groups(plan) == {"AFH", "CD", "BE"}
    assert {n for cell in plan.result.cells for n in cell.machines.values()} == {1}
    assert plan.result.daily_cost is None
    assert "add orders" in plan.warnings[0]


def test_without_routings_it_says_what_to_add():
    plan = design({"id": "plant", "products": [{"id": "bolt"}]})
    assert plan.status == "no_data"
    assert "`routings`" in plan.warnings[0]


def test_load_follows_calendars_efficiency_setups_and_the_horizon():
    # 20 working days of 480 minutes. Two lots: 2 x 600 of setup + 6,000 x 1 / 0.5 of running.
    plant = shop({"a": "A"})
    shift = {"days": ["mon", "tue", "wed", "thu", "fri"], "start": "22:00", "end": "06:00"}
    plant["calendars"] = [{"id": "nights", "shifts": [shift]}]
    plant["machines"][0].update(calendar="nights", efficiency=0.5)
    first_step(plant)["options"][0]["setup_minutes"] = 600
    plant["orders"] = [
        {"id": str(n), "product": "a", "quantity": 3000, "due": due}
        for n, due in enumerate([None, "2026-03-20T12:00", "2026-06-01T12:00"])
    ]
    assert design(plant).result.roundings[0].machines_needed == pytest.approx(13_200 / 9600)
    plant["settings"]["cells"] = {"working_days": 10, "minutes_per_day": 400}
    assert design(plant).result.cells[0].machines == {"A": 4}


def test_the_cheaper_routing_is_chosen():
    plant = shop({"a": "A", "b": "BB"}, quantity=28_000)
    plant["products"][0]["routings"].append({**plant["products"][1]["routings"][0], "id": "other"})
    plant["machine_types"] = [
        {"work_center": "A", "daily_cost": 100},
        {"work_center": "B", "daily_cost": 40},
    ]
    flows = design(plant).result.operations
    assert {flow.routing for flow in flows if flow.product == "a"} == {"other"}


def test_a_machine_is_not_rounded_up_beyond_the_budget():
    # 1.9 machines fit the budget, and two do not.
    plant = shop({"a": "A"}, quantity=1.9 * 1440 * 28)
    plant["machine_types"] = [{"work_center": "A", "daily_cost": 10, "price": 100}]
    assert design(plant).result.cells[0].machines == {"A": 2}
    plant["settings"]["cells"].update(purchase_budget=195, remainder_cell=True, method="thesis")
    result = design(plant).result
    assert (result.cells[0].machines, result.remainder_machines) == ({"A": 1}, {"A": 1})


def test_a_work_centre_that_never_opens_is_named():
    plant = shop({"a": "AB"}, quantity=10)
    plant["calendars"] = [{"id": "never", "shifts": []}]
    plant["machines"][1]["calendar"] = "never"
    plan = design(plant)
    assert plan.status == "infeasible"
    assert "never opens (B)" in plan.warnings[0]


def test_breakdowns_and_progress_change_nothing_but_orders_do():
    plant, later = thesis(), "2026-03-03T09:30"
    done = {"order_id": "week-E", "operation": "E5", "machine": "P", "quantity_done": 1000}
    events = [
        event("machine.status", later, machine="K", state="down"),
        event("operation.reported", later, **done),
    ]
    before, after = state_of(plant), state_of(plant, events)
    assert after.progress
    assert PLANNER.inputs(after) == PLANNER.inputs(before)
    assert PLANNER.check(after, design(plant)) == []

    closed = [event("order.closed", order_id="week-E", reason="completed")]
    assert PLANNER.inputs(state_of(plant, closed)) != PLANNER.inputs(before)
    assert groups(design(plant, closed)) == {"AFH", "CD", "B"}


def test_efficacy_places_every_product_and_work_centre_once():
    plant = shop({"a": "AB", "b": "BA", "x": "X"}, centers="U", objective="efficacy")
    plant["machines"].append({"id": "A2", "work_center": "A"})
    plant["orders"] = [{"id": "only", "product": "a", "quantity": 1}]
    plan = design(plant)
    assert [(cell.products, cell.machines) for cell in plan.result.cells] == [
        (("a", "b"), {"A": 2, "B": 1}),
        (("x",), {"U": 1, "X": 1}),
    ]
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(5 / 6))


@pytest.mark.parametrize("objective", ["cost", "efficacy"])
@pytest.mark.parametrize(("asked", "made"), [(1, 1), (3, 3), (50, 6)])
def test_the_cell_count_is_kept_as_far_as_possible(objective, asked, made):
    plan = design(shop(FAMILIES, objective=objective, cell_count=asked))
    assert len(plan.result.cells) == made
    assert any("cell_count" in warning for warning in plan.warnings) == (asked != made)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cell_count": 2}, "cell_count is 2 but cells lists 3"),
        ({"cells": [{"id": c, "products": ["A"]} for c in "xy"]}, "product 'A' twice"),
    ],
)
def test_contradictory_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        parse_plant(thesis(**settings))


@pytest.mark.parametrize(
    ("objective", "setting"),
    [("cost", "max_work_centers_per_cell"), ("efficacy", "max_machines_per_cell")],
)
def test_a_limit_of_the_other_objective_is_pointed_out(objective, setting):
    plan = design(shop({"a": "AB"}, objective=objective, **{setting: 1}))
    assert f"{setting} is not used" in plan.warnings[0]


def random_plant(seed):
    rng = random.Random(seed)
    centers = "ABCDE"[: rng.randint(1, 5)]

    def option():
        return {
            "work_center": rng.choice(centers),
            "minutes_per_unit": rng.choice([0, 0.3, 2, 7]),
            "setup_minutes": rng.choice([0, 45]),
            "cost_per_unit": rng.choice([0, 0.5, 2]),
        }

    def routing(name):
        steps = [
            {
                "id": f"op{n}",
                "type": rng.choice([None, "cut", "drill"]),
                "subcontract_price": rng.choice([None, 0, 1, 3]),
                "options": [option() for _ in range(rng.randint(1, 3))],
            }
            for n in range(rng.randint(1, 5))
        ]
        return {"id": name, "operations": steps}

    names = "abcdefg"[: rng.randint(1, 7)]
    plant = shop({}, centers=centers, minutes_per_day=480, subcontracting=rng.random() < 0.7)
    plant["products"] = [
        {
            "id": name,
            "remainder_handling_cost": rng.choice([0, 0.4]),
            "routings": [routing(r) for r in "rs"[: rng.randint(1, 2)]],
        }
        for name in names
    ]
    plant["orders"] = [
        {"id": str(n), "product": rng.choice(names), "quantity": rng.choice([1, 333, 6720])}
        for n in range(rng.randint(1, 9))
    ]
    plant["machine_types"] = [
        {
            "work_center": center,
            "daily_cost": rng.choice([0, 60, 95]),
            "remainder_daily_cost": rng.choice([None, 70]),
            "price": rng.choice([4000, 9000]),
            "idle_coefficient": rng.choice([0, 0.2]),
        }
        for center in centers
    ]
    return plant


@pytest.mark.parametrize("seed", range(10))
def test_untidy_plants_get_designs_that_pass_the_check(seed):
    plant = random_plant(seed)
    free = design(plant)
    assert PLANNER.check(state_of(plant), free) == []

    limit = plant["settings"]["cells"]["purchase_budget"] = 0.8 * free.result.cell_investment
    tight = design(plant)
    if tight.status == "infeasible":
        assert "purchase_budget" in tight.warnings[-1]
    else:
        assert tight.result.cell_investment <= limit
        if tight.result.lp_daily_cost is not None:
            assert tight.result.lp_daily_cost >= free.result.lp_daily_cost - 1e-6


def extended_plant(seed):
    """With a random choice of the exact model's extensions."""
    rng, plant = random.Random(-seed), random_plant(seed)
    names = [product["id"] for product in plant["products"]]
    machines = {machine["id"]: 4 for machine in plant["machines"]}
    extensions = {
        "method": "thesis",
        "cell_count": 2,
        "whole_units": False,
        "remainder_cell": rng.random() < 0.5,
        "purchase_budget": 30_000,
        "remainder_purchase_budget": 9000,
        "handling_budget": 15,
        "cell_area": 70,
        "max_machines_per_cell": 5,
        "size_penalty": 7,
        "shifts": [{"count": 2, "cost_factor": rng.choice([0.9, 1.3])}],
        "lot_sizes": [
            {"units": 7, "setup_cost": 1, "products": names[:2]},
            {"units": 90, "setup_minutes": 20, "move_cost": 3},
        ],
        "current_cells": [
            {"id": "old", "products": names, "machines": rng.choice([None, machines])}
        ],
    }
    plant["settings"]["cells"] |= {k: v for k, v in extensions.items() if rng.random() < 0.35}
    for kind in plant["machine_types"]:
        kind.update(
            area=rng.choice([0, 10, 25]), owned=rng.choice([0, 2]), can_buy=rng.random() < 0.9
        )
        if rng.random() < 0.3:
            kind["rates"] = [{"id": "fast", "time_factor": 0.7, "cost_factor": 1.2}]
    return plant


@pytest.mark.parametrize("seed", range(20))
def test_the_extensions_work_together(seed):
    plant = extended_plant(seed)
    plan = design(plant, seconds=60)
    if plan.status == "infeasible":
        assert "raise a limit" in plan.warnings[0]
    else:
        assert PLANNER.check(state_of(plant), plan) == []
        assert plan.bound <= plan.objective + 1e-9
