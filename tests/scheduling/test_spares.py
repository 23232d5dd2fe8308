"""Tables that are copied or made ahead of time are the ones that would be worked out afresh."""

import random
from dataclasses import replace

import pytest

from shopplan_services.scheduling import PLANNER
from shopplan_services.scheduling.building import build_problem, prepare_next_problem
from shopplan_services.scheduling.published import read_published, unavailable_periods
from shopplan_shared.budget import Budget
from shopplan_shared.master_data import MasterData
from tests.builders import state_of
from tests.scheduling.plants import status
from tests.scheduling.random_plants import random_events, random_plant


def tables(state, plan):
    problem = build_problem(state, read_published(state, plan, "", unavailable_periods(state)))
    return problem.shop, problem.origins, problem.order_ids, problem.unplaceable


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("minutes_later", [0, 45])
def test_prepared_tables_equal_fresh_ones(seed, minutes_later):
    plant, rng = random_plant(seed), random.Random(seed)
    plan = next(PLANNER.plans(state_of(plant), Budget(0)))
    events = random_events(rng, plant, state_of(plant), plan, 90)
    before = state_of(plant, events)
    prepare_next_problem(before, plan.result, Budget(60))
    if seed % 3:
        plan = next(
            PLANNER.plans(replace(before, master=MasterData(before.plant)), Budget(0), plan)
        )
    if seed % 3 == 1:
        prepare_next_problem(before, plan.result, Budget(60))
    breakdown = status(90 + minutes_later, rng.choice(plant["machines"])["id"], "down")
    after = state_of(plant, [*events, breakdown])
    fresh = tables(replace(after, master=MasterData(after.plant)), plan)
    assert tables(replace(after, master=before.master), plan) == fresh
    # The spare is gone now, so these are copied from the last ones.
    assert tables(replace(after, master=before.master), plan) == fresh
