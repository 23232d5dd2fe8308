"""Cell design: which products share a cell, with which machines, in what order."""

from shopplan_services.cells.planner import PLANNER

__all__ = ["PLANNER"]
