"""Faults and cautions, each with its sheet, row and column."""

import warnings
from typing import NamedTuple

from shopplan.sheets.grid import Sheet, letter
from shopplan_contracts import InputError

_MOST_LISTED = 500


class Spot(NamedTuple):
    sheet: Sheet
    row: int | None = None
    column: int | None = None
    name: str | None = None
    """The column's or the setting's. A column that the sheet lacks has only this."""

    def __str__(self) -> str:
        text = self.sheet.label + (f", row {self.row}" if self.row else "")
        if self.column:
            return f"{text}, column {letter(self.column)}" + (f" ({self.name})" * bool(self.name))
        return f"{text}, column {self.name}" if self.name else text


class Findings:
    def __init__(self, label: str, sheets: list[Sheet]) -> None:
        self.label = label
        self._order = {sheet: at for at, sheet in enumerate(sheets)}
        self._faults: dict[tuple[Spot | None, str], None] = {}
        self._cautions: list[str] = []
        self.spots: set[Spot] = set()
        """Where a fault is known already."""
        # The files of a folder share one guess at their code page.
        for text, sheet in {it.caution: it for it in reversed(sheets) if it.caution}.items():
            self.caution(Spot(sheet), text)

    def fault(self, spot: Spot | None, text: str) -> None:
        """Without a spot, it is one of the whole file."""
        self._faults[spot, text] = None
        if spot:
            self.spots.add(spot)

    def caution(self, spot: Spot, text: str) -> None:
        self._cautions.append(f"{spot}: {text}")

    def conclude(self) -> None:
        """Raises `InputError` with the faults in the order of the file, or gives the cautions."""
        if not self._faults:
            for caution in self._cautions:
                warnings.warn(caution, stacklevel=1)
            return
        faults = sorted(self._faults, key=lambda fault: self._rank(fault[0]))
        lines = [f"{spot or self.label}: {text}" for spot, text in faults[:_MOST_LISTED]]
        if len(faults) > _MOST_LISTED:
            lines.append(f"{self.label}: and {len(faults) - _MOST_LISTED:,} more faults")
        # What was passed over may be the cause of a fault.
        raise InputError(lines + [f"Note: {caution}" for caution in self._cautions])

    def _rank(self, spot: Spot | None) -> tuple[int, int, int]:
        return (self._order[spot.sheet], spot.row or 0, spot.column or 0) if spot else (-1, 0, 0)
