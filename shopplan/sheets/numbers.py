"""Numbers and durations as people write them."""

import math
import re
import unicodedata

from shopplan.sheets.grid import CellFault
from shopplan.sheets.notation import Notation
from shopplan_contracts.faults import shown

SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek"), 1),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "std"), 3600),
    **dict.fromkeys(("d", "day", "days"), 86_400),
}
CLOCK_UNITS = {"h:mm": 60, "hh:mm": 60, "m:ss": 1, "mm:ss": 1, "h:mm:ss": 1, "hh:mm:ss": 1}
"""The seconds that the last part of a duration such as 1:30 counts."""

_LONGEST = 400
_CURRENCY = re.compile(r"^[$€£¥] ?| ?[$€£¥]$")
_WITH_UNIT = re.compile(r"([^a-z%]*[0-9](?:e[-+]?[0-9]+)?) ?([a-z]+|%)\.?")
_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?")


def _pattern(mark: str, thousands: str) -> re.Pattern[str]:
    group = f"[{thousands} '\u2019]"
    indian = "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if thousands == "," else ""
    whole = f"[0-9]*|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+{indian}"
    return re.compile(f"([-+]?)({whole})(?:[{mark}]([0-9]*))?(e[-+]?[0-9]{{1,3}})?")


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def _split(text: str) -> tuple[str, str | None]:
    """The figure and its unit, with full-width digits and no-break spaces made plain."""
    if len(text) > _LONGEST:
        return "", None
    # Other compatibility forms are left alone, or 10² would become 102.
    plain = "".join(
        unicodedata.normalize("NFKC", char) if char.isspace() or char > "\uff00" else char
        for char in text
    )
    plain = _CURRENCY.sub("", plain.lower().replace("\u2212", "-"))
    match = _WITH_UNIT.fullmatch(plain)
    return (match[1], match[2]) if match else (plain, None)


def _readings(figure: str) -> dict[str, float]:
    found = {}
    for mark, pattern in _PATTERNS.items():
        if (match := pattern.fullmatch(figure)) and (match[2] or match[3]):
            whole = re.sub("[^0-9]", "", match[2])
            found[mark] = float(f"{match[1]}0{whole}.{match[3] or 0}{match[4] or ''}")
    return found


def decimal_proof(text: str) -> set[str]:
    """The decimal mark, if only one fits."""
    readings = {} if text.isdigit() else _readings(_split(text)[0])
    return set(readings) if len(readings) == 1 else set()


def read_number(text: str, notation: Notation, *, in_commas: bool) -> tuple[float, str | None]:
    """The number and the unit written after it. Between commas, a point is a decimal point."""
    if text.isascii() and text.isdigit():
        return float(text), None
    figure, unit = _split(text)
    if not (readings := _readings(figure)):
        raise CellFault(f"{shown(text)} is not a number; write one such as 2.5")
    usual = "point" if in_commas and "." in figure else None
    return notation.settle(text, readings, "--decimal", usual), unit


def clock_seconds(text: str, unit: str | None) -> float | None:
    """Of a duration such as 1:30:00. `unit` is the one in the column's header."""
    if not (match := _CLOCK.fullmatch(text)):
        return None
    sixtieths = int(match[1]) * 60 + int(match[2])
    if match[3]:
        return sixtieths * 60 + float(match[3].replace(",", "."))
    if unit in SECONDS and SECONDS[unit] == 3600:
        return sixtieths * 60
    if unit in CLOCK_UNITS and unit.count(":") == 1:
        return sixtieths * CLOCK_UNITS[unit]
    raise CellFault(
        f"{shown(text)} may be hours and minutes, or minutes and seconds; "
        f"add (h:mm) or (mm:ss) to the header, or write all three parts, as {text}:00"
    )


def in_unit(seconds: float, unit: int) -> float:
    """Rounds to the millisecond, so that 0.3333333333 hours are 20 minutes."""
    return round(seconds, 3) / unit if math.isfinite(seconds) else seconds


def number_text(number: float) -> str:
    """Every digit, in a form that has only one reading."""
    text = repr(number).removesuffix(".0")
    return f"{text}0" if re.fullmatch(r"-?[1-9][0-9]{0,2}\.[0-9]{3}", text) else text
