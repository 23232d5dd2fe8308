"""The benchmark's peers solve the same problem, and its own check can fail."""

import pytest

from benchmarks.balancing import run_shopplan
from benchmarks.balancing_peers import Instance, checked_value, with_cp_sat, with_didppy

TIMES = [6, 9, 4, 5, 4, 2, 3, 7, 3, 1, 10, 1]
AFTER = [[], [], [0], [0], [1], [2], [2, 3], [5], [6], [4, 8], [7, 9], [10]]


@pytest.mark.parametrize(("cycle", "count", "best"), [(10, None, 7), (14, None, 5), (None, 4, 15)])
def test_cp_sat_and_shopplan_agree_on_the_papers_line(cycle, count, best):
    line = Instance(TIMES, AFTER, cycle, count)
    place, proved = with_cp_sat(line, 60)
    assert (checked_value(line, place), proved) == run_shopplan(line, 60)[:2] == (best, True)


@pytest.mark.parametrize(("cycle", "best"), [(10, 7), (12, 5), (15, 4)])
def test_didppy_solves_the_papers_line(cycle, best):
    pytest.importorskip("didppy")
    line = Instance(TIMES, AFTER, cycle, None)
    place, proved = with_didppy(line, 60)
    assert (checked_value(line, place), proved) == (best, True)


@pytest.mark.parametrize("place", [[0] * 12, [1, 0, *range(10)], [-1, *range(11)]])
def test_a_wrong_balance_is_refused(place):
    with pytest.raises(ValueError, match=r"limit|predecessor"):
        checked_value(Instance(TIMES, AFTER, 20, None), place)
