"""The tables of a plant, and the other names under which planners know them and their columns."""

from shopplan.sheets.layout import Column, Layout, Table
from shopplan_contracts import Plant

SETTINGS = "settings"

PLANT = Layout(
    Plant,
    wrapper=SETTINGS,
    joined=frozenset(("products.routings.operations", "products.routings.operations.options")),
    names={
        "calendars.shifts": "shifts",
        "calendars.extra_shifts": "extra_shifts",
        "products.components": "components",
        "products.components.product": "component",
        "products.routings": "routings",
        "products.routings.operations.needs": "needs",
        "lines.tasks": "tasks",
        "machine_types.rates": "rates",
        "cells.cells": "given_cells",
        "cells.current_cells": "current_cells",
        "cells.lot_sizes": "lot_sizes",
        "cells.shifts": "cell_shifts",
    },
)
TABLES = {table.name: table for table in PLANT.tables}

SEQUENCE = Column("sequence", ("sequence",), "number", level=2)
"""Only read. It orders a routing's operations where the rows do not."""

OTHER_TABLE_NAMES = {
    SETTINGS: "plant, parameters",
    "machines": "machine list, equipment",
    "products": "items, parts, articles, product list",
    "components": "bom, bill of materials",
    "routings": "routes, operations",
    "orders": "order list, order book, open orders, work orders, production orders, "
    "sales orders, customer orders, jobs",
    "downtime": "maintenance, outages",
    "changeovers": "setups",
    "lines": "assembly lines",
    "tasks": "line tasks",
}

# By `table.column`, or by `column` for every table. The first that a sheet has is taken.
_OTHER_COLUMN_NAMES = {
    "product": "item, part, article, material, sku",
    "quantity": "qty, order quantity, order qty, units, pieces, pcs",
    "work_center": "wc, machine group",
    "start": "start time, start date, from, begin",
    "end": "end time, end date, to, until, finish",
    "family": "product family",
    "products.id": "item, part, article, material, sku",
    "calendars.closed": "closed days, closed dates, holidays",
    "shifts.days": "day, weekdays, weekday",
    "machines.calendar": "shift calendar, shift pattern",
    "machines.service_rule.minutes": "service",
    "machines.service_rule.after_minutes": "service after",
    "machines.service_rule.after_jobs": "service after jobs",
    "components.product": "parent, parent product, assembly, product, item",
    "components.component": "child, part, material, product",
    "components.quantity": "qty, quantity per, qty per, quantity per unit",
    "routings.routing": "route",
    "routings.operation": "op, step",
    "routings.type": "operation type",
    "routings.after": "predecessors, predecessor",
    "routings.minutes_per_unit": "run, run time, time per unit, unit time, time per piece",
    "routings.setup_minutes": "setup time",
    "routings.sequence": "seq, step, op no, operation no, operation number, position",
    "orders.id": "work order, production order, sales order, job, wo",
    "orders.due": "due date, due time, deadline, delivery date",
    "orders.release": "release date, release time, earliest start",
    "downtime.kind": "type",
    "changeovers.from_family": "from",
    "changeovers.to_family": "to",
    "changeovers.minutes": "changeover, changeover time, time, duration",
    "lines.cycle_seconds": "cycle time, takt, takt time",
    "lines.station_count": "stations",
    "tasks.seconds": "time, task time, duration",
    "tasks.after": "predecessors, predecessor, immediate predecessors, depends on",
}

FILLED_IN = {
    "routings.routing": "standard",
    "routings.operation": "the sequence number, or else the row's place in its routing",
    "downtime.id": "the machine and the start",
    "downtime.kind": "maintenance",
    "tasks.line": "the only line",
}
"""Required values whose column a sheet may lack, and what is then taken."""


def readable_columns(table: Table) -> tuple[Column, ...]:
    return (*table.columns, SEQUENCE) if table.name == "routings" else table.columns


def other_names(table: Table, column: Column) -> list[str]:
    general = _OTHER_COLUMN_NAMES.get(column.name, "")
    listed = _OTHER_COLUMN_NAMES.get(f"{table.name}.{column.name}", general)
    return listed.split(", ") if listed else []


def names_of(table: Table | None, column: Column) -> list[str]:
    """Of a table's column, or of a setting. The best comes first."""
    if table is None:
        last = column.path[-1]
        unique = sum(other.path[-1] == last for other in PLANT.values) == 1
        own = ["plant", "plant id", "name"] if column.name == "id" else []
        return [column.name, ".".join(column.path), *[last] * unique, *own]
    others = other_names(table, column)
    if column.name == "id":
        others.insert(0, table.levels[column.level].path[-1].removesuffix("s"))
    names = others if column.name in others else [column.name, *others]
    if column.kind != "text" or column.shape != "one":
        return names
    ends = ("", " id", " no", " number", " nr", " code", " name")
    return [name + end for end in ends for name in names] + ["name"] * (column.name == "id")
