"""Gets the sheets out of a workbook, a CSV file, or a folder or zip archive of CSV files."""

import os
import posixpath
import re
from dataclasses import replace
from pathlib import Path

from shopplan.files.text import ZIP, decode, is_unicode, read_bytes
from shopplan.sheets.archive import Archive, Damaged
from shopplan.sheets.choosing import table_named
from shopplan.sheets.csv_text import read_csv
from shopplan.sheets.grid import Allowance, Limits, Sheet
from shopplan.sheets.headers import first_words
from shopplan.sheets.plant_layout import SETTINGS
from shopplan.sheets.workbook_reading import WORKBOOK, read_workbook
from shopplan_contracts import InputError

CSV_SUFFIXES = (".csv", ".tsv")
PACKED_SUFFIXES = (".xlsx", ".xlsm", ".xltx", ".xls", ".xlsb", ".ods", ".zip")
ON_DISK = Limits(2**29, 2_000_000, 10_000_000, 5_000, "remove what the plant does not need")

# Tables pack to a tenth or a thirtieth. A small file that unpacks to far more holds no plant.
_MOST_GROWTH, _ALWAYS_ALLOWED = 100, 2**26
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
# Lock files of Excel, and what macOS and LibreOffice leave beside a file.
_LITTER = ("~$", ".")


def is_packed(content: bytes) -> bool:
    return content.startswith((ZIP, _OLD_OFFICE))


def is_table_file(name: str) -> bool:
    """Excel saves `Unicode Text` as .txt, but so is a read-me: that needs a table's name."""
    stem, suffix = posixpath.splitext(name.lower())
    tabular = suffix in CSV_SUFFIXES or (suffix == ".txt" and table_named(stem) is not None)
    return tabular and not name.startswith(_LITTER)


def folder_sheets(folder: str, encoding: str | None) -> list[Sheet]:
    try:
        paths = sorted(it for it in Path(folder).iterdir() if is_table_file(it.name))
    except OSError as error:
        raise InputError([f"{folder}: cannot be read: {error.strerror}"]) from None
    if not paths:
        raise InputError([f"{folder}: this folder holds no CSV files; give a plant's file"])
    files = {str(path): read_bytes(str(path)) for path in paths if not path.is_dir()}
    return csv_sheets(files, encoding, Allowance(ON_DISK, folder))


def packed_sheets(name: str, content: bytes, encoding: str | None, limits: Limits) -> list[Sheet]:
    fix = "save it as an .xlsx workbook"
    if content.startswith(_OLD_OFFICE):
        raise InputError([f"{name}: this is an old workbook, or one with a password; {fix}"])
    most = min(limits.unpacked_bytes, max(_ALWAYS_ALLOWED, _MOST_GROWTH * len(content)))
    allowance = Allowance(replace(limits, unpacked_bytes=most), name)
    try:
        archive = Archive(content, allowance)
        if WORKBOOK in archive.parts:
            return read_workbook(archive, name, allowance)
        parts = sorted(part for part in archive.parts if is_table_file(posixpath.basename(part)))
        if not parts:
            raise InputError([f"{name}: this holds neither a workbook nor CSV files; {fix}"])
        files = {f"{name}/{part[-200:]}": b"".join(archive.pieces(part)) for part in parts}
    except Damaged as error:
        raise InputError([f"{name}: cannot be opened, since {error}; save it again"]) from None
    return csv_sheets(files, encoding, allowance)


def csv_sheets(files: dict[str, bytes], encoding: str | None, allowance: Allowance) -> list[Sheet]:
    allowance.open(len(files))
    stems = dict(zip(files, _unprefixed([Path(label).stem for label in files]), strict=True))
    # One program saved them all, so the words of each help to tell the code page. So does the
    # time zone, which is in a file that may have no such word.
    tables = [content for label, content in files.items() if table_named(stems[label])]
    settings = [it for label, it in files.items() if table_named(stems[label]) == SETTINGS]
    coded = [content for content in tables if not is_unicode(content)]
    companions = b"\n".join([*filter(bytes.isascii, settings), *coded])
    sheets = []
    for label, content in files.items():
        sheets.append(sheet := Sheet(stems[label], label, delimiter=","))
        try:
            others = companions if table_named(sheet.name) else b""
            text, sheet.doubt, sheet.caution = decode(content, label, encoding, others)
        except InputError as error:
            sheet.broken = error.faults[0].removeprefix(label).lstrip(":0123456789 ")
        else:
            read_csv(text, sheet, allowance, first_words())
    return sheets


def _unprefixed(stems: list[str]) -> list[str]:
    """LibreOffice saves a workbook's sheets as `plant-machines.csv`, `plant-orders.csv`."""
    prefix = re.match(r".*[-_ ]", os.path.commonprefix(stems))  # noqa: RUF071 (not paths)
    if prefix is None or len(stems) == 1 or any(map(table_named, stems)):
        return stems
    return [stem[prefix.end() :] for stem in stems]
