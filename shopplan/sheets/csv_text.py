"""CSV text to cells, and pages to CSV."""

import csv
import io
import re
from collections.abc import Iterator
from datetime import date

from shopplan.sheets import quoting
from shopplan.sheets.grid import Allowance, Row, Sheet
from shopplan.sheets.numbers import number_text
from shopplan.sheets.pages import Page, Value, text_of

_DELIMITERS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_SAMPLE = 20_000
_END = "\x00end\x00"
_LONGEST_CELL = 2**31 - 1


def read_csv(text: str, sheet: Sheet, allowance: Allowance, known: frozenset[str]) -> None:
    """Fills `sheet`. `known` are the words of headers, by which the delimiter is told."""
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]  # a spreadsheet does not count this line as a row
    usable = declared and declared[1] in _DELIMITERS + ": "
    sheet.delimiter = declared[1] if declared and usable else _delimiter(text[:_SAMPLE], known)
    allowance.scan(text.count(sheet.delimiter) + text.count("\n"))
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    number, cells, start = 0, [""], 0
    lines = io.StringIO(whole := f"{text}\n{_END}")
    for number, cells in enumerate(_rows(lines, sheet.delimiter), 1):
        source, start = whole[start : lines.tell()], lines.tell()
        if "\n" in source[:-1] and not _is_well_quoted(source, sheet.delimiter):
            break  # a stray quote has swallowed the rows up to the next one
        row: Row = {at: cell for at, cell in enumerate(cells, 1) if quoting.trimmed(cell)}
        if row and cells != [_END]:
            allowance.fill(rows=1, cells=len(row))
            sheet.rows[number] = row
    if cells != [_END]:
        sheet.broken = f"a double quote in row {number} is never closed; close it, or remove it"


def _rows(lines: io.StringIO, delimiter: str, *, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _is_well_quoted(row: str, delimiter: str) -> bool:
    unpadded = re.sub(f'" +(?=[{re.escape(delimiter)}\n])', '"', row)
    try:
        return bool(list(_rows(io.StringIO(unpadded), delimiter, strict=True)))
    except csv.Error:
        return False


def _delimiter(sample: str, known: frozenset[str]) -> str:
    def fit(delimiter: str) -> tuple[int, int]:
        """The most cells of a row that start like a header, then the width of that row."""
        rows = _rows(io.StringIO(sample), delimiter)
        return max(((sum(map(is_known, row)), len(row)) for row in rows), default=(0, 0))

    def is_known(cell: str) -> bool:
        word = re.match(r"\W*([a-z]*)", cell.lower())
        return word is not None and word[1] in known

    return max(_DELIMITERS, key=fit)


def csv_bytes(page: Page) -> bytes:
    """With a byte-order mark only if it needs one, for Excel to take it as UTF-8."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(heading.name for heading in page.headings)
    writer.writerows(map(_field, row) for row in page.rows)
    text = out.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _field(value: Value) -> str:
    if isinstance(value, str):
        return quoting.guarded(value)
    if isinstance(value, bool | date):
        return text_of(value)
    return "" if value is None else number_text(value)
