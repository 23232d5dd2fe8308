"""Dates, times of day and weekdays as people write them."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from shopplan.sheets.grid import CellFault
from shopplan.sheets.notation import Notation
from shopplan_contracts.faults import shown

WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_SPANS = {"weekdays": "mon-fri", "weekend": "sat-sun", "daily": "mon-sun", "all": "mon-sun"}
_LONGEST = 80
# A bare number counts days only from 1982 to 2199; a smaller one is more likely a slip.
_SERIALS = (30_000, 109_574)

_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:.](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<part>\d+))?)?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?|h|uhr)?"
)
_DAY = r"(?P<a>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?P<mark>[-/. ]) ?(?P<b>\d\d?|[a-z]{3,9})"
_MOMENT = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?{_DAY}(?:st|nd|rd|th)?[-/., ] ?(?P<c>\d{{1,4}})"
    rf"\.?(?:(?:t|,? ){_CLOCK} ?(?P<zone>z|utc|[-+]\d\d(?::?\d\d){{0,2}})?)?",
    re.ASCII,
)
_TIME_OF_DAY = re.compile(_CLOCK, re.ASCII)
_SERIAL = re.compile(r"[0-9]{5,6}(?:[.,][0-9]+)?")
_COMPACT = re.compile(r"^((?:19|2[01])\d\d)(\d\d)(\d\d)$")


def _match(text: str) -> re.Match[str] | None:
    plain = _COMPACT.sub(r"\1-\2-\3", " ".join(text.lower().split()))
    return _MOMENT.fullmatch(plain) if len(plain) <= _LONGEST else None


def _readings(match: re.Match[str], given: str | None) -> dict[str, date]:
    """By date order. Where the form itself fixes the order, the key is empty."""
    a, b, c, mark = match.group("a", "b", "c", "mark")
    if len(a) == 4 and a.isdigit():
        orders = {"": (a, b, c)}
    elif a.isalpha():
        orders = {"": (c, a, b)}
    elif b.isalpha() or (mark == "." and given != "ymd"):  # no country writes month.day.year
        orders = {"": (c, b, a)}
        if given == "mdy" and b.isdigit():
            orders = {"": (c, a, b)}
    else:
        orders = {"dmy": (c, b, a), "mdy": (c, a, b)}
        if len(c) <= 2 and (given == "ymd" or mark == "-" or int(c) < 20):
            orders["ymd"] = a, b, c
    found = {}
    for order, (year, month, day) in orders.items():
        with suppress(ValueError):
            if len(year) in (2, 4):
                century = 2000 if len(year) == 2 else 0
                found[order] = date(century + int(year), _month(month), int(day))
    return found


def _month(word: str) -> int:
    named = (number for number, name in enumerate(_MONTHS, 1) if name.startswith(word))
    return next(named, None) or int(word)


def order_proof(text: str) -> set[str]:
    """The date order, if only one fits."""
    readings = _readings(match, None) if (match := _match(text)) else {}
    return set(readings) - {""} if len(readings) == 1 else set()


def read_moment(text: str, notation: Notation, epoch: datetime) -> datetime:
    if _SERIAL.fullmatch(text):
        return from_number(float(text.replace(",", ".")), epoch)
    match = _match(text)
    if match and (readings := _readings(match, notation.hints.date_order)):
        day = notation.settle(text, readings, "--date-order")
        with suppress(ValueError, OverflowError):
            zone = (match["zone"] or "").replace("utc", "z").upper()
            midnight = datetime.combine(day, time.fromisoformat(f"00:00{zone}"))
            return midnight + (_since_midnight(match) if match["hour"] else timedelta())
    raise CellFault(f"{shown(text)} is not a valid date; write one such as 2026-03-02 06:00")


def from_number(number: float, epoch: datetime) -> datetime:
    """A spreadsheet's count of days, to the nearest second, or a date such as 20260302."""
    if _SERIALS[0] <= number < _SERIALS[1]:
        return from_days(number, epoch)
    with suppress(ValueError):
        if _COMPACT.fullmatch(digits := f"{number:.15g}"):
            return datetime.fromisoformat(digits)
    raise CellFault(f"{number:.15g} is not a date; write one such as 2026-03-02 06:00")


def from_days(days: float, epoch: datetime) -> datetime:
    try:
        return epoch + timedelta(seconds=round(days * 86_400))
    except (OverflowError, ValueError):
        raise CellFault(f"{days:.15g} is not a date; write one such as 2026-03-02") from None


def _since_midnight(match: re.Match[str]) -> timedelta:
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if minute > 59 or second > 59 or (match["half"] and hour > 12):
        raise ValueError
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p")
    micro = int((match["part"] or "").ljust(6, "0")[:6])
    span = timedelta(hours=hour, minutes=minute, seconds=second, microseconds=micro)
    if span > timedelta(days=1):
        raise ValueError
    return span


def read_clock(text: str) -> str:
    """As HH:MM."""
    if re.fullmatch(r"0[.,]([0-9]|[0-9]{3,})", text):  # 0.25 could be either, and is refused
        return clock_of(float(text.replace(",", ".")))
    plain = re.sub(r"^(\d\d)(\d\d)$", r"\1:\2", " ".join(text.lower().split()))
    with suppress(ValueError):
        if (match := _TIME_OF_DAY.fullmatch(plain)) and not re.fullmatch(r"0\.\d\d", plain):
            return clock_of(_since_midnight(match) / timedelta(days=1))
    raise CellFault(f"{shown(text)} is not a time of day; write one such as 06:00")


def at_clock(day: datetime, clock: str) -> datetime:
    with suppress(ValueError, OverflowError):
        if match := _TIME_OF_DAY.fullmatch(clock):
            moment = datetime.combine(day, time(), day.tzinfo) + _since_midnight(match)
            if day.time() in (time(), moment.time()):
                return moment
    raise CellFault(f"{shown(clock)} does not fit the date {day}; give the time of day only once")


def clock_of(days: float) -> str:
    seconds = round(days * 86_400)
    minutes, rest = divmod(seconds if seconds == 86_400 else seconds % 86_400, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")


def read_weekdays(text: str) -> list[str]:
    """Takes `Mon-Fri`, `mon tue` and `Saturday, Sunday`. What is no weekday is passed on."""
    days = []
    joined = re.sub(r" ?(?:[-\u2013]|\.\.|\bto\b) ?", "-", " ".join(text.lower().split()))
    for word in re.findall(r"[^\s,;/+&]+", joined):
        ends = [_weekday(end) for end in _SPANS.get(word, word).split("-", 1)]
        first, last = ends[0], ends[-1]
        if first is None or last is None:
            days.append(word)
        else:
            days += [WEEK[(first + step) % 7][:3] for step in range((last - first) % 7 + 1)]
    return days


def _weekday(word: str) -> int | None:
    word = word.removesuffix(".")
    return next((n for n, name in enumerate(WEEK) if len(word) > 1 and name.startswith(word)), None)
