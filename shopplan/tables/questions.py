"""A promise, and two sets of plans side by side."""

from datetime import datetime

from rich.console import Group, RenderableType

from shopplan.tables.sections import Row, length, section, short_time
from shopplan.tables.text import plain, warning_lines
from shopplan_contracts.questions import Comparison, Figure, OrderChange, Promise


def render_promise(promise: Promise) -> RenderableType:
    order, date = promise.order, promise.date
    when = f"can be done by {date:%a %Y-%m-%d %H:%M %z}" if date else "cannot be promised"
    style = "bold green" if date and promise.meets_due is not False else "bold red"
    title = plain(f"{order.quantity:g} of {order.product} {when}", style)
    limit = f"Limited by {promise.limiting_resource}" if promise.limiting_resource else "Why"
    lines = [f"{limit}: {promise.reason}."]
    if date and promise.meets_due is not None:
        lines.insert(0, f"That {'meets' if promise.meets_due else 'misses'} the date asked for.")
    if date and promise.send_by:
        lines.append(f"The date allows for sending the order by {promise.send_by:%H:%M}.")
    return Group(
        title,
        *map(plain, lines),
        *section(
            "Its operations",
            ("Lot", "Operation", "Machine", "Start", "End"),
            [
                (o.order, o.operation, o.machine, short_time(o.start), short_time(o.end))
                for o in promise.operations
            ],
        ),
        *section(
            "Orders that end later, but still on time",
            ("Order", "Planned", "End", "Due"),
            [
                (c.order, *map(short_time, (c.end_before, c.end_after, c.due)))
                for c in promise.delayed
            ],
        ),
        *warning_lines(promise.warnings),
    )


def render_comparison(comparison: Comparison) -> RenderableType:
    title = plain(f"What if, for {comparison.plant}. Nothing has been changed.", "bold")
    return Group(
        title,
        *section(
            "Plans",
            ("Plan", "Figure", "As it is", "What if"),
            [
                (
                    figure.kind,
                    figure.name,
                    _value(figure, figure.before),
                    _value(figure, figure.after),
                )
                for figure in comparison.figures
            ],
            most=60,
        ),
        *section(
            "Orders",
            ("Order", "Due", "As it is", "What if", "Why"),
            [_order(change) for change in comparison.orders],
        ),
        *section(
            "Loads",
            ("Work centre", "As it is", "What if"),
            [(c.work_center, _percent(c.before), _percent(c.after)) for c in comparison.loads],
        ),
        *warning_lines(comparison.warnings),
    )


def _order(change: OrderChange) -> Row:
    before = _end(change.end_before, change.minutes_late_before)
    after = _end(change.end_after, change.minutes_late_after)
    return change.order, short_time(change.due), before, after, change.reason or ""


def _end(end: datetime | None, minutes_late: float) -> str:
    if end is None:
        return "not planned"
    return short_time(end) + (f", {length(minutes_late)} late" if minutes_late else "")


def _value(figure: Figure, value: float | str | None) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return short_time(datetime.fromisoformat(value)) if figure.name == "all done by" else value
    return _percent(value) if figure.name.endswith(" load") else f"{round(value, 2):,.10g}"


def _percent(load: float | None) -> str:
    return "no time" if load is None else f"{load:.1%}"
