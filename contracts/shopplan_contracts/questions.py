"""Answers to questions that change nothing: promise dates and what-if comparisons."""

from typing import Annotated

from pydantic import AwareDatetime, Field

from shopplan_contracts.base import FORMAT_VERSION, Model
from shopplan_contracts.plans import AnyPlan, Kind
from shopplan_contracts.plant import Order
from shopplan_contracts.scheduling import ScheduledOperation


class OrderChange(Model):
    """An order that ends at another time. An end is None where the order is not scheduled."""

    order: str
    due: AwareDatetime | None = None
    end_before: AwareDatetime | None = None
    end_after: AwareDatetime | None = None
    minutes_late_before: float = 0
    minutes_late_after: float = 0
    reason: str | None = None
    """Why it is then late or rejected."""


class Promise(Model):
    """The earliest date for a new order at which no confirmed order suffers."""

    format_version: int = FORMAT_VERSION
    plant: str
    state_version: int = 0
    planned_at: AwareDatetime
    date: AwareDatetime | None
    """None if the order cannot be made. `reason` then says why."""
    order: Order
    """The order to send: due on the date that was asked for, or on `date` if that is later."""
    meets_due: bool | None = None
    """Whether the date that was asked for can be kept. None if there was none."""
    send_by: AwareDatetime | None = None
    """On the wall clock, the date allows for the order being sent as late as this."""
    limiting_resource: str | None = None
    """The work centre, workshop or pool that does most to hold the order up."""
    reason: str
    operations: tuple[ScheduledOperation, ...] = ()
    """Where and when the order would be made."""
    delayed: tuple[OrderChange, ...] = ()
    """Confirmed orders that would end later, though still by their due date."""
    warnings: tuple[str, ...] = ()


class Figure(Model):
    """One headline of a plan, without and with the changes."""

    kind: Kind
    name: str
    before: float | str | None
    after: float | str | None


class LoadChange(Model):
    """A work centre's load over the capacity horizon; 1.0 is full."""

    work_center: str
    before: float | None
    after: float | None


class Comparison(Model):
    """A plant's plans without and with some events."""

    format_version: int = FORMAT_VERSION
    plant: str
    state_version: int = 0
    figures: tuple[Figure, ...]
    orders: tuple[OrderChange, ...] = ()
    """Those whose end changes, the most affected first."""
    loads: tuple[LoadChange, ...] = ()
    """Those that change, the busiest first."""
    before: dict[Kind, Annotated[AnyPlan, Field(discriminator="kind")]]
    after: dict[Kind, Annotated[AnyPlan, Field(discriminator="kind")]]
    warnings: tuple[str, ...] = ()
    """What the events add to the plans' warnings, such as a machine that does not exist."""
