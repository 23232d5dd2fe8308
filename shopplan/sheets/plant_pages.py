"""A plant or an order list as pages, with help on every column."""

from dataclasses import replace

from pydantic import BaseModel

from shopplan.sheets.layout import Column, Table
from shopplan.sheets.pages import (
    Heading,
    Page,
    Value,
    cell_of,
    page_of,
    text_of,
    value_at,
    values_page,
)
from shopplan.sheets.plant_layout import FILLED_IN, PLANT, SETTINGS, TABLES, other_names
from shopplan_contracts.plant import Order

HELP = "help"

# Written even where they are empty, so that there is a place to fill them in.
_USUAL = {
    SETTINGS: "format_version id timezone now capacity.horizon_days scheduling.objective "
    "cells.objective",
    "calendars": "closed",
    "machines": "work_center calendar efficiency",
    "products": "family",
    "routings": "type machine work_center setup_minutes",
    "orders": "release due weight",
    "lines": "product cycle_seconds station_count",
    "tasks": "after",
}
# Where the model says nothing, or speaks of lists that a table does not have.
_MEANINGS = {
    "format_version": "The version of this format. Leave it as it is.",
    "id": "The plant's name. Without it, the name of the workbook or folder.",
    "timezone": "Such as Europe/Berlin. Times without an offset are in this zone.",
    "shifts.days": "The days on which the shift starts. Mon-Fri works too.",
    "shifts.end": "An end at or before the start is on the next day.",
    "extra_shifts.start": "Open time beside the weekly shifts, such as overtime.",
    "machines.work_center": "Its group of like machines. Without one, its own id.",
    "machines.efficiency": "Its speed: at 0.8, a unit takes a quarter longer.",
    "products.family": "Changeovers are between families. Without one, its own id.",
    "components.product": "The parent.",
    "components.component": "A product that goes into the parent.",
    "routings.routing": "A product's alternatives, the preferred one first.",
    "routings.operation": "They run in the order of their rows. Repeat one to give it a choice.",
    "routings.type": "The kind of work, for which machines are tooled.",
    "routings.machine": "Give either a machine or a work_center.",
    "routings.work_center": "Any of its machines may do it. Leave machine empty.",
    "routings.minutes_per_unit": "Run time for one unit.",
    "routings.setup_minutes": "Once for each order.",
    "orders.release": "Work may not start earlier.",
    "orders.due": "A date alone means the midnight at which that day begins.",
    "orders.latest_start": "Work must have started by then.",
    "orders.weight": "What a minute of its lateness counts.",
    "changeovers.minutes": "Added when a machine goes from the one family to the other.",
    "tasks.seconds": "For one unit.",
    "machine_types.work_center": "The work centre whose machines cost this.",
}
_FORMS = {
    "text": "Text",
    "number": "A number",
    "whole": "A whole number",
    "flag": "yes or no",
    "time": "A date and time",
    "day": "A date",
    "clock": "A time of day",
    "json": "JSON",
}
_SHAPES = {
    "list": "; a list, as a, b",
    "groups": "; groups, as a, b; c, d",
    "map": " for each name, as a: 2; b: 3",
}


def plant_pages(plant: BaseModel) -> list[Page]:
    usual = _USUAL[SETTINGS].split()
    columns = [c for c in PLANT.values if c.name in usual or value_at(plant, c.path) != c.default]
    settings = values_page(SETTINGS, "setting", columns, plant)
    return [settings, *(page for table in PLANT.tables if (page := _page(table, plant)).rows)]


def order_pages(orders: list[Order]) -> list[Page]:
    version = [column for column in PLANT.values if column.name == "format_version"]
    stamp = {column.name: column.default for column in version}
    pages = [_page(TABLES["orders"], {"orders": orders})]
    return [*pages, values_page(SETTINGS, "setting", version, stamp)]


def _page(table: Table, root: object) -> Page:
    page = page_of(table, root, _USUAL.get(table.name, "").split())
    columns = {column.name: column for column in table.columns}
    headings = [
        replace(heading, help="\n".join(filter(None, _about(table, columns[heading.name]))))
        for heading in page.headings
    ]
    return replace(page, headings=headings)


def help_page() -> Page:
    """Every column and setting, also those that a workbook does not use yet."""
    rows: list[list[Value]] = [[SETTINGS, c.name, *_about(None, c), None] for c in PLANT.values]
    for table in PLANT.tables:
        for column in table.columns:
            others = ", ".join(name for name in other_names(table, column) if name != column.name)
            rows.append([table.name, column.name, *_about(table, column), others or None])
    names = ("table", "column or setting", "meaning", "holds", "if left out", "also known as")
    return Page(HELP, list(map(Heading, names)), rows)


def _about(table: Table | None, column: Column) -> tuple[str | None, str, str]:
    """The meaning, the form and the default."""
    name = f"{table.name}.{column.name}" if table else column.name
    meaning = _MEANINGS.get(name, column.help)
    if table and not meaning and column.path == (table.levels[column.level].key,):
        if column.level < table.own:
            meaning = f"The {column.name.replace('_', ' ')} to which the row belongs."
        elif column.name == "id":
            meaning = "Its name or number, used only once."
    form = _FORMS.get(column.kind) or f"One of {', '.join(column.choices)}"
    if name in FILLED_IN:
        default = f"Without the column: {FILLED_IN[name]}"
    elif column.required and table:
        default = "Required"
    elif column.default in (None, "", (), {}):
        default = "Optional"
    else:
        value = cell_of(column, column.default)
        default = f"Default: {text_of(value) if isinstance(value, bool) else value}"
    return meaning.replace("`", "") or None, form + _SHAPES.get(column.shape, ""), default
