"""Dispatch lists: what each machine does, in turn, with its stops in between."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from shopplan.sheets import quoting
from shopplan.sheets.pages import Heading, Page, Value
from shopplan_contracts.scheduling import SchedulingResult

DISPATCH = "dispatch"

_Entry = dict[str, Any]
_KINDS = {
    "machine": "text",
    "position": "whole",
    "start": "time",
    "end": "time",
    "order": "text",
    "product": "text",
    "operation": "text",
    "quantity": "number",
    "due": "time",
    "note": "text",
}
HEADINGS = [Heading(name, kind) for name, kind in _KINDS.items()]


def dispatch_lists(result: SchedulingResult) -> list[Page]:
    """All machines together, then each on its own."""
    entries = [*_work(result), *_stops(result)]
    entries.sort(key=lambda entry: (entry["machine"], entry["start"], entry["end"]))
    pages = []
    for machine, own in groupby(entries, key=lambda entry: entry["machine"]):
        numbered = ({**entry, "position": position} for position, entry in enumerate(own, 1))
        rows = [[_value(entry.get(heading.name)) for heading in HEADINGS] for entry in numbered]
        pages.append(Page(f"{DISPATCH}-{machine}", HEADINGS, rows, marked_by="note"))
    together = [row for page in pages for row in page.rows]
    return [Page(DISPATCH, HEADINGS, together, marked_by="note"), *pages]


def _work(result: SchedulingResult) -> Iterator[_Entry]:
    outcomes = {outcome.order: outcome for outcome in result.orders}
    for step in result.operations:
        entry = dict(step)
        # A component's lot is `<parent>/<component>`, and has the date of its order.
        name = step.order
        while name not in outcomes and "/" in name:
            name = name.rpartition("/")[0]
        if outcome := outcomes.get(name):
            entry["due"] = outcome.due
            entry["note"] = _lateness(outcome.minutes_late) if outcome.minutes_late else None
        yield entry


def _lateness(minutes: float) -> str:
    hours, rest = divmod(max(1, round(minutes)), 60)
    return f"order {hours} h {rest} min late" if hours else f"order {rest} min late"


def _stops(result: SchedulingResult) -> Iterator[_Entry]:
    for job in result.maintenance:
        yield {**dict(job), "note": f"maintenance {job.downtime}" if job.downtime else "service"}
    for stop in result.unavailable:
        yield {**dict(stop), "note": stop.kind}


def _value(value: Value) -> Value:
    return quoting.written(value) if isinstance(value, str) else value
