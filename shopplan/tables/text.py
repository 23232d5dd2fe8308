"""Users' text, made safe to print, and the wording that all tables share."""

import re
from collections.abc import Iterable

from rich.text import Text

# Control characters, line separators, and the marks that reverse the direction of a line.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """One line of text that a terminal never reads as a command."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def plain(text: str, style: str = "") -> Text:
    """Text that is never read as markup or as a terminal command."""
    return Text(printable(text), style)


def warning_lines(warnings: Iterable[str]) -> list[Text]:
    return [Text.assemble(("Warning: ", "yellow"), plain(text)) for text in warnings]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(share: float | None, digits: int = 1) -> str:
    return "-" if share is None else f"{share:.{digits}%}"
