"""Open orders as lots to make: components exploded, stock and reported work taken off."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from shopplan_contracts.plant import Order, Product, Routing
from shopplan_shared.master_data import MasterData, predecessors
from shopplan_shared.state import PlantState, Progress
from shopplan_shared.stock import Store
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
    """Units to start, scrap included. 0 if stock covers the need."""
    parent: str | None
    """The lot that cannot start until this one is done."""
    routings: tuple[Routing, ...]
    """The routings that fit what has been reported. Empty for a bought product or a kit."""
    progress: Mapping[str, Progress]
    from_stock: float = 0
    """Good units that need not be made."""

    def remaining(self, routing: Routing) -> dict[str, float]:
        """Units still to make at each unfinished operation, in the order listed.

        Not every step is a reporting point: an unreported one before a reported one is done.
        And no step has done fewer units than a step after it.
        """
        if not self.quantity:
            return {}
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
        if not (self.routings and self.progress):
            return self.quantity
        return max(self.remaining(self.routings[0]).values(), default=0.0)


def lots_by_order(state: PlantState) -> Mapping[str, list[Lot]]:
    """Each open order's lots, its own first, and each parent before its components."""
    if not state.stock:
        return {order.id: _explode(order, state, None) for order in state.orders.values()}
    return state.master.derived(_Netting).of(state)


def open_lots(state: PlantState) -> list[Lot]:
    return [lot for lots in lots_by_order(state).values() for lot in lots]


def stock_used(state: PlantState) -> dict[str, float]:
    """Units by lot. Stock bears on a plan through these alone."""
    if not state.stock:
        return {}
    return {lot.id: lot.from_stock for lot in open_lots(state) if lot.from_stock}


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


class _Netting:
    """Keeps the last result, since most states differ only in their machines."""

    def __init__(self, master: MasterData) -> None:
        self._last: tuple[tuple[object, ...], dict[str, list[Lot]]] | None = None

    def of(self, state: PlantState) -> dict[str, list[Lot]]:
        sources, last = (state.orders, state.progress, state.stock, state.begun), self._last
        if last and all(old is new for old, new in zip(last[0], sources, strict=True)):
            return last[1]
        store = Store(state)
        by_need = sorted(state.orders.values(), key=_need_date)
        netted = {order.id: _explode(order, state, store) for order in by_need}
        lots = {name: netted[name] for name in state.orders}
        self._last = sources, lots
        return lots


def _need_date(order: Order) -> float:
    return order.due.timestamp() if order.due else math.inf


def _explode(order: Order, state: PlantState, store: Store | None) -> list[Lot]:
    """Once a lot has started, its unreported components count as made.

    They are then no lots, but they still draw on the store: a report must not hand what they
    used to the next order.
    """
    master, progress, lots = state.master, state.progress, []
    pending: list[tuple[str, Product, float, str | None, bool, datetime | None]] = [
        (order.id, master.products[order.product], order.quantity, None, True, None)
    ]
    while pending:
        lot_id, product, need, parent, is_open, used_since = pending.pop()
        reports = progress.get(lot_id, {})
        taken = store.take(lot_id, product, need, used_since) if store else 0
        quantity = (need - taken) / product.yield_rate
        if is_open:
            routings = _fitting_routings(product, reports, master)
            lots.append(Lot(lot_id, order, product, quantity, parent, routings, reports, taken))
        if not (product.components and quantity and master.plant.settings.make_components):
            continue
        if is_open and reports and lots[-1].open_quantity == 0:
            is_open = False
        if store and reports:
            used_since = store.begun(lot_id)
        used: dict[str, float] = {}
        for component in product.components:
            used[component.product] = used.get(component.product, 0) + component.quantity
        for part_id, per_unit in reversed(used.items()):
            part, part_lot = master.products[part_id], f"{lot_id}/{part_id}"
            is_made = bool(part.routings or part.components)
            is_lot = is_open and is_made and (not reports or part_lot in progress)
            if is_lot or store:
                pending.append((part_lot, part, quantity * per_unit, lot_id, is_lot, used_since))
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
