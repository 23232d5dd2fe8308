"""Reads plants, events and plans from files as people save them."""

from shopplan.files.reading import read_events, read_plan, read_plant

__all__ = ["read_events", "read_plan", "read_plant"]
