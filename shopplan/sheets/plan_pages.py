"""A plan as pages: its main table, a summary, and a table for each other list in it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import cache

from shopplan.sheets import quoting
from shopplan.sheets.dispatch import DISPATCH, HEADINGS, dispatch_lists
from shopplan.sheets.layout import Column, Layout, Table
from shopplan.sheets.pages import Heading, Page, cell_of, records_of, text_of, value_at, values_page
from shopplan_contracts import AnyPlan, Loading, SchedulingPlan
from shopplan_contracts.plans import PLAN_TYPES

SUMMARY = "summary"
EXPORTER = "shopplan export"
"""Stands in an exported workbook as the one who last changed it."""

_MAIN = {
    "capacity": "work_centers",
    "balancing": "stations",
    "allocation": "machines",
    "cells": "cells",
    "scheduling": "operations",
}
# Each warning has a row of its own. The others mean nothing to a reader.
_NOT_SUMMARISED = ("warnings", "proof", "basis", "master_data_digest")
_PROFILES = frozenset(("rough_cut", "scheduled"))
_PERCENTAGES = ("load", "load_at_capacity")


@cache
def _layout(model: type[AnyPlan | Loading]) -> Layout:
    return Layout(model, wrapper="result", names={"lines.stations": "stations"})


def plan_pages(plan: AnyPlan | Loading) -> list[Page]:
    """The summary, then the main table, which is there even if it is empty."""
    layout = _layout(type(plan))
    main = "work_centers" if isinstance(plan, Loading) else _MAIN[plan.kind]
    known = [c for c in layout.values if value_at(plan, c.path) not in (None, (), {})]
    summary = values_page(
        SUMMARY, "name", [c for c in known if c.name not in _NOT_SUMMARISED], plan
    )
    for row in summary.rows:
        if isinstance(row[1], date):  # as text, it keeps its offset in a workbook too
            row[1] = text_of(row[1])
    summary.rows.extend(["warning", quoting.written(it)] for it in getattr(plan, "warnings", ()))
    pages = [_page(table, plan) for table in sorted(layout.tables, key=lambda t: t.name != main)]
    pages = [page for page in pages if page.rows or page.name == main]
    if isinstance(plan, SchedulingPlan):
        everything, *by_machine = dispatch_lists(plan.result)
        return [summary, everything, *by_machine, *pages]
    return [summary, *pages]


def _page(table: Table, plan: AnyPlan | Loading) -> Page:
    """A record with a value for each period takes a row for each."""
    series = _series(table)
    others = [column for column in table.columns if column not in series]
    periods = value_at(plan, (*table.levels[0].path[:-1], "periods"))
    rows = []
    for records in records_of(table, 0, plan):
        fixed = [cell_of(c, value_at(records[c.level], c.path)) for c in others]
        if not series:
            rows.append(fixed)
            continue
        lists = (value_at(records[c.level], c.path) for c in series)
        for period, *values in zip(periods, *lists, strict=False):
            rows.append([*fixed, period.start, period.end, *values])
    return Page(table.name, _headings(table), rows)


def _series(table: Table) -> list[Column]:
    if _PROFILES.isdisjoint(table.levels[0].path):
        return []
    return [column for column in table.columns if (column.shape, column.kind) == ("list", "number")]


def _headings(table: Table) -> list[Heading]:
    series = _series(table)
    headings = [
        Heading(column.name, column.kind if column.shape == "one" else "text")
        for column in table.columns
        if column not in series
    ]
    if series:
        headings += [Heading("start", "time"), Heading("end", "time")]
        headings += [Heading(column.name, "number") for column in series]
    return [replace(it, kind="percent") if it.name in _PERCENTAGES else it for it in headings]


def _tables() -> Iterator[Table]:
    for model in (*PLAN_TYPES.values(), Loading):
        yield from _layout(model).tables


def is_plan_table(name: str) -> bool:
    """Whether the export of some plan could have a table of this name."""
    return name.partition("-")[0] == DISPATCH or any(name == table.name for table in _tables())


def is_plan_header(names: list[str]) -> bool:
    headers = [HEADINGS, *map(_headings, _tables())]
    return any(names == [heading.name for heading in header] for header in headers)
