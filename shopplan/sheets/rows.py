"""A table's rows as values, without the titles, units and totals around them."""

import re
from collections.abc import Iterator
from datetime import datetime
from difflib import get_close_matches
from itertools import pairwise

from shopplan.sheets import quoting
from shopplan.sheets.cells import PIECES, CellReader, proof
from shopplan.sheets.findings import Findings, Spot
from shopplan.sheets.grid import Cell, CellFault, Row, Sheet, letter
from shopplan.sheets.headers import (
    continuations,
    find_header,
    is_unit,
    joined,
    name_in,
    spellings,
    unit_of,
)
from shopplan.sheets.layout import Column, Table
from shopplan.sheets.notation import Hints, Notation
from shopplan_contracts.faults import shown

Values = dict[Column, object]

_OTHER_UNITS = re.compile(
    r"[(\[].*[)\]]|pcs|pieces|units?|kg|mm?|eur|usd|[$€£]|text|date|number|[dmy]+[-./][dmy./-]+"
)
_MOST_NAMED = 12


class TableRows:
    def __init__(self, sheet: Sheet, table: Table, findings: Findings) -> None:
        self.sheet, self.table, self._findings = sheet, table, findings
        self.header = find_header(sheet, table)
        self._names = sheet.rows.get(self.header.number, {})
        self._further = {c: continuations(self._names, at) for c, at in self.header.at.items()}
        self._rows = self._body() if self._check_header() else {}
        self._proofs = {
            column: set().union(*(proof(column, cell) for cell in self._texts(at)))
            for column, at in self.header.at.items()
            if column.kind != "text"
        }
        self.proofs: set[str] = set().union(*self._proofs.values())

    @property
    def usable(self) -> bool:
        if not self.sheet.rows:  # an empty sheet is an empty table, but an empty file is a fault
            return not (self.sheet.broken or self.sheet.delimiter)
        return not (self.sheet.broken or self.header.lacking)

    def spot(self, number: int, column: Column | None) -> Spot:
        if column is None:
            return Spot(self.sheet, number)
        return Spot(self.sheet, number, self.header.at.get(column), column.name)

    def values(self, hints: Hints, further_off: set[str]) -> Iterator[tuple[int, Values]]:
        """By row. A value that cannot be read is left out, and is a fault."""
        readers = {
            column: CellReader(
                column,
                self.sheet,
                Notation(hints, (self._proofs.get(column, set()), self.proofs, further_off)),
                self.header.units[column],
            )
            for column in self.header.at
        }
        for number, row in self._rows.items():
            values = {}
            for column, at in self.header.at.items():
                further = self._further[column]
                if (cell := joined(row, at, further) if further else row.get(at)) is None:
                    continue
                try:
                    if (value := readers[column].read(cell)) is not None:
                        values[column] = value
                except CellFault as fault:
                    self._findings.fault(self.spot(number, column), str(fault))
            for column, at in self.header.clocks.items():
                try:
                    if isinstance(day := values.get(column), datetime) and at in row:
                        values[column] = readers[column].at_clock(day, row[at])
                except CellFault as fault:
                    self._findings.fault(Spot(self.sheet, number, at, column.name), str(fault))
            yield number, values

    def is_outline(self, column: Column) -> bool:
        """Whether the column names each group only in its first row, as pivot tables do."""
        cells = [row.get(self.header.at.get(column, 0)) for row in self._rows.values()]
        return not any(one is not None and one == other for one, other in pairwise(cells))

    def _texts(self, at: int) -> set[str]:
        return {cell for row in self._rows.values() if isinstance(cell := row.get(at), str)}

    def _check_header(self) -> bool:
        """Whether the rows can be read."""
        sheet, header, fault = self.sheet, self.header, self._findings.fault
        if sheet.broken:
            fault(Spot(sheet), sheet.broken)
        elif not sheet.rows and sheet.delimiter:
            fault(Spot(sheet), "the file is empty; export it again, or remove it")
        elif sheet.rows and not header.at:
            names = ", ".join(column.name for column in self.table.columns if column.required)
            fault(Spot(sheet), f"found no header; add a row with the columns {names}")
        elif sheet.rows:
            misspelt = self._check_other_columns()
            self._check_units()
            for column in header.lacking:
                if column.name not in misspelt:
                    text = f"the column {column.name!r} is missing; add it to the header"
                    fault(Spot(sheet, header.number), text)
        return bool(header.at) and not sheet.broken

    def _check_units(self) -> None:
        """Such as `quantity (1000)`. Only durations and percentages are converted."""
        for column, unit in self.header.units.items():
            if (
                column.kind in ("number", "whole")
                and unit
                and not is_unit(unit)
                and unit not in PIECES
            ):
                spot = self.spot(self.header.number, column)
                self._findings.caution(
                    spot, f"{shown(unit)} is not applied; numbers are read as they stand"
                )

    def _check_other_columns(self) -> set[str]:
        """They are passed over, unless one looks like a slip. Returns the names meant."""
        header = self.header
        used = {*header.at.values(), *(at for ats in self._further.values() for at in ats)}
        used.update(header.clocks.values())
        taken = {name_in(self._names[at]): at for at in header.at.values()}
        absent = {
            next(iter(spellings(self.table, column))): column.name
            for column in self.table.columns
            if column not in header.at
        }
        meant, ignored = set(), []
        for at, cell in self._names.items():
            name, spot = name_in(cell), Spot(self.sheet, header.number, at)
            if at in used:
                continue
            if name in taken:
                text = f"{shown(cell)} is also column {letter(taken[name])}; remove or rename one"
                self._findings.fault(spot, text)
            elif close := [it for it in absent if it != name.folded and _is_slip(name.folded, it)]:
                meant.add(absent[close[0]])
                text = f"unknown column {shown(cell)}; did you mean {absent[close[0]]!r}?"
                self._findings.fault(spot, f"{text} If not, give it a more distinct name")
            else:
                ignored.append(shown(cell))
        if ignored:
            names = ", ".join(ignored[:_MOST_NAMED]) + ", ..." * (len(ignored) > _MOST_NAMED)
            self._findings.caution(Spot(self.sheet), f"ignored the extra columns: {names}")
        return meant

    def _body(self) -> dict[int, Row]:
        columns, names = set(self.header.at.values()), self._names
        width = max(names)
        # A printed report repeats its header on each page. A row of ids alone could be real.
        repeats = any(column.kind != "text" for column in self.header.at)
        rows = {}
        for number, row in self.sheet.rows.items():
            if number <= self.header.number or columns.isdisjoint(row):
                continue
            if self.sheet.delimiter and max(row) > width and len(row) > 1:
                fix = f"put quotes around a value that holds {self.sheet.delimiter!r}"
                text = f"the row is longer than the header; {fix}, or name the column"
                self._findings.fault(Spot(self.sheet, number, max(row)), text)
            if not (repeats and row == names):
                rows[number] = row
        if rows and self._take_units(rows[first := next(iter(rows))]):
            del rows[first]
        if rows and self._is_footer(last := next(reversed(rows))):
            self._findings.caution(Spot(self.sheet, last), "ignored this note below the table")
            del rows[last]
        if rows and self._is_total(rows[last := next(reversed(rows))]):
            self._findings.caution(Spot(self.sheet, last), "ignored this row of totals")
            del rows[last]
        return rows

    def _take_units(self, row: Row) -> bool:
        """Whether this row only gives the columns' units, which then count."""
        # A header cell may be merged down over this row.
        own = {at: cell for at, cell in row.items() if cell != self._names.get(at)}
        cells = {column: own[at] for column, at in self.header.at.items() if at in own}
        if all(column.kind == "text" for column in cells) or not all(map(_is_unit, cells.values())):
            return False
        for column, cell in cells.items():
            self.header.units[column] = unit_of(str(cell)) or self.header.units[column]
        return True

    def _is_footer(self, number: int) -> bool:
        """Several words alone, below an empty row, where one cell could not make a record."""
        text, *others = self.sheet.rows[number].values()
        apart = not others and number - 1 not in self.sheet.rows
        needed = sum(column.required for column in self.header.at)
        return apart and needed > 1 and isinstance(text, str) and len(text.split()) > 2

    def _is_total(self, row: Row) -> bool:
        first = row[min(row)]
        texts = [at for column, at in self.header.at.items() if column.kind == "text"]
        others = (row.get(at) for at in texts if at != min(row))
        labelled = isinstance(first, str) and quoting.TOTAL.fullmatch(quoting.trimmed(first))
        return bool(labelled) and all(map(_is_no_name, others))


def _is_no_name(cell: Cell | None) -> bool:
    """Empty, or a sum over ids that happen to be numbers."""
    return not isinstance(cell, str) or cell.replace(".", "").isdigit()


def _is_unit(cell: Cell) -> bool:
    if not isinstance(cell, str) or len(cell) > 40:
        return False
    unit = unit_of(cell)
    return unit is None or is_unit(unit) or bool(_OTHER_UNITS.fullmatch(cell.strip().lower()))


def _is_slip(given: str, name: str) -> bool:
    """A letter more, less or different, or two swapped. `height` is no slip for `weight`."""
    if given[:1] != name[:1] or len(name) < 5 or abs(len(given) - len(name)) > 1:
        return False
    return sorted(given) == sorted(name) or bool(get_close_matches(given, [name], cutoff=0.85))
