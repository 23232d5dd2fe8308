"""Keeps a command from writing over work of the user's."""

import os
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from shopplan.files.tabular import is_table_file
from shopplan.files.text import ZIP, read_bytes
from shopplan.sheets.choosing import table_named
from shopplan.sheets.plan_pages import EXPORTER, is_plan_header
from shopplan_contracts import InputError

_REPORT_MARK = b'<script type="application/json" id="report">'
_HEAD_BYTES = 4096


def refuse_sources(out: str, *sources: str | None) -> None:
    """A source holds more than is read from it, such as comments and further sheets."""
    for source in sources:
        with suppress(OSError):
            if source and os.path.samefile(source, out):
                raise InputError([f"{out}: this is also being read; give the result another name"])


def refuse_existing(out: str, fix: str) -> None:
    """An empty file is free, and so is a folder without a plant's tables."""
    if tables := names_in(Path(out), is_plant_table):
        raise InputError([f"{out}: holds {', '.join(tables)} already; {fix}"])
    if _is_filled(out):
        raise InputError([f"{out}: exists already; {fix}"])


def refuse_unless_export(out: str) -> None:
    if _is_filled(out) and not is_export(Path(out)):
        text = "exists, and is not a plan as shopplan exported it"
        raise InputError([f"{out}: {text}; remove it, or give another name"])


def refuse_unless_report(out: str) -> None:
    if _is_filled(out) and _REPORT_MARK not in read_bytes(out):
        raise InputError([f"{out}: exists, and is not a report; remove it, or give another name"])


def is_export(path: Path) -> bool:
    """Not a workbook that someone has saved since, nor a table with a column of their own."""
    with suppress(OSError, KeyError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        if not head.startswith(ZIP):
            return is_plan_header(head.decode("utf-8-sig", "replace").split("\n")[0].split(","))
        with zipfile.ZipFile(path) as book, book.open("docProps/core.xml") as part:
            # LibreOffice may keep the name, but like Excel it stores the parts in another order.
            as_written = book.namelist()[0].startswith("docProps/")
            return as_written and f">{EXPORTER}</cp:lastModifiedBy>".encode() in part.read(
                _HEAD_BYTES
            )
    return False


def is_plant_table(name: str) -> bool:
    return is_table_file(name) and table_named(Path(name).stem) is not None


def names_in(folder: Path, wanted: Callable[[str], bool]) -> list[str]:
    return sorted(path.name for path in folder.glob("*") if wanted(path.name))


def _is_filled(path: str) -> bool:
    return os.path.isfile(path) and os.path.getsize(path) > 0
