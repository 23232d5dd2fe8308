"""From a design to the result that users read."""

from shopplan_contracts.cells import Cell, CellsResult, OperationFlow
from shopplan_services.cells.design import CellDesign, Design, daily_costs, grouping_efficacy
from shopplan_services.cells.layout import best_layout
from shopplan_services.cells.problem import Problem
from shopplan_shared.budget import Budget


def laid_out(problem: Problem, design: Design, budget: Budget) -> CellsResult:
    """The cells, each with its layout, and their efficacy."""
    cells = tuple(
        _cell(problem, cell, budget.part(budget.remaining / (len(design.cells) - done)))
        for done, cell in enumerate(design.cells)
    )
    return CellsResult(cells=cells, efficacy=grouping_efficacy(design))


def equipped(problem: Problem, design: Design, budget: Budget) -> CellsResult:
    """Also where each operation is done and, given prices and orders, what that costs."""
    fields: dict[str, object] = {
        "remainder_machines": dict(design.remainder_machines),
        "operations": tuple(
            OperationFlow(
                product=routed.job.id,
                routing=routed.routing,
                operation=flow.step.id,
                work_center=flow.way.center.id,
                in_cell=routed.job.demand - flow.in_remainder - flow.subcontracted,
                in_remainder_cell=flow.in_remainder,
                subcontracted=flow.subcontracted,
            )
            for cell in design.cells
            for routed in cell.jobs
            for flow in routed.flows
        ),
    }
    centers = problem.centers
    if problem.has_demand and problem.has_prices:
        costs = daily_costs(design, centers)
        fields |= {"costs": costs, "daily_cost": sum(costs.model_dump().values())}
    if problem.has_demand and any(c.price or c.remainder_price for c in centers.values()):
        fields["cell_investment"] = float(
            sum(centers[name].price * n for name, n in design.cell_machines.items())
        )
        fields["remainder_investment"] = float(
            sum(centers[name].remainder_price * n for name, n in design.remainder_machines.items())
        )
    return laid_out(problem, design, budget).model_copy(update=fields)


def _cell(problem: Problem, cell: CellDesign, budget: Budget) -> Cell:
    paths = [(routed.path, problem.traffic(routed.job)) for routed in cell.jobs]
    layout, backtracked = best_layout(list(cell.machines), paths, budget)
    return Cell(
        id=cell.id,
        products=tuple(routed.job.id for routed in cell.jobs),
        machines=dict(cell.machines),
        layout=layout,
        backtracked_units=backtracked,
    )
