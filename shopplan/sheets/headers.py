"""Finds a table's header among a sheet's first rows, however its names are spelt."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import islice
from typing import NamedTuple

from shopplan.sheets.grid import Cell, Row, Sheet
from shopplan.sheets.layout import Column, Table
from shopplan.sheets.numbers import CLOCK_UNITS, SECONDS
from shopplan.sheets.plant_layout import FILLED_IN, PLANT, names_of, readable_columns

CONTINUED = " (continued)"
"""Ends the header of a column that holds the rest of a text too long for one cell."""

_ROWS_SEARCHED = 40
_COLUMNS_SEARCHED = 500
_LONGEST_NAME = 100
_BRACKETED = re.compile(r"(.*?)[(\[]([^()\[\]]*)[)\]][\s*:]*", re.DOTALL)
_PER_PIECE = re.compile(r"^in |( ?/ ?| per )(units?|pcs?|piece|part|ea|stk)$")
_MASSES = ("g", "kg", "t", "lb", "lbs", "oz")
_REMARKS = ("", "-", "optional", "required")


class Name(NamedTuple):
    folded: str
    unit: str | None


def folded(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text[:_LONGEST_NAME]).casefold()
    return re.sub(r"[\W_]", "", plain.replace("#", "no")).replace("centre", "center")


@lru_cache(maxsize=4096)
def _name(text: str) -> Name:
    if match := _BRACKETED.fullmatch(text):
        return Name(folded(match[1]), unit_of(match[2]))
    return Name(folded(text), "%" if text.rstrip().endswith("%") else None)


def name_in(cell: Cell | None) -> Name:
    return _name(cell) if isinstance(cell, str) and len(cell) <= _LONGEST_NAME else Name("", None)


def unit_of(text: str) -> str | None:
    unit = _PER_PIECE.sub("", text.lower().strip(" ()[].")).strip(".")
    return None if unit in _REMARKS else unit


def is_unit(unit: str | None) -> bool:
    return unit in SECONDS or unit in CLOCK_UNITS or unit == "%"


@cache
def spellings(table: Table | None, column: Column) -> Mapping[str, str | None]:
    """Each folded name of a column, with the unit that it implies, such as `setup_hours`."""
    found: dict[str, str | None] = {}
    for name in names_of(table, column):
        found.setdefault(folded(name), None)
        if column.unit:
            words = re.split("[ ._]", name)
            at = next((n for n, word in enumerate(words) if word in SECONDS), len(words))
            for unit in ("", *SECONDS):
                # Without its unit, `minutes` is nothing; and `run` + `s` is not in seconds.
                if len(unit) > 1 or unit == "h" or (not unit and len(words) > 1):
                    spelt = folded("".join([*words[:at], unit, *words[at + 1 :]]))
                    found.setdefault(spelt, unit or None)
    return found


@cache
def first_words() -> frozenset[str]:
    """Words with which a header may start."""
    columns = ((table, column) for table in PLANT.tables for column in readable_columns(table))
    names = [name for table, column in columns for name in names_of(table, column)]
    words = {re.split("[ ._]", name)[0] for name in names}
    return frozenset({*words, *map(folded, names), "setting", "value", "timezone"})


@dataclass
class Header:
    table: Table
    number: int = 0
    """Of its row."""
    at: dict[Column, int] = field(default_factory=dict)
    units: dict[Column, str | None] = field(default_factory=dict)
    clocks: dict[Column, int] = field(default_factory=dict)
    """Where the time of day is, for a date that has it in a column of its own."""

    @property
    def lacking(self) -> list[Column]:
        return [
            column
            for column in self.table.columns
            if column.required
            and column not in self.at
            and f"{self.table.name}.{column.name}" not in FILLED_IN
        ]


def find_header(sheet: Sheet, table: Table) -> Header:
    """The first row that names the most columns. It may name none."""
    rows = islice(sheet.rows.items(), _ROWS_SEARCHED)
    headers = (_header(table, number, row) for number, row in rows)
    return max(headers, key=lambda header: len(header.at), default=Header(table))


def _header(table: Table, number: int, row: Row) -> Header:
    free: dict[str, tuple[int, str | None]] = {}
    for at, cell in islice(row.items(), _COLUMNS_SEARCHED):
        name = name_in(cell)
        if name.folded:
            free.setdefault(name.folded, (at, name.unit))
    header = Header(table, number)
    for column in readable_columns(table):
        known = spellings(table, column)
        if free.keys() & known.keys():
            spelt = next(name for name in known if name in free)
            if column.name == "weight" and free[spelt][1] in _MASSES:  # ours is a priority
                continue
            stem = spelt.removesuffix("date").removesuffix("time")
            day = next((name for name in (f"{stem}date", stem) if name in free), None)
            if column.kind == "time" and day and day in known and f"{stem}time" in free:
                spelt, header.clocks[column] = day, free.pop(f"{stem}time")[0]
            header.at[column], unit = free.pop(spelt)
            header.units[column] = unit or known[spelt]
    return header


def continuations(header: Row, at: int) -> list[int]:
    """The columns in which the text of column `at` goes on."""
    last = at
    while header.get(last + 1) == f"{header.get(at)}{CONTINUED}":
        last += 1
    return list(range(at + 1, last + 1))


def joined(row: Row, at: int, further: list[int]) -> Cell | None:
    rest = [str(row[column]) for column in further if column in row]
    return "".join([str(row.get(at, "")), *rest]) if rest else row.get(at)
