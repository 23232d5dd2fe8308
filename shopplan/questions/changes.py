"""The usual what-if questions, as events: a machine out, an extra shift, a rush order."""

import re
import uuid
from datetime import datetime
from typing import Any

from shopplan_contracts import Event, InputError, parse_event
from shopplan_contracts.faults import Speller, shown
from shopplan_shared.state import PlantState
from shopplan_shared.times import DAY, local

_SPAN = re.compile(r"(\d{1,5}(?:\.\d+)?) ?(m|min|h|d|w)")
_SECONDS = {"m": 60, "min": 60, "h": 3600, "d": DAY, "w": 7 * DAY}
_RUSH_WEIGHT = 10
"""Times that of the heaviest open order."""


def machine_down(state: PlantState, machine: str, until: str) -> Event:
    _require("machine", machine, list(state.master.machines))
    return event(state, "machine.status", machine=machine, state="down", until=moment(state, until))


def extra_shift(state: PlantState, name: str, start: str, end: str) -> Event:
    calendars = {calendar.id: calendar for calendar in state.plant.calendars}
    _require("calendar", name, list(calendars))
    calendar = calendars[name].model_dump(mode="json")
    calendar["extra_shifts"].append({"start": moment(state, start), "end": moment(state, end)})
    return event(state, "calendar.updated", calendar=calendar)


def rush_order(state: PlantState, product: str, quantity: str, due: str) -> Event:
    _require("product", product, list(state.master.products))
    heaviest = max((order.weight for order in state.orders.values()), default=1)
    order = {"id": unused_id("rush"), "product": product, "quantity": quantity}
    urgency = {"due": moment(state, due), "weight": _RUSH_WEIGHT * (heaviest or 1)}
    return event(state, "order.updated", order=order | urgency)


def unused_id(stem: str) -> str:
    """Random, since a closed order's id cannot be used again either."""
    return f"{stem}-{uuid.uuid4().hex[:6]}"


def moment(state: PlantState, text: str) -> str:
    """An ISO time as it is, or the plant's time after a span such as `2d`."""
    if span := _SPAN.fullmatch(text.strip()):
        later = state.now + round(float(span[1]) * _SECONDS[span[2]])
        return local(later, state.master.zone).isoformat()
    try:
        return datetime.fromisoformat(text).isoformat()
    except ValueError:
        fix = "write one such as 2026-03-02T14:00, or a span from now such as 90m, 8h or 2d"
        raise InputError([f"{shown(text)} is not a time; {fix}"]) from None


def event(of: PlantState, kind: str, /, **data: Any) -> Event:
    return parse_event(
        {
            "specversion": "1.0",
            "id": str(uuid.uuid4()),
            "source": "/shopplan/questions",
            "type": f"shopplan.{kind}",
            "data": {"plant": of.plant.id, **data},
        }
    )


def _require(what: str, name: str, known: list[str]) -> None:
    if name not in known:
        advice = Speller().advice(name, known) if known else "the plant has none"
        raise InputError([f"unknown {what} {shown(name)}; {advice}"])
