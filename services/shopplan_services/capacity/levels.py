"""Loading levels: the capacity plan's rough-cut load beside the schedule's."""

from shopplan_contracts.plans import CapacityPlan, Loading, SchedulingPlan
from shopplan_services.capacity.scheduled import scheduled_load
from shopplan_shared.state import PlantState


def loading_levels(
    state: PlantState, plan: CapacityPlan, schedule: SchedulingPlan | None = None
) -> Loading:
    """It takes the version of the plan that is for the later state."""
    usable = schedule and schedule.status in ("optimal", "feasible")
    newest = schedule if schedule and schedule.state_version > plan.state_version else plan
    return Loading(
        plant=plan.plant,
        state_version=newest.state_version,
        revision=newest.revision,
        caused_by=newest.caused_by,
        planned_at=newest.planned_at,
        system_load=plan.result.system_load,
        bottlenecks=plan.result.bottlenecks,
        work_centers=plan.result.work_centers,
        extra_hours=plan.result.extra_hours,
        rough_cut=plan.result.rough_cut,
        scheduled=scheduled_load(state, schedule) if schedule and usable else None,
        capacity_version=(plan.state_version, plan.revision),
        schedule_version=(schedule.state_version, schedule.revision) if schedule else None,
    )
