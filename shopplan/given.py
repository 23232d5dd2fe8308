"""What callers hand over, as models or as plain data, made into checked contracts."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from shopplan_contracts import (
    KINDS,
    AnyPlan,
    Event,
    InputError,
    Kind,
    parse_event,
    parse_plan,
)
from shopplan_contracts.faults import DataError, Fault, Speller, shown
from shopplan_contracts.parsing import parse_record
from shopplan_contracts.plant import Order

Plain = dict[str, Any]

_MOST_NAMED = 5


def as_kind(kind: str) -> Kind:
    for known in KINDS:
        if kind == known:
            return known
    raise InputError([f"unknown kind {shown(kind)}; {Speller().advice(str(kind), KINDS)}"])


def as_plan(plan: object) -> AnyPlan:
    """A bare plan, or the one in a CloudEvent."""
    if isinstance(plan, dict) and "specversion" in plan:
        try:
            return parse_plan(plan.get("data"))
        except DataError as error:
            raise DataError(plan, _within("data", error)) from None
    return parse_plan(plan)


def as_previous(given: object, plant: str, kinds: Sequence[Kind]) -> AnyPlan:
    plan = as_plan(given)
    require_plant(plan, plant, "the previous plan")
    if plan.kind not in kinds:
        raise InputError([f"the previous plan is a {plan.kind} plan; give a {kinds[0]} plan"])
    return plan


def require_plant(plan: AnyPlan, plant: str, what: str) -> None:
    if plan.plant != plant:
        raise InputError(
            [f"{what} is for plant {plan.plant!r}, not {plant!r}; give a plan of this plant"]
        )


def as_order(order: object) -> Order:
    return order if isinstance(order, Order) else parse_record(Order, order)


def as_events(given: object) -> list[Event]:
    if not isinstance(given, Iterable) or isinstance(given, str | dict | Event):
        text = f"expected a list of events but got {shown(given)}; read_events reads a file"
        raise DataError(given, [Fault((), text)])
    items, events, faults = list(given), [], []
    for index, item in enumerate(items):
        try:
            events.append(parse_event(item))
        except DataError as error:
            faults += _within(index, error)
    if faults:
        raise DataError(items, faults)
    return events


def own_events(plant: str, given: object) -> list[Event]:
    """One plant's events. The API's caller is warned of those that will have no effect."""
    events = as_events(given)
    own = [event for event in events if event.data.plant == plant]
    cautions = reused_ids(own)
    if others := [event.data.plant for event in events if event.data.plant != plant]:
        count = f"{len(others)} event{'s' if len(others) > 1 else ''}"
        cautions.append(f"skipped {count} of {_some(others)}: this plant is {shown(plant)}")
    for caution in cautions:
        warnings.warn(caution, stacklevel=4)
    return own


def reused_ids(events: Sequence[Event]) -> list[str]:
    """A true repeat is harmless. A copied line whose id was not changed is lost."""
    first: dict[tuple[str, str, str], Event] = {}
    reused = [e.id for e in events if first.setdefault((e.data.plant, e.source, e.id), e) != e]
    if not reused:
        return []
    return [
        f"different events share the id {_some(reused)} and a source, which makes them repeats "
        "of the first; give each its own id"
    ]


def _some(names: list[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(map(shown, distinct[:_MOST_NAMED])) + ", ..." * (len(distinct) > _MOST_NAMED)


def _within(step: str | int, error: DataError) -> list[Fault]:
    return [Fault((step, *fault.place), fault.text) for fault in error.found]
