"""What a lot's id refers to. Ids may hold slashes themselves, so splitting is not enough."""

from collections.abc import Iterator

from shopplan_contracts.plant import Operation, Product
from shopplan_shared.ledger.books import Books
from shopplan_shared.master_data import MasterData


def product_of(books: Books, lot: str) -> Product | None:
    """What the lot makes, if it belongs to an open order of a known product."""
    master = books.master
    assert master is not None
    if held := books.orders.get(lot):
        return master.products.get(held.order.product)
    if not master.plant.settings.make_components:
        return None
    pending = [
        (master.products.get(books.orders[order].order.product), path)
        for order, path in _splits(lot)
        if order in books.orders
    ]
    while pending:
        parent, path = pending.pop()
        for name in dict.fromkeys(c.product for c in parent.components) if parent else ():
            if path == name:
                return master.products.get(name)
            if path.startswith(f"{name}/"):
                pending.append((master.products.get(name), path[len(name) + 1 :]))
    return None


def is_closed(books: Books, lot: str) -> bool:
    """Whether the lot is a closed order, or a component of one."""
    assert books.master is not None
    if lot in books.orders:
        return False
    if lot in books.closed:
        return True
    return product_of(books, lot) is None and any(
        order in books.closed and _is_component_path(books.master, path)
        for order, path in _splits(lot)
    )


def operations_named(product: Product, name: str) -> list[Operation]:
    return [o for routing in product.routings for o in routing.operations if o.id == name]


def _is_component_path(master: MasterData, path: str) -> bool:
    names = [path, *(first for first, _ in _splits(path))]
    return master.plant.settings.make_components and any(n in master.products for n in names)


def _splits(lot: str) -> Iterator[tuple[str, str]]:
    cut = lot.rfind("/")
    while cut > 0:
        yield lot[:cut], lot[cut + 1 :]
        cut = lot.rfind("/", 0, cut)
