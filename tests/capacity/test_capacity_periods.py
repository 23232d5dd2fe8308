"""The rough-cut and the scheduled load by period, on plants worked out by hand."""

import pytest

from shopplan_contracts import SchedulingPlan
from shopplan_services import scheduling
from shopplan_services.capacity import PLANNER, loading_levels
from shopplan_shared.budget import Budget
from tests.builders import best_plan, state_of
from tests.capacity.plants import NOW, option, plant, product, random_plant, troubled_plant

PARTS = ("closed", "down", "available", "setup", "run", "spare")


def shop(*orders, setup=0, days=3, period="day", **fields):
    """One machine, open from 08:00 to 16:00 on weekdays. A unit takes a minute."""
    shifts = [{"days": ["mon", "tue", "wed", "thu", "fri"], "start": "08:00", "end": "16:00"}]
    machines, products = (
        [{"id": "M1", "calendar": "day"}],
        [product("P", [[option("M1", 1, setup)]])],
    )
    return plant(machines, products, [], calendars=[{"id": "day", "shifts": shifts}]) | {
        "orders": [{"id": f"o{n}", "product": "P", **order} for n, order in enumerate(orders, 1)],
        "settings": {"capacity": {"horizon_days": days, "period": period}},
        **fields,
    }


def rough_cut(data):
    return best_plan(PLANNER, data).result.rough_cut


def parts(row):
    return {name: getattr(row, f"{name}_minutes") for name in PARTS}


def shortages(profile):
    return [(f"{each.end:%a %H:%M}", each.missing_hours) for each in profile.overloads]


def stop(start, end, **fields):
    return {
        "id": "stop",
        "machine": "M1",
        "kind": "maintenance",
        "start": start,
        "end": end,
        **fields,
    }


def test_work_is_loaded_backwards_from_its_due_date_around_downtime():
    # 600 minutes, a tenth of them setup: 240 before Wednesday noon, and Tuesday's 360.
    order = {"quantity": 540, "due": "2026-03-04T12:00"}
    profile = rough_cut(
        shop(order, setup=60, downtime=[stop("2026-03-03T06:00", "2026-03-03T10:00")])
    )
    assert (
        parts(profile.machines[0])
        == parts(profile.work_centers[0])
        == {
            "closed": (960, 960, 960),
            "down": (0, 120, 0),
            "available": (480, 360, 480),
            "setup": (0, 36, 24),
            "run": (0, 324, 216),
            "spare": (480, 0, 240),
        }
    )
    assert (profile.machines[0].load, profile.overloads) == ((0, 1, 0.5), ())


def test_work_cannot_use_the_time_before_its_release():
    order = {"quantity": 600, "release": "2026-03-03T00:00", "due": "2026-03-03T16:00"}
    plan = best_plan(PLANNER, shop(order))
    assert plan.result.rough_cut.machines[0].load == (0, 1.25, 0)
    assert (shortages(plan.result.rough_cut), plan.result.extra_hours) == ([("Tue 16:00", 2)], ())
    assert "time is short by some due dates on M1" in plan.warnings[0]


def test_overdue_work_is_due_in_the_first_period_with_time():
    profile = rough_cut(shop({"quantity": 540, "due": "2026-02-20T00:00"}, now="2026-03-01T00:00"))
    assert profile.machines[0].load == (None, 1.125, 0)
    assert shortages(profile) == [("Tue 00:00", 1)]


def test_undated_work_is_spread_over_the_time_that_is_left():
    profile = rough_cut(shop({"quantity": 480, "due": "2026-03-03T00:00"}, {"quantity": 480}))
    assert (profile.machines[0].load, profile.overloads) == ((1, 0.5, 0.5), ())


def test_movable_maintenance_takes_the_end_of_its_window():
    job = stop(NOW, "2026-03-03T09:00", minutes=90)
    assert rough_cut(shop({"quantity": 1}, downtime=[job])).machines[0].down_minutes == (30, 60, 0)


def test_weeks_begin_on_the_plants_monday_even_when_the_clocks_change():
    data = shop({"quantity": 1}, days=10, period="week", timezone="America/Chicago")
    profile = rough_cut(data | {"now": "2026-03-04T12:00"})
    assert profile.periods[1].start.isoformat() == "2026-03-09T00:00:00-05:00"
    first = parts(profile.machines[0])
    assert (first["available"][0], first["closed"][0]) == (20 * 60, (108 - 1 - 20) * 60)


@pytest.mark.parametrize("seed", range(40))
def test_no_work_is_lost_between_the_periods_of_a_troubled_plant(seed):
    data, events = troubled_plant(seed)
    result = best_plan(PLANNER, data, events).result
    speeds = {machine["id"]: machine["efficiency"] for machine in data["machines"]}
    rows = result.rough_cut.machines
    loaded = sum(speeds[row.id] * sum(row.setup_minutes + row.run_minutes) for row in rows)
    assert loaded == pytest.approx(sum(row.required_minutes for row in result.machines), abs=0.1)


def levels(data, status="feasible", **result):
    schedule = {"plant": "plant", "state_version": 7, "status": status, "result": result}
    return loading_levels(state_of(data), best_plan(PLANNER, data), SchedulingPlan(**schedule))


def test_a_scheduled_operation_is_split_over_the_days_on_which_it_runs():
    # Setup takes Monday's last half hour and Tuesday's first. It stops from 09:00 to 10:00.
    span = {"start": "2026-03-02T15:30Z", "end": "2026-03-03T11:30Z"}
    loading = levels(
        shop({"quantity": 120}, setup=60),
        operations=[{"order": "o1", "operation": "op1", "machine": "M1", **span}],
        maintenance=[{"machine": "M1", "start": "2026-03-03T09:00Z", "end": "2026-03-03T10:00Z"}],
    )
    assert parts(loading.scheduled.machines[0]) == {
        "closed": (960, 960, 960),
        "down": (0, 60, 0),
        "available": (480, 420, 480),
        "setup": (30, 30, 0),
        "run": (0, 120, 0),
        "spare": (450, 270, 480),
    }
    assert (loading.state_version, loading.capacity_version) == (7, (0, 0))


def test_the_scheduled_load_goes_on_beyond_the_horizon():
    span = {"start": "2026-03-02T08:00Z", "end": "2026-03-03T10:00Z"}
    operation = {"order": "o1", "operation": "op1", "machine": "M1", **span}
    loading = levels(shop({"quantity": 600}, days=1), operations=[operation])
    assert loading.rough_cut.machines[0].run_minutes == (600,)
    assert loading.scheduled.machines[0].run_minutes == (480, 120)


@pytest.mark.parametrize("seed", range(5))
def test_a_real_schedule_fits_the_available_time_and_keeps_its_run_time(seed):
    data = random_plant(seed, routings=1, options=1)
    for machine in data["machines"]:
        machine.update(efficiency=1, calendar="day")
    data |= {"calendars": shop()["calendars"], "settings": shop(days=14)["settings"]}
    state = state_of(data)
    schedule = next(scheduling.PLANNER.plans(state, Budget(20)))
    loading = loading_levels(state, best_plan(PLANNER, data), schedule)
    assert min(min(row.spare_minutes) for row in loading.scheduled.machines) >= 0
    for rough, real in zip(
        loading.rough_cut.work_centers, loading.scheduled.work_centers, strict=True
    ):
        for part in ("setup", "run"):
            assert sum(parts(real)[part]) == pytest.approx(sum(parts(rough)[part]), abs=0.1)


def test_an_infeasible_schedule_gives_no_scheduled_load():
    assert levels(shop({"quantity": 1}), "infeasible").scheduled is None
