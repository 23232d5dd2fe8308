"""The exhaustive search and the check were written apart, so each tests the other."""

import pytest

from shopplan_services.scheduling.check import check
from tests.builders import state_of
from tests.scheduling.oracle import plan_of, plant_of, search, small_case


@pytest.mark.parametrize("seed", range(60))
def test_the_check_accepts_the_optimum_and_its_value(seed):
    case = small_case(seed)
    assert check(state_of(plant_of(case)), plan_of(search(case))) == []


@pytest.mark.parametrize("seed", range(60))
def test_the_check_refuses_any_operation_an_hour_before_its_earliest_start(seed):
    case = small_case(seed)
    state, optimum = state_of(plant_of(case)), search(case)
    for index, work in enumerate(optimum.placed):
        placed = list(optimum.placed)
        placed[index] = work._replace(start=work.start - 1, end=work.end - 1)
        plan = plan_of(optimum._replace(placed=placed, value=None))
        assert check(state, plan), work
