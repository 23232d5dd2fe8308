"""Reads the files that commands and callers name."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from shopplan.files.contents import Contents, from_bytes, from_folder
from shopplan.files.documents import from_json, syntax
from shopplan.files.json_text import read_json
from shopplan.files.tabular import is_packed
from shopplan.files.text import (
    STDIN,
    certain,
    decode,
    label,
    read_bytes,
    read_text,
    read_text_unaided,
)
from shopplan.files.tree import SyntaxFault
from shopplan.given import as_events, as_plan
from shopplan.sheets.notation import Hints
from shopplan_contracts import AnyPlan, Event, InputError, Plant, parse_event
from shopplan_contracts.plant import Order

_T = TypeVar("_T")
_OPENS_AS_JSON = re.compile(r"\s*[{\[]")
_EVENT_FIELD = re.compile(r'"(specversion|source|data)"\s*:')
_PLAN_FIELD = re.compile(r'"result"\s*:\s*\{')
_ORDER_FIELD = re.compile(r'"(orders|quantity|machines|lines)"\s*:')
_LINES_SUFFIXES = (".jsonl", ".ndjson")


def read_plant(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
) -> Plant:
    """Read a workbook, a folder of CSV files, or a JSON, YAML, job-shop, line or matrix file.

    `InputError` lists every fault with its place. The options are needed only where a file is
    ambiguous: `encoding` is a code page such as cp1252, `date_order` is dmy, mdy or ymd, and
    `decimal` is point or comma. What is passed over, such as an extra column, is a `UserWarning`.
    """
    return _plant(os.fspath(path), Hints(encoding, date_order, decimal), None)


def read_orders(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
) -> list[Order]:
    """Read an order list, or the orders of a whole plant, as `read_plant` reads."""
    found = read_contents(os.fspath(path), Hints(encoding, date_order, decimal))
    return list(found.orders) if isinstance(found, Plant) else found


def read_contents(path: str, hints: Hints, kind: str | None = None) -> Contents:
    if _is_folder(path):
        return from_folder(path, hints)
    return from_bytes(label(path), read_bytes(path), hints, kind)


def _is_folder(path: str) -> bool:
    return path not in ("", STDIN) and os.path.isdir(path)


def _plant(path: str, hints: Hints, kind: str | None) -> Plant:
    found = read_contents(path, hints, kind)
    if isinstance(found, Plant):
        return found
    fix = "give a whole plant, or send it to a running one with `shopplan send`"
    raise InputError([f"{label(path)}: this is only an order list; {fix}"])


def read_to_send(path: str, hints: Hints) -> Contents | tuple[Event, ...]:
    """Events, unless the file holds orders or a plant."""
    if _is_folder(path):
        return from_folder(path, hints)
    name, content = label(path), read_bytes(path)
    if not is_packed(content):
        decoded = decode(content, name, hints.encoding)
        if _are_events(decoded.text, Path(path).suffix.lower()):
            return tuple(_events(certain(decoded, name), name))
    return from_bytes(name, content, hints)


def _are_events(text: str, suffix: str) -> bool:
    if suffix in _LINES_SUFFIXES or (suffix in ("", ".json") and not text.strip()):
        return True
    is_json = _OPENS_AS_JSON.match(text) and suffix not in (".yaml", ".yml", ".csv")
    return bool(is_json and (_EVENT_FIELD.search(text) or not _ORDER_FIELD.search(text)))


def read_to_convert(path: str, hints: Hints) -> Contents | AnyPlan:
    if _is_folder(path):
        return from_folder(path, hints)
    name, content = label(path), read_bytes(path)
    if not is_packed(content):
        decoded = decode(content, name, hints.encoding)
        if _OPENS_AS_JSON.match(decoded.text) and _PLAN_FIELD.search(decoded.text):
            return from_json(certain(decoded, name), name, as_plan)
    return from_bytes(name, content, hints)


def read_plan(path: str | os.PathLike[str]) -> AnyPlan:
    """Read a JSON file that holds a plan of any kind, bare or as the data of a CloudEvent."""
    path = os.fspath(path)
    text = read_text_unaided(path)
    if not text.strip():
        raise InputError([f"{label(path)}: the file is empty; save a plan in it with --json"])
    return from_json(text, label(path), as_plan)


def read_events(path: str | os.PathLike[str], *, encoding: str | None = None) -> list[Event]:
    """Read CloudEvents from JSON Lines or a JSON list. Raises `InputError` if any is faulty."""
    path = os.fspath(path)
    return _events(read_text(path, Hints(encoding).encoding), label(path))


def _events(text: str, name: str) -> list[Event]:
    with suppress(SyntaxFault):
        whole, _ = read_json(text)
        if isinstance(whole, list):
            return from_json(text, name, as_events)
        return [from_json(text, name, parse_event)]
    events, faults = [], []
    for skipped, line in enumerate(text.split("\n")):
        try:
            if line.strip():
                events.append(from_json(line, name, parse_event, skipped))
        except InputError as error:
            faults += error.faults
    if faults and text.lstrip().startswith(("[", "{\n")):
        # It is laid out over several lines, so faults line by line would only mislead.
        with syntax(name, hint=", and write one event on each line"):
            read_json(text)
    if faults:
        raise InputError(faults)
    return events


def read_together(
    plant: str, events: str | None, plan: str | None, kind: str | None = None, **options: str | None
) -> tuple[Plant, list[Event], AnyPlan | None]:
    """A command's files, refused with the faults of all of them."""
    if [plant, events, plan].count(STDIN) > 1:
        raise InputError(["only one file can be read from standard input; name the others"])
    hints = Hints(**options)
    faults: list[str] = []

    def attempt(read: Callable[[str], _T], path: str | None) -> _T | None:
        try:
            return None if path is None else read(path)
        except InputError as error:
            faults.extend(error.faults)
            return None

    history, in_force = (
        attempt(partial(read_events, encoding=hints.encoding), events),
        attempt(read_plan, plan),
    )
    kind, others = kind or (in_force.kind if in_force else None), len(faults)
    definition = attempt(lambda path: _plant(path, hints, kind), plant)
    if faults or definition is None:
        raise InputError(faults[others:] + faults[:others])  # the plant's first
    return definition, history or [], in_force
