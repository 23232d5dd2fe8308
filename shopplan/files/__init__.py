"""Reads plants, orders, events and plans from files as people save them, and writes them."""

from shopplan.files.reading import read_events, read_orders, read_plan, read_plant
from shopplan.files.writing import export_plan, write_plant

__all__ = ["export_plan", "read_events", "read_orders", "read_plan", "read_plant", "write_plant"]
