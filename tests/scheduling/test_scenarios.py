"""Cases that other planning systems have been reported to get wrong."""

import itertools
import time

import pytest

from shopplan_services.scheduling import PLANNER
from tests.builders import best_plan, event, state_of
from tests.scheduling.plants import (
    DAY,
    WEEKDAYS,
    at,
    calendar,
    downtime,
    minute,
    order,
    pin,
    product,
    rejected,
    report,
    shop,
    slots,
    status,
    step,
)

MAKESPAN = {"objective": "makespan"}


def one_job(minutes, shifts=None, pausable=True, **fields):
    machine = {"id": "M1", "calendar": shifts and shifts["id"]}
    products = [product("A", step("run", M1=minutes, pausable=pausable))]
    calendars = [shifts] if shifts else []
    return shop([machine], products, scheduling=MAKESPAN, calendars=calendars, **fields)


def period(plant):
    [work] = best_plan(PLANNER, plant).result.operations
    return work.start.isoformat(), work.end.isoformat()


def load_of(plant, days):
    from shopplan_services.capacity import PLANNER as CAPACITY

    settings = plant["settings"] | {"capacity": {"horizon_days": days}}
    [load] = best_plan(CAPACITY, plant | {"settings": settings}).result.work_centers
    return load


def two_steps():
    steps = step("cut", M1=1, M2=1), step("weld", M3=1)
    return shop(["M1", "M2", "M3"], [product("A", *steps)], [order("A", quantity=100)], MAKESPAN)


def test_work_longer_than_a_shift_pauses_or_is_rejected_with_the_reason():
    day_shift = calendar("06:00-14:00")
    assert period(one_job(20 * 60, day_shift)) == (at(0), at(2 * DAY + 4 * 60))
    plan = best_plan(PLANNER, one_job(20 * 60, day_shift, pausable=False))
    assert not plan.result.operations
    assert "run" in rejected(plan)["A"].reason


def test_nothing_starts_on_closed_days():
    shifts = calendar("06:00-14:00", days=WEEKDAYS, closed=["2026-03-06"])
    plant = one_job(60, shifts, orders=[order("A", release=4 * DAY)])
    assert period(plant) == (at(7 * DAY), at(7 * DAY + 60))


def test_a_short_friday_takes_the_same_hours_from_capacity_and_schedule():
    full = calendar("06:00-14:00", days=WEEKDAYS)
    short = calendar("06:00-14:00", days=WEEKDAYS[:4])
    short["shifts"] += calendar("06:00-11:00", days=["fri"])["shifts"]
    plants = [one_job(40 * 60, shifts) for shifts in (full, short)]
    assert [period(plant)[1] for plant in plants] == [at(4 * DAY + 480), at(7 * DAY + 180)]
    assert [load_of(plant, 7).available_minutes for plant in plants] == [2400, 2400 - 180]


def test_midnight_is_no_gap():
    place = {"timezone": "Europe/Helsinki", "now": "2026-03-02T20:00"}
    _, end = period(one_job(7 * 60, calendar("00:00-24:00"), pausable=False, **place))
    assert end == "2026-03-03T03:00:00+02:00"
    night = period(one_job(8 * 60, calendar("22:00-06:00"), pausable=False, **place))
    assert night == ("2026-03-02T22:00:00+02:00", "2026-03-03T06:00:00+02:00")


def test_seven_whole_days_are_10080_unbroken_minutes():
    plant = one_job(10_080, calendar("00:00-24:00"), pausable=False)
    assert period(plant) == (at(0), at(10_080))


@pytest.mark.parametrize(
    ("now", "shift", "hours", "end"),
    [
        ("2026-03-28T22:00", "22:00-06:00", 7, "2026-03-29T06:00:00+02:00"),
        ("2026-03-28T22:00", "22:00-06:00", 8, "2026-03-29T23:00:00+02:00"),
        ("2026-10-24T22:00", "22:00-06:00", 9, "2026-10-25T06:00:00+01:00"),
        ("2026-03-28T06:00", "06:00-14:00", 9, "2026-03-29T07:00:00+02:00"),
    ],
)
def test_shifts_follow_the_wall_clock_over_a_clock_change(now, shift, hours, end):
    plant = one_job(hours * 60, calendar(shift), timezone="Europe/Berlin", now=now)
    assert period(plant)[1] == end


def test_the_hosts_time_zone_changes_nothing(monkeypatch):
    plant = one_job(600, calendar("06:00-14:00"), timezone="Europe/Berlin", now="2026-03-02T07:00")
    plant["settings"] = {"scheduling": {**MAKESPAN, "horizon_end": "2026-03-03T11:00"}}
    down = event("machine.status", "2026-03-02T07:30", machine="M1", state="down")
    results = []
    try:
        for zone in ("UTC", "America/St_Johns", "Asia/Tokyo"):
            with monkeypatch.context() as patch:
                patch.setenv("TZ", zone)
                time.tzset()
                results.append(best_plan(PLANNER, plant, [down]).result.model_dump_json())
    finally:
        time.tzset()
    assert len(set(results)) == 1
    assert "2026-03-03T10:30:00+01:00" in results[0]


def test_an_always_open_calendar_is_the_same_as_none():
    assert period(one_job(3000, calendar("00:00-24:00"))) == period(one_job(3000))


def test_reported_quantity_is_taken_off_once():
    progress, plan = report(30, "A", "cut", "M1", 30), None
    for events in ([progress], [progress], [progress], [progress, progress]):
        plan = best_plan(PLANNER, two_steps(), events, previous=plan)
        assert slots(plan)["A", "cut"] == ("M1", 30, 100)
        assert {o.operation: o.quantity for o in plan.result.operations} == {"cut": 70, "weld": 100}


def test_a_step_running_late_keeps_its_machine_and_the_rest_follows():
    first = best_plan(PLANNER, two_steps())
    plan = best_plan(PLANNER, two_steps(), [report(300, "A", "cut", "M2", 60)], previous=first)
    assert slots(plan) == {("A", "cut"): ("M2", 300, 340), ("A", "weld"): ("M3", 340, 440)}
    assert [outcome.order for outcome in plan.result.orders] == ["A"]


def test_a_closed_order_stays_closed():
    plant = two_steps() | {"orders": [order("A"), order("B", "A")]}
    closed = event("order.closed", at(20), order_id="A", reason="completed")
    replayed = event("order.updated", at(10), order=order("A", quantity=5))
    plan = best_plan(PLANNER, plant, [closed, replayed], previous=best_plan(PLANNER, plant))
    assert {name for name, _ in slots(plan)} == {"B"}
    assert not plan.result.rejected


def test_a_late_completion_changes_neither_the_old_plan_nor_the_standard_time():
    plant = two_steps() | {"orders": [order("A", quantity=100), order("B", "A", 100, release=600)]}
    first = best_plan(PLANNER, plant)
    published = first.model_dump_json()
    plan = best_plan(PLANNER, plant, [report(250, "A", "cut", "M1", 100)], previous=first)
    assert first.model_dump_json() == published
    assert slots(plan)["A", "weld"] == ("M3", 250, 350)
    assert slots(plan)["B", "cut"][1:] == (600, 700)


def test_a_job_pinned_over_maintenance_stretches_or_is_named():
    fields = {"downtime": [downtime("oil", "M1", 60, 120)], "pins": [pin("A", "run", "M1", 30)]}
    stretched = best_plan(PLANNER, one_job(60, **fields))
    assert slots(stretched) == {("A", "run"): ("M1", 30, 150)}
    assert not stretched.result.conflicts
    named = best_plan(PLANNER, one_job(60, pausable=False, **fields))
    assert slots(named) == {("A", "run"): ("M1", 120, 180)}
    assert [(c.order, c.operation, c.machine) for c in named.result.conflicts] == [
        ("A", "run", "M1")
    ]


@pytest.mark.parametrize(("setup", "rest"), [(10, ("M2", 40, 110)), (100, ("M1", 130, 190))])
def test_work_cut_off_by_a_breakdown_moves_or_resumes(setup, rest):
    products = [product("A", step("cut", setup=setup, M1=1, M2=1))]
    plant = shop(["M1", "M2"], products, [order("A", quantity=100)], MAKESPAN)
    events = [report(40, "A", "cut", "M1", 40), status(40, "M1", "down", until=130)]
    assert slots(best_plan(PLANNER, plant, events)) == {("A", "cut"): rest}


def test_the_end_of_a_repair_brings_a_new_plan():
    plant, down = one_job(60), [status(0, "M1", "down", until=90)]
    repaired = [*down, status(50, "M1", "idle")]
    assert PLANNER.inputs(state_of(plant, down)) != PLANNER.inputs(state_of(plant, repaired))
    plan = best_plan(PLANNER, plant, repaired, previous=best_plan(PLANNER, plant, down))
    assert slots(plan) == {("A", "run"): ("M1", 50, 110)}


def test_five_jobs_on_two_slots_run_two_at_a_time():
    machines = [{"id": name, "work_center": "oven"} for name in ("slot 1", "slot 2")]
    bake = {"id": "bake", "options": [{"work_center": "oven", "minutes_per_unit": 60}]}
    plant = shop(machines, [product("A", bake)], [order(name, "A") for name in "12345"], MAKESPAN)
    plan = best_plan(PLANNER, plant)
    spans = [slot[1:] for slot in slots(plan).values()]
    assert max(sum(start <= moment < end for start, end in spans) for moment, _ in spans) == 2
    assert plan.objective == 180


def test_a_diamond_keeps_every_precedence_in_any_listed_order():
    steps = [
        step("cut", M1=10, after=[]),
        step("left", M1=20, after=["cut"]),
        step("right", M2=30, after=["cut"]),
        step("join", M2=5, after=["left", "right"]),
    ]
    for listed in itertools.permutations(steps):
        work = slots(
            best_plan(PLANNER, shop(["M1", "M2"], [product("A", *listed)], None, MAKESPAN))
        )
        assert work["A", "join"] == ("M2", 40, 45)
        assert work["A", "cut"][2] <= min(work["A", "left"][1], work["A", "right"][1])
        assert max(work["A", "left"][2], work["A", "right"][2]) <= 40


def test_a_late_order_names_the_hours_that_the_published_load_lacks():
    machines = [{"id": "M1", "work_center": "mill", "calendar": "shifts"}]
    orders = [order(name, "A", due=DAY) for name in "123"]
    products = [product("A", step("run", M1=200))]
    plant = shop(machines, products, orders, calendars=[calendar("06:00-14:00")])
    [late] = [o for o in best_plan(PLANNER, plant).result.orders if o.minutes_late]
    cause, load = late.cause, load_of(plant, 1)
    assert (cause.resource, minute(cause.start), minute(cause.end)) == ("mill", 0, DAY)
    assert cause.missing_hours == pytest.approx(2)
    assert load.required_minutes - load.available_minutes == pytest.approx(60 * cause.missing_hours)
    assert "mill" in late.reason


def test_a_job_over_lunch_ends_later_and_loads_only_working_time():
    plant = one_job(400, calendar("06:00-12:00", "12:30-15:00"))
    assert period(plant) == (at(0), at(430))
    assert load_of(plant, 1).required_minutes == pytest.approx(400)


@pytest.mark.parametrize(("minutes", "seconds"), [(0.3333333333 * 60, 1200), (0.1, 6), (0.101, 7)])
def test_a_duration_is_rounded_up_to_the_second(minutes, seconds):
    [work] = best_plan(PLANNER, one_job(minutes)).result.operations
    assert (work.end - work.start).total_seconds() == seconds
