"""Chooses a file's format, and puts the file and the line before each fault."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from shopplan.files.json_text import json_lines, read_json
from shopplan.files.text import STDIN, label, read_text
from shopplan.files.tree import SyntaxFault, Tree
from shopplan.files.yaml_text import read_yaml
from shopplan.given import as_events, as_plan
from shopplan.job_shop_files import read_job_shop
from shopplan.line_files import LINE_SUFFIXES, read_line
from shopplan.matrix_files import is_matrix, read_matrix
from shopplan_contracts import AnyPlan, Event, InputError, Plant, parse_event, parse_plant
from shopplan_contracts.faults import DataError
from shopplan_contracts.plant import Order

_T = TypeVar("_T")
_FIRST_LINE = re.compile(r"^[ \t]*([^#\s][^#\n]*)", re.MULTILINE)
_NUMBERS = re.compile(r"[0-9.\s]+")


def read_orders(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
) -> list[Order]:
    """Read an order list."""
    return list(read_plant(path).orders)


def read_plant(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
) -> Plant:
    """Read a JSON, YAML, job-shop, line or matrix file. `InputError` lists faults with lines."""
    return _read_plant(os.fspath(path), None)


def _read_plant(path: str, kind: str | None) -> Plant:
    name, suffix = label(path), Path(path).suffix.lower()
    # Line files hold only numbers, and some end with a credit in a DOS code page.
    text = read_text(path, "replace" if suffix in LINE_SUFFIXES else "strict")
    first = _FIRST_LINE.search(text)
    if first is None:
        raise InputError([f"{name}: the file is empty; a plant needs at least an id"])
    if suffix in (".yaml", ".yml"):
        return _from_yaml(text, name, parse_plant)
    if suffix in LINE_SUFFIXES:
        with _numbered(name):
            return parse_plant(read_line(text, Path(name).stem))
    if suffix == ".json" or (suffix != ".fjs" and first[1].startswith(("{", "["))):
        return _from_json(text, name, parse_plant)
    if suffix == ".fjs" or _NUMBERS.fullmatch(first[1]):
        with _numbered(name):
            flexible = suffix == ".fjs" or len(first[1].split()) == 3
            return parse_plant(_from_numbers(text, Path(name).stem, flexible, kind))
    return _from_yaml(text, name, parse_plant)


def _from_numbers(text: str, name: str, flexible: bool, kind: str | None) -> object:
    """Job shops and incidence matrices start alike. A faulty file is taken as `kind` suggests."""
    if not flexible and kind in (None, "cells") and is_matrix(text):
        return read_matrix(text, name)
    try:
        return read_job_shop(text, name, flexible)
    except InputError:
        if flexible or kind != "cells":
            raise
    return read_matrix(text, name)


def read_plan(path: str | os.PathLike[str]) -> AnyPlan:
    """Read a JSON file that holds a plan of any kind, bare or as the data of a CloudEvent."""
    path = os.fspath(path)
    text = read_text(path)
    if not text.strip():
        raise InputError([f"{label(path)}: the file is empty; save a plan in it with --json"])
    return _from_json(text, label(path), as_plan)


def read_events(path: str | os.PathLike[str]) -> list[Event]:
    """Read CloudEvents from JSON Lines or a JSON list. Raises `InputError` if any is faulty."""
    path = os.fspath(path)
    text, name = read_text(path), label(path)
    with suppress(SyntaxFault):
        whole, _ = read_json(text)
        if isinstance(whole, list):
            return _from_json(text, name, as_events)
        return [_from_json(text, name, parse_event)]
    events, faults = [], []
    for skipped, line in enumerate(text.split("\n")):
        try:
            if line.strip():
                events.append(_from_json(line, name, parse_event, skipped))
        except InputError as error:
            faults += error.faults
    if faults and text.lstrip().startswith(("[", "{\n")):
        # It is laid out over several lines, so faults line by line would only mislead.
        with _syntax(name, hint=", and write one event on each line"):
            read_json(text)
    if faults:
        raise InputError(faults)
    return events


def read_together(
    plant: str, events: str | None, plan: str | None, kind: str | None = None
) -> tuple[Plant, list[Event], AnyPlan | None]:
    """A command's files, refused with the faults of all of them."""
    if [plant, events, plan].count(STDIN) > 1:
        raise InputError(["only one file can be read from standard input; name the others"])
    faults: list[str] = []

    def attempt(read: Callable[[str], _T], path: str | None) -> _T | None:
        try:
            return None if path is None else read(path)
        except InputError as error:
            faults.extend(error.faults)
            return None

    history, in_force = attempt(read_events, events), attempt(read_plan, plan)
    kind, others = kind or (in_force.kind if in_force else None), len(faults)
    definition = attempt(lambda path: _read_plant(path, kind), plant)
    if faults or definition is None:
        raise InputError(faults[others:] + faults[:others])  # the plant's first
    return definition, history or [], in_force


def _from_yaml(text: str, name: str, parse: Callable[[object], _T]) -> _T:
    with _syntax(name):
        tree = read_yaml(text)
    return _parsed(tree.data, parse, name, lambda: tree, suspect=bool(tree.faults))


def _from_json(text: str, name: str, parse: Callable[[object], _T], skipped: int = 0) -> _T:
    with _syntax(name, skipped):
        data, duplicates = read_json(text)
        return _parsed(data, parse, name, lambda: json_lines(text), skipped, suspect=duplicates)


def _parsed(
    data: object,
    parse: Callable[[object], _T],
    name: str,
    lines: Callable[[], Tree],
    skipped: int = 0,
    *,
    suspect: bool,
) -> _T:
    """`suspect` says that the text has faults of its own, whatever the data is like."""
    found = []
    try:
        value = parse(data)
        if not suspect:
            return value
    except DataError as error:
        found = [(fault.place, text) for fault, text in zip(error.found, error.faults, strict=True)]
    tree = lines()
    faults = [*tree.faults, *((tree.line_of(place), text) for place, text in found)]
    faults.sort(key=lambda fault: fault[0])
    raise InputError([f"{name}:{skipped + line}: {text}" for line, text in faults])


@contextmanager
def _syntax(name: str, skipped: int = 0, hint: str = "") -> Iterator[None]:
    try:
        yield
    except SyntaxFault as fault:
        raise InputError([f"{name}:{skipped + fault.line}:{fault.column}: {fault}{hint}"]) from None


@contextmanager
def _numbered(name: str) -> Iterator[None]:
    """For readers whose faults start with `line N: `."""
    try:
        yield
    except InputError as error:
        faults = [re.sub(r"^(?:line (\d+): )?", _line_prefix, f, count=1) for f in error.faults]
        raise InputError([name + fault for fault in faults]) from None


def _line_prefix(match: re.Match[str]) -> str:
    return f":{match[1]}: " if match[1] else ": "
