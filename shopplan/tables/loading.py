"""Loading levels as a table."""

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table

from shopplan.tables.heading import origin
from shopplan.tables.text import plain
from shopplan_contracts import Loading


def render(loading: Loading) -> RenderableType:
    title = plain(f"Loading of {loading.plant}: system load {_percent(loading.system_load)}")
    title.stylize("bold")
    table = Table(box=box.SIMPLE_HEAD)
    table.add_column("Work centre", overflow="fold")
    for name in ("Available, min", "Required, min", "Load"):
        table.add_column(name, justify="right", no_wrap=True)
    table.add_column()
    for center in loading.work_centers:
        table.add_row(
            plain(center.id),
            f"{center.available_minutes:,.0f}",
            f"{center.required_minutes:,.0f}",
            _percent(center.load),
            "bottleneck" if center.id in loading.bottlenecks else "",
        )
    return Group(title, origin(loading), table)


def _percent(load: float | None) -> str:
    return "-" if load is None else f"{load:.1%}"
