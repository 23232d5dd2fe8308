import pytest

from shopplan_services.scheduling import PLANNER
from tests.scheduling.oracle import compare
from tests.scheduling.random_plants import live_through


@pytest.mark.parametrize("seed", range(60))
def test_a_small_case_is_proved_and_matches_exhaustive_search(seed):
    compare(PLANNER, seed)


@pytest.mark.parametrize("seed", range(24))
def test_every_plan_is_valid_through_random_events(seed):
    live_through(PLANNER, seed)
