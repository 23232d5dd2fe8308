"""A capacity plan as tables."""

from rich import box
from rich.console import Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from shopplan.tables.text import plain
from shopplan_contracts.capacity import CapacityFigures, CapacityResult, MachineLoad, WorkCenterLoad
from shopplan_contracts.plans import CapacityPlan

_MOST_PRODUCTS = 20


def render(plan: CapacityPlan) -> RenderableType:
    result = plan.result
    if not result.work_centers:
        return Text("")
    parts: list[RenderableType] = [] if plan.status == "no_data" else [_summary(result)]
    parts.append(_loads(result))
    if result.products:
        parts.append(_products(result))
    return Group(*parts)


def _summary(result: CapacityResult) -> Table:
    table = Table.grid(Column(style="bold"), Column(overflow="fold"), padding=(0, 2))
    if result.demand is not None:
        table.add_row("Demand", f"{result.demand:,.2f} units")
    table.add_row("Capacity", _capacity(result))
    table.add_row("System load", _percent(result.system_load))
    table.add_row("Bottlenecks", plain(", ".join(result.bottlenecks) or "none"))
    if first := result.first_routings:
        limit = f", limited by {', '.join(first.bottlenecks)}" if first.bottlenecks else ""
        table.add_row("First routings only", plain(_capacity(first) + limit))
        table.add_row("Gain from the others", _percent(result.routing_gain))
    return table


def _loads(result: CapacityResult) -> Table:
    figures = ("Available\nminutes", "Required\nminutes", "Load", "Load at\ncapacity")
    table = Table(
        Column("Work centre", overflow="fold"),
        *(Column(name, justify="right", no_wrap=True) for name in figures),
        Column("Units per\nextra min", justify="right", no_wrap=True),
        Column("", no_wrap=True),
        box=box.SIMPLE_HEAD,
        collapse_padding=True,
    )
    machines: dict[str, list[MachineLoad]] = {}
    for machine in result.machines:
        machines.setdefault(machine.work_center, []).append(machine)
    for center in result.work_centers:
        note = "bottleneck" if center.id in result.bottlenecks else ""
        table.add_row(plain(center.id), *_cells(center), note, style="bold" if note else None)
        own = machines.get(center.id, [])
        # Machines are worth a row only where the work centre's figure hides a difference.
        if len({_percent(machine.load) for machine in own}) > 1:
            for machine in own:
                table.add_row(plain(f"  {machine.id}"), *_cells(machine), style="dim")
    return table


def _cells(row: WorkCenterLoad) -> list[str]:
    return [
        f"{row.available_minutes:,.0f}",
        f"{row.required_minutes:,.0f}",
        _percent(row.load),
        _percent(row.load_at_capacity),
        f"{row.shadow_price:.4g}" if row.shadow_price else "",
    ]


def _products(result: CapacityResult) -> Table:
    shown = sorted(result.products, key=lambda product: -product.demand)[:_MOST_PRODUCTS]
    hidden = len(result.products) - len(shown)
    table = Table(
        Column("Product", overflow="fold"),
        Column("Demand", justify="right"),
        Column("Capacity", justify="right"),
        Column("Demand by routing", overflow="fold"),
        box=box.SIMPLE_HEAD,
        caption=f"and {hidden} with less demand; --json lists all" if hidden else None,
    )
    for product in shown:
        split = [f"{r.id}: {r.quantity:,.1f}" for r in product.routings if r.quantity >= 0.05]
        table.add_row(
            plain(product.id),
            f"{product.demand:,.1f}",
            "no limit" if product.capacity is None else f"{product.capacity:,.1f}",
            plain(", ".join(split)),
        )
    return table


def _capacity(figures: CapacityFigures) -> str:
    return "no limit" if figures.capacity is None else f"{figures.capacity:,.2f} units"


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.1%}"
