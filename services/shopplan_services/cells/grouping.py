"""Which jobs share a cell: as the user gave them, or by similarity."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shopplan_contracts.cells import CellSettings, CurrentCell, GivenCell
from shopplan_services.cells.design import Groups, RoutedJob
from shopplan_services.cells.similarity import best_grouping, natural_count, score, similarities
from shopplan_services.cells.sizes import Labels, Matrix, NoDesignError, Sizes
from shopplan_shared.budget import Budget

_ROOM_TO_ROUND = 1.3


@dataclass(frozen=True)
class Grouping:
    cells: Groups
    warnings: tuple[str, ...] = ()
    sizes: Sizes | None = None
    """Within which it may be changed."""


def group(
    jobs: Sequence[RoutedJob], settings: CellSettings, budget: Budget, *, for_cost: bool
) -> Grouping:
    """With `for_cost` it is where the search on cost starts."""
    given = as_listed(jobs, settings.cells, "cells")
    if given.cells:
        return given
    warnings, similarity = list(given.warnings), _similarity(jobs)
    current = as_listed(jobs, settings.current_cells, "current_cells").cells
    sizes = given_sizes(settings, len(jobs))
    counts = sizes.counts(len(jobs))
    free = max(len(current) or natural_count(similarity), _cells_to_hold(jobs, settings))
    count = min(settings.cell_count or free, len(jobs))
    if count < (settings.cell_count or 0):
        warnings.append(f"cell_count is {settings.cell_count}, but the products fill only {count}")
    if not counts or (settings.cell_count and count not in counts):
        raise NoDesignError(
            f"{len(jobs)} products do not fit {f'{count} ' if counts else ''}cells of "
            f"{sizes.least} to {sizes.most}; change cell_count or the products per cell"
        )
    count = min(max(count, counts[0]), counts[-1])
    if for_cost:
        today = [len(members) for members in current.values()]
        as_today = len(today) == count and sizes.admit(today)
        sizes = _about_even(settings, len(jobs), count, today if as_today else [])
        if as_today:
            return Grouping(current, tuple(warnings), sizes)
    labels = best_grouping(similarity, count, sizes, budget)
    names = cell_names(labels)
    cells: dict[str, list[RoutedJob]] = {}
    for routed, label in zip(jobs, labels, strict=True):
        cells.setdefault(names[label], []).append(routed)
    return Grouping(cells, tuple(warnings), sizes if for_cost else None)


def given_sizes(settings: CellSettings, jobs: int) -> Sizes:
    return Sizes(settings.min_products_per_cell or 1, settings.max_products_per_cell or jobs)


def _cells_to_hold(jobs: Sequence[RoutedJob], settings: CellSettings) -> int:
    """Enough cells for the machines that all the work takes, with room for rounding up."""
    machines = area = 0.0
    for routed in jobs:
        for flow in routed.flows:
            load = _ROOM_TO_ROUND * routed.job.demand * flow.way.machine_days
            machines, area = machines + load, area + load * flow.way.center.area
    by_machines = machines / (settings.max_machines_per_cell or math.inf)
    return math.ceil(max(by_machines, area / (settings.cell_area or math.inf)))


def _about_even(settings: CellSettings, jobs: int, count: int, today: Sequence[int]) -> Sizes:
    """Pooling machines always pays, so without limits one cell would take nearly everything."""
    return Sizes(
        settings.min_products_per_cell or min([max(1, jobs // (2 * count)), *today]),
        settings.max_products_per_cell or max([-(-3 * jobs // (2 * count)), *today]),
    )


def as_listed(
    jobs: Sequence[RoutedJob], listed: Sequence[GivenCell | CurrentCell], setting: str
) -> Grouping:
    """A product that no cell names joins the one most like it."""
    ids = {routed.job.id for routed in jobs}
    given = [cell for cell in listed if not ids.isdisjoint(cell.products)]
    warnings = [
        f"cell {cell.id} is left out: none of its products has a routing and an order"
        for cell in listed
        if ids.isdisjoint(cell.products)
    ]
    if not given:
        return Grouping({}, tuple(warnings))
    home = {product: index for index, cell in enumerate(given) for product in cell.products}
    labels = np.array([home.get(routed.job.id, -1) for routed in jobs], dtype=np.intp)
    placed = labels >= 0
    if not placed.all():
        similarity, homes = _similarity(jobs), labels[placed]
        for job in np.flatnonzero(~placed).tolist():
            likeness = np.bincount(homes, similarity[job, placed]) / np.bincount(homes)
            labels[job] = likeness.argmax()
            warnings.append(
                f"product {jobs[job].job.id} is in none of settings.cells.{setting}; "
                f"it joins {given[labels[job]].id}, the cell most like it"
            )
    cells: dict[str, list[RoutedJob]] = {cell.id: [] for cell in given}
    for routed, label in zip(jobs, labels, strict=True):
        cells[given[label].id].append(routed)
    return Grouping(cells, tuple(warnings))


def similarity_score(groups: Groups) -> float:
    labels = np.repeat(np.arange(len(groups)), [len(jobs) for jobs in groups.values()])
    return score(_similarity([routed for jobs in groups.values() for routed in jobs]), labels)


def cell_names(labels: Labels) -> list[str]:
    """A name for each label: C1 holds the first product, C2 the first of the rest, and so on."""
    rank = {label: number for number, label in enumerate(dict.fromkeys(labels.tolist()), 1)}
    return [f"C{rank[label]}" for label in range(len(rank))]


def _similarity(jobs: Sequence[RoutedJob]) -> Matrix:
    return similarities([{flow.step.kind for flow in routed.flows} for routed in jobs])
