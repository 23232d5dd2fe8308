"""Keeping a tooling, proposing changes to it, and accepting them."""

import pytest
from rich.console import Console

import shopplan
from shopplan.tables.allocation import render
from shopplan_contracts import parse_event, parse_plant
from shopplan_services.allocation import PLANNER
from shopplan_shared.budget import Budget
from tests.allocation.plants import accepted, add_order, plant, tooling
from tests.builders import best_plan, event, example, state_of

NOW, LATER = "2026-03-02T00:00", "2026-06-01T00:00"
TWO, THREE = {"M1": 1, "M2": 1}, {"M1": 1, "M2": 1, "M3": 1}
TODAY = {"M1": ["a"], "M2": ["a"], "M3": ["b"]}


def live(data, events=(), previous=None):
    *_, last = PLANNER.plans(state_of(data, events), Budget(20, live=True), previous)
    return last


def shop(a, b, **settings):
    return plant({"a": a, "b": b}, THREE, today=TODAY, **settings)


def test_live_the_papers_tooling_is_kept_unless_the_optimum_is_asked_for():
    data = example("allocation.yaml")
    kept = live(data)
    assert (kept.result.decision, kept.result.changes, kept.objective) == ("keep", (), 14)
    assert best_plan(PLANNER, data, previous=kept).result.decision == "keep"
    data["settings"]["allocation"]["keep_tooling"] = False
    fresh = live(data, previous=kept)
    assert (fresh.result.decision, fresh.status, fresh.objective) == ("retool", "optimal", 5)


@pytest.mark.parametrize(("side", "sign"), [("increase", 1), ("decrease", -1)])
def test_the_tooling_is_kept_up_to_the_end_of_a_range(side, sign):
    first = live(shop(2, 1))
    reach = getattr(first.result.requirement_sensitivity[1], side)
    assert live(shop(2, 1 + sign * (reach - 1e-4)), previous=first).result.decision == "keep"
    outside = live(shop(2, 1 + sign * (reach + 1e-4)), previous=first).result
    assert (outside.decision, outside.tool_changes, outside.balanced) == ("retool", 1, True)


@pytest.mark.parametrize("machine", ["M1", "M2"])
def test_a_proposal_stands_while_it_serves_although_another_is_cheaper(machine):
    def favouring(name):
        return [{"types": ["a", "b"], "weight": 2, "machine": name}]

    first = live(shop(1.7, 1.4, weights=favouring(machine)))
    assert [(c.machine, c.add) for c in first.result.changes] == [(machine, ("b",))]
    other = favouring("M2" if machine == "M1" else "M1")
    assert tooling(live(shop(1.6, 1.5, weights=other), previous=first)) == tooling(first)
    assert live(shop(2, 1), previous=first).result.decision == "keep"


def test_with_no_stated_tooling_the_last_plan_is_kept_even_through_a_lull():
    first = live(plant({"a": 1.5, "b": 1.5}, THREE))
    assert sorted(tooling(first).values()) == ["a", "ab", "b"]
    lull = live({**plant({"a": 1, "b": 1}, THREE), "orders": []}, previous=first)
    after = live(plant({"a": 2, "b": 1}, THREE), previous=lull)
    assert (lull.status, after.result.decision, after.result.changes) == ("no_data", "adopt", ())
    assert tooling(after) == tooling(first)


def test_a_light_plant_is_not_retooled_inside_its_published_ranges():
    today = {"M1": ["a"], "M2": ["b"]}
    first = live(plant({"a": 0.04, "b": 0.04}, TWO, today=today))
    assert (first.result.decision, first.result.smallest_under_use) == ("keep", 0.92)
    busier = live(plant({"a": 0.45, "b": 0.45}, TWO, today=today), previous=first)
    assert (busier.result.decision, busier.result.under_use) == ("keep", 0.6)


def test_an_overload_is_cured_once_it_can_be():
    today = {"M1": ["a"], "M2": []}
    down = event("machine.status", NOW, machine="M2", state="down", until=LATER)
    data = plant({"a": 1.9}, TWO, today=today)
    first = live(data, [down])
    assert (first.result.decision, first.result.over_use) == ("keep", 0.9)
    assert first.result.short_types == ("a",)
    assert tooling(live(data, previous=first)) == {"M1": "a", "M2": "a"}


def test_where_nothing_balances_the_nearest_tooling_is_still_proposed():
    plan = live(shop(1.5, 2.7, under_use=0.2, over_use=0.2))
    result = plan.result
    assert (plan.status, result.balanced, result.smallest_over_use) == ("infeasible", False, 0.4)
    assert (result.decision, result.tool_changes, result.short_types) == ("retool", 1, ("a", "b"))


def test_a_tool_set_is_taken_from_a_machine_that_is_out():
    data = plant({"a": 1}, TWO, tool_sets={"a": 1}, today={"M1": ["a"], "M2": []})
    down = event("machine.status", NOW, machine="M1", state="down", until=LATER)
    assert tooling(live(data, [down])) == {"M1": "", "M2": "a"}


def test_more_tool_sets_in_use_than_there_are_is_put_right():
    plan = live(plant({"a": 1, "b": 1}, TWO, tool_sets={"a": 1}, today={"M1": ["a"]}))
    assert tooling(plan) == {"M1": "a", "M2": "b"}
    assert "a is on 2 machines" in plan.warnings[0]


def test_later_orders_keep_a_machine_that_their_routing_allows():
    data = add_order(plant({"a": 1}, THREE), "late", "a", ["M2"], 1, due=LATER)
    data = add_order(data, "later", "z", ["M3"], 1, due=LATER)
    plan = best_plan(PLANNER, data)
    # M3 waits for its order, which does not count as under-use.
    assert tooling(plan) == {"M1": "", "M2": "a", "M3": "z"}
    assert (plan.result.under_use, plan.result.stranded) == (0.2, ())


@pytest.mark.parametrize("machine", ["M1", "M2"])
@pytest.mark.parametrize("kind", ["operation.reported", "operation.pinned"])
def test_running_and_pinned_operations_keep_their_machine(kind, machine):
    place = {"operation": "a", "machine": machine}
    report, pin = {"order_id": "o", "quantity_done": 0.1, **place}, {"pin": {"order": "o", **place}}
    tie = event(kind, NOW, **(report if kind == "operation.reported" else pin))
    assert tooling(best_plan(PLANNER, plant({"a": 1, "b": 1}, TWO), [tie]))[machine] == "a"


def begun(order, operation, machine):
    place = {"order_id": order, "operation": operation, "machine": machine}
    return event("operation.reported", NOW, quantity_done=0.5, **place)


@pytest.mark.parametrize("limit", [{}, {"capabilities": ["a"]}])
def test_work_that_has_begun_on_an_untooled_machine_ends_there_as_in_the_schedule(limit):
    data = add_order(plant({"a": 2}, TWO, today={"M1": ["a"], "M2": ["a"]}), "B", "b", TWO, 0.1)
    data["machines"][0].update(limit)
    events = [begun("B", "op", "M1")]
    plan = live(data, events)
    assert (plan.result.decision, plan.result.stranded, plan.result.short_types) == ("keep", (), ())
    assert plan.warnings[0].endswith("ends there, and is left out: op of B on M1")
    given = {"events": [parse_event(e) for e in events], "time_limit": 0.1}
    schedule = shopplan.solve("scheduling", parse_plant(data), **given).result
    assert [op.machine for op in schedule.operations if op.order == "B"] == ["M1"]


def test_begun_work_is_not_stranded_when_its_machine_must_give_up_the_tools():
    data = plant({"a": 1}, TWO, able={"a": ["M1"]}, tool_sets={"a": 1})
    plan = live(add_order(data, "late", "a", ["M2"], 1, due=LATER), [begun("late", "op", "M2")])
    assert (tooling(plan), plan.result.stranded) == ({"M1": "a", "M2": ""}, ())


def test_a_report_from_a_machine_that_no_option_names_leaves_the_rest_stranded():
    data = plant({"a": 2}, TWO, today={"M1": ["a"], "M2": ["a"]})
    plan = live(add_order(data, "late", "b", ["M2"], 1, due=LATER), [begun("late", "op", "M1")])
    assert [row.order for row in plan.result.stranded] == ["late"]


def test_a_proposal_names_what_it_cannot_serve():
    data = plant({"a": 1, "b": 1}, TWO, able={"a": ["M1"]}, tool_sets={"a": 1})
    plan = best_plan(PLANNER, add_order(data, "late", "a", ["M2"], 1, due=LATER))
    assert [(s.order, s.operation, s.type) for s in plan.result.stranded] == [("late", "op", "a")]
    assert "once accepted, this tooling has no machine for op of late (a)" in plan.warnings
    console = Console(width=80, record=True)
    console.print(render(plan))
    assert "op of late" in console.export_text()


def test_a_proposal_changes_nothing_until_it_is_accepted():
    data = shop(1.6, 1.5)
    data["products"] = []
    data["orders"] = []
    for name, kind, days in [("A", "a", 1.6), *((f"B{n}", "b", 0.5) for n in range(3))]:
        add_order(data, name, kind, THREE, days, due="2026-03-02T13:00", weight=1 + (kind == "b"))

    def machines_for_b(events):
        given = {"events": [parse_event(e) for e in events], "time_limit": 60}
        schedule = shopplan.solve("scheduling", parse_plant(data), **given).result
        capacity = shopplan.solve("capacity", parse_plant(data), **given).result
        return {op.machine for op in schedule.operations if op.order != "A"}, capacity.system_load

    proposal = live(data)
    (change,) = proposal.result.changes
    assert machines_for_b([]) == ({"M3"}, pytest.approx(1.5))
    assert live(data, previous=proposal).result.changes == (change,)

    events = [accepted(proposal)]
    assert machines_for_b(events) == ({"M3", change.machine}, pytest.approx(3.1 / 3))
    after = live(data, events, proposal)
    assert (after.result.decision, tooling(after)) == ("keep", tooling(proposal))
