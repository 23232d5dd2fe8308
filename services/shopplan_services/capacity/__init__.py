"""How much the plant can make in the demand's mix, and how loaded each work centre is."""

from shopplan_services.capacity.levels import loading_levels
from shopplan_services.capacity.planner import PLANNER

__all__ = ["PLANNER", "loading_levels"]
