"""The checker's part on what is in which cell."""

from collections import Counter
from collections.abc import Iterator, Mapping

from shopplan_contracts.cells import Alternative, CellsResult
from shopplan_services.cells.check.costs import Equipped
from shopplan_services.cells.check.facts import Facts


def membership_faults(facts: Facts, design: Equipped) -> Iterator[str]:
    if not design.cells:
        yield "the design has no cells"
    for name, times in Counter(cell.id for cell in design.cells).items():
        if times > 1:
            yield f"cell {name} is listed {times} times"
    placed = Counter(product for cell in design.cells for product in cell.products)
    for product in facts.products:
        if placed[product] != 1:
            yield f"product {product} is in {placed[product]} cells"
    for product in sorted(placed.keys() - facts.products.keys()):
        yield f"product {product} is in a cell, but the plant has no such product to make"
    places = {f"cell {cell.id}": cell.machines for cell in design.cells} | {
        "the remainder cell": design.remainder_machines,
        "owned_in_cells": design.owned_in_cells,
        "owned_in_remainder": design.owned_in_remainder,
    }
    for place, machines in places.items():
        for center, count in machines.items():
            if center not in facts.master.work_centers:
                yield f"{place} has work centre {center}, which is not in the plant"
            elif not 1 <= count < 1e200:
                yield f"{place} has {count} machines of {center}"


def setting_faults(facts: Facts, design: Equipped) -> Iterator[str]:
    settings, most = facts.settings, len(facts.products)
    residual = settings.objective == "efficacy" and settings.residual_cells
    for cell in design.cells:
        if not (cell.products or (residual and cell.machines)):
            yield f"cell {cell.id} has no product"
    if settings.objective == "efficacy":
        centers = len(facts.master.work_centers)
        most = most + centers if residual else min(most, centers)
    elif given := {p: c.id for c in settings.cells for p in c.products if p in facts.products}:
        for cell in design.cells:
            if cell.id not in given.values():
                yield f"cell {cell.id} is not one of the given cells"
        yield from _moved(design, given)
        return
    if settings.cell_count and len(design.cells) != min(settings.cell_count, most):
        yield f"there are {len(design.cells)} cells, but cell_count is {settings.cell_count}"
    for cell in design.cells:
        limits = settings.min_products_per_cell, settings.max_products_per_cell
        yield from _size_faults(cell.id, len(cell.products), "products", *limits)


def partition_faults(facts: Facts, result: CellsResult) -> Iterator[str]:
    """Under `efficacy`, the cells share out the machines that the plant has."""
    settings = facts.settings
    placed = Counter(center for cell in result.cells for center in cell.machines)
    for center in facts.master.work_centers:
        if placed[center] != 1:
            yield f"work centre {center} is in {placed[center]} cells"
    for cell in result.cells:
        if not (cell.machines or settings.residual_cells):
            yield f"cell {cell.id} has no work centre"
        limits = settings.min_work_centers_per_cell, settings.max_work_centers_per_cell
        yield from _size_faults(cell.id, len(cell.machines), "work centres", *limits)
        for center, count in cell.machines.items():
            owned = len(facts.master.work_centers[center])
            if count != owned:
                yield f"cell {cell.id} has {count} machines of {center}; the plant has {owned}"


def current_faults(facts: Facts, design: Alternative) -> Iterator[str]:
    def standing(machines: Mapping[str, int]) -> dict[str, int]:
        return {name: n for name, n in machines.items() if n and name in facts.master.work_centers}

    today = facts.settings.current_cells
    yield from _moved(design, {product: cell.id for cell in today for product in cell.products})
    found = {cell.id: cell.machines for cell in design.cells}
    for name in sorted(found.keys() - {cell.id for cell in today}):
        yield f"cell {name} is not one of current_cells"
    listed = {cell.id: standing(cell.machines) for cell in today if cell.machines is not None}
    remainder = standing(facts.settings.current_remainder_machines)
    if listed and (found, design.remainder_machines) != (listed, remainder):
        yield "the machines are not those that stand there today"


def _moved(design: Equipped, homes: Mapping[str, str]) -> Iterator[str]:
    for cell in design.cells:
        for product in cell.products:
            if homes.get(product, cell.id) != cell.id:
                yield f"product {product} is in {cell.id}, but was given to {homes[product]}"


def _size_faults(
    cell: str, size: int, what: str, least: int | None, most: int | None
) -> Iterator[str]:
    if least and size < least:
        yield f"cell {cell} has {size} {what}, fewer than the least of {least}"
    if most and size > most:
        yield f"cell {cell} has {size} {what}, more than the most of {most}"
