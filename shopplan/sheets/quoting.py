"""Carries any text through a cell, although reading trims cells and gives some a meaning.

Text that would not come back as it is goes in double quotes, with the escapes of JSON.
"""

import json
import re
from contextlib import suppress

NONE = "(none)"
"""An empty list, where an empty cell means something else."""
BLANKS = frozenset(("-", "\u2013", "\u2014"))
ERROR = re.compile(r"#(N/A|NV|[A-Z/0]{3,9}[!?])|#{3,}|Err:5\d\d")
SHORTENED = re.compile(r"\d[.,]\d+E\+\d\d")
TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?|summe:?|gesamt:?", re.IGNORECASE)

_SIGNS = "=+\\-@\uff1d\uff0b\uff0d\uff20"
_FORMULA = re.compile(f"[{_SIGNS}]")
# Where lists are split at semicolons, a spreadsheet starts a new cell there, quoted or not.
_INNER_FORMULA = re.compile(f';(?=[\\s"\\\\]*[{_SIGNS}])')
_GUARDED = re.compile(f'\'([{_SIGNS}0-9].*)|="([^"]*)"', re.DOTALL)
_PADDING = "".join(c for c in map(chr, range(0x3001)) if c.isspace()) + "\x00\u200b\ufeff"
_QUOTED = r'(?<![^\s,;|:])"(?:[^"\\]|\\.)*+"'
_SEPARATORS = re.compile('[,;|:"]')


def trimmed(text: str) -> str:
    return text.strip(_PADDING)


def guarded(text: str) -> str:
    """For CSV, where only an apostrophe keeps a spreadsheet from computing the text."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    """Also takes '007 and ="007", by which exports keep leading zeros."""
    match = _GUARDED.fullmatch(text)
    return match[1] or match[2] if match else text


def quoted(text: str) -> str:
    escaped = (
        char if char.isprintable() and char not in '"\\' else json.dumps(char)[1:-1]
        for char in text
    )
    inner = "".join(escaped).replace("\x7f", "\\u007f")
    return '"' + _INNER_FORMULA.sub(r"\\u003b", inner) + '"'


def written(text: str, *, in_list: bool = False) -> str:
    plain = (
        text.isprintable()
        and text == unquoted(unguarded(trimmed(text)))
        and text not in ("", NONE, *BLANKS)
        and not text.startswith("```")
        and not any(pattern.fullmatch(text) for pattern in (ERROR, SHORTENED, TOTAL))
        and not _INNER_FORMULA.search(text)
        and not (in_list and (_SEPARATORS.search(text) or _FORMULA.match(text)))
    )
    return text if plain else quoted(text)


def unquoted(text: str) -> str:
    if len(text) > 1 and text[0] == text[-1] == '"':
        with suppress(ValueError):
            return str(json.loads(text))
    return text


def split(text: str, separator: str) -> list[str]:
    """At a pattern, except within quotes. The parts keep their quotes; empty ones are dropped."""
    parts, start = [], 0
    for match in re.finditer(f"{_QUOTED}|({separator})", text):
        if match[1]:
            parts.append(text[start : match.start()])
            start = match.end()
    return [part for part in map(trimmed, [*parts, text[start:]]) if part]
