"""Titled tables of text, cut short where they are long."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from shopplan.tables.text import plain

_MOST_ROWS = 15

Row = tuple[str, ...]


def section(
    title: str, columns: Iterable[str], rows: Sequence[Row], most: int = _MOST_ROWS, total: int = 0
) -> list[RenderableType]:
    if not rows:
        return []
    table = Table(box=None, pad_edge=False, header_style="bold")
    for column in columns:
        table.add_column(column, overflow="fold", no_wrap=column in ("Due", "Start", "End"))
    for row in rows[:most]:
        table.add_row(*map(plain, row))
    parts: list[RenderableType] = [Text(), Text(title, style="bold underline"), table]
    if hidden := max(total, len(rows)) - table.row_count:
        parts.append(Text(f"... and {hidden:,} more. Add --json to see them all.", style="dim"))
    return parts


def short_time(time: datetime | None) -> str:
    return "" if time is None else f"{time:%b %d %H:%M}"


def length(minutes: float) -> str:
    return f"{minutes:.3g} min" if minutes < 120 else f"{minutes / 60:,.1f} h"
