"""Inputs and results of the line balancer."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from shopplan_contracts.base import Id, Model, NonNegative, Positive, PositiveCount

_Group = Annotated[tuple[Id, ...], Field(min_length=2)]


class Task(Model):
    id: Id
    seconds: Positive
    after: tuple[Id, ...] = ()
    """Tasks that must be done at the same station or an earlier one."""
    seconds_by_product: dict[Id, NonNegative] = Field(default_factory=dict)
    """For products that take another time than `seconds`; 0 if they skip the task."""
    station: Annotated[PositiveCount, Field(le=10_000)] | None = None
    """The only station that can do it, counted from 1 at the head of the line."""
    machines: tuple[Id, ...] = ()
    """The only machines of the line that can do it. Empty means any station."""


class CycleFromDemand(Model):
    """The cycle is open time x parallel lines / units on order, over whole days from today."""

    days: Annotated[PositiveCount, Field(le=3660)] | None = None
    """Defaults to `settings.capacity.horizon_days`, rounded up."""
    calendar: Id | None = None
    """Defaults to that of the line's first machine. Without one the line is always open."""
    parallel_lines: PositiveCount = 1


class LineRange(Model):
    """Limits within which both the stations and the cycle are chosen, for least dead time."""

    min_stations: PositiveCount = 1
    max_stations: PositiveCount | None = None
    min_cycle_seconds: Positive | None = None
    max_cycle_seconds: Positive | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for name in ("stations", "cycle_seconds"):
            low, high = getattr(self, f"min_{name}"), getattr(self, f"max_{name}")
            if low is not None and high is not None and low > high:
                raise ValueError(
                    f"min_{name} {low:.12g} is above max_{name} {high:.12g}; swap them"
                )
        return self


class Line(Model):
    """With stations (a count, or machines that name it) it gets the shortest cycle.

    Without any it gets the fewest stations for its cycle. With `best_within` it gets the least
    dead time.
    """

    id: Id
    product: Id | None = None
    products: tuple[Id, ...] = ()
    """Further products made on it. Those in a task's `seconds_by_product` count too."""
    cycle_seconds: Positive | None = None
    """A limit, or on a line with stations a target: missing it is a warning."""
    cycle_from_demand: CycleFromDemand | None = None
    """Acts as `cycle_seconds` does. With both, the shorter counts."""
    station_count: PositiveCount | None = None
    best_within: LineRange | None = None
    tasks: tuple[Task, ...] = Field(min_length=1)
    together: tuple[_Group, ...] = ()
    """Groups of tasks that must share a station."""
    apart: tuple[_Group, ...] = ()
    """Groups of tasks of which no two may share a station."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        known, faults = {task.id for task in self.tasks}, []
        for field, groups in (("together", self.together), ("apart", self.apart)):
            for index, group in enumerate(groups):
                place = f"{field}[{index}] names"
                unknown = (name for name in group if name not in known)
                faults += [f"{place} {name!r}, no task of this line; remove it" for name in unknown]
                if len(set(group)) < len(group):
                    faults.append(f"{place} a task twice; name each once")
        if self.best_within and (self.cycle_seconds or self.station_count):
            faults.append(
                "best_within chooses the cycle and the stations; remove cycle_seconds and "
                "station_count, and use its max_cycle_seconds and max_stations"
            )
        named = self.product or self.products or any(t.seconds_by_product for t in self.tasks)
        if self.cycle_from_demand and not named:
            faults.append("cycle_from_demand needs to know whose orders count; add `product`")
        for product in self.tasks[0].seconds_by_product:
            if all(task.seconds_by_product.get(product) == 0 for task in self.tasks):
                faults.append(f"product {product!r} skips every task; take it off the line")
        if faults:
            raise ValueError(". Also, ".join(faults))
        return self


class Station(Model):
    tasks: tuple[str, ...]
    """In an order in which they can be done."""
    load_seconds: float
    """On a mixed line, the mean over the order mix."""
    machine: str | None = None
    number: int | None = None
    """Its place from the head of the line. A station that is out leaves a gap."""
    load_by_product: dict[str, float] = Field(default_factory=dict)
    """Seconds for each product, on a mixed line."""


class CurvePoint(Model):
    """The shortest cycle on this many stations: a low point of the dead-time curve."""

    stations: int
    cycle_seconds: float
    dead_seconds: float
    dead_percent: float
    optimal: bool = False
    """Whether it is proved that no cycle is shorter."""


class TaskMove(Model):
    task: str
    from_station: int
    to_station: int
    from_machine: str | None = None
    to_machine: str | None = None


class LineBalance(Model):
    id: str
    cycle_seconds: float
    stations: tuple[Station, ...]
    objective: Literal["stations", "cycle", "efficiency"] | None = None
    """What was minimised. For `efficiency` that is stations x cycle."""
    optimal: bool = False
    """Whether it is proved that no balance of this line is better."""
    bound: float | None = None
    """No balance has fewer stations, or fewer seconds of cycle or of stations x cycle."""
    dead_seconds: float | None = None
    """Stations x cycle, less the work."""
    dead_percent: float | None = None
    machines_out: tuple[str, ...] = ()
    """The line's machines that cannot work now."""
    mix: dict[str, float] = Field(default_factory=dict)
    """Each product's share of the units, on a mixed line."""
    demand_units: float | None = None
    takt_seconds: float | None = None
    """The cycle that demand asks for, with `cycle_from_demand`."""
    curve: tuple[CurvePoint, ...] = ()
    """With `best_within`, a point for each number of stations in the range."""
    moves: tuple[TaskMove, ...] = ()
    """Tasks that are at another station than in the previous plan."""
    fewest_moves: bool | None = None
    """Whether it is proved that no balance as good moves fewer. Null with no previous balance."""


class UnbalancedLine(Model):
    id: str
    reason: str


class BalancingResult(Model):
    lines: tuple[LineBalance, ...] = ()
    unbalanced: tuple[UnbalancedLine, ...] = ()
    """Lines for which no balance exists, or none was found in time."""
