"""How much work a planner takes on. docs/limits.md states each of these limits.

Orders arrive one by one, so no check of the input sees them all. The work is counted here, from the
master data, before any lot or table is made.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from shopplan_contracts.plans import Kind
from shopplan_shared.master_data import MasterData
from shopplan_shared.state import PlantState

_MOST_LOTS = 1_000_000
_MOST_OPERATIONS = 250_000
_MOST_CHOICES = 10_000_000
_MOST_CHANGEOVERS = 100_000_000
_MOST_SHIFTS = 1_000_000
_MOST_FOR_CELLS = 5_000
_FEWER_ORDERS = "close finished orders, hold back distant ones, or split the plant"


class _Work(NamedTuple):
    """Of one order, with all its routings and components."""

    lots: int
    operations: int
    choices: int
    """Pairs of an operation and a machine that it names."""


def excess(kind: Kind, state: PlantState) -> str | None:
    """What is too much for this planner, with the remedy."""
    for what, count, most, remedy in _sizes(kind, state):
        if count > most:
            return f"the plant has {count:,} {what} and {kind} takes at most {most:,}; {remedy}"
    return None


def _sizes(kind: Kind, state: PlantState) -> Iterator[tuple[str, int, int, str]]:
    master, settings = state.master, state.plant.settings
    ordered = Counter(order.product for order in state.orders.values())
    works = [(_work(master, product), count) for product, count in ordered.items()]
    yield "open lots", sum(w.lots * n for w, n in works), _MOST_LOTS, _FEWER_ORDERS
    days = settings.scheduling.horizon_days if kind == "scheduling" else None
    weeks = (days or settings.capacity.horizon_days) / 7
    shifts = round(weeks * master.derived(_shifts_in_a_week))
    yield "shifts within the horizon", shifts, _MOST_SHIFTS, "shorten it, or share calendars"
    if kind == "scheduling":
        operations = sum(w.operations * n for w, n in works)
        yield "open operations", operations, _MOST_OPERATIONS, _FEWER_ORDERS
        choices = sum(w.choices * n for w, n in works)
        yield "pairs of an open operation and a machine", choices, _MOST_CHOICES, _FEWER_ORDERS
        changeovers = master.derived(_family_pairs)
        yield "pairs of families with changeovers", changeovers, _MOST_CHANGEOVERS, "merge families"
    if kind == "cells":
        remedy = "design the cells of one area at a time"
        yield "ordered products", len(ordered), _MOST_FOR_CELLS, remedy
        yield "work centres", len(master.work_centers), _MOST_FOR_CELLS, remedy


def _work(master: MasterData, name: str) -> _Work:
    known = master.derived(_known_work)
    if name not in known:
        product = master.products[name]
        operations = [step for routing in product.routings for step in routing.operations]
        choices = sum(
            len(master.work_centers[option.work_center]) if option.work_center else 1
            for step in operations
            for option in step.options
        )
        parts = {part.product for part in product.components}
        made = [_work(master, part) for part in parts if master.plant.settings.make_components]
        own = _Work(bool(operations or parts), len(operations), choices)
        known[name] = _Work(*map(sum, zip(own, *made, strict=True)))
    return known[name]


def _known_work(master: MasterData) -> dict[str, _Work]:
    return {}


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
