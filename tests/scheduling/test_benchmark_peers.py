"""The benchmarks' shops and the schedules that shopplan is compared with."""

import pytest

from benchmarks.dispatching import RULES, dispatch
from benchmarks.flat_shop import flatten
from benchmarks.generated_shops import generated_shop
from shopplan.files.job_shop_files import read_job_shop


@pytest.mark.parametrize("operations", [1, 37, 200])
def test_a_generated_shop_has_its_size_and_follows_its_seed(operations):
    plant = generated_shop(operations, seed=1)
    assert len(flatten(plant).tasks) == operations
    assert plant == generated_shop(operations, seed=1) != generated_shop(operations, seed=2)


@pytest.mark.parametrize("name", RULES)
def test_each_rule_gives_a_valid_schedule_with_late_orders(name):
    shop = flatten(generated_shop(200, seed=1))
    for reroute in (False, True):
        slots = dispatch(shop, RULES[name][0], reroute)
        assert shop.checked_value(shop.plan(slots)) > 0
        assert sorted(shop.retime(slots)) == sorted(slots)


def test_an_invalid_schedule_ends_a_benchmark():
    shop = flatten(generated_shop(20, seed=1))
    first, *rest = dispatch(shop, RULES["EDD"][0])
    with pytest.raises(SystemExit, match="invalid"):
        shop.checked_value(shop.plan([first._replace(end=first.end - 1), *rest]))


def test_the_wear_added_to_pyjobshop_gives_the_optimum():
    pytest.importorskip("pyjobshop")
    from benchmarks.pyjobshop_peer import solve_with_pyjobshop

    plant = read_job_shop("4 1\n0 6\n0 6\n0 6\n0 4\n", "wear", flexible=False)
    plant["machines"][0]["service_rule"] = {"after_minutes": 10, "minutes": 3}
    shop = flatten(plant)
    found = solve_with_pyjobshop(shop, time_limit=60, horizon=40)
    assert shop.checked_value(shop.plan(found.slots, found.services)) == 22 + 2 * 3
