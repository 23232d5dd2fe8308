"""Derives tables from a model, so that a new field has its column without further work.

A list of records is a table, whose first columns name the records that it lies within. A set of
fields within a record gives columns such as `service_rule.minutes`. Values outside any list are
the rows of one table of names and values.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import AwareDatetime, BaseModel

from shopplan_contracts.plant import ClockTime

Path = tuple[str, ...]

_KINDS: dict[object, str] = {
    str: "text",
    float: "number",
    int: "whole",
    bool: "flag",
    datetime: "time",
    AwareDatetime: "time",
    date: "day",
}
_UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    path: Path
    """From its record to the value."""
    kind: str
    """text, choice, number, whole, flag, time, day or clock; json for anything else."""
    shape: str = "one"
    """one, list, groups (a list of lists) or map."""
    choices: tuple[str, ...] = ()
    required: bool = False
    default: object = None
    help: str = ""
    level: int = 0
    """Which of the table's `levels` it belongs to."""

    @property
    def unit(self) -> int | None:
        """The seconds in one unit of a duration. Units are in the names."""
        words = self.path[-1].split("_") if self.kind in ("number", "whole") else []
        return next((_UNITS[word] for word in words if word in _UNITS), None)


@dataclass(frozen=True)
class Level:
    path: Path
    """From the record around it to the list."""
    key: str
    """The field that tells its records apart."""


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    levels: tuple[Level, ...]
    """The lists that a row lies within, the outermost first."""
    columns: tuple[Column, ...]
    own: int = 0
    """The first level that it defines. Those before are only referred to."""

    def key(self, level: int) -> Column:
        path = (self.levels[level].key,)
        return next(c for c in self.columns if c.level == level and c.path == path)


@dataclass
class Layout:
    model: type[BaseModel]
    wrapper: str
    """A field whose name is left out of the names within it."""
    joined: frozenset[str] = frozenset()
    """Lists that share a table with the records around them."""
    names: Mapping[str, str] = field(default_factory=dict)
    """For tables and columns, by their dotted path."""

    def __post_init__(self) -> None:
        self.tables: list[Table] = []
        values, lists = _fields(self.model)
        outer = {column.path for column in values}
        self.values = tuple(
            c if self._short(c.path) in outer else replace(c, name=".".join(self._short(c.path)))
            for c in values
        )
        for path, model in lists:
            self._add(path, model, (), ())

    def _short(self, path: Path) -> Path:
        return path[1:] if path[0] == self.wrapper else path

    def _add(
        self,
        path: Path,
        model: type[BaseModel],
        levels: tuple[Level, ...],
        keys: tuple[Column, ...],
    ) -> None:
        own, columns = len(levels), list(keys)
        name = self._dotted(levels, path)
        below = []
        step: tuple[Path, type[BaseModel]] | None = (path, model)
        while step:
            path, model = step
            values, lists = _fields(model)
            dotted = self._dotted(levels, path)
            key = next((c for c in values if c.path == ("id",)), values[0])
            noun = path[-1].removesuffix("s") if key.name in ("id", "name") else key.name
            keys += (replace(key, name=noun, level=len(levels)),)
            step = next((it for it in lists if f"{dotted}.{it[0][-1]}" in self.joined), None)
            for column in values:
                plain = noun if step and column is key else column.name
                renamed = self.names.get(f"{dotted}.{column.name}", plain)
                if any(renamed == other.name for other in columns):
                    renamed = f"{path[-1].removesuffix('s')}.{renamed}"
                columns.append(replace(column, name=renamed, level=len(levels)))
            levels += (Level(path, key.path[0]),)
            below += [(*inner, levels, keys) for inner in lists if inner is not step]
        name = self.names.get(name, name.replace(".", "_"))
        self.tables.append(Table(name, levels, tuple(columns), own))
        for inner in below:
            self._add(*inner)

    def _dotted(self, levels: tuple[Level, ...], path: Path) -> str:
        return ".".join(self._short((*(step for level in levels for step in level.path), *path)))


def _fields(model: type[BaseModel]) -> tuple[list[Column], list[tuple[Path, type[BaseModel]]]]:
    """A record's own values, and its lists of records."""
    values, lists = [], []
    for found in _walk(model, (), optional=False):
        if isinstance(found, Column):
            values.append(found)
        else:
            lists.append(found)
    return values, lists


def _walk(
    model: type[BaseModel], within: Path, *, optional: bool
) -> Iterator[Column | tuple[Path, type[BaseModel]]]:
    for name, info in model.model_fields.items():
        path, hint = (*within, name), info.rebuild_annotation()
        if inner := as_model(hint):
            yield from _walk(inner, path, optional=optional or info.default is None)
        elif (item := item_of(hint)) and (inner := as_model(item)):
            yield path, inner
        else:
            # In a set of fields that may be absent, even a default says that the set is there.
            unset = optional or info.is_required()
            yield replace(
                column_for(path, hint),
                required=info.is_required() and not optional,
                default=None if unset else info.get_default(call_default_factory=True),
                help=" ".join((info.description or "").split()),
            )


def column_for(path: Path, hint: Any) -> Column:
    shape = "one"
    if get_origin(_bare(hint)) is dict:
        shape, hint = "map", get_args(_bare(hint))[1]
    elif item := item_of(hint):
        shape, hint = ("groups", inner) if (inner := item_of(item)) else ("list", item)
    hint, name = _bare(hint), ".".join(path)
    if get_origin(hint) is Literal and all(isinstance(word, str) for word in get_args(hint)):
        return Column(name, path, "choice", shape, get_args(hint))
    kind = "clock" if hint == ClockTime else _KINDS.get(hint)
    return Column(name, path, kind, shape) if kind else Column(name, path, "json")


def _bare(hint: Any) -> Any:
    """Without constraints, and without None."""
    while get_origin(hint) in (Annotated, Union, UnionType) and hint != ClockTime:
        options = [arg for arg in get_args(hint) if arg is not NoneType]
        if get_origin(hint) is not Annotated and len(options) > 1:
            break
        hint = options[0]
    return hint


def as_model(hint: Any) -> type[BaseModel] | None:
    hint = _bare(hint)
    return hint if isinstance(hint, type) and issubclass(hint, BaseModel) else None


def item_of(hint: Any) -> Any:
    """The type of a list's items, or None for anything but a list."""
    hint = _bare(hint)
    return get_args(hint)[0] if get_origin(hint) is tuple and get_args(hint)[-1] is ... else None
