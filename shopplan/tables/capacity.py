"""A capacity plan as tables."""

from rich import box
from rich.console import Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from shopplan.tables.loading import MOST_ROWS, advice, by_period, figures_table, some
from shopplan.tables.text import percent, plain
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
    if result.rough_cut and plan.status != "no_data":
        parts += by_period("Rough-cut load", result.rough_cut)
    parts += advice(result.work_centers, result.extra_hours, result.rough_cut)
    return Group(*parts)


def _summary(result: CapacityResult) -> Table:
    table = Table.grid(Column(style="bold"), Column(overflow="fold"), padding=(0, 2))
    if result.demand is not None:
        table.add_row("Demand", f"{result.demand:,.2f} units")
    table.add_row("Capacity", _capacity(result))
    table.add_row("System load", percent(result.system_load))
    table.add_row("Bottlenecks", plain(some(result.bottlenecks) or "none"))
    if first := result.first_routings:
        limit = f", limited by {some(first.bottlenecks)}" if first.bottlenecks else ""
        table.add_row("First routings only", plain(_capacity(first) + limit))
        table.add_row("Gain from the others", percent(result.routing_gain))
    return table


def _loads(result: CapacityResult) -> Table:
    table = figures_table(
        "Available\nminutes",
        "Required\nminutes",
        "Load",
        "Units per\nextra min",
        "Holds for\nminutes",
    )
    machines: dict[str, list[MachineLoad]] = {}
    for machine in result.machines:
        machines.setdefault(machine.work_center, []).append(machine)
    limits = set(result.bottlenecks)
    busiest = sorted(result.work_centers, key=lambda row: (row.id not in limits, -(row.load or 0)))
    shown = {row.id for row in busiest[:MOST_ROWS]}
    for center in (row for row in result.work_centers if row.id in shown):
        style = "bold" if center.id in limits else None
        table.add_row(plain(center.id), *_cells(center), *_price(center), style=style)
        own = machines.get(center.id, [])
        # Machines are worth a row only where the work centre's figure hides a difference.
        if len({percent(machine.load) for machine in own}) > 1:
            for machine in own:
                table.add_row(plain(f"  {machine.id}"), *_cells(machine), style="dim")
    notes = []
    if hidden := len(busiest) - len(shown):
        notes.append(f"and {hidden} more; --json lists all")
    if any(row.price_range and not row.price_range.widest for row in busiest[:MOST_ROWS]):
        notes.append("* the price holds at least this far")
    table.caption = "\n".join(notes)
    return table


def _cells(row: WorkCenterLoad | MachineLoad) -> list[str]:
    return [f"{row.available_minutes:,.0f}", f"{row.required_minutes:,.0f}", percent(row.load)]


def _price(row: WorkCenterLoad) -> list[str]:
    price = "" if row.shadow_price is None else f"{row.shadow_price:.4g}"
    if (span := row.price_range) is None:
        return [f"at most {price}" if row.shadow_price else price, ""]
    most = "or more" if span.to_minutes is None else f"to {span.to_minutes:,.0f}"
    return [price, f"{span.from_minutes:,.0f} {most}{'' if span.widest else '*'}"]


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
