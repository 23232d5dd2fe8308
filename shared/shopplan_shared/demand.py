"""Open orders as lots to make: components exploded, reported work taken off."""

from collections.abc import Mapping
from dataclasses import dataclass

from shopplan_contracts.plant import Order, Product, Routing
from shopplan_shared.master_data import MasterData, predecessors
from shopplan_shared.state import PlantState, Progress
from shopplan_shared.times import DAY, seconds

_NOTHING_LEFT = 1e-9


@dataclass(frozen=True, slots=True)
class Lot:
    """An order's own product, or a component made for it."""

    id: str
    """The order's id, or `<parent>/<component>`."""
    order: Order
    product: Product
    quantity: float
    parent: str | None
    """The lot that cannot start until this one is done."""
    routings: tuple[Routing, ...]
    """The routings that fit what has been reported. Empty for a bought product or a kit."""
    progress: Mapping[str, Progress]

    def remaining(self, routing: Routing) -> dict[str, float]:
        """Units still to make at each unfinished operation, in the order listed.

        Not every step is a reporting point: an unreported one before a reported one is done.
        And no step has done fewer units than a step after it.
        """
        if not self.progress:
            return {operation.id: self.quantity for operation in routing.operations}
        before = predecessors(routing)
        done = {name: r.quantity_done for name, r in self.progress.items() if name in before}
        pending = list(done)
        while pending:
            later = pending.pop()
            for earlier in before[later]:
                implied = done[later] if earlier in self.progress else self.quantity
                if implied > done.get(earlier, -1):
                    done[earlier] = implied
                    pending.append(earlier)
        left = {name: self.quantity - done.get(name, 0) for name in before}
        return {name: units for name, units in left.items() if units > _NOTHING_LEFT}

    @property
    def open_quantity(self) -> float:
        """Units that have not passed every operation."""
        if not self.routings:
            return self.quantity
        return max(self.remaining(self.routings[0]).values(), default=0.0)


def open_lots(state: PlantState) -> list[Lot]:
    """The lots of every open order, each parent before its components."""
    lots: list[Lot] = []
    for order in state.orders.values():
        lots.extend(lots_of(order, state.master, state.progress))
    return lots


def horizon_end(state: PlantState) -> int:
    """The end of the period that capacity, allocation and cells plan for."""
    return state.now + round(state.plant.settings.capacity.horizon_days * DAY)


def lots_in_horizon(state: PlantState) -> list[Lot]:
    """Unfinished lots of orders that are due within the horizon, overdue or undated."""
    end = horizon_end(state)
    return [
        lot
        for lot in open_lots(state)
        if lot.routings
        and (lot.order.due is None or seconds(lot.order.due) <= end)
        and lot.open_quantity > 0
    ]


def lots_of(
    order: Order, master: MasterData, progress: Mapping[str, Mapping[str, Progress]]
) -> list[Lot]:
    """One order's lots. Once a lot has started, its unreported components count as made."""
    lots = []
    pending: list[tuple[str, str, float, str | None]] = [
        (order.id, order.product, order.quantity, None)
    ]
    while pending:
        lot_id, product_id, quantity, parent = pending.pop()
        product = master.products[product_id]
        reports = progress.get(lot_id, {})
        routings = _fitting_routings(product, reports, master)
        lots.append(Lot(lot_id, order, product, quantity, parent, routings, reports))
        if not product.components or not master.plant.settings.make_components:
            continue
        if routings and lots[-1].open_quantity == 0:
            continue
        used: dict[str, float] = {}
        for component in product.components:
            used[component.product] = used.get(component.product, 0) + component.quantity
        for part_id, per_unit in reversed(used.items()):
            part, part_lot = master.products[part_id], f"{lot_id}/{part_id}"
            if (part.routings or part.components) and (not reports or part_lot in progress):
                pending.append((part_lot, part_id, quantity * per_unit, lot_id))
    return lots


def _fitting_routings(
    product: Product, reports: Mapping[str, Progress], master: MasterData
) -> tuple[Routing, ...]:
    """The routings that explain the most reported operations, then the most reported machines."""
    if not reports or len(product.routings) < 2:
        return product.routings

    def fit(routing: Routing) -> tuple[int, int]:
        known = [operation for operation in routing.operations if operation.id in reports]
        return len(known), sum(
            reports[operation.id].machine in master.named_machines(operation) for operation in known
        )

    fits = [fit(routing) for routing in product.routings]
    best = max(fits)
    return tuple(r for r, score in zip(product.routings, fits, strict=True) if score == best)
