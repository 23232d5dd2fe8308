"""From a request's bytes to its answer's. These run in a worker, and return only what is cheap."""

from typing import Annotated, Any, NamedTuple

from pydantic import Field
from pydantic_core import from_json

from shopplan_contracts import InputError, Kind, OrderUpdated, PlantLoaded, parse_event
from shopplan_contracts.base import Model, Positive
from shopplan_contracts.faults import Speller, shown
from shopplan_contracts.parsing import parse_record
from shopplan_contracts.plant import Order
from shopplan_services.gateway.desk import Desk, File, Received, Standing
from shopplan_services.gateway.refusals import RefusalError
from shopplan_shared.live.cloudevents import read_json
from shopplan_shared.live.inputs import event_record
from shopplan_shared.live.records import Outgoing

_MOST_WARNINGS = 20


class Parcel(NamedTuple):
    records: list[Outgoing]
    ids: list[str]
    plants: list[str]
    """Those that the events name."""
    loaded: set[str]
    """Those that they load."""
    warnings: list[str]


class WhatIf(Model):
    events: Annotated[tuple[Any, ...], Field(min_length=1)]
    """CloudEvents, tried on a copy of the plant."""
    kinds: tuple[Kind, ...] | None = None
    """The plans to compare. Without it, capacity and scheduling."""
    time_limit: Positive = 10
    """Seconds for all the plans together."""


def events_parcel(desk: Desk, body: bytes, attributes: dict[str, str]) -> Parcel:
    """`attributes` come from the headers of an event in binary mode."""
    data = _json(body)
    if isinstance(data, list) and not attributes:
        return _parcel(desk.read_events(data))
    if attributes and not (isinstance(data, dict) and "specversion" in data):
        data = {**attributes, "data": data}
    return _parcel(Received([parse_event(data)]))


def file_parcel(desk: Desk, file: File, master_data: bytes | None) -> Parcel:
    """`master_data` is the JSON of the plant that an order list is for."""
    events, warnings = desk.read_file(file)
    ordered = {event.data.order.product for event in events if isinstance(event, OrderUpdated)}
    if ordered and master_data:
        known = [product["id"] for product in from_json(master_data).get("products", ())]
        speller = Speller()
        warnings = [*warnings] + [
            f"orders for the unknown product {shown(name)} wait until the plant has it; "
            + speller.advice(name, known)
            for name in sorted(ordered.difference(known))[:_MOST_WARNINGS]
        ]
    return _parcel(Received(events, warnings))


def promise(desk: Desk, standing: Standing, body: bytes) -> bytes:
    order = parse_record(Order, _json(body))
    return desk.promise(standing, order).model_dump_json(by_alias=True).encode()


def read_what_if(body: bytes, most_seconds: float) -> WhatIf:
    question = parse_record(WhatIf, _json(body))
    if question.time_limit > most_seconds:
        limit = shown(question.time_limit)
        raise InputError([f"time_limit: {limit} is too long; give at most {most_seconds:g}"])
    return question


def what_if(desk: Desk, standing: Standing, question: WhatIf) -> bytes:
    events = desk.read_events(list(question.events)).events
    answer = desk.what_if(standing, events, question.kinds or (), question.time_limit)
    return answer.model_dump_json(by_alias=True).encode()


def _json(body: bytes) -> object:
    if not body.strip():
        raise RefusalError(400, "the body is empty; send JSON")
    try:
        return read_json(body, "the body")
    except InputError as error:
        raise RefusalError(400, *error.faults) from None


def _parcel(received: Received) -> Parcel:
    events = received.events
    return Parcel(
        records=[event_record(event) for event in events],
        ids=[event.id for event in events],
        plants=list(dict.fromkeys(event.data.plant for event in events)),
        loaded={event.data.plant for event in events if isinstance(event, PlantLoaded)},
        warnings=list(received.warnings),
    )
