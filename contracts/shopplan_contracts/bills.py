"""Finds quantities and yields that multiply, level by level, into more than can be counted."""

from collections.abc import Iterator
from graphlib import TopologicalSorter

from shopplan_contracts.faults import Fault, Place
from shopplan_contracts.plant import Plant

_MOST_UNITS = 1e15


def runaway_quantities(plant: Plant, place: Place) -> Iterator[Fault]:
    """One for each product at which the limit is first passed. The references must be sound."""
    numbers = {product.id: n for n, product in enumerate(plant.products)}
    parts = {
        product.id: [component.product for component in product.components]
        for product in plant.products
        if product.components or product.yield_rate < 1
    }
    units: dict[str, float] = {}
    for name in TopologicalSorter(parts).static_order():
        product = plant.products[numbers[name]]
        bill = product.components if plant.settings.make_components else ()
        units[name] = max([1, *(c.quantity * units[c.product] for c in bill)]) / product.yield_rate
        if units[name] > _MOST_UNITS:
            yield Fault(
                (*place, "products", numbers[name], "components" if bill else "yield_rate"),
                f"one unit would need {units[name]:.3g} to be started and the limit is "
                f"{_MOST_UNITS:g}; check the yields and quantities, or count in a larger unit",
            )
            units[name] = 0
