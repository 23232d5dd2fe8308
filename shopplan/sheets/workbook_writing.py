"""Pages as an .xlsx workbook that is easy to read, fill in and print."""

import io
import re
from datetime import date, datetime
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.datavalidation import DataValidation

from shopplan.sheets.grid import letter
from shopplan.sheets.headers import CONTINUED
from shopplan.sheets.pages import Heading, Page, Value, distinct_names, text_of
from shopplan.sheets.plan_pages import EXPORTER
from shopplan_contracts import InputError

_LAST_ROW = 1_048_576
_LONGEST_CELL = 30_000
"""Excel's limit is 32,767 characters. The rest is room for escapes."""
_LONGEST_NAME = 31
_WIDTHS = (10, 70)
_TEXT, _DAY, _MINUTE = "@", "yyyy-mm-dd", "yyyy-mm-dd hh:mm"
_FORMATS = {"text": _TEXT, "choice": _TEXT, "clock": _TEXT, "time": _MINUTE, "day": _DAY}
_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_PLAN_FORMATS = {"time": f"ddd {_MINUTE}", "percent": "0.0%"}
_FIGURES = ("number", "whole", "percent")
_BOLD = Font(name="Calibri", size=11, bold=True)
_FILL, _SHADE = PatternFill("solid", fgColor="DDE6F0"), PatternFill("solid", fgColor="FCEFD4")
_LEFT, _RIGHT = Alignment(horizontal="left"), Alignment(horizontal="right", indent=1)
_WRAPPED = Alignment(wrap_text=True, vertical="top")


def workbook_bytes(pages: list[Page], caption: str | None = None) -> bytes:
    """With a `caption`, which is printed on each page, it is a plan's: for reading only.

    A cell has no offset. A plan drops it; a plant keeps such a time as text.
    """
    for page in pages:
        if len(page.rows) >= _LAST_ROW:
            fault = f"{page.name} has {len(page.rows):,} rows, more than a sheet holds"
            raise InputError([f"{fault}; write a folder of CSV files"])
    book = Workbook(write_only=True)
    book.properties.creator = "shopplan"
    book.properties.lastModifiedBy = EXPORTER if caption else None
    styles: dict[_Look, object] = {}
    for page, name in zip(pages, distinct_names(pages, _LONGEST_NAME), strict=True):
        sheet = book.create_sheet(name)
        _SheetWriter(sheet, _with_long_cells_cut(page), caption, styles).write()
        sheet.close()  # or a plant with many machines would run out of file handles
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


class _Look(NamedTuple):
    number_format: str
    figure: bool
    wrapped: bool = False
    shaded: bool = False
    guarded: bool = False
    """It stays text also when the cell is edited."""


class _SheetWriter:
    def __init__(
        self, sheet: Any, page: Page, caption: str | None, styles: dict[_Look, object]
    ) -> None:
        self._sheet, self._page, self._caption, self._styles = sheet, page, caption, styles

    def write(self) -> None:
        page = self._page
        self._set_up_page()
        for at, heading in enumerate(page.headings):
            self._set_up_column(at, heading)
        self._sheet.append(list(map(self._header, page.headings)))
        marks = [at for at, heading in enumerate(page.headings) if heading.name == page.marked_by]
        for row in page.rows:
            shaded = any(row[at] for at in marks)
            cells = zip(page.headings, row, strict=True)
            self._sheet.append([self._cell(heading, value, shaded) for heading, value in cells])

    def _set_up_page(self) -> None:
        sheet, page = self._sheet, self._page
        sheet.freeze_panes = "A2"
        sheet.print_title_rows = "1:1"
        sheet.print_options.gridLines = True
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.oddHeader.center.text, sheet.oddFooter.right.text = "&A", "&P / &N"
        if self._caption:
            # In a footer, & starts a command.
            sheet.oddFooter.left.text = re.sub(r"[^\w ,.:-]|_", " ", self._caption)
            sheet.auto_filter.ref = f"A1:{letter(len(page.headings))}{len(page.rows) + 1}"

    def _set_up_column(self, at: int, heading: Heading) -> None:
        name = letter(at + 1)
        column = self._sheet.column_dimensions[name]
        longest = max([len(heading.name) + 2, *(self._width(row[at]) for row in self._page.rows)])
        column.width = min(max(longest + 3, _WIDTHS[0]), _WIDTHS[1])
        if self._caption:
            return
        # So that 007, typed into a new row, stays 007.
        column.number_format = _FORMATS.get(heading.kind, "General")
        column.alignment = _RIGHT if heading.kind in _FIGURES else _LEFT
        if choices := ("yes", "no") if heading.kind == "flag" else heading.choices:
            rule = DataValidation(type="list", formula1=f'"{",".join(choices)}"', allow_blank=True)
            rule.add(f"{name}2:{name}{_LAST_ROW}")
            self._sheet.data_validations.append(rule)

    def _width(self, value: Value) -> int:
        if isinstance(value, date):
            return len(_PLAN_FORMATS["time"] if self._caption else f"{_MINUTE}:ss")
        if isinstance(value, float | int):
            return len(f"{value:,.2f}")
        return len(value or "")

    def _header(self, heading: Heading) -> object:
        cell = WriteOnlyCell(self._sheet, heading.name)
        cell.font, cell.fill = _BOLD, _FILL
        # A filter's button takes the right edge of the cell.
        right = Alignment(horizontal="right", indent=2) if self._caption else _RIGHT
        cell.alignment = right if heading.kind in _FIGURES else _LEFT
        if heading.help:
            cell.comment = Comment(heading.help, "shopplan", height=130, width=320)
        return cell

    def _cell(self, heading: Heading, value: Value, shaded: bool) -> object:
        if value is None and not shaded:
            return None
        if isinstance(value, datetime) and self._caption:
            value = value.replace(tzinfo=None, microsecond=0)
        if isinstance(value, bool) or (isinstance(value, date) and not _fits(value)):
            value = text_of(value)
        cell: Any = WriteOnlyCell(self._sheet)
        if isinstance(value, str):
            cell.value, cell.data_type = _ESCAPE.sub("_x005F_", value), "s"
        elif isinstance(value, date):
            cell.value = value
        elif value is not None:  # as text, or openpyxl would drop the 17th digit
            cell.value, cell.data_type = repr(value).removesuffix(".0"), "n"
        text = value if isinstance(value, str) else ""
        look = _Look(
            self._format(heading, value),
            figure=heading.kind in _FIGURES,
            wrapped=len(text) > _WIDTHS[1],
            shaded=shaded,
            guarded=text.startswith(("=", "+", "-", "@")),
        )
        self._dress(cell, look)
        return cell

    def _format(self, heading: Heading, value: Value) -> str:
        if isinstance(value, str):  # Excel shows a long text in the text format as ####
            return _TEXT if len(value) <= _WIDTHS[1] else "General"
        if isinstance(value, datetime):
            return _PLAN_FORMATS["time"] if self._caption else _MINUTE + ":ss" * bool(value.second)
        if isinstance(value, date):
            return _DAY
        if not self._caption or value is None:
            return "General"
        whole = abs(value - round(value)) < 1e-4
        return _PLAN_FORMATS.get(heading.kind) or ("#,##0" if whole else "#,##0.0##")

    def _dress(self, cell: Any, look: _Look) -> None:
        # openpyxl hashes each part of a style anew, which would be most of the time taken.
        if look in self._styles:
            cell._style = self._styles[look]
            return
        cell.number_format, cell.quotePrefix = look.number_format, look.guarded
        cell.alignment = _WRAPPED if look.wrapped else _RIGHT if look.figure else _LEFT
        if look.shaded:
            cell.fill = _SHADE
        self._styles[look] = cell._style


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
    return Page(page.name, headings, rows, page.marked_by)
