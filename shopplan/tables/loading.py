"""Loading levels as tables: the load by period, the overloads and what to do about them."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from rich import box
from rich.console import Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from shopplan.tables.heading import origin
from shopplan.tables.text import percent, plain
from shopplan_contracts import Loading
from shopplan_contracts.capacity import (
    ExtraHours,
    LoadProfile,
    LoadSeries,
    Overload,
    WorkCenterLoad,
)

MOST_ROWS = 25
_COLUMNS = 7
_MOST_PERIODS = {"day": 35, "week": 14}
_MOST_ADVICE = 8
_MOST_MACHINES = 40


def render(loading: Loading) -> RenderableType:
    title = plain(f"Loading of {loading.plant}: system load {percent(loading.system_load)}", "bold")
    parts: list[RenderableType] = [title, origin(loading)]
    if loading.bottlenecks:
        parts.append(plain(f"Bottlenecks: {some(loading.bottlenecks)}"))
    parts.append(Text())
    if loading.rough_cut:
        parts += by_period("Rough-cut load", loading.rough_cut)
    if loading.scheduled:
        parts += by_period("Scheduled load", loading.scheduled)
    parts += advice(loading.work_centers, loading.extra_hours, loading.rough_cut)
    return Group(*parts)


def by_period(title: str, profile: LoadProfile) -> Iterator[RenderableType]:
    if not profile.work_centers:
        return
    short = {(overload.work_center, overload.start) for overload in profile.overloads}
    overloaded = {name for name, _ in short}
    busiest = sorted(profile.work_centers, key=lambda r: (r.id not in overloaded, -(_load(r) or 0)))
    shown = {row.id for row in busiest[:MOST_ROWS]}
    rows = [row for row in profile.work_centers if row.id in shown]
    count = min(len(profile.periods), _MOST_PERIODS[profile.period])
    yield Text(f"{title} by {profile.period}" + (" (! marks an overload)" if short else ""), "bold")
    for first in range(0, count, _COLUMNS):
        numbers = range(first, min(count, first + _COLUMNS))
        starts = [profile.periods[number].start for number in numbers]
        table = figures_table(*(f"{start:%a}\n{start:%d %b}" for start in starts))
        for row in rows:
            cells = (
                Text(f"{percent(row.load[number], 0)}!", "bold red")
                if (row.id, start) in short
                else Text(f"{percent(row.load[number], 0)} ")
                for number, start in zip(numbers, starts, strict=True)
            )
            table.add_row(plain(row.id), *cells)
        yield table
    end = profile.periods[-1].end - timedelta(seconds=1)
    yield Text(f"{title} in machine hours, through {end:%d %b %Y}", "bold")
    table = figures_table("Closed", "Down", "Available", "Setup", "Run", "Spare", "Load")
    for row in rows:
        table.add_row(plain(row.id), *_totals(row))
        own = [machine for machine in profile.machines if machine.work_center == row.id]
        if len(own) > 1 and len(profile.machines) <= _MOST_MACHINES:
            for machine in own:
                table.add_row(plain(f"  {machine.id}"), *_totals(machine), style="dim")
    yield table
    hidden = [
        f"{more} {what}"
        for more, what in (
            (len(busiest) - len(rows), "less busy work centres"),
            (len(profile.periods) - count, f"later {profile.period}s"),
        )
        if more
    ]
    if hidden:
        yield Text(f"--json also has {' and '.join(hidden)}\n", "dim")


def _totals(row: LoadSeries) -> list[str]:
    time = row.closed_minutes, row.down_minutes, row.available_minutes
    parts = (*time, row.setup_minutes, row.run_minutes, row.spare_minutes)
    return [*(_hours(sum(part) / 60) for part in parts), percent(_load(row))]


def advice(
    centers: Sequence[WorkCenterLoad],
    extra_hours: Sequence[ExtraHours] | None,
    profile: LoadProfile | None,
) -> Iterator[RenderableType]:
    overloads: dict[str, list[Overload]] = {}
    for overload in profile.overloads if profile else ():
        overloads.setdefault(overload.work_center, []).append(overload)
    lines = []
    if overloads:
        yield Text("Overloads", "bold")
        yield _overloads(overloads)
    if extra_hours:
        total = _hours(sum(row.hours for row in extra_hours))
        where = some([f"{_hours(row.hours)} on {row.work_center}" for row in extra_hours])
        lines.append(f"Add {total} machine hours, the fewest that hold the demand: {where}.")
    elif overloads and extra_hours is not None:
        lines.append("The horizon holds the demand: add the missing hours, or move due dates.")
    priced = sorted(
        (row for row in centers if row.shadow_price), key=lambda r: -(r.shadow_price or 0)
    )
    lines += map(_worth, priced[:3])
    if not priced and any(row.shadow_price is not None for row in centers):
        lines.append("The bottlenecks tie: capacity grows only if they all get more time.")
    if lines:
        yield Text("What to do", "bold")
        table = Table.grid(Column(), Column(overflow="fold"), padding=(0, 1))
        for line in lines:
            table.add_row(" -", plain(line))
        yield table


def _overloads(overloads: dict[str, list[Overload]]) -> Table:
    table = figures_table("First short by", "Hours\nthen", "Periods", "Hours\nin all")
    totals = {name: sum(each.missing_hours for each in own) for name, own in overloads.items()}
    for name in sorted(totals, key=lambda name: -totals[name])[:MOST_ROWS]:
        first, count = overloads[name][0], str(len(overloads[name]))
        when = f"{first.end:%a %d %b %H:%M}"
        table.add_row(plain(name), when, _hours(first.missing_hours), count, _hours(totals[name]))
    if len(totals) > MOST_ROWS:
        table.caption = f"and {len(totals) - MOST_ROWS} more; --json lists all"
    return table


def _worth(row: WorkCenterLoad) -> str:
    units = 60 * (row.shadow_price or 0)
    line = f"A standard hour more on {row.id} adds {units:,.4g} units of capacity"
    if row.price_range is None:
        return f"{line} at most."
    if row.price_range.to_minutes is None:
        return f"{line}, without limit."
    hours = (row.price_range.to_minutes - row.available_minutes) / 60
    reach = f"for {'up to' if row.price_range.widest else 'at least'} {_hours(hours)} hours"
    return f"{line} at most: that rate holds {reach}." if hours < 1 else f"{line}, {reach}."


def figures_table(*names: str) -> Table:
    """A column of work centres, and one of figures for each name."""
    return Table(
        Column("Work centre", overflow="fold"),
        *(Column(name, justify="right", no_wrap=True) for name in names),
        box=box.SIMPLE_HEAD,
        collapse_padding=True,
    )


def some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_ADVICE
    return ", ".join(names[:_MOST_ADVICE]) + (f" and {more} more" if more > 0 else "")


def _hours(hours: float) -> str:
    return (
        f"{hours:.2g}" if 0.001 < hours < 0.1 else f"{hours:z,.{0 if abs(hours) >= 1000 else 1}f}"
    )


def _load(row: LoadSeries) -> float | None:
    available = sum(row.available_minutes)
    return (sum(row.setup_minutes) + sum(row.run_minutes)) / available if available else None
