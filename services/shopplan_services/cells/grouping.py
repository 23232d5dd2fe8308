"""Which jobs share a cell: as the user gave them, or by similarity."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shopplan_contracts.cells import CellSettings, GivenCell
from shopplan_services.cells.design import RoutedJob
from shopplan_services.cells.similarity import (
    Labels,
    Matrix,
    best_grouping,
    natural_count,
    score,
    similarities,
)
from shopplan_shared.budget import Budget


@dataclass(frozen=True)
class Grouping:
    cells: dict[str, list[RoutedJob]]
    score: float
    warnings: tuple[str, ...]


def group(jobs: Sequence[RoutedJob], settings: CellSettings, budget: Budget) -> Grouping:
    similarity = similarities([{flow.step.kind for flow in routed.flows} for routed in jobs])
    ids = [routed.job.id for routed in jobs]
    given = [cell for cell in settings.cells if not set(cell.products).isdisjoint(ids)]
    warnings = [
        f"cell {cell.id} is left out: none of its products has a routing and an order"
        for cell in settings.cells
        if cell not in given
    ]
    if given:
        names = [cell.id for cell in given]
        labels = _as_given(ids, given, similarity, warnings)
    else:
        count = min(settings.cell_count or natural_count(similarity), len(jobs))
        if count < (settings.cell_count or 0):
            warnings.append(
                f"cell_count is {settings.cell_count}, but the products fill only {count}"
            )
        labels = best_grouping(similarity, count, budget)
        names = cell_names(labels)
    cells: dict[str, list[RoutedJob]] = {cell.id: [] for cell in given}
    for routed, label in zip(jobs, labels, strict=True):
        cells.setdefault(names[label], []).append(routed)
    return Grouping(cells, score(similarity, labels), tuple(warnings))


def cell_names(labels: Labels) -> list[str]:
    """A name for each label: C1 holds the first product, C2 the first of the rest, and so on."""
    rank = {label: number for number, label in enumerate(dict.fromkeys(labels.tolist()), 1)}
    return [f"C{rank[label]}" for label in range(len(rank))]


def _as_given(
    ids: Sequence[str], given: Sequence[GivenCell], similarity: Matrix, warnings: list[str]
) -> Labels:
    """A product that no given cell names joins the one most like it."""
    home = {product: index for index, cell in enumerate(given) for product in cell.products}
    labels = np.array([home.get(product, -1) for product in ids], dtype=np.intp)
    placed = labels >= 0
    for job in np.flatnonzero(~placed).tolist():
        homes = labels[placed]
        labels[job] = (np.bincount(homes, similarity[job, placed]) / np.bincount(homes)).argmax()
        warnings.append(
            f"product {ids[job]} is in none of settings.cells.cells; "
            f"it joins {given[labels[job]].id}, the cell most like it"
        )
    return labels
