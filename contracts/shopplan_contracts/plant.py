"""The plant: one model that feeds all five planners."""

import re
from datetime import datetime
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, field_validator, model_validator

from shopplan_contracts.allocation import AllocationSettings, ToolSet
from shopplan_contracts.balancing import Line
from shopplan_contracts.base import (
    FORMAT_VERSION,
    Count,
    Day,
    Id,
    Model,
    NonNegative,
    Positive,
    PositiveCount,
    Time,
)
from shopplan_contracts.capacity import CapacitySettings
from shopplan_contracts.cells import CellSettings, MachineType
from shopplan_contracts.scheduling import SchedulingSettings

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def _clock_time(value: str) -> str:
    if not re.fullmatch(r"(([01]?[0-9]|2[0-3]):[0-5][0-9]|24:00)(:00)?", value):
        raise ValueError('write a time of day from "00:00" to "24:00"')
    return value


ClockTime = Annotated[str, AfterValidator(_clock_time)]


class Shift(Model):
    """Belongs to the day on which it starts. An end at or before the start is on the next day."""

    days: tuple[Weekday, ...] = Field(min_length=1)
    start: ClockTime
    end: ClockTime


class ExtraShift(Model):
    start: Time
    end: Time

    @model_validator(mode="after")
    def _forward(self) -> Self:
        _require_order(self.start, self.end)
        return self


class Calendar(Model):
    id: Id
    shifts: tuple[Shift, ...]
    closed: tuple[Day, ...] = ()
    """Days on which no shift starts."""
    extra_shifts: tuple[ExtraShift, ...] = ()
    """Open time beside the weekly shifts. It counts on closed days too."""


class ServiceRule(Model):
    """A service of `minutes` is needed before the machine's work passes a limit."""

    after_minutes: Positive | None = None
    after_jobs: PositiveCount | None = None
    minutes: Positive

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        if (self.after_minutes is None) == (self.after_jobs is None):
            raise ValueError("give exactly one of after_minutes and after_jobs")
        return self


class Machine(Model):
    id: Id
    work_center: Id = ""
    """Defaults to the machine's id."""
    workshop: Id | None = None
    """Machines of one workshop never hold two families at the same moment."""
    line: Id | None = None
    """The line on which this machine is a station."""
    calendar: Id | None = None
    """Without one the machine is always open."""
    efficiency: Annotated[Positive, Field(ge=0.001, le=1000)] = 1
    service_rule: ServiceRule | None = None
    repair_minutes: Positive | None = None
    """Overrides `settings.repair_minutes`."""
    operation_types: tuple[Id, ...] | None = None
    """The operation types for which the machine is tooled today. Without it, all that it can do."""
    capabilities: tuple[Id, ...] | None = None
    """The operation types for which it can be tooled. Without it, any."""
    magazine_slots: Count | None = None
    """Room for tool sets. Without it, there is no limit."""

    @model_validator(mode="before")
    @classmethod
    def _own_work_center(cls, data: object) -> object:
        return _default_to_id(data, "work_center")


class Option(Model):
    """One way to do an operation: on a named machine, or on any machine of a work centre."""

    machine: Id | None = None
    work_center: Id | None = None
    minutes_per_unit: NonNegative
    setup_minutes: NonNegative = 0
    cost_per_unit: NonNegative = 0
    """Variable cost, for cell design."""

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if (self.machine is None) == (self.work_center is None):
            raise ValueError("give exactly one of machine and work_center")
        return self


class Need(Model):
    resource: Id
    quantity: PositiveCount = 1


class Operation(Model):
    id: Id
    type: Id | None = None
    pausable: bool = True
    """Whether it may stop for closed time and downtime."""
    options: tuple[Option, ...] = Field(min_length=1)
    after: tuple[Id, ...] | None = None
    """Operations of this routing that must end first. Defaults to the one listed before."""
    wait_after_minutes: NonNegative = 0
    """Clock time for cooling, curing or transport before the next operation may start."""
    needs: tuple[Need, ...] = ()
    """Operators and tools held from start to end."""
    subcontract_price: NonNegative | None = None
    """Per unit, for cell design. Without one the operation is never subcontracted."""


class Routing(Model):
    id: Id
    operations: tuple[Operation, ...] = Field(min_length=1)


class Component(Model):
    product: Id
    quantity: Positive
    """Units used in one unit of the parent."""


class Product(Model):
    id: Id
    family: Id = ""
    """Defaults to the product's id."""
    components: tuple[Component, ...] = ()
    routings: tuple[Routing, ...] = ()
    """Alternatives, the preferred one first. A bought product has none."""
    yield_rate: Annotated[Positive, Field(le=1)] = 1
    """The share of the units started that come out good."""
    stock: NonNegative | None = None
    """Good units on hand. Without it, what `shopplan.stock.updated` last said, or else 0."""
    remainder_handling_cost: NonNegative = 0
    """Per unit and round trip to the remainder cell, for cell design."""

    @model_validator(mode="before")
    @classmethod
    def _own_family(cls, data: object) -> object:
        return _default_to_id(data, "family")


class Order(Model):
    id: Id
    product: Id
    quantity: Positive
    release: Time | None = None
    due: Time | None = None
    latest_start: Time | None = None
    weight: NonNegative = 1


class Downtime(Model):
    id: Id
    machine: Id
    start: Time
    end: Time
    kind: Literal["maintenance", "booked"]
    family: Id | None = None
    """The family of booked work."""
    minutes: Positive | None = None
    """Makes maintenance movable: it takes this long, anywhere between start and end."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _require_order(self.start, self.end)
        if self.minutes is not None and self.kind != "maintenance":
            raise ValueError("only maintenance can move; remove minutes from booked work")
        return self


class Changeover(Model):
    work_center: Id
    from_family: Id
    to_family: Id
    minutes: NonNegative


class Resource(Model):
    """A pool of operators or tools that operations need beside their machine."""

    id: Id
    count: Annotated[PositiveCount, Field(le=10_000)]


class Pin(Model):
    """A planner's decision that the scheduler must keep."""

    order: Id
    operation: Id
    machine: Id
    start: Time | None = None
    """Without one, only the machine is fixed."""


class Settings(Model):
    repair_minutes: Positive = 60
    """How long a machine is assumed to stay out when no end is known."""
    make_components: bool = True
    """Turn off where the ERP sends component orders itself."""
    capacity: CapacitySettings = CapacitySettings()
    allocation: AllocationSettings = AllocationSettings()
    cells: CellSettings = CellSettings()
    scheduling: SchedulingSettings = SchedulingSettings()


class Plant(Model):
    """Times without an offset are in the plant's zone."""

    format_version: int = FORMAT_VERSION
    id: Id
    timezone: str = "UTC"
    now: Time | None = None
    """Runs the plant on event time: now is the later of this and the newest event's time."""
    calendars: tuple[Calendar, ...] = ()
    machines: tuple[Machine, ...] = ()
    products: tuple[Product, ...] = ()
    orders: tuple[Order, ...] = ()
    downtime: tuple[Downtime, ...] = ()
    changeovers: tuple[Changeover, ...] = ()
    resources: tuple[Resource, ...] = ()
    pins: tuple[Pin, ...] = ()
    lines: tuple[Line, ...] = ()
    tool_sets: tuple[ToolSet, ...] = ()
    machine_types: tuple[MachineType, ...] = ()
    settings: Settings = Settings()

    @field_validator("format_version")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version < 1:
            raise ValueError(f"write {FORMAT_VERSION}, or leave the field out")
        if version > FORMAT_VERSION:
            raise ValueError(f"this shopplan reads format {FORMAT_VERSION}; upgrade shopplan")
        return version

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError("write an IANA time zone such as Europe/Berlin") from None
        return name


def _require_order(start: datetime, end: datetime) -> None:
    # A time with an offset and one without can only be compared once the zone is known.
    comparable = (start.tzinfo is None) == (end.tzinfo is None)
    if comparable and end <= start:
        raise ValueError(
            f"end {end.isoformat()} is not after start {start.isoformat()}; give a later end"
        )


def _default_to_id(data: object, field: str) -> object:
    if isinstance(data, dict) and data.get(field) is None:
        rest = {name: value for name, value in data.items() if name != field}
        return rest if data.get("id") is None else {**rest, field: data["id"]}
    return data
