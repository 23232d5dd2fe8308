"""How much work a planner takes on. docs/limits.md states each of these limits.

Orders arrive one by one, so no check of the input sees them all. The work is counted here, from the
master data, before any lot or table is made.
"""

from collections import Counter
from collections.abc import Callable, Iterator

from shopplan_contracts.plans import Kind
from shopplan_contracts.plant import Product
from shopplan_shared.master_data import MasterData
from shopplan_shared.state import PlantState

_MOST_LOTS = 1_000_000
_MOST_OPERATIONS = 250_000
_MOST_CHOICES = 10_000_000
_MOST_CHANGEOVERS = 100_000_000
_MOST_SHIFTS = 1_000_000
_MOST_FOR_CELLS = 5_000
_FEWER_ORDERS = "close finished orders, hold back distant ones, or split the plant"

_Measure = Callable[[MasterData, Product], int]


def excess(kind: Kind, state: PlantState) -> str | None:
    """What is too much for this planner, with the remedy."""
    for what, count, most, remedy in _sizes(kind, state):
        if count > most:
            return f"the plant has {count:,} {what} and {kind} takes at most {most:,}; {remedy}"
    return None


def _sizes(kind: Kind, state: PlantState) -> Iterator[tuple[str, int, int, str]]:
    master, settings = state.master, state.plant.settings
    ordered = Counter(order.product for order in state.orders.values())

    def total(measure: _Measure) -> int:
        known = master.derived(_known_amounts).setdefault(measure, {})
        return sum(n * _amount(master, name, measure, known) for name, n in ordered.items())

    yield "open lots", total(_lots), _MOST_LOTS, _FEWER_ORDERS
    days = settings.scheduling.horizon_days if kind == "scheduling" else None
    weeks = (days or settings.capacity.horizon_days) / 7
    shifts = round(weeks * master.derived(_shifts_in_a_week))
    yield "shifts within the horizon", shifts, _MOST_SHIFTS, "shorten it, or share calendars"
    if kind == "scheduling":
        yield "open operations", total(_operations), _MOST_OPERATIONS, _FEWER_ORDERS
        choices = total(_choices)
        yield "pairs of an open operation and a machine", choices, _MOST_CHOICES, _FEWER_ORDERS
        changeovers = master.derived(_family_pairs)
        yield "pairs of families with changeovers", changeovers, _MOST_CHANGEOVERS, "merge families"
    if kind == "cells":
        remedy = "design the cells of one area at a time"
        yield "ordered products", len(ordered), _MOST_FOR_CELLS, remedy
        yield "work centres", len(master.work_centers), _MOST_FOR_CELLS, remedy


def _amount(master: MasterData, name: str, measure: _Measure, known: dict[str, int]) -> int:
    """Of one order, with all its routings and components."""
    if name not in known:
        product = master.products[name]
        bill = product.components if master.plant.settings.make_components else ()
        parts = {part.product for part in bill}
        made = sum(_amount(master, part, measure, known) for part in parts)
        known[name] = measure(master, product) + made
    return known[name]


def _known_amounts(master: MasterData) -> dict[_Measure, dict[str, int]]:
    return {}


def _lots(master: MasterData, product: Product) -> int:
    return bool(product.routings or product.components)


def _operations(master: MasterData, product: Product) -> int:
    return sum(len(routing.operations) for routing in product.routings)


def _choices(master: MasterData, product: Product) -> int:
    """Pairs of an operation and a machine that it names."""
    return sum(
        len(master.work_centers[option.work_center]) if option.work_center else 1
        for routing in product.routings
        for operation in routing.operations
        for option in operation.options
    )


def _shifts_in_a_week(master: MasterData) -> int:
    used = {machine.calendar for machine in master.plant.machines}
    calendars = [calendar for calendar in master.plant.calendars if calendar.id in used]
    return sum(len(shift.days) for calendar in calendars for shift in calendar.shifts)


def _family_pairs(master: MasterData) -> int:
    """The scheduler keeps a full table for each work centre, however few entries are given."""
    families: dict[str, set[str]] = {}
    for change in master.plant.changeovers:
        families.setdefault(change.work_center, set()).update(
            (change.from_family, change.to_family)
        )
    return sum(len(named) ** 2 + len(master.products) for named in families.values())
