"""Tooling, calendars and stock: what both a definition and an event of its own can state."""

from collections.abc import Callable, Mapping
from typing import Any

from shopplan_contracts.plant import Calendar
from shopplan_shared.ledger.books import Books
from shopplan_shared.ledger.records import Change
from shopplan_shared.ledger.tables import Table
from shopplan_shared.master_data import MasterData
from shopplan_shared.state import Stock

Stated = Callable[[MasterData], Mapping[str, Any]]
"""What a definition says, by the keys of the table of events."""


def stated_tooling(master: MasterData) -> dict[str, tuple[str, ...]]:
    machines = master.plant.machines
    return {m.id: m.operation_types for m in machines if m.operation_types is not None}


def stated_calendars(master: MasterData) -> dict[str, Calendar]:
    return {calendar.id: calendar for calendar in master.plant.calendars}


def stated_stock(master: MasterData) -> dict[str, float]:
    return {p.id: p.stock for p in master.plant.products if p.stock is not None}


def tables(books: Books) -> list[tuple[Table[Change[Any]], Stated]]:
    return [
        (books.tooling, stated_tooling),
        (books.calendars, stated_calendars),
        (books.stock, stated_stock),
    ]


def amended(books: Books, defined: MasterData) -> tuple[MasterData, list[str]]:
    """The master data with the tooling and calendars of events, and what of them has no effect."""
    tooling, calendars = _in_force(books.tooling), _in_force(books.calendars)
    if not tooling and not calendars:
        return defined, []
    plant, warnings = defined.plant, []
    for name, types in tooling.items():
        if (machine := defined.machines.get(name)) is None:
            warnings.append(
                f"the tooling of machine {name!r} is not used yet: the machine is unknown; "
                "load a plant that has it"
            )
        elif machine.capabilities is not None:
            warnings.extend(
                f"type {kind!r} on machine {name!r} is not used: it is not among the machine's "
                "capabilities; add it there, or accept another tooling"
                for kind in types
                if kind not in machine.capabilities
            )
    warnings.extend(
        f"calendar {name!r} is not used yet: the calendar is unknown; load a plant that has it"
        for name in calendars
        if name not in defined.derived(stated_calendars)
    )
    changes = {
        "machines": tuple(
            m.model_copy(update={"operation_types": tooling[m.id]}) if m.id in tooling else m
            for m in plant.machines
        ),
        "calendars": tuple(calendars.get(calendar.id, calendar) for calendar in plant.calendars),
    }
    return MasterData(plant.model_copy(update=changes)), warnings


def on_hand(books: Books, defined: MasterData) -> tuple[dict[str, Stock], list[str]]:
    stated = defined.derived(stated_stock)
    counts = {name: (quantity, books.listed.counted) for name, quantity in stated.items()}
    warnings = []
    for name, change in books.stock.items():
        if change.value is not None and name in defined.products:
            counts[name] = change.value, change.time
        elif change.value:
            warnings.append(
                f"the stock of {name!r} is not used yet: the product is unknown; "
                "load a plant that has it"
            )
    stock = {
        name: Stock(quantity=quantity, counted=counted)
        for name, (quantity, counted) in counts.items()
        if counted
    }
    return stock, warnings


def _in_force(table: Table[Change[Any]]) -> dict[str, Any]:
    return {key: change.value for key, change in table.items() if change.value is not None}
