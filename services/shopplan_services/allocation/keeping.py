"""When a tooling stays although it needs more than the smallest tolerances.

Those move with every order. Without some give, each order would bring a new proposal.
"""

from shopplan_contracts.allocation import AllocationResult
from shopplan_services.allocation.pool import Found
from shopplan_services.allocation.problem import SLACK, Problem, Tolerances

_GIVE = 0.05


def held_within(
    problem: Problem, found: Found, smallest: Tolerances, last: AllocationResult | None
) -> Tolerances | None:
    """The tolerances under which this tooling stays, if it does."""
    wanted, settings = problem.wanted, problem.settings
    needs = found.needs.rounded_up(smallest)
    under, over = (
        least + _GIVE * (least > asked) for least, asked in zip(smallest, wanted, strict=True)
    )
    if last is not None and settings.under_use is None and last.under_use is not None:
        # Idle time is no reason to leave the ranges that the last plan published.
        remembered = min(last.under_use, needs.under + _GIVE)
        if under + SLACK < needs.under <= remembered:
            under = remembered
            needs = needs._replace(under=round(remembered, 9))
    if last is not None and last.decision != "keep" and found.allocation == problem.current:
        # A proposal that has just been accepted is not overturned by a luckier search.
        if found.allocation == problem.proposed and smallest.over > wanted.over:
            over = max(over, last.smallest_over_use or 0)
        if found.allocation == problem.proposed and smallest.under > wanted.under:
            under = max(under, last.smallest_under_use or 0)
    return needs if needs.within(Tolerances(under, over)) else None
