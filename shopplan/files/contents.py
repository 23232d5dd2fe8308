"""Tells a file's form, and makes a plant or an order list of it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from shopplan.files import tabular
from shopplan.files.documents import from_json, from_yaml
from shopplan.files.job_shop_files import read_job_shop
from shopplan.files.line_files import LINE_SUFFIXES, read_line
from shopplan.files.lookalikes import warn_of_lookalikes
from shopplan.files.loose_values import mend
from shopplan.files.matrix_files import is_matrix, read_matrix
from shopplan.files.order_lists import is_order_list, parse_orders
from shopplan.files.text import certain, decode
from shopplan.sheets.accents import unify_accents
from shopplan.sheets.assembling import Record, assemble
from shopplan.sheets.grid import Allowance, Limits, Sheet
from shopplan.sheets.notation import Hints
from shopplan.sheets.plan_pages import SUMMARY
from shopplan_contracts import InputError, Plant, parse_plant
from shopplan_contracts.faults import DataError
from shopplan_contracts.plant import Order

Contents = Plant | list[Order]

_FIRST_LINE = re.compile(r"^[ \t]*([^#\s][^#\n]*)", re.MULTILINE)
_NUMBERS = re.compile(r"[0-9.\s]+")
_HEADER = re.compile(r"[^:{\[]*[,;\t][^:]*")


def from_folder(path: str, hints: Hints) -> Contents:
    sheets = tabular.folder_sheets(path, hints.encoding)
    return _looked_over(_from_sheets(sheets, path, Path(path).resolve().name, hints), path)


def from_bytes(
    name: str,
    content: bytes,
    hints: Hints,
    kind: str | None = None,
    limits: Limits = tabular.ON_DISK,
) -> Contents:
    """`kind` is that of the plan for which the plant is wanted, if known."""
    return _looked_over(_contents(name, content, hints, kind, limits), name)


def _looked_over(found: Contents, name: str) -> Contents:
    if isinstance(found, Plant):
        warn_of_lookalikes(found, name)
    return found


def _contents(
    name: str, content: bytes, hints: Hints, kind: str | None, limits: Limits
) -> Contents:
    stem, suffix = Path(name).stem, Path(name).suffix.lower()
    if Path(name).name.startswith("~$"):
        fix = f"give {Path(name).name[2:]}"
        raise InputError([f"{name}: this is Excel's lock file, not the workbook; {fix}"])
    if tabular.is_packed(content):
        sheets = tabular.packed_sheets(name, content, hints.encoding, limits)
        return _from_sheets(sheets, name, stem, hints)
    decoded = decode(content, name, hints.encoding)
    first = _FIRST_LINE.search(decoded.text)
    if first is None:
        raise InputError([f"{name}: the file is empty; save or export it again"])
    if suffix in LINE_SUFFIXES:  # only numbers, though some end with a credit in a DOS code page
        with _numbered(name):
            return parse_plant(read_line(decoded.text, stem))
    if _is_csv(suffix, first[1]):
        sheets = tabular.csv_sheets({name: content}, hints.encoding, Allowance(limits, name))
        return _from_sheets(sheets, name, stem, hints)
    if suffix in tabular.PACKED_SUFFIXES:
        raise InputError([f"{name}: this is no workbook or archive; save it as .xlsx or .csv"])
    text, parse = certain(decoded, name), partial(_from_data, hints=hints)
    if suffix in (".yaml", ".yml"):
        return from_yaml(text, name, parse)
    if suffix == ".json" or (suffix != ".fjs" and first[1].startswith(("{", "["))):
        return from_json(text, name, parse)
    if suffix == ".fjs" or _NUMBERS.fullmatch(first[1]):
        with _numbered(name):
            flexible = suffix == ".fjs" or len(first[1].split()) == 3
            return parse_plant(_from_numbers(text, stem, flexible, kind))
    return from_yaml(text, name, parse)


def _is_csv(suffix: str, first_line: str) -> bool:
    if suffix in (".json", ".yaml", ".yml", ".fjs") or suffix in tabular.CSV_SUFFIXES:
        return suffix in tabular.CSV_SUFFIXES
    line = first_line[:1000]
    return bool(_HEADER.fullmatch(line)) and not _NUMBERS.fullmatch(line)


def _from_sheets(sheets: list[Sheet], name: str, stem: str, hints: Hints) -> Contents:
    def parse(data: Record) -> Contents:
        return parse_orders(data) if is_order_list(data) else parse_plant({"id": stem, **data})

    for sheet in sheets:
        if sheet.name == SUMMARY and any(r.get(1) == "state_version" for r in sheet.rows.values()):
            raise InputError([f"{name}: this is an exported plan; give a plant or an order list"])
    return assemble(sheets, name, hints, parse)


def _from_data(data: object, hints: Hints) -> Contents:
    def parse() -> Contents:
        return parse_orders(data) if is_order_list(data) else parse_plant(data)

    try:
        return parse()
    except DataError as error:
        ambiguous = {fault.place: fault for fault in mend(data, error.found, hints)}
    unify_accents(data)
    try:
        return parse()
    except DataError as error:
        raise DataError(data, [ambiguous.get(it.place, it) for it in error.found]) from None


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
