"""The thesis's example, and its settings."""

import pytest
from rich.console import Console

from shopplan.tables.cells import render
from tests.cells.shops import design, groups, thesis

# Decision, machines needed, and the costs of rounding up, handling and subcontracting.
ROUNDINGS = {
    "P/C1": ("remainder_cell", 1.125, 101.85, 12, 20),
    "P/C3": ("remainder_cell", 2.292, 82.45, 36.4, 20.8),
    "J/C1": ("remainder_cell", 2.208, 53.121, 16.4, 34.8),
    "J/C3": ("remainder_cell", 2.292, 47.529, 7.8, 24.7),
    "K/C1": ("remainder_cell", 4.292, 63.75, 19.7, 41.9),
    "K/C2": ("round_up", 2.875, 11.25, 54.4, 101),
    "K/C3": ("remainder_cell", 1.042, 86.25, 2.4, 0.8),
    "N/C1": ("round_up", 1.875, 12, 116, 158.3),
    "N/C2": ("subcontract", 0.833, 16, 64, 16),
    "N/C3": ("round_up", 2.708, 28, 74.5, 39.9),
    "W/C1": ("remainder_cell", 2.375, 57.063, 30.7, 25.9),
    "W/C2": ("remainder_cell", 1.083, 83.692, 10, 7.5),
}


@pytest.fixture(scope="module")
def plan():
    return design(thesis())


def test_the_lp_gives_the_published_cost_and_machine_types(plan):
    assert plan.result.lp_daily_cost == pytest.approx(5725.92, abs=0.005)
    picks = {
        job: "".join(flow.work_center for flow in plan.result.operations if flow.product == job)
        for job in "ABCDEFH"
    }
    assert list(picks.values()) == ["NWNJK", "NKPJJ", "WKJK", "NWKJ", "NP", "KKNJJ", "PKKW"]


def test_the_published_rounding_decisions(plan):
    found = {f"{row.work_center}/{row.cell}": row for row in plan.result.roundings}
    assert found.keys() == ROUNDINGS.keys()
    for name, (decision, *figures) in ROUNDINGS.items():
        row = found[name]
        stated = [row.machines_needed, row.round_up_cost, row.remainder_cost, row.subcontract_cost]
        assert (row.decision, stated) == (decision, pytest.approx(figures, abs=0.001))


def test_the_finished_design_and_its_cost(plan):
    result = plan.result
    assert {cell.id: cell.machines for cell in result.cells} == {
        "C1": {"P": 1, "J": 2, "K": 4, "N": 2, "W": 2},
        "C2": {"J": 2, "K": 3, "W": 1},
        "C3": {"P": 2, "J": 2, "K": 1, "N": 3},
    }
    assert result.remainder_machines == {"P": 1, "J": 1, "K": 1, "W": 1}
    assert plan.objective == result.daily_cost == pytest.approx(6072.80, abs=0.005)
    assert [cost for _, cost in result.costs] == pytest.approx(
        [1906, 316, 3598, 80, 135.4, 37.404, 0, 0], abs=0.001
    )
    assert (result.cell_investment, result.remainder_investment) == (235_000, 44_000)
    assert (plan.status, plan.warnings) == ("feasible", ())
    (other,) = result.alternatives
    assert (other.name, other.daily_cost) == ("exact", pytest.approx(5446.925, abs=0.001))
    assert plan.bound == pytest.approx(other.daily_cost)


def test_the_layouts_backtrack_least(plan):
    assert [cell.backtracked_units for cell in plan.result.cells] == [220, 140, 0]
    first, *others = ("".join(cell.layout) for cell in plan.result.cells)
    assert first in ("PNJKW", "NPJKW", "NJPKW")
    assert others == ["WKJ", "NKPJ"]


def test_the_search_beats_the_published_grouping(plan):
    searched = design(thesis(cells=[], cell_count=3))
    assert plan.result.similarity_score == pytest.approx(2)
    assert searched.result.similarity_score == pytest.approx(2.556, abs=0.001)
    assert groups(searched) == {"AD", "BEF", "CH"}
    assert searched.result.lp_daily_cost == pytest.approx(plan.result.lp_daily_cost)


def test_subcontracting_needs_a_price_and_permission():
    unpriced = thesis()
    del unpriced["products"][3]["routings"][0]["operations"][0]["subcontract_price"]
    for plant in (unpriced, thesis(subcontracting=False, remainder_cell=False)):
        result = design(plant).result
        assert not any(flow.subcontracted for flow in result.operations)
        assert result.cells[1].machines["N"] == 1


def test_a_purchase_budget_binds_the_lp_and_the_whole_machines():
    result = design(thesis(purchase_budget=240_000)).result
    assert result.lp_daily_cost == pytest.approx(5838.39, abs=0.005)
    assert result.cell_investment <= 240_000


def test_a_budget_gets_the_cheapest_whole_choice_of_types():
    plant = thesis(purchase_budget=240_000)
    daily = {kind["work_center"]: kind["daily_cost"] for kind in plant["machine_types"]}
    unit_cost = {
        (step["id"], way["work_center"]): way["cost_per_unit"]
        + daily[way["work_center"]] * way["minutes_per_unit"] / 480
        for product in plant["products"]
        for step in product["routings"][0]["operations"]
        for way in step["options"]
    }
    cost = sum(
        unit_cost[f.operation, f.work_center] * (f.in_cell + f.in_remainder_cell + f.subcontracted)
        for f in design(plant).result.operations
    )
    assert cost == pytest.approx(5852.33, abs=0.005)


def test_the_exact_method_steps_in_where_the_heuristic_breaks_a_limit():
    plan = design(thesis(purchase_budget=1000, remainder_purchase_budget=0))
    assert (plan.result.method, plan.objective) == ("exact", pytest.approx(6414))
    assert "breaks a limit" in plan.warnings[0]


def test_rounding_everything_up():
    plan = design(thesis(subcontracting=False, remainder_cell=False))
    assert plan.objective == pytest.approx(6368.871, abs=0.001)
    assert plan.result.costs.idle_penalty == pytest.approx(88.871, abs=0.001)
    assert plan.result.cell_investment == 322_000
    assert (plan.result.cells[1].layout, plan.result.cells[1].backtracked_units) == (
        ("N", "W", "K", "J"),
        140,
    )


def test_given_cells_with_gaps_are_completed_and_reported():
    cells = [
        {"id": "east", "products": ["A", "D", "typo"]},
        {"id": "west", "products": ["B", "C", "E", "F"]},
    ]
    plan = design(thesis(cells=cells))
    assert groups(plan) == {"ADH", "BCEF"}
    assert "names product typo" in plan.warnings[0]
    assert "product H is in none" in plan.warnings[1]


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"cells": [], "purchase_budget": 240_000},
        {"method": "exact", "cells": [], "purchase_budget": 1000},
        {"objective": "efficacy", "cells": []},
    ],
)
def test_no_time_still_gives_a_valid_design(settings):
    plan = design(thesis(**settings), seconds=0)
    assert plan.status == "feasible"
    assert sorted("".join(groups(plan))) == list("ABCDEFH")


def test_the_tables_show_the_costs_and_keep_ids_as_text():
    plant = thesis()
    plant["settings"]["cells"]["cells"][0]["id"] = "[b]\x1b"
    console = Console(width=80)
    with console.capture() as captured:
        console.print(render(design(plant)))
    for text in ("6072.80", "5725.92", "N x3 > K x1 > P x2 > J x2", "[b]\\x1b"):
        assert text in captured.get()
