"""Designs under the objective `efficacy`: the plant's own machines, regrouped."""

from collections.abc import Iterator, Sequence

import numpy as np

from shopplan_contracts.cells import CellSettings, CellsResult
from shopplan_services.cells import selection
from shopplan_services.cells.design import CellDesign, Design, RoutedJob
from shopplan_services.cells.efficacy import Shape, best_blocks
from shopplan_services.cells.problem import Job, Problem, Route
from shopplan_services.cells.report import laid_out
from shopplan_services.cells.sizes import NoDesignError, Sizes
from shopplan_shared.budget import Budget
from shopplan_shared.planner import Answer

# The rest of the time is kept for the layouts.
_SEARCH_SHARE = 0.9


def for_efficacy(
    problem: Problem, products: Sequence[str], budget: Budget
) -> Iterator[Answer[CellsResult]]:
    jobs = _routed(problem, products)
    centers = list(problem.centers.values())
    column = {center.id: index for index, center in enumerate(centers)}
    matrix = np.zeros((len(jobs), len(centers)))
    for row, job in enumerate(jobs):
        matrix[row, [column[name] for name in job.path]] = 1

    warnings: list[str] = []
    shape = _shape(problem.settings, len(jobs), len(centers), warnings)
    for blocks, standing in best_blocks(
        matrix, shape, budget.part(_SEARCH_SHARE * budget.remaining)
    ):
        cells = tuple(
            CellDesign(
                f"C{number}",
                tuple(jobs[row] for row in np.flatnonzero(blocks.rows == label)),
                {
                    centers[c].id: centers[c].installed
                    for c in np.flatnonzero(blocks.columns == label)
                },
            )
            for number, label in enumerate(dict.fromkeys([*blocks.rows, *blocks.columns]), 1)
        )
        early = standing == "early"
        result = laid_out(problem, Design(cells), budget.part(0.1) if early else budget)
        if standing == "proved":
            yield Answer("optimal", result, result.efficacy, result.efficacy, tuple(warnings))
        else:
            result = result.model_copy(update={"provisional": early or budget.cancelled})
            yield Answer("feasible", result, result.efficacy, warnings=tuple(warnings))


def laid_out_again(problem: Problem, result: CellsResult, budget: Budget) -> CellsResult:
    """The same cells. Demand has no say in them, only in their layouts."""
    cells = (
        CellDesign(cell.id, tuple(_routed(problem, cell.products)), cell.machines)
        for cell in result.cells
    )
    return laid_out(problem, Design(tuple(cells)), budget)


def _routed(problem: Problem, products: Sequence[str]) -> list[RoutedJob]:
    """Each product takes its preferred route. One without a routing uses no work centre."""
    wanted = set(products)
    routed = {r.job.id: r for r in selection.preferred([j for j in problem.jobs if j.id in wanted])}
    return [routed.get(p) or RoutedJob(Job(p, 0, 0, ()), Route("", ()), ()) for p in products]


def _shape(settings: CellSettings, products: int, centers: int, warnings: list[str]) -> Shape:
    least = 0 if settings.residual_cells else 1
    rows = Sizes(
        settings.min_products_per_cell or least, settings.max_products_per_cell or products
    )
    columns = Sizes(
        settings.min_work_centers_per_cell or least, settings.max_work_centers_per_cell or centers
    )
    most = products + centers if settings.residual_cells else min(products, centers)
    by_rows, by_columns = rows.counts(products), columns.counts(centers)
    counts = range(
        max(by_rows.start, by_columns.start), min(by_rows.stop, by_columns.stop, most + 1)
    )
    if count := settings.cell_count:
        if count > most:
            warnings.append(
                f"cell_count is {count}, but the products and work centres fill only {most}"
            )
        count = min(count, most)
        counts = range(count, count + (count in counts))
    if not counts:
        raise NoDesignError(
            f"{products} products and {centers} work centres do not fit "
            f"{f'{count} ' if count else ''}cells of {rows.least} to {rows.most} products and "
            f"{columns.least} to {columns.most} work centres; change cell_count or those limits"
        )
    return Shape(counts, rows, columns)
