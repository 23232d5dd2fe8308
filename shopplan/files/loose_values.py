"""Reads the numbers and dates of JSON and YAML as a table's would be read, such as 31.01.2026."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from shopplan.sheets.cells import CellReader, proof
from shopplan.sheets.grid import CellFault, Sheet
from shopplan.sheets.layout import Column, as_model, column_for, item_of
from shopplan.sheets.notation import Ambiguous, Hints, Notation
from shopplan_contracts.faults import Fault, Place, child
from shopplan_contracts.plant import Order, Plant

_LOOSE = ("number", "whole", "time", "day", "clock", "choice")


class _Value(NamedTuple):
    place: Place
    holder: Any
    column: Column
    text: str


def mend(data: object, faults: list[Fault], hints: Hints) -> list[Fault]:
    """Replaces each refused text that has one clear meaning, in a plant or an order list.

    Returns the faults of those that have several.
    """
    values = list(_values(data, faults))
    proofs = set().union(*(proof(value.column, value.text) for value in values))
    notation, sheet = Notation(hints, (proofs,)), Sheet("", "")
    ambiguous = []
    for place, holder, column, text in values:
        try:
            meant = CellReader(column, sheet, notation).read(text)
        except CellFault as fault:
            if isinstance(fault, Ambiguous):
                ambiguous.append(Fault(place, str(fault)))
        else:
            holder[place[-1]] = text if meant is None else meant
    return ambiguous


def _values(data: object, faults: list[Fault]) -> Iterator[_Value]:
    for fault in faults:
        hint: Any = tuple[Order, ...] if isinstance(data, list) else Plant
        holder, value = None, data
        with suppress(KeyError):
            for step in fault.place:
                holder, value = value, child(value, step)
                if isinstance(step, int):
                    hint = item_of(hint)
                else:
                    fields = inner.model_fields if (inner := as_model(hint)) else {}
                    hint = fields[step].rebuild_annotation()
            if isinstance(value, str) and fault.place:
                column = column_for(tuple(s for s in fault.place if isinstance(s, str))[-1:], hint)
                if column.kind in _LOOSE:
                    yield _Value(fault.place, holder, column, value)
