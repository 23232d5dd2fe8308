"""The paper's example, and small plants worked out by hand."""

from dataclasses import replace

import pytest

from shopplan_services.capacity import PLANNER
from shopplan_shared.budget import Budget
from tests.builders import best_plan, event, example, state_of
from tests.capacity.plants import NOW, option, plant, product

POOL = [{"id": "M1", "work_center": "W"}, {"id": "M2", "work_center": "W"}]


def solved(data, events=()):
    return best_plan(PLANNER, data, events).result


def column(rows, field):
    return {row.id: getattr(row, field) for row in rows}


def report(order, operation, machine, done):
    fields = {"order_id": order, "operation": operation, "machine": machine}
    return event("operation.reported", NOW, quantity_done=done, **fields)


def out_for_days(machine):
    return event("machine.status", NOW, machine=machine, state="down", until="2026-03-09T00:00")


def test_the_papers_capacity():
    plan = best_plan(PLANNER, example("capacity.yaml"))
    result = plan.result
    assert plan.status == "optimal"
    assert plan.objective == result.capacity == pytest.approx(6583.688176)
    assert result.system_load == pytest.approx(1.017666667)
    assert result.first_routings.capacity == pytest.approx(6207.05628)
    assert result.routing_gain == pytest.approx(0.06067802)
    assert column(result.products, "capacity") == pytest.approx(
        {"A1": 1867.01605, "A2": 2161.808058, "A3": 2554.864068}
    )


def test_the_papers_loads_and_true_bottleneck():
    result = solved(example("capacity.yaml"))
    first = result.first_routings
    assert (result.bottlenecks, first.bottlenecks) == (("W3",), ("W5",))
    assert [100 * row.load_at_capacity for row in result.work_centers] == pytest.approx(
        [83.027623, 80.625614, 100, 76.293809, 89.675152, 89.675152, 47.101212, 44.030462]
    )
    assert [row.required_minutes for row in first.work_centers] == pytest.approx(
        [304180, 295380, 122120, 93170, 129530, 88660, 57520, 53770]
    )
    assert max(row.load for row in result.work_centers) == pytest.approx(result.system_load)
    prices = [row.shadow_price for row in result.work_centers]
    assert prices == pytest.approx([0, 0, 0.05486406813, 0, 0, 0, 0, 0])
    assert first.work_centers[4].shadow_price == pytest.approx(0.051725469)


def test_the_papers_price_range_and_extra_hours():
    result = solved(example("capacity.yaml"))
    assert result.work_centers[2].price_range.to_minutes == pytest.approx(133816.33)
    assert [(row.work_center, 60 * row.hours) for row in result.extra_hours] == [
        ("W3", pytest.approx(2120))
    ]


def test_the_papers_next_bottlenecks_bind_together():
    data = example("capacity.yaml")
    data["machines"][2]["efficiency"] = 1.5
    result = solved(data)
    assert result.capacity == pytest.approx(7341.708429)
    assert result.bottlenecks == ("W5", "W6")


def test_setup_counts_per_lot_and_is_not_scaled_by_efficiency():
    # Two setups of 60 and 300 x 4 / 2 of running take 720 of the machine's 1,440 minutes.
    machines = [{"id": "M1", "efficiency": 2}]
    result = solved(plant(machines, [product("P", [[option("M1", 4, 60)]])], [("P", 150)] * 2))
    assert result.work_centers[0].available_minutes == 2880
    assert (result.system_load, result.capacity) == pytest.approx((0.5, 600))


def test_an_option_for_one_machine_does_not_load_its_neighbour():
    products = [product("P", [[option("M1", 10)]]), product("Q", [[option("W", 10)]])]
    result = solved(plant(POOL, products, [("P", 144), ("Q", 36)]))
    assert column(result.machines, "load") == pytest.approx({"M1": 1, "M2": 0.25})
    assert result.work_centers[0].load == pytest.approx(0.625)
    assert (result.system_load, result.bottlenecks) == (pytest.approx(1), ("W",))


def test_components_take_time_but_are_not_counted_as_output():
    products = [
        product("kit", components=[{"product": "P", "quantity": 2}]),
        product("P", [[option("M1", 1)]], components=[{"product": "part", "quantity": 3}]),
        product("part", [[option("M2", 6)]]),
    ]
    result = solved(plant(["M1", "M2"], products, [("kit", 10), ("P", 20)]))
    assert column(result.work_centers, "required_minutes") == {"M1": 40, "M2": 720}
    assert (result.demand, result.capacity) == (30, 60)


def test_scrap_takes_time_but_only_good_units_count():
    result = solved(plant(["M1"], [product("P", [[option("M1", 6)]], yield_rate=0.8)], [("P", 96)]))
    assert (result.demand, result.system_load, result.capacity) == pytest.approx((96, 0.5, 192))
    assert result.products[0].demand == pytest.approx(96)


def test_stock_is_taken_off_once_and_capacity_is_a_multiple_of_the_work_left():
    # 20 of 30 kits are short. They need 40 of P, of which 10 are there: 30 x 12 minutes.
    products = [
        product("kit", components=[{"product": "P", "quantity": 2}], stock=10),
        product("P", [[option("M1", 12)]], stock=10),
    ]
    result = solved(plant(["M1"], products, [("kit", 30)]))
    assert (result.demand, result.system_load, result.capacity) == (20, 0.25, 80)


def test_orders_that_stock_covers_are_no_demand():
    plan = best_plan(
        PLANNER, plant(["M1"], [product("P", [[option("M1", 1)]], stock=9)], [("P", 9)])
    )
    assert (plan.status, plan.warnings[0][:11]) == ("no_data", "after stock")


def test_an_extra_shift_of_the_extra_hours_meets_the_demand():
    calendar = {"id": "day", "shifts": [{"days": ["mon"], "start": "06:00", "end": "14:00"}]}
    machines, products = [{"id": "M1", "calendar": "day"}], [product("P", [[option("M1", 6)]])]
    data = plant(machines, products, [("P", 100)], calendars=[calendar])
    assert solved(data).extra_hours[0].machines == pytest.approx({"M1": 2})
    calendar["extra_shifts"] = [{"start": "2026-03-02T14:00", "end": "2026-03-02T16:00"}]
    result = solved(data)
    assert (result.system_load, result.extra_hours, result.rough_cut.overloads) == (1, (), ())


@pytest.mark.parametrize(("second", "capacity"), [(["tap"], 144), ([], 0)])
def test_only_machines_that_are_tooled_take_work(second, capacity):
    machines = [POOL[0] | {"operation_types": []}, POOL[1] | {"operation_types": second}]
    data = plant(machines, [product("P", [[option("W", 10)]])], [("P", 72)])
    data["products"][0]["routings"][0]["operations"][0]["type"] = "tap"
    plan = best_plan(PLANNER, data)
    assert (plan.result.capacity, plan.result.machines[0].load) == (capacity, 0)
    assert any("P cannot be made without a machine that is tooled" in w for w in plan.warnings) == (
        not capacity
    )


def test_reported_work_and_its_setup_are_taken_off():
    steps = [[option("M1", 1, 30)], [option("M2", 2, 30)], [option("M3", 3, 30)]]
    data = plant(["M1", "M2", "M3"], [product("P", steps)], [("P", 100)])
    result = solved(data, [report("o1", "op2", "M2", 40)])
    assert column(result.work_centers, "required_minutes") == {"M1": 0, "M2": 120, "M3": 330}


def test_breakdowns_and_downtime_cut_the_available_time():
    stop = {"id": "d", "machine": "M2", "kind": "booked", "start": NOW, "end": "2026-03-02T06:00"}
    data = plant(POOL, [product("P", [[option("W", 1)]])], [("P", 10)], downtime=[stop])
    result = solved(data, [event("machine.status", NOW, machine="M1", state="down")])
    assert column(result.machines, "available_minutes") == {"M1": 1380, "M2": 1080}
    assert result.capacity == pytest.approx(2460)


def test_a_dead_machine_sends_work_to_the_other_routing():
    data = plant(["M1", "M2"], [product("P", [[option("M1", 1)]], [[option("M2", 2)]])], [("P", 9)])
    result = solved(data, [out_for_days("M1")])
    assert result.capacity == pytest.approx(720)
    assert (result.first_routings.capacity, result.routing_gain) == (0, None)


def test_capacity_is_zero_when_a_product_has_nowhere_to_go():
    products = [product("P", [[option("M1", 1)], [option("M2", 2)]])]
    plan = best_plan(PLANNER, plant(["M1", "M2"], products, [("P", 72)]), [out_for_days("M1")])
    assert (plan.result.capacity, plan.result.system_load) == (0, None)
    assert plan.result.bottlenecks == ("M1",)
    assert column(plan.result.work_centers, "load") == {"M1": None, "M2": 0.1}
    assert "P cannot be made without M1" in plan.warnings[0]


def test_a_routing_that_takes_no_time_has_no_limit():
    products = [product("P", [[option("M1", 5)]], [[option("M1", 0)]])]
    plan = best_plan(PLANNER, plant(["M1"], products, [("P", 10)]))
    assert (plan.result.capacity, plan.result.system_load) == (None, 0)
    assert plan.result.first_routings.capacity == pytest.approx(288)
    assert "no limit" in plan.warnings[0]


def test_an_order_due_beyond_the_horizon_is_no_demand():
    data = plant(["M1"], [product("P", [[option("M1", 5)]])], [("P", 10)])
    data["orders"][0]["due"] = "2026-04-01T00:00"
    plan = best_plan(PLANNER, data)
    assert plan.status == "no_data"
    assert "add orders" in plan.warnings[0]
    assert column(plan.result.work_centers, "load") == {"M1": 0}


def test_an_empty_plant_says_what_it_lacks():
    assert "no product has a routing" in best_plan(PLANNER, plant([], [], [])).warnings[0]


def test_with_no_time_there_is_still_a_valid_plan():
    plan = best_plan(PLANNER, example("capacity.yaml"), seconds=0)
    assert plan.status == "feasible"
    assert plan.objective < 6583.69
    assert "time ran out" in plan.warnings[0]


def test_a_cancelled_solve_gives_nothing():
    budget = Budget(60)
    budget.cancel()
    assert list(PLANNER.plans(state_of(example("capacity.yaml")), budget)) == []


def test_only_real_changes_are_new_inputs():
    data = plant(POOL, [product("P", [[option("W", 1)]])], [("P", 10)])
    before = PLANNER.inputs(state_of(data))
    running = state_of(data, [event("machine.status", NOW, machine="M1", state="running")])
    assert PLANNER.inputs(replace(running, now=running.now + 600)) == before
    for change in (out_for_days("M1"), report("o1", "op1", "M1", 4)):
        assert PLANNER.inputs(state_of(data, [change])) != before


@pytest.mark.parametrize(("second", "minutes"), [([], [600, 0]), (["tap"], [600, 1030])])
def test_started_work_may_end_on_a_machine_that_has_lost_its_tooling(second, minutes):
    machines = [POOL[0] | {"operation_types": []}, POOL[1] | {"operation_types": second}]
    data = plant(
        machines, [product("P", [[option("W", 10, 30)]])], [("P", 100)] * (1 + len(second))
    )
    data["products"][0]["routings"][0]["operations"][0]["type"] = "tap"
    result = solved(data, [report("o1", "op1", "M1", 40)])
    assert [row.required_minutes for row in result.machines] == pytest.approx(minutes)
    assert result.system_load == pytest.approx(max(minutes) / 1440)
