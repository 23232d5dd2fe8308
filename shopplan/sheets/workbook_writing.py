"""Pages as an .xlsx workbook that is easy to read, fill in and print."""

import io
import re
from collections.abc import Iterable
from datetime import date, datetime
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.datavalidation import DataValidation

from shopplan.sheets.grid import letter
from shopplan.sheets.headers import CONTINUED
from shopplan.sheets.pages import Heading, Page, Value, distinct_names, text_of
from shopplan_contracts import InputError

_LAST_ROW = 1_048_576
_LONGEST_CELL = 30_000
"""Excel's limit is 32,767 characters. The rest is room for escapes."""
_LONGEST_NAME = 31
_WIDTHS = (10, 70)
_TEXT, _DAY, _MINUTE = "@", "yyyy-mm-dd", "yyyy-mm-dd hh:mm"
_FORMATS = {"text": _TEXT, "choice": _TEXT, "clock": _TEXT, "time": _MINUTE, "day": _DAY}
_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_BOLD, _FILL = Font(bold=True), PatternFill("solid", fgColor="DDE6F0")
_LEFT, _WRAPPED = Alignment(horizontal="left"), Alignment(wrap_text=True, vertical="top")


def workbook_bytes(pages: Iterable[Page], *, local_times: bool = False) -> bytes:
    """A workbook has no offsets. With `local_times` they are dropped, else such times are text."""
    pages = list(pages)
    for page in pages:
        if len(page.rows) >= _LAST_ROW:
            fault = f"{page.name} has {len(page.rows):,} rows, more than a sheet holds"
            raise InputError([f"{fault}; write a folder of CSV files"])
    book = Workbook(write_only=True)
    book.properties.creator = "shopplan"
    for page, name in zip(pages, distinct_names(pages, _LONGEST_NAME), strict=True):
        _write(book.create_sheet(name), _with_long_cells_cut(page), local_times)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _write(sheet: Any, page: Page, local_times: bool) -> None:
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.oddHeader.center.text, sheet.oddFooter.center.text = "&A", "&P / &N"
    for at, heading in enumerate(page.headings):
        column = sheet.column_dimensions[letter(at + 1)]
        longest = max([len(heading.name), *(_width(row[at]) for row in page.rows)])
        column.width = min(max(longest + 3, _WIDTHS[0]), _WIDTHS[1])
        # So that 007, typed into a new row, stays 007.
        column.number_format = _FORMATS.get(heading.kind, "General")
        if choices := ("yes", "no") if heading.kind == "flag" else heading.choices:
            rule = DataValidation(type="list", formula1=f'"{",".join(choices)}"', allow_blank=True)
            rule.add(f"{letter(at + 1)}2:{letter(at + 1)}{_LAST_ROW}")
            sheet.data_validations.append(rule)
    sheet.append([_header(sheet, heading) for heading in page.headings])
    for row in page.rows:
        cells = zip(page.headings, row, strict=True)
        sheet.append([_cell(sheet, heading, value, local_times) for heading, value in cells])


def _width(value: Value) -> int:
    return (
        len(_MINUTE) + 1 if isinstance(value, date) else len(value) if isinstance(value, str) else 0
    )


def _header(sheet: Any, heading: Heading) -> object:
    cell = WriteOnlyCell(sheet, heading.name)
    cell.font, cell.fill = _BOLD, _FILL
    if heading.help:
        cell.comment = Comment(heading.help, "shopplan", height=130, width=320)
    return cell


def _cell(sheet: Any, heading: Heading, value: Value, local_times: bool) -> object:
    if value is None:
        return None
    if isinstance(value, datetime) and local_times:
        value = value.replace(tzinfo=None, microsecond=0)
    if isinstance(value, bool) or (isinstance(value, date) and not _fits(value)):
        value = text_of(value)
    cell: Any = WriteOnlyCell(sheet)
    if isinstance(value, str):
        cell.value = _ESCAPE.sub("_x005F_", value)
        # Text stays text, also when the cell is edited.
        cell.data_type = "s"
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True
        if len(value) > _WIDTHS[1]:
            cell.alignment = _WRAPPED
        else:  # Excel shows a long text in this format as ####
            cell.number_format = _TEXT
    elif isinstance(value, date):
        cell.value = value
        seconds = ":ss" if getattr(value, "second", 0) and not local_times else ""
        cell.number_format = _MINUTE + seconds if isinstance(value, datetime) else _DAY
    else:
        cell.value = repr(value).removesuffix(".0")  # openpyxl would drop the 17th digit
        cell.data_type = "n"
    if heading.kind == "any" and not isinstance(value, str):
        cell.alignment = _LEFT
    return cell


def _fits(value: date) -> bool:
    exact = not isinstance(value, datetime) or not (value.tzinfo or value.microsecond)
    return exact and value.year >= 1970


def _with_long_cells_cut(page: Page) -> Page:
    """What a cell cannot hold goes on in further columns."""
    step = _LONGEST_CELL // 2  # a character may count twice
    counts = [
        max([1, *(-(-len(cell) // step) for row in page.rows if isinstance(cell := row[at], str))])
        for at in range(len(page.headings))
    ]
    if max(counts) == 1:
        return page
    headings = [
        Heading(heading.name + CONTINUED) if part else heading
        for heading, count in zip(page.headings, counts, strict=True)
        for part in range(count)
    ]
    rows = [
        [
            (cell[part * step : (part + 1) * step] or None)
            if isinstance(cell, str)
            else (None if part else cell)
            for cell, count in zip(row, counts, strict=True)
            for part in range(count)
        ]
        for row in page.rows
    ]
    return Page(page.name, headings, rows)
