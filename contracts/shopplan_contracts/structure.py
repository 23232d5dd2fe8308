"""Validates data against a model, and puts pydantic's errors in a planner's words."""

from collections.abc import Mapping
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Generic, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from shopplan_contracts.faults import DataError, Fault, Place, Speller, child, fields_of, shown

ModelT = TypeVar("ModelT", bound=BaseModel)

MISSING = "is missing; add it"
_MOST_ERRORS = 250_000
"""Each takes a kilobyte. This leaves room for one mistake in every record of an export."""
_SAMPLED_ENTRIES = 3
_COMPLAINTS = {
    "greater_than": "is too small; write more than {gt:.12g}",
    "greater_than_equal": "is too small; write {ge:.12g} or more",
    "less_than": "is too large; write less than {lt:.12g}",
    "less_than_equal": "is too large; write at most {le:.12g}",
    "finite_number": "is not a finite number; write one such as 2.5",
    "float_": "is not a number; write one such as 2.5, without a unit",
    "int_": "is not a whole number; write one such as 3",
    "bool_": "is neither true nor false; write one of these",
    "string_too_short": "is empty; write an id",
    "string_too_long": "is too long; write at most {max_length} characters",
    "string_type": "is not text; write it as text in quotes",
    "tuple_type": "is not a list; write [first, second], even for one item",
    "model_": "is not a set of fields; write {{name: value, ...}}",
    "dict_type": "is not a set of fields; write {{name: value, ...}}",
    "datetime_": "is not a valid time; write one such as 2026-03-02T06:00",
    "date_": "is not a valid day; write one such as 2026-03-02",
    "timezone_aware": "has no offset; add one such as +01:00 or Z",
}


class Reading(Generic[ModelT]):
    """`value` is the model, or None if there are `faults`. Too many to list raise `DataError`."""

    def __init__(self, model: type[ModelT], data: object, *, strict_fields: bool = False) -> None:
        self._model = model
        self._data = data
        self._speller = Speller()
        self._meant: dict[Place, str] = {}
        self.value: ModelT | None = None
        errors = self._validate(data, strict_fields)
        # Nulls are taken out only after a refusal, so that clean data is validated at full speed.
        if nulls := [error["loc"] for error in errors if self._is_null_field(error)]:
            errors = self._validate(_renamed(data, dict.fromkeys(nulls)), strict_fields)
        texts = [(error, self._explain(error)) for error in errors]
        misspelt = {(*place[:-1], name) for place, name in self._meant.items()}
        self.faults = [
            Fault(error["loc"], text)
            for error, text in texts
            if text and not (error["type"] == "missing" and error["loc"] in misspelt)
        ]

    @property
    def as_meant(self) -> object:
        """What to check further. Misspelt fields are corrected, lest one fault look like many."""
        return self.value or _renamed(self._data, self._meant)

    def _validate(self, data: object, strict_fields: bool) -> list[ErrorDetails]:
        try:
            self.value = self._model.model_validate(data, extra="forbid" if strict_fields else None)
        except ValidationError as error:
            if (count := error.error_count()) <= _MOST_ERRORS:
                return error.errors(include_url=False)
        else:
            return []
        faults = [Fault((), f"it has {count:,} faults, too many to list; check what wrote it")]
        if (sample := _beginnings(data, depth=10)) != data:
            faults += Reading(self._model, sample, strict_fields=strict_fields).faults
        raise DataError(self._data, faults)

    def _is_null_field(self, error: ErrorDetails) -> bool:
        place = error["loc"]
        return error["input"] is None and bool(place) and place[-1] in self._fields(place[:-1])

    def _fields(self, place: Place) -> Mapping[str, Any]:
        return _field_types(_type_at(self._model, place))

    def _given(self, place: Place) -> Mapping[str, Any]:
        data = self._data
        for step in place:
            data = child(data, step)
        return fields_of(data)

    def _explain(self, error: ErrorDetails) -> str | None:
        """None for an error that only follows from another."""
        kind, place, value = error["type"], error["loc"], error["input"]
        context = error.get("ctx", {})
        if kind == "missing":
            return "has no value; give one" if place[-1] in self._given(place[:-1]) else MISSING
        if kind == "extra_forbidden":
            return self._unknown_field(place)
        if kind == "too_short":
            enough = isinstance(value, list | tuple) and len(value) >= context["min_length"]
            return None if enough else f"is too short; list at least {context['min_length']}"
        if place[-1:] in (("work_center",), ("family",)):
            given = self._given(place[:-1])
            if given.get(str(place[-1])) is None and "id" in given:
                return None  # the default, copied from a faulty id
        if kind == "value_error":
            whole = isinstance(value, dict | BaseModel) and self._fields(place)
            return str(context["error"]) if whole else f"got {shown(value)}; {context['error']}"
        if kind == "literal_error":
            words = _words(_type_at(self._model, place))
            if isinstance(value, str) and (match := self._speller.closest(value, words)):
                return f"{shown(value)} is not allowed; did you mean {match!r}?"
            return f"{shown(value)} is not allowed; write {context['expected']}"
        for start, complaint in _COMPLAINTS.items():
            if kind == start or (start.endswith("_") and kind.startswith(start)):
                return f"{shown(value)} {complaint.format(**context)}"
        return f"got {shown(value)}; {error['msg']}"

    def _unknown_field(self, place: Place) -> str:
        fields, given = self._fields(place[:-1]), self._given(place[:-1])
        name = str(place[-1])
        longer = [field for field in fields if field.startswith(f"{name}_")]
        match = self._speller.closest(name, fields) or (longer[0] if len(longer) == 1 else None)
        if match is None:
            return f"unknown field; remove it, or use one of {', '.join(fields)}"
        if match not in given:
            self._meant[place] = match
        return f"unknown field; did you mean {match!r}?"


@cache
def _field_types(kind: Any) -> Mapping[str, Any]:
    fields = kind.model_fields if isinstance(kind, type) and issubclass(kind, BaseModel) else {}
    return {field.alias or name: field.annotation for name, field in fields.items()}


@cache
def _words(literal: Any) -> list[str]:
    return [word for word in get_args(literal) if isinstance(word, str)]


def _type_at(kind: Any, place: Place) -> Any:
    for step in place:
        if get_origin(kind) in (tuple, list, dict):
            kind = get_args(kind)[1 if get_origin(kind) is dict else 0]
        else:
            kind = _field_types(kind).get(str(step))
        while get_origin(kind) in (Annotated, Union, UnionType):
            kind = next(arg for arg in get_args(kind) if arg is not NoneType)
    return kind


def _beginnings(data: object, depth: int) -> object:
    """A copy with only the first entries of each list."""
    if depth and isinstance(data, dict):
        return {name: _beginnings(value, depth - 1) for name, value in data.items()}
    if depth and isinstance(data, list | tuple):
        return [_beginnings(value, depth - 1) for value in data[:_SAMPLED_ENTRIES]]
    return data


def _renamed(data: Any, names: Mapping[Place, str | None]) -> Any:
    """A copy with the fields at these places renamed, or removed. It shares what is unchanged."""
    if not names or not isinstance(data, dict | list | tuple):
        return data
    below: dict[str | int, dict[Place, str | None]] = {}
    copy: Any = dict(data) if isinstance(data, dict) else list(data)
    for place, name in names.items():
        if len(place) > 1:
            below.setdefault(place[0], {})[place[1:]] = name
        elif place[0] in copy:
            value = copy.pop(place[0])
            if name is not None:
                copy[name] = value
    for step, inner in below.items():
        if child(copy, step) is not None:
            copy[step] = _renamed(copy[step], inner)
    return copy
