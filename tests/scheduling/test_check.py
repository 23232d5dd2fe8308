"""Each rule of docs/scheduling-rules.md: a plan that keeps it passes, one that breaks it fails."""

import pytest

from shopplan_services.scheduling.check import check
from tests.builders import state_of
from tests.scheduling.plants import (
    DAY,
    at,
    calendar,
    downtime,
    order,
    pin,
    product,
    report,
    schedule,
    shop,
    status,
    step,
)


class Judge:
    def __init__(self, plant, *events):
        self.state = state_of(plant, events)

    def accepts(self, *rows, **fields):
        assert check(self.state, schedule(*rows, **fields)) == []

    def refuses(self, words, *rows, **fields):
        faults = check(self.state, schedule(*rows, **fields))
        assert any(words in fault for fault in faults), faults


def two_steps(cut=None, **fields):
    steps = step("cut", M1=30, **(cut or {})), step("weld", M2=20)
    return shop(["M1", "M2"], [product("A", *steps)], **fields)


def two_orders(machines=("M1", "M2"), run=None, **fields):
    products = [product(name, step("run", M1=30, M2=30, **(run or {}))) for name in "AB"]
    return shop(machines, products, **fields)


def on_shifts(**run):
    machines = [{"id": "M1", "calendar": "shifts"}]
    calendars = [calendar("06:00-08:00", "09:00-11:00")]
    return shop(machines, [product("A", step("run", **run))], calendars=calendars)


def serviced(rule, **fields):
    return two_orders([{"id": "M1", "service_rule": {"minutes": 10, **rule}}, "M2"], **fields)


CUT, WELD = ("A", "cut", "M1", 0, 30), ("A", "weld", "M2", 30, 50)
A_FIRST, B_SECOND = ("A", "run", "M1", 0, 30), ("B", "run", "M1", 30, 60)


@pytest.mark.parametrize(
    ("words", "rows"),
    [
        ("'A' is neither scheduled nor rejected", []),
        ("operation 'weld' is missing", [CUT]),
        ("listed more than once", [CUT, WELD, ("A", "cut", "M1", 60, 90)]),
        ("belongs to no open order", [CUT, WELD, ("Z", "cut", "M1", 60, 90)]),
        ("is not in routing 'main'", [CUT, WELD, ("A", "paint", "M1", 60, 90)]),
        ("the plant does not have", [CUT, ("A", "weld", "M9", 30, 50)]),
        ("none of its options", [CUT, ("A", "weld", "M1", 30, 50)]),
        ("ends before it starts", [CUT, ("A", "weld", "M2", 50, 30)]),
        ("outside the years", [CUT, ("A", "weld", "M2", 30, 7000 * 365 * DAY)]),
        ("has 19 min of free time but takes 20 min", [CUT, ("A", "weld", "M2", 30, 49)]),
        ("has 21 min of free time", [CUT, ("A", "weld", "M2", 30, 51)]),
        ("starts before operation 'cut'", [CUT, ("A", "weld", "M2", 29, 49)]),
        ("starts before now", [("A", "cut", "M1", -1, 29), WELD]),
        ("one routing open to it", [(*CUT, "other"), WELD]),
    ],
)
def test_a_broken_lot(words, rows):
    judge = Judge(two_steps())
    judge.accepts(CUT, WELD)
    judge.refuses(words, *rows)


def test_a_fault_names_order_operation_machine_and_times():
    [fault] = check(state_of(two_steps()), schedule(CUT, ("A", "weld", "M2", 29, 49)))
    assert all(part in fault for part in ("'A'", "'weld'", "'M2'", at(29), at(49), at(30)))


def test_one_second_is_allowed_and_two_are_not():
    judge = Judge(two_steps())
    judge.accepts(CUT, ("A", "weld", "M2", 30, 50 + 1 / 60))
    judge.refuses("of free time", CUT, ("A", "weld", "M2", 30, 50 + 2 / 60))


def test_efficiency_shortens_the_run_but_not_the_setup():
    products = [product("A", step("run", setup=10, M1=6))]
    judge = Judge(shop([{"id": "M1", "efficiency": 2}], products, [order("A", quantity=10)]))
    judge.accepts(("A", "run", "M1", 0, 40))
    judge.refuses("takes 40 min", ("A", "run", "M1", 0, 35))


def test_an_option_for_the_machine_beats_one_for_its_work_centre():
    options = [
        {"work_center": "W", "minutes_per_unit": 9},
        {"machine": "M2", "minutes_per_unit": 5},
    ]
    machines = [{"id": name, "work_center": "W"} for name in ("M1", "M2")]
    judge = Judge(shop(machines, [product("A", {"id": "run", "options": options})]))
    judge.accepts(("A", "run", "M1", 0, 9))
    judge.refuses("takes 5 min", ("A", "run", "M2", 0, 9))


def test_the_routing_is_inferred_from_names_machines_and_lengths():
    routings = [
        {"id": "slow", "operations": [step("run", M1=30)]},
        {"id": "fast", "operations": [step("run", M1=20)]},
        {"id": "split", "operations": [step("cut", M1=5), step("weld", M1=5)]},
    ]
    judge = Judge(shop(["M1"], [{"id": "A", "routings": routings}]))
    judge.accepts(("A", "run", "M1", 0, 20))
    judge.accepts(("A", "cut", "M1", 0, 5), ("A", "weld", "M1", 5, 10))
    judge.refuses("takes 30 min", ("A", "run", "M1", 0, 20, "slow"))
    judge.refuses("is not in routing", ("A", "cut", "M1", 0, 5), ("A", "run", "M1", 5, 25))
    judge.refuses(
        "one routing", ("A", "cut", "M1", 0, 5, "split"), ("A", "run", "M1", 5, 25, "fast")
    )


def test_a_wait_counts_from_the_end_or_from_the_report():
    plant = two_steps({"wait_after_minutes": 15})
    Judge(plant).accepts(CUT, ("A", "weld", "M2", 45, 65))
    Judge(plant).refuses("and its wait", CUT, WELD)
    judge = Judge(plant, report(10, "A", "cut", "M1", 1))
    judge.accepts(("A", "weld", "M2", 25, 45))
    judge.refuses("and its wait", ("A", "weld", "M2", 20, 40))
    judge.refuses("is already done", ("A", "cut", "M1", 10, 40), ("A", "weld", "M2", 60, 80))


def test_branches_run_side_by_side_and_join():
    steps = step("a", M1=10), step("b", M2=20, after=[]), step("c", M1=5, after=["a", "b"])
    judge = Judge(shop(["M1", "M2"], [product("A", *steps)]))
    branches = ("A", "a", "M1", 0, 10), ("A", "b", "M2", 0, 20)
    judge.accepts(*branches, ("A", "c", "M1", 20, 25))
    judge.refuses("before operation 'b'", *branches, ("A", "c", "M1", 10, 15))


@pytest.mark.parametrize("lot", ["A/P", "A/kit/P"])
def test_a_component_and_its_wait_come_before_the_parent(lot):
    uses = [{"product": lot.split("/")[1], "quantity": 2}]
    products = [
        product("A", step("join", M1=10), components=uses),
        {"id": "kit", "components": [{"product": "P", "quantity": 1}]},
        product("P", step("cut", M2=5, wait_after_minutes=7)),
    ]
    plant = shop(["M1", "M2"], products, [order("A")])
    part = lot, "cut", "M2", 0, 10
    Judge(plant).accepts(part, ("A", "join", "M1", 17, 27))
    Judge(plant).refuses("before component", part, ("A", "join", "M1", 10, 20))
    Judge(plant).refuses("'cut' is missing", ("A", "join", "M1", 17, 27))
    made = Judge(plant, report(0, lot, "cut", "M2", 2))
    made.accepts(("A", "join", "M1", 7, 17))
    made.refuses("before component", ("A", "join", "M1", 0, 10))


def test_the_start_window_holds_until_work_is_reported():
    plant = two_steps(orders=[order("A", release=10, latest_start=20)])
    late = ("A", "cut", "M1", 21, 51), ("A", "weld", "M2", 60, 80)
    Judge(plant).accepts(("A", "cut", "M1", 20, 50), late[1])
    Judge(plant).refuses("release", CUT, WELD)
    Judge(plant).refuses("latest start", *late)
    started = Judge(plant, report(0, "A", "cut", "M1", 0))
    started.accepts(CUT, WELD)
    started.accepts(*late)


@pytest.mark.parametrize("horizon", [{"horizon_end": "2026-03-02T07:30"}, {"horizon_days": 1 / 16}])
def test_work_ends_within_the_horizon(horizon):
    judge = Judge(two_steps(scheduling=horizon))
    judge.accepts(CUT, ("A", "weld", "M2", 70, 90))
    judge.refuses("after the horizon", CUT, ("A", "weld", "M2", 71, 91))


def test_work_starts_and_ends_in_free_time():
    judge = Judge(on_shifts(M1=60))
    judge.accepts(("A", "run", "M1", 60, 120))
    judge.accepts(("A", "run", "M1", 90, 210))
    judge.refuses("has 30 min of free time", ("A", "run", "M1", 90, 180))
    judge.refuses("starts while", ("A", "run", "M1", 120, 240))
    judge.refuses("ends while", ("A", "run", "M1", 60, 180))
    Judge(on_shifts(M1=60, pausable=False)).refuses("not pausable", ("A", "run", "M1", 90, 210))


def test_work_of_no_length_still_needs_an_open_machine():
    judge = Judge(on_shifts(M1=0))
    judge.accepts(("A", "run", "M1", 0, 0))
    judge.accepts(("A", "run", "M1", 120, 120))
    judge.refuses("starts while", ("A", "run", "M1", 150, 150))


def test_downtime_and_outages_are_not_free():
    Judge(two_steps(downtime=[downtime("d", "M1", 10, 20)])).refuses("has 20 min", CUT, WELD)
    Judge(two_steps(), status(0, "M1", "down")).refuses("starts while", CUT, WELD)


def test_a_machine_does_one_thing_at_a_time_pauses_included():
    Judge(two_orders()).refuses("overlaps", A_FIRST, ("B", "run", "M1", 29, 59))
    judge = Judge(two_orders(downtime=[downtime("d", "M1", 10, 50)]))
    judge.accepts(("A", "run", "M1", 0, 70), ("B", "run", "M1", 70, 100))
    judge.refuses("overlaps", ("A", "run", "M1", 0, 70), ("B", "run", "M1", 50, 80))


def test_changeovers_follow_the_last_family_planned_or_reported():
    change = {"work_center": "M1", "from_family": "A", "to_family": "B", "minutes": 10}
    plant = two_orders(changeovers=[change])
    Judge(plant).accepts(A_FIRST, ("B", "run", "M1", 30, 70))
    Judge(plant).accepts(("B", "run", "M1", 0, 30), ("A", "run", "M1", 30, 60))
    Judge(plant).refuses("10 min changeover", A_FIRST, B_SECOND)
    Judge(plant, report(0, "A", "run", "M1", 1)).refuses("10 min changeover", B_SECOND)
    plant["downtime"] = [downtime("d", "M1", 30, 40, "booked", family="B")]
    Judge(plant).accepts(A_FIRST, ("B", "run", "M1", 40, 80))


def test_a_workshop_holds_one_family():
    machines = [{"id": name, "workshop": "W"} for name in ("M1", "M2")]
    Judge(two_orders(machines)).accepts(A_FIRST, ("B", "run", "M2", 30, 60))
    Judge(two_orders(machines)).refuses("workshop 'W'", A_FIRST, ("B", "run", "M2", 29, 59))
    booked = [downtime(f, "M2", 0, 10, "booked", family=f) for f in "AB"]
    Judge(two_orders(machines, downtime=booked[:1])).accepts(A_FIRST, B_SECOND)
    mixed = Judge(two_orders(machines, downtime=booked))
    mixed.refuses("booked work 'B'", A_FIRST, B_SECOND)
    mixed.accepts(("A", "run", "M1", 60, 90), B_SECOND)


def test_a_pool_is_never_overdrawn():
    run = {"needs": [{"resource": "crew", "quantity": 2}]}
    together = A_FIRST, ("B", "run", "M2", 29, 59)
    Judge(two_orders(run=run, resources=[{"id": "crew", "count": 4}])).accepts(*together)
    judge = Judge(two_orders(run=run, resources=[{"id": "crew", "count": 3}]))
    judge.accepts(A_FIRST, ("B", "run", "M2", 30, 60))
    judge.refuses("'crew' to 4", *together)


def test_started_work_stays_goes_first_and_pays_no_setup():
    plant, half = two_orders(run={"setup": 5}), report(0, "A", "run", "M1", 0.5)
    other = "B", "run", "M2", 100, 135
    judge = Judge(plant, half)
    judge.accepts(("A", "run", "M1", 0, 15), other)
    judge.refuses("takes 15 min", ("A", "run", "M1", 0, 35), other)
    judge.refuses("must stay", ("A", "run", "M2", 0, 20), other)
    judge.refuses("under way", ("B", "run", "M1", 0, 35), ("A", "run", "M1", 35, 50))
    broken = Judge(plant, half, status(0, "M1", "down"))
    broken.accepts(("A", "run", "M1", 60, 75), other)
    broken.accepts(("A", "run", "M2", 0, 20), other)
    broken.refuses("takes 20 min", ("A", "run", "M2", 0, 15), other)


def test_a_report_from_a_foreign_machine_counts_but_does_not_bind():
    Judge(two_steps(), report(0, "A", "cut", "M2", 0.5)).accepts(("A", "cut", "M1", 0, 15), WELD)


def test_a_finished_order_is_neither_scheduled_nor_rejected():
    judge = Judge(two_steps(), report(0, "A", "weld", "M2", 1))
    judge.accepts()
    judge.refuses("already done", WELD)
    judge.refuses("already done", rejected=["A"])


def test_rejections_name_open_orders_once():
    judge = Judge(two_steps(scheduling={"objective": "cost"}))
    judge.accepts(rejected=["A"])
    judge.refuses("more than once", rejected=["A", "A"])
    judge.refuses("not an open order", rejected=["A", "Z"])
    judge.refuses("although order 'A' is rejected", CUT, WELD, rejected=["A"])


@pytest.mark.parametrize(
    "plant",
    [
        shop(["M1"], [{"id": "A"}]),
        on_shifts(M1=121, pausable=False),
        two_steps(scheduling={"horizon_end": at(40)}),
        two_steps(orders=[order("A", latest_start=-5)]),
        two_steps(
            {"needs": [{"resource": "R", "quantity": 2}]}, resources=[{"id": "R", "count": 1}]
        ),
        on_shifts(M1=5) | {"calendars": [calendar()]},
        shop(
            [{"id": "M1", "service_rule": {"after_minutes": 29, "minutes": 5}}],
            [product("A", step("run", M1=30))],
        ),
    ],
    ids=["no routing", "no stretch", "horizon", "latest start", "pool", "never open", "service"],
)
def test_an_order_with_no_place_may_be_rejected(plant):
    Judge(plant).accepts(rejected=["A"])


def test_an_order_that_plainly_fits_may_not_be_rejected():
    for plant in (two_steps(), on_shifts(M1=500), on_shifts(M1=120, pausable=False)):
        Judge(plant).refuses("could run", rejected=["A"])
    started = Judge(two_steps(scheduling={"objective": "cost"}), report(0, "A", "cut", "M1", 0))
    started.refuses("could run", rejected=["A"])


def test_a_maintenance_job_lies_in_its_window():
    judge = Judge(two_steps(downtime=[downtime("oil", "M1", 20, 60, minutes=10)]))
    judge.accepts(CUT, WELD, maintenance=[("M1", 50, 60, "oil")])
    judge.accepts(CUT, WELD, maintenance=[("M1", 50, 60, None)])
    judge.refuses("neither placed nor listed", CUT, WELD)
    for words, *jobs in [
        ("outside its window", ("M1", 51, 61, "oil")),
        ("overlaps", ("M1", 25, 35, "oil")),
        ("takes 10 min", ("M1", 50, 55, "oil")),
        ("belongs on 'M1'", ("M2", 50, 60, "oil")),
        ("listed twice", ("M1", 40, 50, "oil"), ("M1", 50, 60, "oil")),
        ("no service rule", ("M1", 40, 50, "oil"), ("M1", 50, 60, None)),
    ]:
        judge.refuses(words, CUT, WELD, maintenance=jobs)
    conflict = {"machine": "M1", "downtime": "oil", "reason": "no room"}
    judge.refuses("although it fits", CUT, WELD, conflicts=[conflict])
    tight = Judge(two_steps(downtime=[downtime("oil", "M1", 20, 25, minutes=10)]))
    tight.accepts(CUT, WELD, conflicts=[conflict])


def test_maintenance_pauses_only_if_no_stretch_is_long_enough():
    def judge(minutes):
        job = downtime("oil", "M1", 0, DAY, minutes=minutes)
        return Judge(on_shifts(M1=1) | {"orders": [], "downtime": [job]})

    judge(120).refuses("unbroken", maintenance=[("M1", 60, 240, "oil")])
    judge(121).accepts(maintenance=[("M1", 60, 241, "oil")])


@pytest.mark.parametrize("rule", [{"after_jobs": 1}, {"after_minutes": 59}])
def test_the_service_count_never_passes_its_limit(rule):
    later, service = ("B", "run", "M1", 40, 70), [("M1", 30, 40, None)]
    judge = Judge(serviced(rule))
    judge.accepts(A_FIRST, later, maintenance=service)
    judge.refuses("without a service", A_FIRST, later)
    judge.refuses("takes 10 min", A_FIRST, later, maintenance=[("M1", 30, 35, None)])
    Judge(serviced(rule, downtime=[downtime("d", "M1", 30, 35)])).accepts(A_FIRST, later)
    done = report(0, "A", "run", "M1", 1)
    Judge(serviced(rule), done).refuses("without a service", later)
    Judge(serviced(rule), done, status(0, "M1", "maintenance", until=20)).accepts(later)


def test_the_count_may_reach_its_limit():
    Judge(serviced({"after_minutes": 60})).accepts(A_FIRST, B_SECOND)
    started = Judge(serviced({"after_jobs": 2}), report(0, "A", "run", "M1", 0))
    started.accepts(A_FIRST, B_SECOND)


def test_a_run_of_booked_work_counts_once():
    def booked(second):
        first = downtime("b1", "M1", 100, 110, "booked", family="A")
        return [first, downtime("b2", "M1", 110, 120, "booked", family=second)]

    rows = A_FIRST, ("B", "run", "M2", 0, 30)
    Judge(serviced({"after_jobs": 2}, downtime=booked("A"))).accepts(*rows)
    Judge(serviced({"after_jobs": 2}, downtime=booked("B"))).refuses("booked work on 'M1'", *rows)
    Judge(serviced({"after_minutes": 49}, downtime=booked("A"))).refuses("to 50 min", *rows)


def test_booked_work_is_excused_only_on_top_of_reported_work():
    plant = serviced({"after_jobs": 1}, downtime=[downtime("b", "M1", 5, 20, "booked")])
    conflicts, other = [{"machine": "M1", "reason": "no room"}], ("B", "run", "M2", 0, 30)
    worn = Judge(plant, report(0, "A", "run", "M1", 1))
    worn.refuses("without a service", other)
    worn.accepts(other, conflicts=conflicts)
    Judge(plant).refuses(
        "without a service", ("A", "run", "M1", 20, 50), other, conflicts=conflicts
    )


def test_a_pin_is_kept_or_listed():
    plant = two_orders(pins=[pin("B", "run", "M2", 10)])
    judge = Judge(plant)
    judge.accepts(A_FIRST, ("B", "run", "M2", 10, 40))
    judge.refuses("pinned to 'M2'", A_FIRST, B_SECOND)
    judge.refuses("pinned to start", A_FIRST, ("B", "run", "M2", 11, 41))
    conflict = {"machine": "M2", "order": "B", "operation": "run", "reason": "taken"}
    judge.accepts(A_FIRST, ("B", "run", "M2", 11, 41), conflicts=[conflict])
    Judge(two_orders()).refuses("about no pin", A_FIRST, B_SECOND, conflicts=[conflict])
    silent = schedule(A_FIRST, B_SECOND, conflicts=[conflict]).model_copy(update={"warnings": ()})
    assert "no warning" in check(judge.state, silent)[0]
    reported = Judge(plant, report(0, "B", "run", "M1", 0))
    reported.accepts(("B", "run", "M1", 0, 30), ("A", "run", "M2", 0, 30))


def test_a_pin_chooses_the_routing():
    routings = [{"id": name, "operations": [step(name, M1=30)]} for name in ("run", "cast")]
    judge = Judge(shop(["M1"], [{"id": "A", "routings": routings}], pins=[pin("A", "cast", "M1")]))
    judge.accepts(("A", "cast", "M1", 0, 30))
    judge.refuses("is pinned", A_FIRST)


@pytest.mark.parametrize(
    ("objective", "rows", "rejected", "value"),
    [
        ("tardiness", [A_FIRST, B_SECOND], [], 3 * 20),
        ("makespan", [A_FIRST, B_SECOND], [], 60),
        ("cost", [A_FIRST, B_SECOND], [], 2 * 25),
        ("accepted", [B_SECOND], ["A"], 2 * (25 + 30)),
    ],
)
def test_the_objective_is_worked_out_again(objective, rows, rejected, value):
    orders = [order("A", due=35), order("B", release=5, due=40, weight=3)]
    settings = {"objective": objective, "cost_per_minute": 2}
    judge = Judge(two_orders(orders=orders, scheduling=settings))
    judge.accepts(*rows, rejected=rejected, objective=value, bound=value)
    judge.refuses("objective is given", *rows, rejected=rejected, objective=value - 1)
    judge.refuses("objective is given", *rows, rejected=rejected, objective=value + 1)
    judge.refuses("bound is given", *rows, rejected=rejected, bound=value + 1)


def test_outcomes_moves_and_quantities_match_the_operations():
    judge = Judge(two_steps(orders=[order("A", due=40)]))
    outcome = {"order": "A", "end": at(50), "due": at(40), "minutes_late": 10}
    judge.accepts(CUT, WELD, orders=[outcome])
    judge.refuses("said to end", CUT, WELD, orders=[outcome | {"end": at(40)}])
    judge.refuses("is not due", CUT, WELD, orders=[outcome | {"due": at(50)}])
    judge.refuses("is 10 min late", CUT, WELD, orders=[outcome | {"minutes_late": 0}])
    judge.refuses("listed twice", CUT, WELD, orders=[outcome, outcome])
    move = {"order": "A", "operation": "cut", "from_machine": "M2", "to_machine": "M1"}
    move |= {"from_start": at(0), "to_start": at(0), "reason": "M2 is down"}
    judge.accepts(CUT, WELD, moved=[move])
    judge.refuses("is not there", CUT, WELD, moved=[move | {"to_start": at(5)}])
    plan = schedule(CUT, WELD)
    cut, weld = plan.result.operations
    result = plan.result.model_copy(
        update={"operations": (cut.model_copy(update={"quantity": 2}), weld)}
    )
    assert "1 are left" in check(judge.state, plan.model_copy(update={"result": result}))[0]
