"""Settings and results of the scheduler."""

from typing import Literal

from pydantic import AwareDatetime

from shopplan_contracts.base import Days, Model, NonNegative, Positive, Time


class SchedulingSettings(Model):
    objective: Literal["tardiness", "makespan", "cost", "accepted"] = "tardiness"
    horizon_days: Days | None = None
    """Work must end within this many days of now."""
    horizon_end: Time | None = None
    """Work must end by this time."""
    cost_per_minute: Positive = 1
    frozen_minutes: NonNegative = 0
    """Published work that starts this soon keeps its machine and its turn."""
    move_price_minutes: NonNegative = 1
    """Minutes of the objective that moving one published operation must gain."""
    overrun_minutes: Positive = 15
    """An operation still open this long after its planned end triggers a new plan."""


class ScheduledOperation(Model):
    order: str
    """The order's id. A component's lot is `<parent>/<component>`."""
    operation: str
    machine: str
    start: AwareDatetime
    """Includes changeover and setup."""
    end: AwareDatetime
    routing: str | None = None
    quantity: float | None = None
    """Units still to make."""
    product: str | None = None
    """What the lot makes: the order's product, or the component."""


class ScheduledMaintenance(Model):
    """Maintenance that the scheduler placed."""

    machine: str
    start: AwareDatetime
    end: AwareDatetime
    downtime: str | None = None
    """The id of a movable maintenance job. None for a service under the machine's rule."""


class Cause(Model):
    """Where and when time is missing."""

    resource: str
    """A work centre, workshop, operator or tool pool; or the order, if nothing holds it up."""
    start: AwareDatetime
    end: AwareDatetime
    missing_hours: float


class Rejection(Model):
    order: str
    reason: str
    cause: Cause | None = None


class OrderOutcome(Model):
    order: str
    end: AwareDatetime
    due: AwareDatetime | None = None
    minutes_late: float = 0
    reason: str | None = None
    """Why it is late."""
    cause: Cause | None = None


class StockUse(Model):
    order: str
    """The order's id, or a component's lot."""
    product: str
    quantity: float
    to_make: float
    """Units that the lot starts beside these, scrap included. 0 if stock covers it."""


class Move(Model):
    order: str
    operation: str
    from_machine: str
    to_machine: str
    from_start: AwareDatetime
    to_start: AwareDatetime
    reason: str


class Conflict(Model):
    """A pin, maintenance job or service rule that could not be kept."""

    machine: str
    order: str | None = None
    operation: str | None = None
    downtime: str | None = None
    reason: str


class Unavailable(Model):
    """A period that the schedule works around."""

    machine: str
    start: AwareDatetime
    end: AwareDatetime
    kind: Literal["down", "off", "maintenance", "booked"]


class SchedulingResult(Model):
    operations: tuple[ScheduledOperation, ...] = ()
    maintenance: tuple[ScheduledMaintenance, ...] = ()
    rejected: tuple[Rejection, ...] = ()
    orders: tuple[OrderOutcome, ...] = ()
    from_stock: tuple[StockUse, ...] = ()
    moved: tuple[Move, ...] = ()
    """What changed since the plan before this one."""
    conflicts: tuple[Conflict, ...] = ()
    unavailable: tuple[Unavailable, ...] = ()
    basis: str | None = None
    """An opaque digest of the orders and rules planned for, to tell later whether they changed."""
