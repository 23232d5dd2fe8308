"""A plan as pages: its main table, a summary, and a table for each other list in it."""

from datetime import date
from functools import cache
from itertools import groupby

from shopplan.sheets import quoting
from shopplan.sheets.layout import Layout, Table
from shopplan.sheets.pages import (
    Heading,
    Page,
    Value,
    cell_of,
    page_of,
    records_of,
    text_of,
    value_at,
    values_page,
)
from shopplan_contracts import AnyPlan, Loading, SchedulingPlan
from shopplan_contracts.plans import PLAN_TYPES

SUMMARY = "summary"
DISPATCH = "dispatch"

_MAIN = {
    "capacity": "work_centers",
    "balancing": "stations",
    "allocation": "machines",
    "cells": "cells",
    "scheduling": "operations",
}


@cache
def _layout(model: type[AnyPlan | Loading]) -> Layout:
    return Layout(model, wrapper="result", names={"lines.stations": "stations"})


def plan_pages(plan: AnyPlan | Loading) -> list[Page]:
    """The summary, then the main table, which is there even if it is empty."""
    layout = _layout(type(plan))
    main = "work_centers" if isinstance(plan, Loading) else _MAIN[plan.kind]
    known = [c for c in layout.values if value_at(plan, c.path) not in (None, (), {})]
    summary = values_page(SUMMARY, "name", [c for c in known if c.name != "warnings"], plan)
    for row in summary.rows:
        if isinstance(row[1], date):  # as text, it keeps its offset in a workbook too
            row[1] = text_of(row[1])
    summary.rows.extend(["warning", quoting.written(it)] for it in getattr(plan, "warnings", ()))
    pages = [_page(table, plan) for table in sorted(layout.tables, key=lambda t: t.name != main)]
    pages = [page for page in pages if page.rows or page.name == main]
    if isinstance(plan, SchedulingPlan):
        everything, *by_machine = _dispatch_lists(plan)
        return [summary, everything, *pages, *by_machine]
    return [summary, *pages]


def _page(table: Table, plan: AnyPlan | Loading) -> Page:
    """A record with a value for each period takes a row for each."""
    periods = value_at(plan, (*table.levels[0].path[:-1], "periods"))
    series = [c for c in table.columns if c.shape == "list" and c.kind == "number"]
    if not (periods and series):
        return page_of(table, plan, [c.name for c in table.columns if c.default is not None])
    others = [column for column in table.columns if column not in series]
    names = [*(c.name for c in others), "start", "end", *(c.name for c in series)]
    rows = []
    for records in records_of(table, 0, plan):
        fixed = [cell_of(c, value_at(records[c.level], c.path)) for c in others]
        lists = (value_at(records[c.level], c.path) for c in series)
        for period, *values in zip(periods, *lists, strict=False):
            rows.append([*fixed, period.start, period.end, *values])
    return Page(table.name, [Heading(name, "number") for name in names], rows)


def _dispatch_lists(plan: SchedulingPlan) -> list[Page]:
    """What each machine does, in turn: all machines together, then each on its own."""
    result, text = plan.result, quoting.written
    outcomes = {outcome.order: outcome for outcome in result.orders}
    entries = []
    for step in result.operations:
        # A component's lot is `<parent>/<component>`, and has the date of its order.
        name = step.order
        while name not in outcomes and "/" in name:
            name = name.rpartition("/")[0]
        outcome = outcomes.get(name)
        details: list[Value] = [text(step.order), text(step.operation), step.quantity]
        details += (
            [outcome.due, "late" if outcome.minutes_late else None] if outcome else [None] * 2
        )
        entries.append((step.machine, step.start, step.end, details))
    for job in result.maintenance:
        note = text(f"maintenance {job.downtime}" if job.downtime else "service")
        entries.append((job.machine, job.start, job.end, [None] * 4 + [note]))
    busy = {entry[0] for entry in entries}
    for stop in result.unavailable:
        if stop.machine in busy:
            entries.append((stop.machine, stop.start, stop.end, [None] * 4 + [stop.kind]))
    entries.sort(key=lambda entry: entry[:3])
    names = "machine:text position:whole start:time end:time order:text operation:text"
    names += " quantity:number due:time note:text"
    headings = [Heading(name, kind) for name, kind in (it.split(":") for it in names.split())]
    pages = []
    for machine, own in groupby(entries, key=lambda entry: entry[0]):
        rows: list[list[Value]] = [
            [text(machine), position, start, end, *rest]
            for position, (_, start, end, rest) in enumerate(own, 1)
        ]
        pages.append(Page(f"{DISPATCH}-{machine}", headings, rows))
    return [Page(DISPATCH, headings, [row for page in pages for row in page.rows]), *pages]


def is_plan_table(name: str) -> bool:
    """Whether the export of some plan could have a table of this name."""
    tables = (table for model in (*PLAN_TYPES.values(), Loading) for table in _layout(model).tables)
    return name == DISPATCH or any(name == table.name for table in tables)
