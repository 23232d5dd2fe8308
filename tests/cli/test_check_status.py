"""What `check` makes of the status of a plan."""

import shopplan
from tests.live.outsider import workshop


def test_the_planners_reason_is_repeated():
    plant = {"id": "bare", "machines": [{"id": "saw"}]}
    plan = shopplan.solve("balancing", plant)
    status, reason = shopplan.check(plant, plan)
    assert "no_data" in status
    assert plan.warnings[0] in reason


def test_a_schedule_is_not_optimal_above_its_own_bound():
    plant = workshop(id="shop", settings={"scheduling": {"objective": "makespan"}})
    plan = shopplan.solve("scheduling", plant, time_limit=0.2)
    unproved = plan.model_copy(update={"status": "feasible", "bound": plan.objective / 2})
    assert shopplan.check(plant, unproved) == []
    (fault,) = shopplan.check(plant, unproved.model_copy(update={"status": "optimal"}))
    assert "called optimal" in fault
