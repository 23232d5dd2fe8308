"""The capacity plan and the loading levels in a terminal."""

import pytest
from rich.console import Console

from benchmarks.capacity_plants import generated_plant
from shopplan.tables import capacity, loading
from shopplan_contracts import parse_plan
from shopplan_services.capacity import PLANNER, loading_levels
from tests.builders import best_plan, example, state_of
from tests.capacity.plants import option, plant, product, troubled_plant


def printed(renderable):
    console = Console(width=80)
    with console.capture() as capture:
        console.print(renderable)
    return " ".join(capture.get().split())


def shown(data):
    return printed(capacity.render(best_plan(PLANNER, data)))


def test_ids_stay_text_and_uneven_machines_get_rows():
    machines = [{"id": "M1", "work_center": "[red]W"}, {"id": "M2", "work_center": "[red]W"}]
    text = shown(plant(machines, [product("P", [[option("M1", 10)]])], [("P", 72)]))
    assert "Bottlenecks [red]W" in text
    assert "M1 1,440 720 50.0% M2 1,440 0 0.0%" in text
    assert "M1 0.0 0.0 24.0 0.0 12.0 12.0 50.0%" in text


def test_an_overload_comes_with_what_to_do():
    text = shown(example("capacity.yaml"))
    assert "W3 120,000 122,120 101.8% 0.05486 0 to 133,816" in text
    assert "35.3 on W3" in text
    assert "adds 3.292 units of capacity, for up to 230.3 hours" in text


def test_a_range_that_may_be_wider_and_a_price_without_one_say_so():
    plan = best_plan(PLANNER, example("capacity.yaml")).model_dump(mode="json")
    bottleneck = plan["result"]["work_centers"][2]
    assert "at least" not in printed(capacity.render(parse_plan(plan)))
    bottleneck["price_range"]["widest"] = False
    text = printed(capacity.render(parse_plan(plan)))
    assert "0 to 133,816*" in text
    assert "* the price holds at least this far" in text
    assert "for at least 230.3 hours" in text
    bottleneck["price_range"] = None
    text = printed(capacity.render(parse_plan(plan)))
    assert "at most 0.05486" in text
    assert "adds 3.292 units of capacity at most" in text


def test_no_whole_hour_is_promised_where_the_price_ends_sooner():
    products = [product("P", [[option("M1", 1)], [option("M2", 0.99)]])]
    text = shown(plant(["M1", "M2"], products, [("P", 72)]))
    assert "adds 60 units of capacity at most: that rate holds for up to 0.2 hours" in text


def test_tied_bottlenecks_are_explained():
    products = [product("P", [[option("M1", 1)], [option("M2", 1)]])]
    assert "The bottlenecks tie" in shown(plant(["M1", "M2"], products, [("P", 72)]))


def test_a_large_plant_says_what_is_left_out():
    text = shown(generated_plant("skewed", 30, 40))
    assert "and 15 more" in text
    assert "and 10 with less demand" in text


@pytest.mark.parametrize("seed", range(6))
def test_no_figure_is_cut_off_in_80_columns(seed):
    data, events = troubled_plant(seed)
    plan = best_plan(PLANNER, data, events)
    levels = loading_levels(state_of(data, events), plan)
    for text in (printed(capacity.render(plan)), printed(loading.render(levels))):
        assert "Closed Down Available Setup Run Spare Load" in text
        assert "…" not in text
