import threading
from types import SimpleNamespace

import pytest

from shopplan_shared import budget as budget_module
from shopplan_shared.budget import Budget


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=100.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(budget_module, "time", clock)
    return clock


def test_it_counts_down_to_zero(clock):
    budget = Budget(10)
    clock.now += 4
    assert (budget.elapsed, budget.remaining, budget.spent) == (4, 6, False)
    clock.now += 7
    assert (budget.remaining, budget.spent, budget.cancelled) == (0, True, False)


def test_a_part_never_outlasts_the_whole(clock):
    whole = Budget(10, resumed=True)
    clock.now += 7
    assert (whole.part(2).remaining, whole.part(5).remaining) == (2, 3)
    assert whole.part(2).resumed


def test_cancelling_reaches_the_parts_but_not_the_whole():
    whole = Budget(1000)
    first, second = whole.part(500), whole.part(500).part(400)
    first.cancel()
    assert (first.spent, second.spent, whole.spent) == (True, False, False)
    whole.cancel()
    assert (second.cancelled, second.remaining) == (True, 0)


def test_a_stop_is_repeated_once_the_budget_is_spent():
    budget, stops = Budget(1000), threading.Semaphore(0)
    with budget.stopping(stops.release):
        assert not stops.acquire(timeout=0.03)
        budget.cancel()
        assert all(stops.acquire(timeout=30) for _ in range(3))


def test_the_watcher_ends_with_its_block_even_on_an_error():
    before = set(threading.enumerate())
    with pytest.raises(KeyError), Budget(0).stopping(lambda: None):
        raise KeyError
    assert set(threading.enumerate()) <= before
