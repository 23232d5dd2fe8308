"""Settings and results of the capacity planner."""

from shopplan_contracts.base import Days, Model


class CapacitySettings(Model):
    horizon_days: Days = 28


class WorkCenterLoad(Model):
    id: str
    available_minutes: float
    required_minutes: float
    load: float | None


class CapacityResult(Model):
    capacity: float | None = None
    system_load: float | None = None
    bottlenecks: tuple[str, ...] = ()
    work_centers: tuple[WorkCenterLoad, ...] = ()
