"""The scheduler and its check under accepted tooling, stock and extra shifts."""

import pytest

from shopplan_services.scheduling import PLANNER
from shopplan_shared.budget import Budget
from tests.builders import event, state_of
from tests.scheduling.plants import (
    DAY,
    at,
    calendar,
    order,
    pin,
    product,
    rejected,
    report,
    schedule,
    shop,
    slots,
    status,
    step,
)


def planned(plant, *events, previous=None):
    return next(PLANNER.plans(state_of(plant, events), Budget(0), previous))


def mills():
    return shop(["M1", "M2"], [product("A", step("mill", M1=10, M2=30, type="milling"))])


def untool(*machines):
    return event("tooling.accepted", machines=[{"id": m, "operation_types": []} for m in machines])


def test_planned_work_leaves_a_machine_that_loses_its_tools():
    before = planned(mills())
    assert slots(before) == {("A", "mill"): ("M1", 0, 10)}
    after = planned(mills(), untool("M1"), previous=before)
    assert slots(after) == {("A", "mill"): ("M2", 0, 30)}
    assert after.result.moved[0].reason == "machine M1 is not tooled for milling"
    [fault] = PLANNER.check(state_of(mills(), [untool("M1")]), before)
    assert "not tooled for 'milling'" in fault


def test_started_work_is_not_torn_off_its_machine():
    events = [report(0, "A", "mill", "M2", 0), untool("M2")]
    assert slots(planned(mills(), *events)) == {("A", "mill"): ("M2", 0, 30)}
    moved = schedule(("A", "mill", "M1", 0, 10))
    assert "must stay there" in PLANNER.check(state_of(mills(), events), moved)[0]


def test_started_work_waits_for_a_broken_machine_if_no_other_is_tooled():
    events = [report(0, "A", "mill", "M2", 0), untool("M1", "M2"), status(0, "M2", "down", 100)]
    assert slots(planned(mills(), *events)) == {("A", "mill"): ("M2", 100, 130)}


@pytest.mark.parametrize("objective", ["tardiness", "cost"])
def test_work_that_no_machine_is_tooled_for_is_rejected_with_the_fix(objective):
    plant = mills() | {"settings": {"scheduling": {"objective": objective}}}
    plant["machines"][0]["capabilities"] = []
    reason = rejected(planned(plant, untool("M2")))["A"].reason
    assert reason == "operation mill needs milling, which none of its machines has; tool M2 for it"


def stocked():
    products = [product("P", step("make", M1=10), stock=7, yield_rate=0.5), {"id": "Q", "stock": 1}]
    orders = [order("late", "P", 5, due=900), order("soon", "P", 5, due=60), order("Q")]
    return shop(["M1"], products, orders)


def test_an_order_that_stock_covers_has_no_work_and_is_not_rejected():
    plan = planned(stocked())
    assert (slots(plan), rejected(plan)) == ({("late", "make"): ("M1", 0, 60)}, {})
    uses = {use.order: (use.quantity, use.to_make) for use in plan.result.from_stock}
    assert uses == {"soon": (5, 0), "late": (2, 6), "Q": (1, 0)}


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"rejected": ["Q"]}, "'Q' is covered by stock"),
        (
            {"from_stock": [{"order": "late", "product": "P", "quantity": 5, "to_make": 0}]},
            "takes 2 and makes 6",
        ),
    ],
)
def test_the_check_knows_what_stock_covers(changes, fault):
    plan = schedule(("late", "make", "M1", 0, 60), **changes)
    [found] = PLANNER.check(state_of(stocked()), plan)
    assert fault in found


def test_stock_that_is_lost_puts_the_order_back_into_the_plan():
    lost = event("stock.updated", product="P", quantity=0)
    plan = planned(stocked(), lost, previous=planned(stocked()))
    assert [work.quantity for work in plan.result.operations] == [10, 10]


@pytest.mark.parametrize("hours", [["06:00-14:00"], []])
def test_an_extra_shift_holds_work_that_no_weekly_shift_is_long_enough_for(hours):
    start = 100 * DAY - 300
    shifts = calendar(*hours) | {"extra_shifts": [{"start": at(start), "end": at(start + 600)}]}
    machines = [{"id": "M1", "calendar": "shifts"}]
    plant = shop(machines, [product("A", step("bake", M1=600, pausable=False))], calendars=[shifts])
    assert slots(planned(plant)) == {("A", "bake"): ("M1", start, start + 600)}


def test_a_reason_does_not_call_a_machine_a_machine_twice():
    minutes = {"MACHINE 9": 10, "M2": 30}
    plant = shop(list(minutes), [product("A", step("mill", **minutes, type="milling"))])
    after = planned(plant, untool("MACHINE 9"), previous=planned(plant))
    assert after.result.moved[0].reason == "MACHINE 9 is not tooled for milling"


def test_a_started_lot_that_cannot_take_its_pinned_routing_has_a_conflict():
    routings = [
        {"id": "milled", "operations": [step("cut", M1=10), step("mill", M2=10, type="milling")]},
        {"id": "filed", "operations": [step("cut", M1=10), step("file", M1=30)]},
    ]
    plant = shop(["M1", "M2"], [{"id": "A", "routings": routings}], pins=[pin("A", "mill", "M2")])
    plan = planned(plant, report(0, "A", "cut", "M1", 1), untool("M2"))
    assert slots(plan) == {("A", "file"): ("M1", 0, 30)}
    assert [conflict.operation for conflict in plan.result.conflicts] == ["mill"]
