"""Parses JSON and YAML, and puts the file and the line before each fault."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from shopplan.files.json_text import json_lines, read_json
from shopplan.files.tree import SyntaxFault, Tree
from shopplan.files.yaml_text import read_yaml
from shopplan_contracts import InputError
from shopplan_contracts.collector import seldom_collecting
from shopplan_contracts.faults import DataError

_T = TypeVar("_T")


def from_yaml(text: str, name: str, parse: Callable[[object], _T]) -> _T:
    with syntax(name):
        tree = read_yaml(text)
    return _parsed(tree.data, parse, name, lambda: tree, suspect=bool(tree.faults))


def from_json(text: str, name: str, parse: Callable[[object], _T], skipped: int = 0) -> _T:
    with syntax(name, skipped), seldom_collecting():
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
def syntax(name: str, skipped: int = 0, hint: str = "") -> Iterator[None]:
    try:
        yield
    except SyntaxFault as fault:
        raise InputError([f"{name}:{skipped + fault.line}:{fault.column}: {fault}{hint}"]) from None
