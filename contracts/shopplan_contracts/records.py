"""A part of a plant with its place, read leniently: what is malformed counts as absent."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from shopplan_contracts.faults import Place, as_id, fields_of


class Record(NamedTuple):
    place: Place
    fields: Mapping[str, Any]

    def id(self, field: str = "id") -> str | None:
        return as_id(self.fields.get(field))

    def items(self, field: str) -> list[Any] | tuple[Any, ...]:
        items = self.fields.get(field)
        return items if isinstance(items, list | tuple) else ()

    def records(self, field: str) -> Iterator["Record"]:
        for index, item in enumerate(self.items(field)):
            yield Record((*self.place, field, index), fields_of(item))

    def part(self, field: str) -> "Record":
        return Record((*self.place, field), fields_of(self.fields.get(field)))

    def names(self, field: str) -> Iterator[tuple[Place, str]]:
        """The ids in a list, or the keys of a mapping."""
        value = self.fields.get(field)
        entries: Any = enumerate(self.items(field))
        if isinstance(value, dict):
            entries = ((str(key), key) for key in value)
        for step, entry in entries:
            if name := as_id(entry):
                yield (*self.place, field, step), name
