"""Holds a schedule to docs/scheduling-rules.md. It shares no code with the solver."""

from shopplan_contracts.plans import Plan
from shopplan_contracts.scheduling import SchedulingResult
from shopplan_services.scheduling.check.claims import check_pins, check_work_under_way
from shopplan_services.scheduling.check.figures import check_figures
from shopplan_services.scheduling.check.machines import check_machines
from shopplan_services.scheduling.check.maintenance import check_maintenance
from shopplan_services.scheduling.check.orders import check_orders
from shopplan_services.scheduling.check.review import Review
from shopplan_services.scheduling.check.sharing import check_pools, check_workshops
from shopplan_shared.state import PlantState

__all__ = ["check"]


def check(state: PlantState, plan: Plan[SchedulingResult]) -> list[str]:
    """Every fault of the plan. A valid one has none."""
    review = Review(state, plan)
    # Machines come first: the time that a slot really works tells which routing it follows.
    check_machines(review)
    check_orders(review)
    check_work_under_way(review)
    check_pins(review)
    check_workshops(review)
    check_pools(review)
    check_maintenance(review)
    if plan.result.conflicts and not plan.warnings:
        review.faults.append("the plan lists conflicts but gives no warning of them")
    check_figures(review)
    return review.faults
