"""The table of names and values: the plant's id, zone and time, and every setting."""

from collections.abc import Iterator
from functools import cache
from itertools import islice

from shopplan.sheets.cells import CellReader
from shopplan.sheets.findings import Findings, Spot
from shopplan.sheets.grid import Cell, CellFault, Sheet
from shopplan.sheets.headers import continuations, joined, name_in, spellings
from shopplan.sheets.layout import Column
from shopplan.sheets.notation import Hints, Notation
from shopplan.sheets.plant_layout import PLANT, SETTINGS
from shopplan_contracts.faults import Speller, shown

_NAME_HEADERS = ("setting", "key", "name", "field", "parameter")
_NAMES = [column.name for column in PLANT.values]


@cache
def _known() -> dict[str, tuple[Column, str | None]]:
    found = {
        spelt: (column, unit)
        for column in reversed(PLANT.values)
        for spelt, unit in spellings(None, column).items()
    }
    return found | {next(iter(spellings(None, c))): (c, None) for c in PLANT.values}


def read_settings(
    sheets: list[Sheet], hints: Hints, proofs: dict[str | None, set[str]], findings: Findings
) -> dict[Column, tuple[Spot, object]]:
    """`proofs` are those of the other tables, by their delimiter."""
    found: dict[Column, tuple[Spot, object]] = {}
    speller = Speller()
    for sheet in sheets:
        if sheet.broken:
            findings.fault(Spot(sheet), sheet.broken)
        notation = Notation(hints, (set(), proofs.get(sheet.delimiter, set())))
        for label, label_spot, cell, spot in _pairs(sheet, findings):
            name = name_in(label)
            if label == "":
                findings.fault(label_spot, f"is empty; name the setting that is {shown(cell)}")
                continue
            if name.folded not in _known():
                advice = speller.advice(str(label), _NAMES, "correct it, or remove it")
                findings.fault(label_spot, f"unknown setting {shown(label)}; {advice}")
                continue
            column, unit = _known()[name.folded]
            spot = spot._replace(name=column.name)
            try:
                value = CellReader(column, sheet, notation, name.unit or unit).read(cell)
            except CellFault as fault:
                findings.fault(spot, str(fault))
                continue
            if value is not None and found.setdefault(column, (spot, value))[1] != value:
                findings.fault(spot, f"{found[column][0]} gives another value; remove one")
    return found


def _pairs(sheet: Sheet, findings: Findings) -> Iterator[tuple[Cell, Spot, Cell, Spot]]:
    """Names down a column with the values beside them, or along a row with the values below."""
    rows = list(sheet.rows.items())
    for index, (number, row) in enumerate(islice(rows, 40)):
        names = {name_in(cell).folded: at for at, cell in row.items()}
        known = [at for name, at in names.items() if name in _known()]
        label = next((names[name] for name in _NAME_HEADERS if name in names), None)
        if label and "value" in names:
            at, body, further = (
                names["value"],
                rows[index + 1 :],
                continuations(row, names["value"]),
            )
        elif len(known) > 1 or (known and len(row) == 1 and len(rows) == index + 2):
            for below, values in rows[index + 1 :]:
                for at in row.keys() & values.keys():
                    yield row[at], Spot(sheet, number, at), values[at], Spot(sheet, below, at)
            return
        elif known and len(row) > 1:
            label, at, body, further = known[0], known[0] + 1, rows[index:], []
        else:
            continue
        for below, values in body:
            if (cell := joined(values, at, further)) is None:
                continue
            if sheet.delimiter and max(values) > max(row):
                text = "the row is longer than the header; put its value in quotes"
                findings.fault(Spot(sheet, below, max(values)), text)
            yield values.get(label, ""), Spot(sheet, below, label), cell, Spot(sheet, below, at)
        return
    fix = "give it the columns 'setting' and 'value'"
    if rows and name_in(sheet.name).folded != SETTINGS:  # a sheet named `Plant` may be a cover
        findings.caution(Spot(sheet), f"is not read; {fix}")
    elif rows:
        findings.fault(Spot(sheet), f"found no settings; {fix}, or remove it")
    elif sheet.delimiter and not sheet.broken:
        findings.fault(Spot(sheet), "the file is empty; export it again, or remove it")
