"""Settles what a value such as 1.234 or 03/04/2026 means, by an option or by its neighbours."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

from shopplan.sheets.grid import CellFault
from shopplan_contracts import InputError
from shopplan_contracts.faults import shown

_T = TypeVar("_T")
_NOT_CODE_PAGES = ("idna", "punycode", "escape", "undefined")


class Ambiguous(CellFault):
    """A value has several readings, and an option would settle it."""


@dataclass(frozen=True)
class Hints:
    """What the user says about a file."""

    encoding: str | None = None
    date_order: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        faults = []
        if self.encoding is not None and not _is_code_page(self.encoding):
            faults.append(f"unknown encoding {shown(self.encoding)}; give one such as cp1252")
        if self.date_order not in (None, "dmy", "mdy", "ymd"):
            faults.append(f"unknown date order {shown(self.date_order)}; give dmy, mdy or ymd")
        if self.decimal not in (None, "point", "comma", ".", ","):
            faults.append(f"unknown decimal mark {shown(self.decimal)}; give point or comma")
        if faults:
            raise InputError(faults)

    @property
    def mark(self) -> str | None:
        return {".": "point", ",": "comma"}.get(self.decimal or "", self.decimal)


def _is_code_page(name: str) -> bool:
    try:
        b"text".decode(name, "replace")
    except (LookupError, ValueError, TypeError):
        return False
    return not any(word in name.lower() for word in _NOT_CODE_PAGES)


@dataclass(frozen=True)
class Notation:
    hints: Hints
    evidence: tuple[set[str], ...]
    """The marks and date orders that other values prove: in the column first, then further off."""

    def settle(
        self, text: str, readings: Mapping[str, _T], option: str, usual: str | None = None
    ) -> _T:
        """`readings` holds what `text` would mean under each value of `option` that fits it."""
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        given = self.hints.mark if option == "--decimal" else self.hints.date_order
        proofs = [seen for scope in self.evidence if (seen := scope & readings.keys())]
        if given and given in readings:
            own = self.evidence[0] & readings.keys()
            if own and given not in own:
                raise Ambiguous(
                    f"{shown(text)} is ambiguous: {option} says {given}, but other values here "
                    f"are written as {min(own)}; leave the option out, or write them all alike"
                )
            return readings[given]
        if proofs and len(proofs[0]) == 1:
            return readings[min(proofs[0])]
        if usual and usual in readings and not proofs:
            return readings[usual]
        choices = " or ".join(f"{option} {key} for {_said(it)}" for key, it in readings.items())
        cause = "other values are written both ways" if proofs else "no other value shows which"
        raise Ambiguous(f"{shown(text)} is ambiguous, and {cause}; give {choices}")


def _said(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else f"{value:%d %B %Y}".lstrip("0")
