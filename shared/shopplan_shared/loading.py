"""The planner whose service also publishes the loading levels."""

from collections.abc import Callable
from dataclasses import dataclass, field

from shopplan_contracts.capacity import CapacityResult
from shopplan_contracts.plans import CapacityPlan, Loading, SchedulingPlan
from shopplan_shared.planner import Planner
from shopplan_shared.state import PlantState

Levels = Callable[[PlantState, CapacityPlan, SchedulingPlan | None], Loading]


@dataclass(frozen=True)
class LoadingPlanner(Planner[CapacityResult]):
    levels: Levels = field(kw_only=True)
