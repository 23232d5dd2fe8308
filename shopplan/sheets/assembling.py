"""Joins the tables into the data of one plant, and traces each fault back to its cell."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from shopplan.sheets.accents import composed, unify_accents
from shopplan.sheets.choosing import choose
from shopplan.sheets.defaults import completed
from shopplan.sheets.findings import Findings, Spot
from shopplan.sheets.grid import Sheet
from shopplan.sheets.layout import Column, Path
from shopplan.sheets.notation import Hints
from shopplan.sheets.plant_layout import PLANT, TABLES
from shopplan.sheets.rows import TableRows, Values
from shopplan.sheets.settings import read_settings
from shopplan_contracts import InputError
from shopplan_contracts.base import FORMAT_VERSION
from shopplan_contracts.faults import DataError, Fault, Place, Speller, child, describe, shown

_T = TypeVar("_T")
Record = dict[str, Any]

# Without a table of their own, these exist by being named in another.
_IMPLIED = ("calendars", "products", "lines")
_SIBLING = re.compile(r"(?<![\w'])(\w+)\[(\d+)\]")
_UNKNOWN_NUMBER = re.compile(r"unknown [a-z ]+ '([0-9]+)'")
_EMPTY = ("is missing; add it", "has no value; give one")


class _Origin(NamedTuple):
    rows: TableRows
    number: int
    level: int


def assemble(sheets: list[Sheet], label: str, hints: Hints, parse: Callable[[Record], _T]) -> _T:
    """What `parse` makes of the tables. Raises `InputError` with every fault of either."""
    try:
        return _assemble(sheets, label, hints, parse, unify=False)
    except InputError:
        cells = (cell for sheet in sheets for row in sheet.rows.values() for cell in row.values())
        if all(cell == composed(cell) for cell in cells if isinstance(cell, str)):
            raise
    return _assemble(sheets, label, hints, parse, unify=True)


def _assemble(
    sheets: list[Sheet], label: str, hints: Hints, parse: Callable[[Record], _T], *, unify: bool
) -> _T:
    findings = Findings(label, sheets)
    settings, chosen = choose(sheets, findings)
    tables = [TableRows(chosen[name], TABLES[name], findings) for name in TABLES if name in chosen]
    proofs: dict[str | None, set[str]] = {}
    for rows in tables:
        proofs.setdefault(rows.sheet.delimiter, set()).update(rows.proofs)
    assembly = _Assembly(tables, read_settings(settings, hints, proofs, findings), findings)
    if not assembly.data and not tables:
        for sheet in sheets:
            if sheet.broken:
                findings.fault(Spot(sheet), sheet.broken)
        findings.fault(
            None,
            "found no table; name the sheets or files machines, routings, orders and so on, as "
            "`shopplan init` does. An order list needs the columns id, product and quantity",
        )
        findings.conclude()
    version = assembly.data.get("format_version")
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        text = f"format {shown(version)} is newer than this release reads ({FORMAT_VERSION})"
        raise InputError([f"{label}: {text}; upgrade shopplan"])
    read = {rows: list(rows.values(hints, proofs[rows.sheet.delimiter])) for rows in tables}
    if unify:
        unify_accents([assembly.data, *(values for rows in read.values() for _, values in rows)])
    for rows in tables:
        assembly.add(rows, read.pop(rows))
    try:
        value = parse(assembly.data)
    except DataError as error:
        assembly.report(error.found)
        findings.conclude()
        raise
    findings.conclude()
    return value


class _Assembly:
    def __init__(
        self,
        tables: list[TableRows],
        settings: dict[Column, tuple[Spot, object]],
        findings: Findings,
    ) -> None:
        self.data: Record = {}
        self._findings = findings
        self._given = {rows.table.name for rows in tables}
        self._sound = all(rows.usable for rows in tables)
        self._settings = {column.path: spot for column, (spot, _) in settings.items()}
        # By the identity of records, all of which `data` holds.
        self._origins: dict[int, _Origin] = {}
        self._indexes: dict[tuple[int, Path], dict[Any, Record]] = {}
        self._speller = Speller()
        self._unpadded: dict[str, str] = {}
        for column, (_, value) in settings.items():
            _put(self.data, column.path, value)

    def add(self, source: TableRows, rows: list[tuple[int, Values]]) -> None:
        table = source.table
        if not table.own:
            _list_at(self.data, table.levels[0].path)
        lines = [line.get("id") for line in self.data.get("lines", [])] or ["line"]
        keys = [table.key(level) for level in range(len(table.levels))]
        only_line = lines[0] if len(lines) == 1 else None
        for number, values in completed(source, rows, self._findings, only_line):
            holder: Record | None = self.data
            for level, key in enumerate(keys):
                if holder is not None:
                    holder = self._record(holder, _Origin(source, number, level), key, values)
        if table.name == "components" and "products" not in self._given:
            part = next(column for column in table.columns if column.name == "component")
            for number, values in rows:
                if part in values:
                    named = {keys[0]: values[part]}
                    self._record(self.data, _Origin(source, number, 0), keys[0], named)

    def _record(
        self, holder: Record, origin: _Origin, key: Column, values: Values
    ) -> Record | None:
        """The row's record at one level: found, or made. None if the row cannot be placed."""
        (source, number, level), name = origin, values.get(key)
        table = source.table
        path, last = table.levels[level].path, level == len(table.levels) - 1
        index = self._indexes.setdefault((id(holder), path), {})
        if name is None and not last:
            self._fault(source.spot(number, key), _EMPTY[0])
            return None
        record = None if last else index.get(name)
        if record is None:
            if level < table.own and (path[0] not in _IMPLIED or path[0] in self._given):
                advice = self._speller.advice(str(name), index, f"add it to {_home(origin)}")
                self._fault(source.spot(number, key), f"unknown {key.name} {shown(name)}; {advice}")
                return None
            record = {"shifts": []} if path == ("calendars",) else {}
            _list_at(holder, path).append(record)
            self._origins[id(record)] = origin
            if isinstance(name, str):
                index.setdefault(name, record)
                if name.startswith("0") and name.isdigit():
                    self._unpadded[name.lstrip("0") or "0"] = name
        for column, value in values.items():
            if column.level == level and _put(record, column.path, value) != value:
                text = f"an earlier row of {key.name} {shown(name)} gives another value"
                self._fault(source.spot(number, column), f"{text}; make them the same")
        return record

    def report(self, faults: list[Fault]) -> None:
        """Leaves out those that only follow from a cell that could not be read."""
        unread = {spot[:2] for spot in self._findings.spots}
        for fault in faults:
            spot = self._spot(fault.place)
            if spot is None:
                self._findings.fault(None, describe(self.data, fault))
            elif fault.place[-1] == "tasks" and fault.text in _EMPTY:
                if self._sound:
                    text = "the line has no tasks; add them to tasks"
                    self._fault(spot._replace(name=None), text)
            elif spot.name or spot[:2] not in unread:
                self._fault(spot, self._with_rows(fault))

    def _fault(self, spot: Spot, text: str) -> None:
        lacking = spot.column is None and not self._sound
        if spot in self._findings.spots or (text in _EMPTY and lacking):
            return
        if text.startswith("unknown ") and not self._sound:
            return
        if text in _EMPTY:
            text = "is empty; fill it in" if spot.column else "is missing; add the column"
        if (match := _UNKNOWN_NUMBER.match(text)) and match[1] in self._unpadded:
            fix = "format the column as text, so that it keeps its leading zeros"
            text = f"{match[0]}; did you mean {self._unpadded[match[1]]!r}? If so, {fix}"
        self._findings.fault(spot, text)

    def _spot(self, place: Place) -> Spot | None:
        data: object = self.data
        origin, rest = None, place
        for at, step in enumerate(place, 1):
            data = child(data, step)
            if isinstance(data, dict) and id(data) in self._origins:
                origin, rest = self._origins[id(data)], place[at:]
        if origin is None:
            spots = (spot for path, spot in self._settings.items() if place[: len(path)] == path)
            return next(spots, None)
        source, number, level = origin
        columns = (c for c in source.table.columns if c.level == level)
        return source.spot(
            number, next((c for c in columns if rest[: len(c.path)] == c.path), None)
        )

    def _with_rows(self, fault: Fault) -> str:
        """`orders[3]` becomes the row that it came from."""

        def row(match: re.Match[str]) -> str:
            if match[1] in fault.place:
                end = len(fault.place) - fault.place[::-1].index(match[1])
                if spot := self._spot((*fault.place[:end], int(match[2]))):
                    return f"row {spot.row}"
            return match[0]

        return _SIBLING.sub(row, fault.text)


def _home(origin: _Origin) -> str:
    """The table that defines the records of this level."""
    levels = origin.rows.table.levels[: origin.level + 1]
    return next(table.name for table in PLANT.tables if table.levels[: len(levels)] == levels)


def _put(record: Record, path: Path, value: object) -> Any:
    """Unless there is a value already. Returns the one that holds."""
    for name in path[:-1]:
        record = record.setdefault(name, {})
    return record.setdefault(path[-1], value)


def _list_at(record: Record, path: Path) -> list[Record]:
    records: list[Record] = _put(record, path, [])
    return records
