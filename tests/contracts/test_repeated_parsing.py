"""A plant is checked once, its copies again, and the garbage collector is left as it was."""

import gc
import weakref

import pytest

from shopplan_contracts import InputError, parse_plant, parsing
from shopplan_contracts.collector import seldom_collecting
from tests.contracts.plants import whole_plant


def test_a_parsed_plant_is_not_checked_again_or_kept_alive(monkeypatch):
    plant = parse_plant(whole_plant())
    monkeypatch.delattr(parsing, "reference_faults")
    assert parse_plant(plant) is plant
    held = weakref.ref(plant)
    del plant
    assert held() is None


def test_a_changed_copy_is_checked():
    with pytest.raises(InputError, match="unknown product"):
        parse_plant(parse_plant(whole_plant()).model_copy(update={"products": ()}))


@pytest.mark.parametrize("thresholds", [(700, 10, 10), (0, 3, 4), (900_000, 5, 6)])
def test_the_collector_is_left_as_it_was_found(thresholds):
    usual = gc.get_threshold()
    gc.set_threshold(*thresholds)
    try:
        with pytest.raises(InputError), seldom_collecting():
            parse_plant({})
        assert gc.get_threshold() == thresholds
    finally:
        gc.set_threshold(*usual)
