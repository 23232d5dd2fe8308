"""Files as programs save them, and what reading them gives."""

import io
import zipfile
from pathlib import Path

import openpyxl
import pytest

from shopplan import InputError
from shopplan.files import read_orders
from tests.builders import EXAMPLES

EXAMPLE = EXAMPLES / "spreadsheets"


def saved(content, name="orders.csv"):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def orders_in(content, name="orders.csv", **options):
    return read_orders(saved(content, name), **options)


def faults(read, *args, **options):
    with pytest.raises(InputError) as refusal:
        read(*args, **options)
    return refusal.value.faults


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def bytes_of(book):
    book.save(out := io.BytesIO())
    return out.getvalue()


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(parts):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return out.getvalue()


def edited(content, old, new, part="xl/worksheets/sheet1.xml"):
    """A workbook with XML that openpyxl would not write."""
    parts = parts_of(content)
    assert old in parts[part]
    return zipped({**parts, part: parts[part].replace(old, new)})
