"""Gives a cell the meaning that its column needs."""

import json
import math
import unicodedata
from dataclasses import dataclass, replace
from datetime import date, datetime, time

from shopplan.sheets import dates, numbers, quoting
from shopplan.sheets.grid import Broken, Cell, CellFault, Formatted, Sheet
from shopplan.sheets.layout import Column
from shopplan.sheets.notation import Notation
from shopplan_contracts.faults import shown

_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "x", "1", "on", "wahr", "ja", "vrai", "oui"), True),
    **dict.fromkeys(("false", "no", "n", "0", "off", "falsch", "nein", "faux", "non"), False),
}
PIECES = ("pc", "pcs", "piece", "pieces", "ea", "unit", "units", "stk")
_AS_TEXT = "format the column as text and type it again"


def proof(column: Column, cell: Cell) -> set[str]:
    """What a cell shows of the way in which its file writes numbers and dates."""
    if not isinstance(cell, str) or column.shape not in ("one", "list"):
        return set()
    if column.kind in ("time", "day"):
        texts = quoting.split(cell, "[,;\n]") if column.shape == "list" else [cell]
        return set().union(*map(dates.order_proof, texts))
    if column.kind in ("number", "whole") and column.shape == "one":
        return numbers.decimal_proof(quoting.trimmed(cell))
    return set()


@dataclass(frozen=True)
class CellReader:
    column: Column
    sheet: Sheet
    notation: Notation
    unit: str | None = None
    """The one that the header gives."""

    def read(self, cell: Cell) -> object:
        """None for a cell that says nothing. Raises `CellFault`."""
        if isinstance(cell, Broken):
            raise CellFault(cell.reason)
        shape = self.column.shape
        if not isinstance(cell, str):
            if shape == "one":
                return self._stored(cell)
            if shape == "list":
                return [self._stored(cell)]
            cell = self._stored_text(cell)
        text = quoting.trimmed(cell)
        if text in quoting.BLANKS or not (text := quoting.unguarded(text)):
            return None
        if quoting.ERROR.fullmatch(text):
            raise CellFault(f"the cell shows the error {text}; mend its formula, or type the value")
        if self.sheet.doubt and not text.replace("\xa0", "").isascii():
            raise CellFault(self.sheet.doubt)
        if shape == "one":
            return self._typed(text)
        if text == quoting.NONE:
            return {} if shape == "map" else []
        if shape == "map":
            return self._pairs(text)
        if shape == "groups":
            return [self._items(group) for group in quoting.split(text, "[;|\n]")]
        return dates.read_weekdays(text) if "mon" in self.column.choices else self._items(text)

    def at_clock(self, day: datetime, cell: Cell) -> datetime:
        """A date with the time of day that another cell holds."""
        clock = replace(self, column=replace(self.column, kind="clock")).read(cell)
        return day if clock is None else dates.at_clock(day, str(clock))

    def _items(self, text: str) -> list[object]:
        return [self._typed(item) for item in quoting.split(text, "[,;\n]")]

    def _pairs(self, text: str) -> dict[str, object]:
        found: dict[str, object] = {}
        for pair in quoting.split(text, "[;\n]|,(?![0-9]+(?![^\\s,;]))"):
            parts = quoting.split(pair, ":")
            if len(parts) != 2:
                raise CellFault(f"{shown(pair)} is not a name and a value; write a: 2; b: 3")
            if (name := quoting.unquoted(parts[0])) in found:
                raise CellFault(f"{shown(name)} is given twice; remove one")
            found[name] = self._typed(parts[1])
        return found

    def _typed(self, text: str) -> object:
        kind = self.column.kind
        if kind == "json":
            try:
                return json.loads(text)
            except (ValueError, RecursionError):
                raise CellFault(f"{shown(text)} is not valid JSON; check its brackets") from None
        if kind in ("text", "clock") and (inner := quoting.unquoted(text)) != text:
            return inner
        if kind == "text":
            if quoting.SHORTENED.fullmatch(text):
                raise CellFault(f"{shown(text)} is an id that lost its digits; {_AS_TEXT}")
            return text
        if kind == "choice":
            word = "_".join(unicodedata.normalize("NFKC", text).lower().replace("-", " ").split())
            return word if word in self.column.choices else text
        if kind == "flag":
            return _FLAGS.get(text.lower(), text)
        if kind == "clock":
            return dates.read_clock(text)
        if kind in ("time", "day"):
            return self._dated(dates.read_moment(text, self.notation, self.sheet.epoch))
        own = self.column.unit
        if own and (seconds := numbers.clock_seconds(text, self.unit)) is not None:
            return _tidy(numbers.in_unit(seconds, own))
        in_commas = self.sheet.delimiter == ","
        return self._measured(*numbers.read_number(text, self.notation, in_commas=in_commas))

    def _measured(self, number: float, unit: str | None = None) -> float:
        own, unit = self.column.unit, unit or self.unit
        if unit == "%" and not own:
            return _tidy(round(number / 100, 12))
        if own and unit in numbers.SECONDS:
            given = numbers.SECONDS[unit]
            return _tidy(number if given == own else numbers.in_unit(number * given, own))
        if unit is None or (unit in PIECES and not own) or (unit == self.unit and not own):
            return _tidy(number)
        if unit in numbers.CLOCK_UNITS:
            raise CellFault(f"{number:.15g} is not in the header's form {unit}; write it so")
        fix = "write s, min, h or d" if own else "write the number alone"
        raise CellFault(f"{number:.15g} has the unit {shown(unit)}; {fix}")

    def _stored(self, cell: float | bool | Formatted) -> object:
        """A value that the workbook holds as something other than text."""
        kind = self.column.kind
        if kind in ("text", "choice", "flag", "json") or isinstance(cell, bool):
            return self._typed(self._stored_text(cell))
        number, style, _ = cell if isinstance(cell, Formatted) else (cell, "", "")
        if kind in ("time", "day"):
            read = dates.from_days if style == "date" else dates.from_number
            return self._dated(read(number, self.sheet.epoch))
        if kind == "clock":
            if number >= 0 and (style in ("date", "time") or number < 1):
                return dates.clock_of(number % 1 if number > 1 else number)
            return dates.read_clock(f"{number:.15g}".zfill(4 if number >= 100 else 1))
        if style == "time" and self.column.unit:
            return _tidy(numbers.in_unit(number * 86_400, self.column.unit))
        if style in ("date", "time"):
            fix = "format the cell as a number and type it again"
            raise CellFault(f"the cell holds a {style}, not a number; {fix}")
        return _tidy(number) if style == "percent" else self._measured(number)

    def _stored_text(self, cell: float | bool | Formatted) -> str:
        if isinstance(cell, bool):
            return str(cell).upper()
        if isinstance(cell, Formatted):
            if cell.style == "padded":
                return cell.text
            raise CellFault(f"the spreadsheet made a {cell.style} of this text; {_AS_TEXT}")
        if abs(cell) >= 1e15:
            raise CellFault(f"{cell:.15g} is too long to keep its digits as a number; {_AS_TEXT}")
        return f"{cell:.15g}"

    def _dated(self, moment: datetime) -> date:
        return moment.date() if self.column.kind == "day" and moment.time() == time() else moment


def _tidy(number: float) -> float:
    return int(number) if math.isfinite(number) and number == int(number) else number
