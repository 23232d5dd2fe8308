"""The example of Ezzeddine, Schutz and Rezg, and two invented variants. A period is a minute."""

import pytest

from shopplan_services.scheduling import PLANNER
from tests.builders import best_plan, example, state_of
from tests.scheduling.plants import UNTIL_PROVED, at, downtime, order, rejected, schedule, slots


def paper(objective="cost"):
    plant = example("scheduling.yaml")
    plant["settings"]["scheduling"]["objective"] = objective
    return plant


def with_usage_limit(plant, jobs):
    for machine in plant["machines"]:
        machine["service_rule"] = {"after_jobs": jobs, "minutes": 2}
    return plant


def on_machines(numbers):
    """The paper's starts for orders 1 to 10, on these machines."""
    starts, families = (1, 2, 3, 3, 10, 8, 12, 9, 12, 13), "BAABAAABAB"
    rows = [
        (str(name), "make", f"M{machine}", start, start + {"A": 3, "B": 2}[family])
        for name, machine, start, family in zip(
            range(1, 11), numbers, starts, families, strict=True
        )
    ]
    return schedule(*rows, rejected=["11"], objective=20)


@pytest.mark.parametrize("objective", ["cost", "accepted"])
def test_the_least_cost_is_20_with_order_11_rejected(objective):
    plan = best_plan(PLANNER, paper(objective), seconds=UNTIL_PROVED)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(20))
    assert list(rejected(plan)) == ["11"]
    assert "horizon" in rejected(plan)["11"].reason


def test_the_published_plan_mixes_families_in_a_workshop():
    state = state_of(paper())
    assert PLANNER.check(state, on_machines("1341421323")) == []
    [fault] = PLANNER.check(state, on_machines("4123421323"))
    assert "workshop 'W1'" in fault
    assert "order '3'" in fault


@pytest.mark.parametrize("objective", ["cost", "accepted"])
def test_a_service_after_every_two_jobs_raises_the_cost_to_35(objective):
    plan = best_plan(PLANNER, with_usage_limit(paper(objective), 2), seconds=UNTIL_PROVED)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(35))
    assert len(rejected(plan)) == 3
    if objective == "cost":
        assert set(rejected(plan)) == {"8", "10", "11"}


def test_booked_work_that_passes_the_limit_by_itself_is_infeasible():
    plan = best_plan(PLANNER, with_usage_limit(paper(), 1))
    assert plan.status == "infeasible"
    assert any("M1" in warning or "M4" in warning for warning in plan.warnings)


@pytest.mark.parametrize(
    ("objective", "cost", "work"),
    [("cost", 10, {}), ("accepted", 15, {("1", "make"): ("M1", 4, 6)})],
)
def test_rejecting_can_be_cheaper_than_waiting(objective, cost, work):
    plant = paper(objective)
    plant["settings"]["scheduling"]["horizon_end"] = at(6)
    plant["machines"] = plant["machines"][:1]
    plant["downtime"] = [downtime("repair", "M1", 1, 4)]
    plant["orders"] = [order("1", "B", release=1, latest_start=4)]
    plan = best_plan(PLANNER, plant)
    assert (plan.status, plan.objective, slots(plan)) == ("optimal", pytest.approx(cost), work)
