"""From a design to the result that users read."""

from collections.abc import Mapping
from typing import Any, Literal

from shopplan_contracts.cells import Alternative, Cell, CellsResult, OperationFlow
from shopplan_services.cells.design import (
    CellDesign,
    Design,
    daily_cost,
    daily_costs,
    grouping_efficacy,
    investments,
)
from shopplan_services.cells.grouping import similarity_score
from shopplan_services.cells.layout import best_layout
from shopplan_services.cells.problem import Problem
from shopplan_shared.budget import Budget

Name = Literal["exact", "thesis", "current"]


def laid_out(problem: Problem, design: Design, budget: Budget) -> CellsResult:
    """The cells, each with its layout, and their efficacy."""
    cells = []
    for done, cell in enumerate(design.cells):
        paths = [(routed.path, problem.traffic(routed.job)) for routed in cell.jobs]
        share = budget.part(budget.remaining / (len(design.cells) - done))
        layout, backtracked = best_layout(list(cell.machines), paths, share)
        cells.append(_cell(cell, layout=layout, backtracked_units=backtracked))
    return CellsResult(cells=tuple(cells), efficacy=grouping_efficacy(design))


def equipped(
    problem: Problem, design: Design, others: Mapping[Name, Design], budget: Budget
) -> CellsResult:
    """Also where each operation is done and, given prices and orders, what that costs."""
    fields = _equipment(problem, design) | {"similarity_score": similarity_score(design.groups)}
    if problem.has_demand and any(c.price or c.remainder_price for c in problem.centers.values()):
        fields["cell_investment"], fields["remainder_investment"] = investments(problem, design)
    if problem.is_costed:
        fields["alternatives"] = tuple(
            Alternative(name=name, cells=tuple(map(_cell, o.cells)), **_equipment(problem, o))
            for name, o in others.items()
        )
        if "current" in others:
            fields["daily_saving"] = daily_cost(problem, others["current"]) - fields["daily_cost"]
    return laid_out(problem, design, budget).model_copy(update=fields)


def _equipment(problem: Problem, design: Design) -> dict[str, Any]:
    fields: dict[str, Any] = {
        "remainder_machines": dict(design.remainder_machines),
        "owned_in_cells": dict(design.owned_in_cells),
        "owned_in_remainder": dict(design.owned_in_remainder),
        "operations": tuple(
            OperationFlow(
                product=routed.job.id,
                routing=routed.route.id,
                operation=flow.step.id,
                work_center=None if flow.bought_in else flow.way.center.id,
                in_cell=flow.in_cell(routed.job),
                in_remainder_cell=flow.in_remainder,
                subcontracted=flow.subcontracted,
                lot_size=routed.route.lot_size,
            )
            for cell in design.cells
            for routed in cell.jobs
            for flow in routed.flows
        ),
    }
    if problem.is_costed:
        fields |= {"costs": daily_costs(problem, design), "daily_cost": daily_cost(problem, design)}
    return fields


def _cell(cell: CellDesign, **layout: Any) -> Cell:
    return Cell(
        id=cell.id,
        products=tuple(routed.job.id for routed in cell.jobs),
        machines=dict(cell.machines),
        shifts=cell.shifts,
        rates={name: mode.rate for name, mode in cell.modes.items() if mode.rate},
        **layout,
    )
