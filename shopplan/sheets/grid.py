"""Cells as they were saved, before anything is known of their meaning."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from shopplan_contracts import InputError

EPOCH_1900 = datetime(1899, 12, 30)
EPOCH_1904 = datetime(1904, 1, 1)


class CellFault(ValueError):
    """A value cannot be read. The text names the value and the fix, but not the place."""


class Formatted(NamedTuple):
    """A workbook's number whose format adds to its meaning."""

    number: float
    style: str
    """`date` and `time` count days. `percent` is a fraction. `padded` shows leading zeros."""
    text: str = ""


class Broken(NamedTuple):
    """A fault only if the cell turns out to be needed."""

    reason: str


Cell = str | float | bool | Formatted | Broken
Row = dict[int, Cell]
"""Filled cells by column, counted from 1."""


@dataclass(eq=False)
class Sheet:
    name: str
    label: str
    """How a fault names it."""
    rows: dict[int, Row] = field(default_factory=dict)
    """Filled rows by the number that a spreadsheet shows."""
    hidden: bool = False
    delimiter: str | None = None
    """None in a workbook."""
    epoch: datetime = EPOCH_1900
    caution: str | None = None
    """How its letters beyond ASCII were read, if that was a guess."""
    doubt: str | None = None
    """Why its letters beyond ASCII cannot be trusted."""
    broken: str | None = None
    """Why it could not be read at all."""


@dataclass(frozen=True)
class Limits:
    unpacked_bytes: int
    rows: int
    cells: int
    sheets: int
    advice: str


class Allowance:
    """What is left of the limits while one file or folder is read."""

    def __init__(self, limits: Limits, label: str) -> None:
        self.limits, self._label = limits, label
        self._left = {
            "bytes unpacked": limits.unpacked_bytes,
            "rows": limits.rows,
            "filled cells": limits.cells,
            "sheets or files": limits.sheets,
            # Empty cells and markup cost time too, though less of it.
            "cells and other elements, empty ones included": 4 * limits.cells,
        }
        self._most = dict(self._left)

    def unpack(self, count: int) -> None:
        self._spend("bytes unpacked", count)

    def fill(self, *, rows: int, cells: int) -> None:
        self._spend("rows", rows)
        self._spend("filled cells", cells)

    def open(self, sheets: int) -> None:
        self._spend("sheets or files", sheets)

    def scan(self, count: int) -> None:
        self._spend("cells and other elements, empty ones included", count)

    def _spend(self, what: str, count: int) -> None:
        self._left[what] -= count
        if self._left[what] < 0:
            text = f"more than {self._most[what]:,} {what}; {self.limits.advice}"
            raise InputError([f"{self._label}: {text}"])


def letter(column: int) -> str:
    """1 is A, and 27 is AA."""
    return (letter((column - 1) // 26) if column > 26 else "") + chr(65 + (column - 1) % 26)
