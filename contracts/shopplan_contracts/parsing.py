"""Turn plain data into contracts, or refuse it with every fault and its place."""

from collections.abc import Mapping
from contextlib import suppress
from functools import reduce
from typing import TypeVar
from weakref import WeakValueDictionary

from pydantic import ValidationError

from shopplan_contracts.base import FORMAT_VERSION, Model
from shopplan_contracts.bills import runaway_quantities
from shopplan_contracts.collector import seldom_collecting
from shopplan_contracts.events import EVENT_TYPES, Event, PlantLoaded
from shopplan_contracts.faults import (
    DataError,
    Fault,
    InputError,
    Place,
    Speller,
    child,
    fields_of,
    shown,
)
from shopplan_contracts.limits import bulk_faults, size_faults
from shopplan_contracts.plans import PLAN_TYPES, AnyPlan
from shopplan_contracts.plant import Plant
from shopplan_contracts.references import reference_faults
from shopplan_contracts.structure import MISSING, ModelT, Reading

__all__ = ["InputError", "parse_event", "parse_plan", "parse_plant", "parse_record"]

_T = TypeVar("_T")
_checked: WeakValueDictionary[int, Plant] = WeakValueDictionary()
"""Plants are frozen, so one check will do. By identity, since a copy may have been changed."""


def parse_plant(data: object) -> Plant:
    """Validate plain data, or a `Plant`, with its cross-references. Unknown fields are faults."""
    if (known := _checked.get(id(data))) is not None:
        return known
    _require_fields(data, "a plant")
    _require_readable(data)
    if isinstance(data, dict) and "$schema" in data:  # meant for editors
        data = {name: value for name, value in data.items() if name != "$schema"}
    with seldom_collecting():
        _require_moderate(data, ())
        reading = Reading(Plant, data, strict_fields=True)
        plant = _accepted(reading, data, _plant_faults(reading.faults, reading.as_meant, ()))
    _checked[id(plant)] = plant
    return plant


def parse_event(data: object) -> Event:
    """Validate a CloudEvent in structured form. Unknown fields are ignored."""
    if event := _plainly_valid(data):
        return event
    _require_fields(data, "an event")
    lacking = [
        Fault((name,), 'is missing; write "1.0"' if name == "specversion" else MISSING)
        for name in ("specversion", "id", "source")
        if child(data, name) is None
    ]
    kind = _chosen(data, "type", EVENT_TYPES, lacking)
    if kind is PlantLoaded:
        _require_moderate(data, ("data", "definition"))
    reading = Reading(kind, data)
    reported = {fault.place for fault in lacking}
    faults = lacking + [fault for fault in reading.faults if fault.place not in reported]
    if kind is PlantLoaded:
        definition = child(child(reading.as_meant, "data"), "definition")
        faults = _plant_faults(faults, definition, ("data", "definition"))
    return _accepted(reading, data, faults)


def parse_plan(data: object) -> AnyPlan:
    """Validate a plan of any kind. Unknown fields are ignored; a newer format is refused."""
    _require_fields(data, "a plan")
    _require_readable(data)
    reading = Reading(_chosen(data, "kind", PLAN_TYPES, []), data)
    return _accepted(reading, data, reading.faults)


def parse_record(model: type[ModelT], data: object) -> ModelT:
    """Validate one of the other published records, such as `Loading`."""
    _require_readable(data)
    reading = Reading(model, data)
    return _accepted(reading, data, reading.faults)


def _plainly_valid(data: object) -> Event | None:
    """Machines send thousands a second, so nothing is made ready for faults until there is one."""
    if type(data) is dict and "specversion" in data and isinstance(data.get("type"), str):
        kind = EVENT_TYPES.get(data["type"])
        if kind is not None and kind is not PlantLoaded:
            with suppress(ValidationError):
                return kind.model_validate(data)
    return None


def _require_fields(data: object, what: str) -> None:
    if not isinstance(data, dict | Model):
        text = f"expected {what} but got {shown(data)}; write its fields as {{name: value, ...}}"
        raise DataError(data, [Fault((), text)])


def _require_readable(data: object) -> None:
    """Of a newer format, any other fault would only mislead."""
    version = child(data, "format_version")
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        text = f"{shown(version)} is newer than this release reads ({FORMAT_VERSION})"
        raise DataError(data, [Fault(("format_version",), f"{text}; upgrade shopplan")])


def _require_moderate(data: object, place: Place) -> None:
    plant = reduce(child, place, data)
    if faults := bulk_faults(plant) or size_faults(plant, place):
        raise DataError(data, faults)


def _chosen(data: object, field: str, choices: Mapping[str, _T], others: list[Fault]) -> _T:
    value = fields_of(data).get(field)
    if isinstance(value, str) and value in choices:
        return choices[value]
    advice = Speller().advice(value if isinstance(value, str) else "", choices)
    text = "is missing" if value is None else f"unknown {field} {shown(value)}"
    raise DataError(data, [*others, Fault((field,), f"{text}; {advice}")])


def _plant_faults(structural: list[Fault], plant: object, place: Place) -> list[Fault]:
    reported = {fault.place for fault in structural}
    faults = structural + [f for f in reference_faults(plant, place) if f.place not in reported]
    if not faults and isinstance(plant, Plant):
        return list(runaway_quantities(plant, place))
    return faults


def _accepted(reading: Reading[ModelT], data: object, faults: list[Fault]) -> ModelT:
    if faults or reading.value is None:
        raise DataError(data, faults)
    return reading.value
