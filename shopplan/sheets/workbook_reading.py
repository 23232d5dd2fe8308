"""Reads the cells of an .xlsx workbook in one pass.

openpyxl's streaming mode sees no merged cells, cannot tell a formula without a result from an
empty cell, and holds styles and whole rows in memory before any limit could apply.
"""

import math
import posixpath
import re
from bisect import bisect_right
from functools import lru_cache

from shopplan.sheets import quoting
from shopplan.sheets.archive import Archive, Attributes, Damaged
from shopplan.sheets.grid import EPOCH_1904, Allowance, Broken, Cell, Formatted, Sheet
from shopplan_contracts import InputError

WORKBOOK = "xl/workbook.xml"

_REFERENCE = re.compile(r"\$?([A-Z]{1,3})\$?([0-9]{1,7})")
_ESCAPE = re.compile(r"_x(?![Dd][89A-Fa-f])([0-9A-Fa-f]{4})_")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]')
_PADDED = re.compile(r'(?:"[^"]*"|\\.|[-0 /])+')
_LONGEST_FORMAT = 255
_BUILT_IN = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((14, 15, 16, 17, 22, *range(27, 32), 34, 35, 36, *range(50, 59)), "yyyy"),
    **dict.fromkeys((18, 19, 20, 21, 32, 33, 45, 46, 47), "h:mm"),
}
_NO_RESULT = Broken(
    "the formula has no saved result; open the workbook in a spreadsheet program, "
    "recalculate it and save it"
)


def read_workbook(archive: Archive, label: str, allowance: Allowance) -> list[Sheet]:
    links: dict[str, tuple[str, str]] = {}
    listed: list[Attributes] = []
    properties: Attributes = {}

    def link(tag: str, fields: Attributes) -> None:
        if tag == "Relationship":
            allowance.fill(rows=1, cells=0)
            part = posixpath.normpath(posixpath.join("/xl", fields.get("Target", "")))
            links[fields.get("Id", "")] = posixpath.basename(fields.get("Type", "")), part[1:]

    def book(tag: str, fields: Attributes) -> None:
        if tag == "sheet":
            allowance.open(1)
            listed.append({name.rpartition(":")[2]: value for name, value in fields.items()})
        elif tag in ("workbookPr", "calcPr"):
            properties.update(fields)

    archive.parse("xl/_rels/workbook.xml.rels", link)
    archive.parse(WORKBOOK, book)
    parts = dict(links.values())
    strings = _strings(archive, parts.get("sharedStrings"))
    formats = _formats(archive, parts.get("styles"))
    uncalculated = properties.get("fullCalcOnLoad") in ("1", "true")
    sheets = []
    for fields in listed:
        kind, part = links.get(fields.get("id", ""), ("", ""))
        if kind == "worksheet":
            name = fields.get("name", "")[:100]
            hidden = fields.get("state", "visible") != "visible"
            sheet = Sheet(name, f"{label}, sheet {name}", hidden=hidden)
            if properties.get("date1904") in ("1", "true"):
                sheet.epoch = EPOCH_1904
            reader = _SheetReader(sheet, strings, formats, allowance, uncalculated)
            archive.parse(part, reader.start, reader.end)
            reader.finish()
            sheets.append(sheet)
    return sheets


class _Text:
    """Joins the runs of a text, without the readings that Japanese text carries along."""

    def __init__(self) -> None:
        self._runs: list[str] = []

    def end(self, tag: str, text: str) -> None:
        if tag == "t":
            self._runs.append(text)
        elif tag == "rPh" and self._runs:
            self._runs.pop()

    def take(self) -> str:
        text, self._runs = "".join(self._runs), []
        return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)


def _strings(archive: Archive, part: str | None) -> list[str]:
    strings: list[str] = []
    runs = _Text()

    def end(tag: str, text: str) -> None:
        if tag == "si":
            strings.append(runs.take())
        runs.end(tag, text)

    if part in archive.parts:
        archive.parse(part, lambda tag, fields: None, end)
    return strings


def _formats(archive: Archive, part: str | None) -> list[str]:
    """The number format of each cell style."""
    codes = {str(number): code for number, code in _BUILT_IN.items()}
    formats: list[str] = []
    section = ""

    def start(tag: str, fields: Attributes) -> None:
        nonlocal section
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            codes[fields.get("numFmtId", "")] = fields.get("formatCode", "")[:_LONGEST_FORMAT]
        elif (section, tag) == ("cellXfs", "xf"):
            formats.append(codes.get(fields.get("numFmtId", ""), ""))

    if part in archive.parts:
        archive.parse(part, start)
    return formats


class _SheetReader:
    def __init__(
        self,
        sheet: Sheet,
        strings: list[str],
        formats: list[str],
        allowance: Allowance,
        uncalculated: bool,
    ) -> None:
        """In an `uncalculated` workbook, a library has put 0 as the result of each formula."""
        self._sheet, self._strings, self._formats = sheet, strings, formats
        self._allowance, self._uncalculated = allowance, uncalculated
        self._row = self._column = 0
        self._fields: Attributes = {}
        self._value: str | None = None
        self._formula = False
        self._runs = _Text()
        self._merged: list[str] = []

    def start(self, tag: str, fields: Attributes) -> None:
        if tag == "c":
            self._fields, self._value, self._formula = fields, None, False
            self._column += 1
        elif tag == "row":
            number = fields.get("r", "")
            known = number.isdecimal() and len(number) < 9
            self._row, self._column = int(number) if known else self._row + 1, 0
        elif tag == "mergeCell":
            self._allowance.fill(rows=0, cells=1)
            self._merged.append(fields.get("ref", ""))

    def end(self, tag: str, text: str) -> None:
        if tag == "v":
            self._value = text
        elif tag == "c":
            if reference := self._fields.get("r"):
                self._row, self._column = _position(reference)
            cell = self._cell()
            if not isinstance(cell, str) or quoting.trimmed(cell):
                self._put(self._row, self._column, cell)
        elif tag == "f":
            self._formula = True
        elif tag == "is":
            self._value = self._runs.take()
        else:
            self._runs.end(tag, text)

    def finish(self) -> None:
        """A cell that is merged downwards holds for each of its rows that has other content."""
        numbers = sorted(self._sheet.rows)
        for area in self._merged:
            first, _, last = area.partition(":")
            (top, column), (bottom, _) = _position(first), _position(last or first)
            if (cell := self._sheet.rows.get(top, {}).get(column)) is not None:
                for number in numbers[bisect_right(numbers, top) : bisect_right(numbers, bottom)]:
                    self._put(number, column, cell)
        self._sheet.rows = {number: self._sheet.rows[number] for number in numbers}

    def _put(self, row: int, column: int, cell: Cell) -> None:
        self._allowance.fill(rows=row not in self._sheet.rows, cells=1)
        self._sheet.rows.setdefault(row, {})[column] = cell

    def _cell(self) -> Cell:
        kind, value = self._fields.get("t", "n"), self._value
        if not value:
            return _NO_RESULT if self._formula and (kind != "str" or value is None) else ""
        if self._formula and self._uncalculated and value == "0":
            return _NO_RESULT
        if kind == "b":
            return value in ("1", "true")
        if kind == "e":
            return Broken(f"the cell shows the error {value[:20]}; mend its formula")
        try:
            if kind == "s":
                # One long text, used in every cell, would be much work from a small file.
                self._allowance.unpack(len(text := self._strings[int(value)]))
            elif kind == "n":
                style = int(self._fields.get("s", 0))
                number = float(value)
                code = self._formats[style] if 0 <= style < len(self._formats) else ""
                return _formatted(number, code) if math.isfinite(number) else value
            else:
                text = value
        except InputError:
            raise
        except (ValueError, IndexError):
            raise Damaged(f"a cell of sheet {self._sheet.name!r} is damaged") from None
        return text


def _position(reference: str) -> tuple[int, int]:
    if not (match := _REFERENCE.fullmatch(reference)):
        raise Damaged(f"{reference[:20]!r} is no cell's address")
    column = 0
    for char in match[1]:
        column = column * 26 + ord(char) - 64
    return int(match[2]), column


@lru_cache(maxsize=256)
def _style(code: str) -> str | None:
    signs = _LITERAL.sub("", code.lower()).replace("general", "").partition(";")[0]
    if re.search("[dy]|mmm", signs):
        return "date"
    if re.search("[hms]", signs):
        return "time"
    if "%" in signs:
        return "percent"
    return "padded" if "00" in signs and _PADDED.fullmatch(code) else None


def _formatted(number: float, code: str) -> Cell:
    style = _style(code)
    if style != "padded":
        return Formatted(number, style) if style else number
    if number < 0 or not number.is_integer():
        return number
    tokens = re.findall(r'"[^"]*"|\\.|.', code)
    digits = list(str(int(number)).zfill(tokens.count("0")))
    first = tokens.index("0")
    for at in reversed(range(len(tokens))):
        if tokens[at] == "0":
            tokens[at] = "".join(digits) if at == first else digits.pop()
    return Formatted(number, style, "".join(token.strip('"\\') for token in tokens))
