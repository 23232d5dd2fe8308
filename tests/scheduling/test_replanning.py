"""A plan in force: what stays, what moves and why, and when it is made again unasked."""

import pytest

from benchmarks.generated_shops import generated_shop
from shopplan_services.scheduling import PLANNER
from shopplan_shared.budget import Budget
from tests.builders import best_plan, event, state_of
from tests.scheduling.plants import (
    NOW,
    at,
    downtime,
    minute,
    order,
    pin,
    product,
    report,
    shop,
    slots,
    status,
    step,
)


def two_lanes(**settings):
    """Four orders of an hour that fill M1 and M2 until they are due. Nothing uses M3."""
    orders = [order(name, "A", due=120) for name in "1234"]
    return shop(["M1", "M2", "M3"], [product("A", step("run", M1=60, M2=60))], orders, settings)


def one_lane(**settings):
    orders = [order("old", "A", due=600)]
    return shop(["M1"], [product("A", step("run", M1=60))], orders, settings)


def rush_order(due):
    return event("order.updated", at(0), order=order("rush", "A", due=due))


def review_minute(plant, events, previous=None):
    plan = best_plan(PLANNER, plant, events, previous=previous)
    return (PLANNER.review_at(state_of(plant, events), plan) - NOW.timestamp()) / 60


@pytest.mark.parametrize(
    "news",
    [
        status(0, "M1", "running"),
        status(0, "M3", "down"),
        event("downtime.updated", at(0), downtime=downtime("oil", "M1", 5000, 5100)),
        event("order.updated", at(0), order=order("4", "A", due=900)),
    ],
    ids=["running", "unused machine down", "far maintenance", "later due date"],
)
def test_an_irrelevant_event_moves_nothing(news):
    first = best_plan(PLANNER, two_lanes())
    plan = best_plan(PLANNER, two_lanes(), [news], previous=first)
    assert (slots(plan), plan.result.moved) == (slots(first), ())


def test_an_irrelevant_event_moves_nothing_in_a_plan_that_could_be_improved():
    plant = generated_shop(200, seed=1) | {"id": "plant"}
    plant["machines"].append({"id": "spare"})
    first = best_plan(PLANNER, plant, seconds=0.05)
    down = event("machine.status", plant["now"], machine="spare", state="down")
    plan = best_plan(PLANNER, plant, [down], seconds=0.3, previous=first)
    assert (slots(plan), plan.result.moved) == (slots(first), ())


def test_a_flip_between_running_and_idle_is_not_even_solved():
    flips = [status(1, "M1", "running"), status(2, "M1", "idle")]
    inputs = [PLANNER.inputs(state_of(two_lanes(), flips[:count])) for count in range(3)]
    assert inputs[0] == inputs[1] == inputs[2]
    assert inputs[0] != PLANNER.inputs(state_of(two_lanes(), [status(1, "M1", "down")]))


def test_a_breakdown_lists_exactly_what_moved_and_why():
    first = best_plan(PLANNER, two_lanes())
    plan = best_plan(PLANNER, two_lanes(), [status(0, "M1", "down", until=900)], previous=first)
    before, after = slots(first), slots(plan)
    moved = {(move.order, move.operation): move for move in plan.result.moved}
    assert set(moved) == {key for key in before if before[key] != after[key]}
    assert set(moved) == {key for key in before if before[key][0] == "M1"}
    for key, move in moved.items():
        assert (move.from_machine, minute(move.from_start)) == before[key][:2]
        assert (move.to_machine, minute(move.to_start)) == after[key][:2]
        assert "M1" in move.reason


def test_the_first_answer_to_a_breakdown_is_a_small_repair():
    plant = generated_shop(500, seed=2) | {"id": "plant"}
    first = best_plan(PLANNER, plant, seconds=0.2)
    machine = min(first.result.operations, key=lambda work: work.start).machine
    down = event("machine.status", plant["now"], machine=machine, state="down")
    plans = PLANNER.plans(state_of(plant, [down]), Budget(0.2), first)
    before, after = slots(first), slots(next(plans))
    plans.close()
    assert after.keys() == before.keys()
    assert sum(before[key][0] != after[key][0] for key in before) <= 0.05 * len(before)


@pytest.mark.parametrize("seconds", [0, 0.001])
def test_the_smallest_budget_still_gives_a_whole_schedule(seconds):
    plan = best_plan(PLANNER, generated_shop(200, seed=3), seconds=seconds)
    assert len(plan.result.operations) == 200


@pytest.mark.parametrize(("frozen", "rush_start"), [(0, 0), (30, 60)])
def test_work_in_the_frozen_zone_keeps_its_turn(frozen, rush_start):
    plant = one_lane(frozen_minutes=frozen)
    plan = best_plan(PLANNER, plant, [rush_order(60)], previous=best_plan(PLANNER, plant))
    assert slots(plan)["rush", "run"][1] == rush_start


def test_work_beyond_the_frozen_zone_gives_way():
    plant = one_lane(frozen_minutes=30)
    plant["orders"].append(order("later", "A", due=600))
    plan = best_plan(PLANNER, plant, [rush_order(60)], previous=best_plan(PLANNER, plant))
    assert slots(plan)["rush", "run"] == ("M1", 60, 120)


@pytest.mark.parametrize(("price", "tardiness"), [(5, 10), (500, 70)])
def test_published_work_moves_only_for_a_gain_above_the_price(price, tardiness):
    # Going first saves the rush order 60 late minutes and moves one published operation.
    plant = one_lane(move_price_minutes=price)
    plan = best_plan(PLANNER, plant, [rush_order(50)], previous=best_plan(PLANNER, plant))
    assert plan.objective == tardiness
    assert [move.order for move in plan.result.moved] == ([] if price > 60 else ["old"])
    assert all(move.reason for move in plan.result.moved)


def test_a_pin_holds_until_it_is_lifted():
    products = [product("A", step("run", M1=30, M2=90))]
    plant = shop(["M1", "M2"], products, [order("A", due=30)], pins=[pin("A", "run", "M2")])
    assert slots(best_plan(PLANNER, plant)) == {("A", "run"): ("M2", 0, 90)}
    timed = event("operation.pinned", at(0), pin=pin("A", "run", "M2", 45))
    pinned = best_plan(PLANNER, plant, [timed])
    assert slots(pinned) == {("A", "run"): ("M2", 45, 135)}
    lifted = event("operation.unpinned", at(0), order_id="A", operation="run")
    plan = best_plan(PLANNER, plant, [timed, lifted], previous=pinned)
    assert slots(plan) == {("A", "run"): ("M1", 0, 30)}


def test_of_two_pins_on_one_slot_one_is_kept_and_one_follows():
    plant = two_lanes() | {"pins": [pin(name, "run", "M1", 10) for name in "12"]}
    plan = best_plan(PLANNER, plant)
    [conflict] = plan.result.conflicts
    assert slots(plan)[conflict.order, "run"] == ("M1", 70, 130)


def test_started_work_goes_on_before_a_rush_order():
    plan = best_plan(PLANNER, one_lane(), [report(0, "old", "run", "M1", 0.5), rush_order(60)])
    assert slots(plan) == {("old", "run"): ("M1", 0, 30), ("rush", "run"): ("M1", 30, 90)}


def test_a_repair_that_overruns_brings_a_new_plan_without_an_event():
    plant, down = one_lane(), [status(0, "M1", "down", until=90)]
    assert review_minute(plant, down) == 90
    first = best_plan(PLANNER, plant, down)
    plan = best_plan(PLANNER, plant | {"now": at(90)}, down, previous=first)
    assert slots(plan) == {("old", "run"): ("M1", 150, 210)}


@pytest.mark.parametrize("overrun", [5, 15])
def test_an_operation_that_runs_late_brings_a_new_plan_without_an_event(overrun):
    plant, started = one_lane(overrun_minutes=overrun), [report(0, "old", "run", "M1", 0.5)]
    assert review_minute(plant, started) == 30 + overrun
    later, first = plant | {"now": at(30 + overrun)}, best_plan(PLANNER, plant, started)
    assert review_minute(later, started, first) > 30 + overrun
