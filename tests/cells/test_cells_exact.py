"""The exact method: its optima, regrouping, the bound, and the saving."""

import threading
from itertools import product

import pytest
from rich.console import Console

from benchmarks.cell_plants import VARIANTS, generated_plant
from shopplan.tables.cells import render
from shopplan_services.cells import PLANNER
from shopplan_shared.budget import Budget
from tests.builders import state_of
from tests.cells.shops import design, exact, groups, shop

# Their proofs take many seconds, so the benchmark makes them.
SLOW = ("in house", "in house, handling")
TODAY = [
    {"id": "C1", "products": ["A", "F", "H"]},
    {"id": "C2", "products": ["C", "D"]},
    {"id": "C3", "products": ["B", "E"]},
]


def other(plan, name):
    return next(found for found in plan.result.alternatives if found.name == name)


@pytest.mark.parametrize("name", [name for name in VARIANTS if name not in SLOW])
def test_each_variant_of_the_example_has_its_known_optimum(name):
    optimum = VARIANTS[name].optimum
    plan = design(VARIANTS[name].plant() | {"id": "plant"}, seconds=100)
    if optimum is None:
        assert plan.status == "infeasible"
        assert "purchase_budget (150000)" in plan.warnings[0]
    else:
        assert plan.status == "optimal"
        assert plan.objective == plan.bound == pytest.approx(optimum, abs=1e-4)


@pytest.mark.parametrize("name", SLOW)
def test_an_unfinished_proof_brackets_the_optimum(name):
    plan = design(VARIANTS[name].plant() | {"id": "plant"}, seconds=1)
    assert plan.bound - 1e-4 <= VARIANTS[name].optimum <= plan.objective + 1e-4


def test_both_costs_stand_side_by_side():
    plan = design(exact())
    assert (plan.result.method, plan.result.roundings) == ("exact", ())
    assert [cost for _, cost in plan.result.costs] == pytest.approx(
        [1142, 0, 2605.6, 1697.3, 0, 2.025, 0, 0], abs=0.001
    )
    assert plan.result.cell_investment == 137_000
    assert plan.result.lp_daily_cost == pytest.approx(5725.917, abs=0.001)
    heuristic = other(plan, "thesis")
    assert heuristic.daily_cost == pytest.approx(6072.804, abs=0.001)
    assert heuristic.daily_cost - heuristic.costs.idle_penalty == pytest.approx(6035.4)


def test_job_f_takes_the_smaller_lot():
    flows = design(VARIANTS["lot sizes"].plant() | {"id": "plant"}).result.operations
    assert {flow.lot_size for flow in flows if flow.product == "F"} == {10}


def priced(paths, **settings):
    """Each operation loads its machine by 40%."""
    plant = shop(paths, quantity=0.4 * 1440 * 28, **settings)
    plant["machine_types"] = [
        {"work_center": machine["id"], "daily_cost": 50 + 10 * number, "price": 1000}
        for number, machine in enumerate(plant["machines"])
    ]
    return plant


def test_regrouping_finds_the_cheapest_of_all_groupings_and_its_bound_holds():
    paths = {"a": "AB", "b": "ABB", "c": "BC", "d": "CCA", "e": "AAC"}

    def cost(sides):
        cells = [
            {"id": side, "products": [p for p, s in zip(paths, sides, strict=True) if s == side]}
            for side in "xy"
        ]
        return design(priced(paths, cells=cells)).objective

    costs = [cost(("x", *rest)) for rest in product("xy", repeat=4) if "y" in rest]
    plan = design(priced(paths, cell_count=2))
    assert plan.bound <= plan.objective == pytest.approx(min(costs))
    assert min(costs) < max(costs)


def test_regrouping_beats_the_thesis_grouping_and_similarity():
    plan = design(exact(cells=[], cell_count=3))
    alike = design(exact(cells=[], cell_count=3, grouping="similarity"))
    assert (groups(alike), alike.status) == ({"AD", "BEF", "CH"}, "optimal")
    assert plan.bound < plan.objective < min(5446.92, alike.objective)
    assert plan.status == "feasible"


@pytest.mark.parametrize(
    ("limits", "least", "most"),
    [({}, 2, 6), ({"min_products_per_cell": 4}, 4, 4), ({"max_products_per_cell": 4}, 4, 4)],
)
def test_regrouping_does_not_collapse_into_one_cell(limits, least, most):
    plant = generated_plant(12, 4) | {"id": "plant"}
    plant["settings"]["cells"] |= {"cell_count": 3, **limits}
    sizes = [len(cell.products) for cell in design(plant, seconds=1.5).result.cells]
    assert len(sizes) == 3
    assert least <= min(sizes) <= max(sizes) <= most


@pytest.mark.parametrize("objective", ["cost", "efficacy"])
def test_sizes_that_cannot_be_met_say_so(objective):
    plan = design(exact(objective=objective, cells=[], cell_count=2, max_products_per_cell=3))
    assert plan.status == "infeasible"
    assert "7 products" in plan.warnings[0]


def test_a_type_that_cannot_be_bought_is_limited_to_those_owned():
    plant = priced({"a": "AAA"})
    plant["machine_types"][0].update(owned=1, can_buy=False)
    assert design(plant).status == "infeasible"
    plant["settings"]["cells"].update(minutes_per_day=720, shifts=[{"count": 2}, {"count": 3}])
    plant["orders"][0]["quantity"] /= 2
    plan = design(plant)
    (cell,) = plan.result.cells
    assert (cell.machines, cell.shifts, plan.result.cell_investment) == ({"A": 1}, 2, 0)
    assert "3 shifts do not fit" in plan.warnings[0]


def test_limits_bind_a_plant_without_costs_too():
    plant = shop({"a": "AB", "b": "AB", "x": "X", "y": "X"}, quantity=0.8 * 1440 * 28, cell_count=2)
    assert groups(design(plant)) == {"ab", "xy"}
    plant["settings"]["cells"]["max_machines_per_cell"] = 4
    assert design(plant).result.daily_cost is None
    plant["settings"]["cells"].update(max_machines_per_cell=3)
    assert [sum(cell.machines.values()) for cell in design(plant).result.cells] == [3, 3]


def test_the_saving_from_regrouping_alone():
    plan = design(exact(cells=[], current_cells=TODAY))
    assert other(plan, "current").daily_cost == pytest.approx(5446.925, abs=0.001)
    assert plan.result.daily_saving == pytest.approx(5446.925 - plan.objective, abs=0.001)
    assert (len(plan.result.cells), plan.result.daily_saving > 0) == (3, True)


def test_the_saving_against_the_machines_that_stand_there():
    today = [
        {"id": "old", "products": ["a", "b"], "machines": {"A": 2, "B": 1}},
        {"id": "empty", "products": ["gone"], "machines": {"B": 1}},
    ]
    plan = design(priced({"a": "AB", "b": "AB"}, cell_count=1, current_cells=today))
    assert (plan.objective, plan.result.daily_saving) == (110, 110)
    console = Console(width=80)
    with console.capture() as captured:
        console.print(render(plan))
    assert "220.00" in captured.get()

    today[0]["machines"] = {"A": 2}
    plan = design(priced({"a": "AB", "b": "AB"}, current_cells=today))
    assert plan.result.daily_saving is None
    assert "cannot meet the demand" in plan.warnings[-1]


def test_a_large_plant_has_a_design_and_a_bound_at_once_and_can_be_cancelled():
    budget = Budget(600)
    plans = PLANNER.plans(state_of(generated_plant(200, 30)), budget)
    first = next(plans)
    assert first.result.provisional
    assert 0.9 * first.objective < first.bound < first.objective
    threading.Timer(0.2, budget.cancel).start()
    assert list(plans) == []
