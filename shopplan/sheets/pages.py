"""Models as rows of values, ready to be written in either form."""

import json
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from pydantic_core import to_jsonable_python

from shopplan.sheets import quoting
from shopplan.sheets.layout import Column, Path, Table
from shopplan.sheets.numbers import number_text

Value = str | float | bool | date | None


@dataclass(frozen=True)
class Heading:
    name: str
    kind: str = "any"
    """As a column's kind, or percent. It also decides the format of cells filled in later."""
    help: str = ""
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Page:
    name: str
    headings: list[Heading]
    rows: list[list[Value]]
    marked_by: str | None = None
    """A workbook shades the rows that have a value under this heading."""


def page_of(table: Table, root: object, always: Collection[str] = ()) -> Page:
    """Leaves out the columns that hold only their default, except those in `always`."""
    found = [
        [value_at(records[column.level], column.path) for column in table.columns]
        for records in records_of(table, 0, root)
    ]
    kept = [
        (at, column)
        for at, column in enumerate(table.columns)
        if column.required or column.name in always or any(r[at] != column.default for r in found)
    ]
    headings = [
        Heading(c.name, c.kind, choices=c.choices) if c.shape == "one" else Heading(c.name, "text")
        for _, c in kept
    ]
    rows = [[cell_of(column, row[at]) for at, column in kept] for row in found]
    return Page(table.name, headings, rows)


def values_page(name: str, noun: str, columns: Iterable[Column], root: object) -> Page:
    rows: list[list[Value]] = [[c.name, cell_of(c, value_at(root, c.path))] for c in columns]
    return Page(name, [Heading(noun, "text"), Heading("value")], rows)


def records_of(table: Table, level: int, holder: object) -> Iterator[tuple[object, ...]]:
    if level == len(table.levels):
        yield ()
        return
    for record in value_at(holder, table.levels[level].path) or ():
        for inner in records_of(table, level + 1, record):
            yield record, *inner


def value_at(record: object, path: Path) -> Any:
    for name in path:
        record = record.get(name) if isinstance(record, dict) else getattr(record, name, None)
    return record


def cell_of(column: Column, value: Any) -> Value:
    if value is None:
        return None
    if column.kind == "json":
        return json.dumps(to_jsonable_python(value))
    if column.shape == "one":
        if column.kind == "clock":  # reading would make 06:00 of 6:00
            return str(value) if len(value) == len("06:00") else quoting.quoted(value)
        plain: Value = quoting.written(value) if isinstance(value, str) else value
        return plain
    if not value:
        return None if value == column.default else quoting.NONE
    if column.shape == "map":
        return "; ".join(f"{_item(name)}: {_item(item)}" for name, item in value.items())
    groups = value if column.shape == "groups" else [value]
    return "; ".join(", ".join(map(_item, group)) for group in groups)


def _item(value: str | float | bool | date) -> str:
    if isinstance(value, str):
        return quoting.written(value, in_list=True)
    return text_of(value) if isinstance(value, bool | date) else number_text(value)


def text_of(value: bool | date) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return value.isoformat(" ", "auto" if value.second or value.microsecond else "minutes")
    return value.isoformat()


def distinct_names(pages: Iterable[Page], longest: int) -> list[str]:
    """Names that any system takes for a sheet or a file, and tells apart."""
    names: dict[str, str] = {}
    for page in pages:
        safe = re.sub(r"[^\w .()+#-]|[^\x00-\uffff]|_(?=x[0-9A-Fa-f]{4}_)", "-", page.name)
        name, copy = safe[:longest].rstrip(" ."), 1
        while name.casefold() in names:
            copy += 1
            name = f"{safe[: longest - len(str(copy)) - 3]} ({copy})"
        names[name.casefold()] = name
    return list(names.values())
