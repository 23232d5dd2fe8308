"""Says which sheet or file holds which table."""

import re
from difflib import get_close_matches

from shopplan.sheets.findings import Findings, Spot
from shopplan.sheets.grid import Sheet
from shopplan.sheets.headers import Header, find_header, folded
from shopplan.sheets.plant_layout import OTHER_TABLE_NAMES, SETTINGS, TABLES

# Only these have headers that could belong to no other table.
_TOLD_BY_HEADER = ("routings", "orders", "downtime", "changeovers", "shifts", "tasks")
_MOST_EXAMINED = 30
# Numbered sheets, and the `Workbook - Sheet` under which some programs export one.
_PREFIX = re.compile(r"^.* - |^[\d\W_]+")


def _singular(name: str) -> str:
    return folded(name).removesuffix("s")


_OWN_NAMES = {_singular(name): name for name in (SETTINGS, *TABLES)}
_OTHER_NAMES = {
    _singular(other): name
    for name, others in OTHER_TABLE_NAMES.items()
    for other in others.split(", ")
}


def table_named(name: str) -> str | None:
    """The table that a sheet or a file of this name holds."""
    plain = _singular(_PREFIX.sub("", name))
    return _OWN_NAMES.get(plain) or _OTHER_NAMES.get(plain)


def choose(sheets: list[Sheet], findings: Findings) -> tuple[list[Sheet], dict[str, Sheet]]:
    """The sheets of settings, and the sheet of each other table."""
    settings, others = [], []
    chosen: dict[str, Sheet] = {}
    for sheet in sorted(sheets, key=lambda it: _singular(it.name) not in _OWN_NAMES):
        name, own = table_named(sheet.name), _singular(sheet.name) in _OWN_NAMES
        if name is None or (sheet.hidden and not own):
            others.append(sheet)
        elif name == SETTINGS:
            settings.append(sheet)
        elif not own and (name in chosen or find_header(sheet, TABLES[name]).lacking):
            others.append(sheet)
        elif (first := chosen.setdefault(name, sheet)) is not sheet:
            findings.fault(Spot(sheet), f"{first.label} holds the {name} too; remove one")
    named = bool(chosen)
    for sheet in others:
        if sheet.hidden and (name := table_named(sheet.name)) and name not in chosen:
            findings.caution(Spot(sheet), f"is hidden and not read; to use it as {name}, show it")
    for sheet in [sheet for sheet in others if not sheet.hidden][:_MOST_EXAMINED]:
        _examine(sheet, chosen, findings, take=not named)
    # An order list that lacks a column is better told so than called unknown.
    visible = [sheet for sheet in others if sheet.rows and not sheet.hidden]
    if not chosen and len(visible) == 1 and len(find_header(visible[0], TABLES["orders"]).at) > 1:
        chosen["orders"] = visible[0]
    return settings, chosen


def _examine(sheet: Sheet, chosen: dict[str, Sheet], findings: Findings, *, take: bool) -> None:
    """A sheet that has no table's name. With `take`, its header decides."""
    headers = [find_header(sheet, TABLES[name]) for name in _TOLD_BY_HEADER]
    header = max(filter(_fits, headers), key=lambda it: len(it.at), default=None)
    close = get_close_matches(_singular(sheet.name), _OWN_NAMES, n=1, cutoff=0.8)
    meant = _OWN_NAMES[close[0]] if close else table_named(sheet.name)
    if header and take:
        if (first := chosen.setdefault(header.table.name, sheet)) is not sheet:
            name = header.table.name
            text = f"looks like {name}, as does {first.label}; name the right one {name!r}"
            findings.fault(Spot(sheet), text)
    elif meant and meant not in chosen and sheet.rows:
        findings.caution(Spot(sheet), f"is not read; if it holds the {meant}, name it {meant!r}")
    elif header:
        name = header.table.name
        fix = f"move its rows to {chosen[name].label}" if name in chosen else f"name it {name!r}"
        findings.caution(Spot(sheet), f"is not read, though it looks like {name}; to use it, {fix}")


def _fits(header: Header) -> bool:
    return not header.lacking and len(header.at) > 2
