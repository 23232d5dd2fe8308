"""Plans, and the other records that shopplan publishes."""

from typing import Annotated, Generic, Literal, TypeVar, get_args

from pydantic import AwareDatetime, Field, TypeAdapter

from shopplan_contracts.allocation import AllocationResult
from shopplan_contracts.balancing import BalancingResult
from shopplan_contracts.base import FORMAT_VERSION, Model
from shopplan_contracts.capacity import (
    CapacityResult,
    ExtraHours,
    LoadProfile,
    Overload,
    WorkCenterLoad,
)
from shopplan_contracts.cells import CellsResult
from shopplan_contracts.scheduling import SchedulingResult

Kind = Literal["capacity", "balancing", "allocation", "cells", "scheduling"]
KINDS: tuple[Kind, ...] = get_args(Kind)
Status = Literal["optimal", "feasible", "infeasible", "no_data"]
ResultT = TypeVar("ResultT", bound=Model)


class Plan(Model, Generic[ResultT]):
    """Plans of one plant and kind are ordered by (`state_version`, `revision`)."""

    format_version: int = FORMAT_VERSION
    plant: str
    kind: Kind
    state_version: int = 0
    revision: int = 0
    caused_by: tuple[str, ...] = ()
    """Ids of the events that are new since this planner last published (the newest 100)."""
    planned_at: AwareDatetime | None = None
    """The plant's time when the plan was made."""
    warnings: tuple[str, ...] = ()
    status: Status
    objective: float | None = None
    bound: float | None = None
    """No plan can have a better objective than this."""
    result: ResultT


class CapacityPlan(Plan[CapacityResult]):
    kind: Literal["capacity"] = "capacity"


class BalancingPlan(Plan[BalancingResult]):
    kind: Literal["balancing"] = "balancing"


class AllocationPlan(Plan[AllocationResult]):
    kind: Literal["allocation"] = "allocation"


class CellsPlan(Plan[CellsResult]):
    kind: Literal["cells"] = "cells"


class SchedulingPlan(Plan[SchedulingResult]):
    kind: Literal["scheduling"] = "scheduling"


AnyPlan = CapacityPlan | BalancingPlan | AllocationPlan | CellsPlan | SchedulingPlan
ANY_PLAN: TypeAdapter[AnyPlan] = TypeAdapter(Annotated[AnyPlan, Field(discriminator="kind")])
PLAN_TYPES: dict[str, type[AnyPlan]] = {
    plan.model_fields["kind"].default: plan for plan in get_args(AnyPlan)
}


class Loading(Model):
    """Loading levels, which follow the capacity plan and the schedule.

    They are ordered by their own (`state_version`, `revision`).
    """

    format_version: int = FORMAT_VERSION
    plant: str
    state_version: int
    revision: int
    caused_by: tuple[str, ...] = ()
    planned_at: AwareDatetime | None = None
    system_load: float | None
    bottlenecks: tuple[str, ...]
    work_centers: tuple[WorkCenterLoad, ...]
    """Over the whole horizon."""
    extra_hours: tuple[ExtraHours, ...] | None = None
    rough_cut: LoadProfile | None = None
    """What the demand asks for, from the capacity plan."""
    scheduled: LoadProfile | None = None
    """What the schedule does, until the horizon's end or its own. None without a schedule."""
    capacity_version: tuple[int, int] | None = None
    """The `state_version` and `revision` of the capacity plan behind this."""
    schedule_version: tuple[int, int] | None = None
    """The same for the schedule."""


class OverloadChange(Model):
    """A work centre has become overloaded in the rough-cut load, or has recovered."""

    format_version: int = FORMAT_VERSION
    plant: str
    state_version: int
    caused_by: tuple[str, ...] = ()
    planned_at: AwareDatetime | None = None
    work_center: str
    overloaded: bool
    load: float | None = None
    """Over the whole horizon."""
    overloads: tuple[Overload, ...] = ()


class Failure(Model):
    """A planner could not answer for this state. Its last good plan still stands."""

    format_version: int = FORMAT_VERSION
    plant: str
    kind: Kind
    state_version: int
    caused_by: tuple[str, ...] = ()
    reason: str


class DeadLetter(Model):
    """A record that was refused, kept whole."""

    format_version: int = FORMAT_VERSION
    reason: str
    topic: str
    partition: int
    offset: int
    key_base64: str | None = None
    value_base64: str | None = None
    """The original bytes."""
    value_text: str | None = None
    """The start of the value, for reading by eye."""
    headers_base64: tuple[tuple[str, str | None], ...] = ()
