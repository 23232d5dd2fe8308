"""For which operation types each machine should be tooled, and how long that tooling holds."""

from shopplan_services.allocation.planner import PLANNER

__all__ = ["PLANNER"]
