"""Maintenance-aware scheduling."""

from shopplan_services.scheduling.planner import PLANNER

__all__ = ["PLANNER"]
