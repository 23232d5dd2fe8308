"""Settings and results of the capacity planner.

Figures for the whole horizon are in standard minutes: a machine's free minutes times its
efficiency. Figures by period, and hours, are on the clock.
"""

from typing import Literal

from pydantic import AwareDatetime, Field

from shopplan_contracts.base import Days, Model


class CapacitySettings(Model):
    horizon_days: Days = 28
    period: Literal["day", "week"] = "week"
    """How finely the load is shown. Days begin at the plant's midnight, and weeks on Monday."""


class Period(Model):
    start: AwareDatetime
    end: AwareDatetime


class LoadSeries(Model):
    """A work centre's or a machine's clock minutes, with one value for each period.

    Closed, down and available add up to the period's length times the number of machines.
    Setup, run and spare add up to available.
    """

    id: str
    work_center: str | None = None
    """Given for a machine."""
    closed_minutes: tuple[float, ...]
    """Outside its shifts."""
    down_minutes: tuple[float, ...]
    """Within its shifts, but out, in maintenance or booked."""
    available_minutes: tuple[float, ...]
    setup_minutes: tuple[float, ...]
    run_minutes: tuple[float, ...]
    spare_minutes: tuple[float, ...]
    """Below 0 in an overload."""
    load: tuple[float | None, ...]
    """Setup and run over available; 1.0 is full. None without available time."""


class Overload(Period):
    """Time that a work centre lacks, from the start of a period to a due date within it."""

    work_center: str
    missing_hours: float


class LoadProfile(Model):
    """The load by day or week. The first and the last period may be part of one."""

    period: Literal["day", "week"]
    periods: tuple[Period, ...]
    work_centers: tuple[LoadSeries, ...]
    machines: tuple[LoadSeries, ...] = ()
    """Left out if there would be more than 100,000 machine periods."""
    overloads: tuple[Overload, ...] = ()


class PriceRange(Model):
    """The available minutes between which a shadow price holds, all else being equal."""

    from_minutes: float
    to_minutes: float | None
    """None if there is no limit."""
    widest: bool = True
    """If false, the price holds at least this far, and may hold further."""


class _Load(Model):
    id: str
    available_minutes: float
    required_minutes: float
    """What the demand takes."""
    load: float | None
    """Required over available; 1.0 is full. None without available time."""
    load_at_capacity: float | None = None
    """The load when the plant makes as much as it can."""


class WorkCenterLoad(_Load):
    shadow_price: float | None = None
    """Units of capacity per extra minute, if the minute is spread over its machines."""
    price_range: PriceRange | None = None
    """Without one, the price is an upper limit."""


class MachineLoad(_Load):
    work_center: str


class ExtraHours(Model):
    work_center: str
    hours: float
    """Machine hours."""
    machines: dict[str, float] = Field(default_factory=dict)
    """The hours by machine."""


class RoutingQuantity(Model):
    id: str
    quantity: float


class ProductCapacity(Model):
    id: str
    demand: float
    """Good units still to make after stock, whether ordered or needed as a component."""
    capacity: float | None = None
    routings: tuple[RoutingQuantity, ...] = ()
    """How the demand is split."""


class CapacityFigures(Model):
    capacity: float | None = None
    """The demand, times how often the work left after stock fits. None if nothing limits it."""
    system_load: float | None = None
    """Demand over capacity, and the load of the busiest machine. None if capacity is 0."""
    bottlenecks: tuple[str, ...] = ()
    """Work centres with a machine that is full however the capacity is reached."""
    work_centers: tuple[WorkCenterLoad, ...] = ()
    machines: tuple[MachineLoad, ...] = ()


class CapacityResult(CapacityFigures):
    demand: float | None = None
    """Good units of the ordered products that are still to make after stock."""
    products: tuple[ProductCapacity, ...] = ()
    first_routings: CapacityFigures | None = None
    """The figures with only each product's first routing, if any product has more."""
    routing_gain: float | None = None
    """What the other routings add to capacity; 0.06 is 6%."""
    extra_hours: tuple[ExtraHours, ...] | None = None
    """The fewest machine hours with which the horizon holds the demand. None if not worked out."""
    rough_cut: LoadProfile | None = None
    """The demand's load by period, from its due dates."""
    proof: dict[str, str] = Field(default_factory=dict)
    """Opaque. It lets a check confirm these figures without solving again."""
