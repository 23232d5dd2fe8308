"""Cases where a plan could be valid and still not be what a planner would do."""

import pytest

from shopplan_services.scheduling import PLANNER
from shopplan_shared.budget import Budget
from tests.builders import best_plan, event, state_of
from tests.scheduling.plants import (
    at,
    calendar,
    downtime,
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

ONE_WAY = product("A", step("run", M1=60))
EITHER_MACHINE = product("A", step("run", M1=60, M2=60))
EITHER_ROUTING = {
    "id": "A",
    "routings": [
        {"id": "usual", "operations": [step("a", M1=60)]},
        {"id": "other", "operations": [step("b", M2=70)]},
    ],
}


def replanned(plant, events, before=()):
    """The plan after `events`, given the plan that was made after `before`."""
    previous = best_plan(PLANNER, plant, before)
    return best_plan(PLANNER, plant, [*before, *events], previous=previous)


def machines_used(plan):
    return {work.machine for work in plan.result.operations}


def booked_workshop():
    machines = [{"id": name, "workshop": "W"} for name in ("M1", "M2")]
    booking = downtime("b", "M2", 0, 600, "booked", family="X")
    return shop(machines, [ONE_WAY], [order("A", due=60)], downtime=[booking])


def test_a_booking_elsewhere_in_the_workshop_is_named_as_the_cause():
    assert best_plan(PLANNER, booked_workshop()).result.orders[0].cause.resource == "W"


def test_cancelling_that_booking_lets_the_work_start():
    plan = replanned(booked_workshop(), [event("downtime.cancelled", at(0), downtime_id="b")])
    assert (plan.objective, plan.bound) == (0, 0)


@pytest.mark.parametrize("before", [[], [downtime("m", "M1", 60, 90, "booked")]])
def test_new_maintenance_spares_a_service(before):
    machine = {"id": "M1", "service_rule": {"after_jobs": 1, "minutes": 120}}
    orders = [order("1", "A", due=60), order("2", "A", release=100, due=160)]
    news = event("downtime.updated", at(0), downtime=downtime("m", "M1", 60, 90))
    plan = replanned(shop([machine], [ONE_WAY], orders, downtime=before), [news])
    assert (plan.objective, plan.result.maintenance) == (0, ())


@pytest.mark.parametrize("made", [EITHER_ROUTING, EITHER_MACHINE], ids=["routing", "machine"])
def test_work_leaves_a_broken_machine_even_if_it_would_not_be_late(made):
    plant = shop(["M1", "M2"], [made], [order(str(n), "A", due=20000) for n in range(60)])
    assert machines_used(replanned(plant, [status(0, "M1", "down", 10000)])) == {"M2"}


def test_a_repaired_machine_is_used_again():
    plant = shop(["M1", "M2"], [EITHER_MACHINE], [order(str(n), "A") for n in range(10)])
    plan = replanned(plant, [status(1, "M1", "idle")], [status(0, "M1", "down", 5000)])
    assert machines_used(plan) == {"M1", "M2"}


def test_the_repair_tries_another_routing_before_it_rejects():
    plant = shop(["M1", "M2"], [EITHER_ROUTING], [order("A")], {"horizon_days": 1})
    state = state_of(plant, [status(0, "M1", "down", 5000)])
    assert machines_used(next(PLANNER.plans(state, Budget(0), best_plan(PLANNER, plant)))) == {"M2"}


def test_frozen_work_does_not_wait_for_a_repair_that_has_ended():
    plant = shop(["M1"], [ONE_WAY], [order("A", due=70)], {"frozen_minutes": 240})
    plan = replanned(plant, [status(5, "M1", "idle")], [status(0, "M1", "down", 200)])
    assert slots(plan)["A", "run"] == ("M1", 5, 65)


@pytest.mark.parametrize("urgency", [{"due": 60}, {"latest_start": 60}])
def test_a_rush_order_may_use_idle_time_before_frozen_work(urgency):
    plant = shop(["M1"], [ONE_WAY], [order("1", "A", release=200)], {"frozen_minutes": 240})
    plan = replanned(plant, [event("order.updated", at(0), order=order("rush", "A", **urgency))])
    assert slots(plan) == {("rush", "run"): ("M1", 0, 60), ("1", "run"): ("M1", 200, 260)}


def test_orders_that_arrive_one_by_one_are_batched_by_family():
    changeovers = [
        {"work_center": "M1", "from_family": one, "to_family": other, "minutes": 60}
        for one, other in ("AB", "BA")
    ]
    products = [product(name, step("run", M1=30)) for name in "AB"]
    plant, events, plan = shop(["M1"], products, [], changeovers=changeovers), [], None
    for n in range(10):
        events.append(event("order.updated", at(0), order=order(str(n), "AB"[n % 2], due=9000)))
        plan = best_plan(PLANNER, plant, events, previous=plan)
    # 300 minutes of work; in the order of arrival there would be nine changeovers.
    assert max(end for _, _, end in slots(plan).values()) <= 300 + 2 * 60


@pytest.mark.parametrize(
    ("window", "settings"), [({}, {"horizon_end": at(300)}), ({"latest_start": 100}, {})]
)
def test_a_pin_gives_way_before_its_order_is_rejected(window, settings):
    pins = [pin("A", "run", "M1", 280)]
    plan = best_plan(PLANNER, shop(["M1"], [ONE_WAY], [order("A", **window)], settings, pins=pins))
    assert ([c.order for c in plan.result.conflicts], plan.result.rejected) == (["A"], ())


def test_maintenance_is_still_placed_when_the_last_order_has_closed():
    plant = shop(["M1"], [ONE_WAY], downtime=[downtime("job", "M1", 0, 500, minutes=100)])
    closed = event("order.closed", at(0), order_id="A", reason="completed")
    assert [job.downtime for job in replanned(plant, [closed]).result.maintenance] == ["job"]


def test_an_order_rejected_for_closed_time_says_how_long_it_would_wait():
    machine, shifts = {"id": "M1", "calendar": "shifts"}, calendar("08:00-16:00")
    plant = shop([machine], [ONE_WAY], None, {"objective": "cost"}, calendars=[shifts])
    assert "would wait" in rejected(best_plan(PLANNER, plant))["A"].reason


def test_interrupted_work_does_not_keep_the_only_operator_waiting():
    needs = [{"resource": "operator"}]
    plant = shop(
        ["M1", "M2"],
        [
            product("A", step("run", M1=60, needs=needs)),
            product("B", step("run", M2=60, needs=needs)),
        ],
        [order("A", quantity=10, due=9000), order("B", due=200)],
        resources=[{"id": "operator", "count": 1}],
    )
    events = [report(0, "A", "run", "M1", 1), status(0, "M1", "down", 3000)]
    assert best_plan(PLANNER, plant, events).objective == 0
