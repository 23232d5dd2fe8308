"""Routings, shared resources, maintenance and reasons, on cases small enough to work by hand."""

import pytest

from shopplan_services.scheduling import PLANNER
from tests.builders import best_plan
from tests.scheduling.plants import (
    at,
    calendar,
    downtime,
    minute,
    order,
    product,
    rejected,
    report,
    shop,
    slots,
    status,
    step,
)

MAKESPAN = {"objective": "makespan"}


def upkeep(plan):
    return [(m.downtime, minute(m.start), minute(m.end)) for m in plan.result.maintenance]


def hour_jobs(count, rule=None, **fields):
    machine = {"id": "M1", "service_rule": rule and {"minutes": 20, **rule}}
    orders = [order(str(number), "A") for number in range(count)]
    return shop([machine], [product("A", step("run", M1=60))], orders, MAKESPAN, **fields)


def test_families_are_grouped_in_the_cheaper_direction():
    changeovers = [
        {"work_center": "M1", "from_family": "light", "to_family": "dark", "minutes": 10},
        {"work_center": "M1", "from_family": "dark", "to_family": "light", "minutes": 50},
    ]
    products = [product(name, step("paint", M1=30)) for name in ("dark", "light")]
    orders = [order(f"{name} {n}", name) for n in (1, 2) for name in ("dark", "light")]
    plant = shop(["M1"], products, orders, MAKESPAN, changeovers=changeovers)
    assert best_plan(PLANNER, plant).objective == 4 * 30 + 10
    after_dark = best_plan(PLANNER, plant, [report(0, "dark 1", "paint", "M1", 1)])
    assert after_dark.objective == 3 * 30 + 50


def test_a_second_routing_relieves_the_first_until_work_is_reported():
    routings = [
        {"id": "mill", "operations": [step("mill", M1=60)]},
        {"id": "cast", "operations": [step("cast", M2=50), step("trim", M2=30)]},
    ]
    orders = [order(name, "A") for name in "12"]
    plant = shop(["M1", "M2"], [{"id": "A", "routings": routings}], orders, MAKESPAN)
    plan = best_plan(PLANNER, plant)
    assert (plan.objective, {o.routing for o in plan.result.operations}) == (80, {"mill", "cast"})
    cast = best_plan(PLANNER, plant, [report(0, "1", "cast", "M2", 1)])
    assert set(slots(cast)) == {("1", "trim"), ("2", "mill")}


def test_components_are_made_first_unless_the_erp_orders_them():
    products = [
        product("bike", step("build", M1=10), components=[{"product": "wheel", "quantity": 2}]),
        product("wheel", step("lace", M2=15, wait_after_minutes=5)),
    ]
    plant = shop(["M1", "M2"], products, [order("7", "bike", 3)], MAKESPAN)
    assert slots(best_plan(PLANNER, plant)) == {
        ("7/wheel", "lace"): ("M2", 0, 90),
        ("7", "build"): ("M1", 95, 125),
    }
    assert best_plan(PLANNER, plant, [report(0, "7/wheel", "lace", "M2", 4)]).objective == 65
    plant["settings"]["make_components"] = False
    assert slots(best_plan(PLANNER, plant)) == {("7", "build"): ("M1", 0, 30)}


def test_a_wait_is_clock_time_and_counts_from_the_report():
    steps = step("glue", M1=60, wait_after_minutes=90), step("sand", M1=10)
    shifts = calendar("06:00-07:00", "08:00-12:00")
    machines = [{"id": "M1", "calendar": "shifts"}]
    plant = shop(machines, [product("A", *steps)], None, MAKESPAN, calendars=[shifts])
    assert slots(best_plan(PLANNER, plant))["A", "sand"] == ("M1", 150, 160)
    events = [report(40, "A", "glue", "M1", 1), status(50, "M1", "idle")]
    assert slots(best_plan(PLANNER, plant, events)) == {("A", "sand"): ("M1", 130, 140)}


@pytest.mark.parametrize(("operators", "makespan"), [(1, 180), (2, 120), (3, 60)])
def test_operators_limit_how_many_machines_run(operators, makespan):
    run = step("run", M1=60, M2=60, M3=60, needs=[{"resource": "operator"}])
    orders, pools = [order(name, "A") for name in "123"], [{"id": "operator", "count": operators}]
    plant = shop(["M1", "M2", "M3"], [product("A", run)], orders, MAKESPAN, resources=pools)
    assert best_plan(PLANNER, plant).objective == makespan


@pytest.mark.parametrize("rule", [{"after_jobs": 2}, {"after_minutes": 150}])
def test_services_are_placed_and_none_is_owed_at_the_end(rule):
    plan = best_plan(PLANNER, hour_jobs(4, rule))
    assert (plan.objective, upkeep(plan)) == (260, [(None, 120, 140)])


@pytest.mark.parametrize("rule", [{"after_jobs": 2}, {"after_minutes": 150}])
def test_the_count_starts_from_reported_work_and_maintenance_clears_it(rule):
    done = [report(0, name, "run", "M1", 1) for name in "01"]
    assert upkeep(best_plan(PLANNER, hour_jobs(4, rule), done)) == [(None, 0, 20)]
    serviced = [*done, status(1, "M1", "maintenance"), status(9, "M1", "idle")]
    plan = best_plan(PLANNER, hour_jobs(4, rule), serviced)
    assert (plan.objective, upkeep(plan)) == (120, [])


def test_fixed_maintenance_stands_in_for_a_service():
    plant = hour_jobs(2, {"after_jobs": 1}, downtime=[downtime("oil", "M1", 60, 65)])
    plan = best_plan(PLANNER, plant)
    assert (plan.objective, upkeep(plan)) == (125, [])
    assert [(u.kind, minute(u.start)) for u in plan.result.unavailable] == [("maintenance", 60)]


def test_booked_work_over_the_limit_on_top_of_reports_is_a_conflict():
    plant = hour_jobs(2, {"after_jobs": 1}, downtime=[downtime("b", "M1", 5, 30, "booked")])
    plan = best_plan(PLANNER, plant, [report(0, "0", "run", "M1", 1)])
    assert [conflict.machine for conflict in plan.result.conflicts] == ["M1"]
    assert set(slots(plan)) == {("1", "run")}


def test_a_maintenance_job_moves_within_its_window():
    plan = best_plan(PLANNER, hour_jobs(2, downtime=[downtime("oil", "M1", 30, 100, minutes=20)]))
    assert (plan.objective, upkeep(plan)) == (140, [("oil", 60, 80)])
    roomy = best_plan(PLANNER, hour_jobs(2, downtime=[downtime("oil", "M1", 0, 500, minutes=20)]))
    assert roomy.objective == 120


def test_a_maintenance_job_with_no_room_is_a_conflict():
    plant = hour_jobs(1, downtime=[downtime("oil", "M1", 0, 60, minutes=30)])
    plan = best_plan(PLANNER, plant, [status(0, "M1", "down", until=45)])
    assert [conflict.downtime for conflict in plan.result.conflicts] == ["oil"]
    assert any("oil" in warning for warning in plan.warnings)
    assert (plan.objective, upkeep(plan)) == (105, [])


def test_a_late_order_that_only_waited_names_the_wait():
    # The mill has time enough by B's due date, but not after B's release.
    products = [product("A", step("run", M1=120)), product("B", step("run", M1=60))]
    orders = [order("A", release=600, due=720, weight=9), order("B", release=600, due=750)]
    plan = best_plan(PLANNER, shop([{"id": "M1", "work_center": "mill"}], products, orders))
    outcomes = {outcome.order: outcome for outcome in plan.result.orders}
    assert (outcomes["A"].minutes_late, outcomes["A"].cause) == (0, None)
    cause = outcomes["B"].cause
    assert outcomes["B"].minutes_late == 30
    assert (cause.resource, cause.missing_hours) == ("mill", pytest.approx(0.5))


def test_a_late_order_names_the_pool_that_held_it_up():
    needs = [{"resource": "crane"}]
    products = [product(m, step("lift", needs=needs, **{m: 60})) for m in ("M1", "M2")]
    orders = [order("M1", due=60, weight=2), order("M2", due=60)]
    plant = shop(["M1", "M2"], products, orders, resources=[{"id": "crane", "count": 1}])
    [late] = [o for o in best_plan(PLANNER, plant).result.orders if o.minutes_late]
    assert (late.order, late.cause.resource, late.cause.missing_hours) == ("M2", "crane", 1)


def test_an_order_rejected_for_lack_of_time_names_its_cause():
    plant = hour_jobs(3)
    plant["settings"] = {"scheduling": {"horizon_end": at(150)}}
    [rejection] = best_plan(PLANNER, plant).result.rejected
    assert rejection.cause.resource == "M1"
    assert rejection.cause.start < rejection.cause.end
    assert 0 < rejection.cause.missing_hours <= 1


def test_orders_with_no_place_never_block_the_others():
    machines = [
        {"id": "M1", "calendar": "shifts"},
        {"id": "M2", "calendar": "never"},
        {"id": "M3", "service_rule": {"after_minutes": 30, "minutes": 5}},
    ]
    products = [
        product("fine", step("run", M1=60)),
        {"id": "bought"},
        product("too long", step("run", M1=10), step("bake", M1=600, pausable=False)),
        product("closed", step("run", M2=10)),
        product("wearing", step("run", M3=31)),
        product("crowded", step("run", M1=10, needs=[{"resource": "crew", "quantity": 2}])),
    ]
    orders = [*(order(p["id"]) for p in products), order("missed", "fine", latest_start=-1)]
    calendars = [calendar("06:00-14:00"), calendar(id="never")]
    pools = [{"id": "crew", "count": 1}]
    plant = shop(machines, products, orders, MAKESPAN, calendars=calendars, resources=pools)
    plan = best_plan(PLANNER, plant)
    assert slots(plan) == {("fine", "run"): ("M1", 0, 60)}
    reasons = {name: rejection.reason for name, rejection in rejected(plan).items()}
    assert len(set(reasons.values())) == len(reasons) == 6
    assert "routing" in reasons["bought"]
    assert "crew" in reasons["crowded"]


def test_a_plant_without_machines_or_orders_says_what_it_lacks():
    plan = best_plan(PLANNER, shop([], []))
    assert plan.status == "no_data"
    assert plan.warnings
