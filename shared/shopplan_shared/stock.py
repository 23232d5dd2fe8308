"""Shares stock out among needs. A count says what was on hand at its time, and no more."""

from collections.abc import Iterator
from datetime import datetime

from shopplan_contracts.plant import Product
from shopplan_shared.master_data import predecessors
from shopplan_shared.state import PlantState

_ROUNDING = 1e-9


class Store:
    """Whoever asks first is served first."""

    def __init__(self, state: PlantState) -> None:
        self._state = state
        self._left = {name: stock.quantity for name, stock in state.stock.items()}
        # These are reported work already. Counted as stock too, they would be taken off twice.
        for lot, product, used_since in self._started_lots():
            if product.id in self._left and not self._is_issued(product, used_since):
                self._left[product.id] -= self._output_in_count(lot, product)

    def take(self, lot: str, product: Product, need: float, used_since: datetime | None) -> float:
        """The part of a need that stock meets. `used_since` is when its user began, if it has."""
        left = self._left.get(product.id)
        if left is None:
            return 0
        wanted = need
        if reports := self._state.progress.get(lot):
            # Units that are under way are finished, whatever has come into stock since.
            under_way = max(report.quantity_done for report in reports.values())
            wanted -= under_way * product.yield_rate
        margin = _ROUNDING * need
        if wanted <= margin:
            return 0
        if self._is_issued(product, used_since):
            return wanted
        if left <= margin:
            return 0
        taken = wanted if left >= wanted - margin else left
        self._left[product.id] = left - taken
        return taken

    def begun(self, lot: str) -> datetime:
        times = self._state.begun[lot]
        return min(times[operation] for operation in self._state.progress[lot])

    def _is_issued(self, product: Product, used_since: datetime | None) -> bool:
        """A count made after a lot began no longer holds the lot's components."""
        return used_since is not None and used_since < self._state.stock[product.id].counted

    def _output_in_count(self, lot: str, product: Product) -> float:
        reports, begun = self._state.progress[lot], self._state.begun[lot]
        counted, finished = self._state.stock[product.id].counted, 0.0
        for routing in product.routings:
            before = predecessors(routing)
            last = before.keys() - {name for names in before.values() for name in names}
            if all(name in reports and begun[name] < counted for name in last):
                finished = max(finished, min(reports[name].quantity_done for name in last))
        return finished * product.yield_rate

    def _started_lots(self) -> Iterator[tuple[str, Product, datetime | None]]:
        state = self._state
        if not state.progress:
            return
        pending: list[tuple[str, str, datetime | None]] = [
            (order.id, order.product, None) for order in state.orders.values()
        ]
        while pending:
            lot, name, used_since = pending.pop()
            product = state.master.products[name]
            if lot in state.progress:
                yield lot, product, used_since
                used_since = self.begun(lot)
            if state.plant.settings.make_components:
                parts = dict.fromkeys(component.product for component in product.components)
                pending += [(f"{lot}/{part}", part, used_since) for part in parts]
