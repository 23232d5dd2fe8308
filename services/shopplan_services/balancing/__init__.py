"""Line balancing: which tasks each station of a flow line does."""

from shopplan_services.balancing.planner import PLANNER

__all__ = ["PLANNER"]
