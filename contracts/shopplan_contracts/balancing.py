"""Inputs and results of the line balancer."""

from typing import Literal

from pydantic import Field

from shopplan_contracts.base import Id, Model, Positive, PositiveCount


class Task(Model):
    id: Id
    seconds: Positive
    after: tuple[Id, ...] = ()
    """Tasks that must be done at the same station or an earlier one."""


class Line(Model):
    """With stations (a count, or machines that name it) it gets the shortest cycle.

    Without any it gets the fewest stations for its cycle.
    """

    id: Id
    product: Id | None = None
    cycle_seconds: Positive | None = None
    """A limit, or on a line with stations a target: missing it is a warning."""
    station_count: PositiveCount | None = None
    tasks: tuple[Task, ...] = Field(min_length=1)


class Station(Model):
    tasks: tuple[str, ...]
    """In an order in which they can be done."""
    load_seconds: float
    machine: str | None = None


class LineBalance(Model):
    id: str
    cycle_seconds: float
    stations: tuple[Station, ...]
    objective: Literal["stations", "cycle"] | None = None
    """What was minimised."""
    optimal: bool = False
    """Whether it is proved that no balance of this line is better."""
    bound: float | None = None
    """No balance has fewer stations, or a shorter cycle in seconds, than this."""
    dead_seconds: float | None = None
    """Stations x cycle, less the work."""
    dead_percent: float | None = None
    machines_out: tuple[str, ...] = ()
    """The line's machines that cannot work now."""


class UnbalancedLine(Model):
    id: str
    reason: str


class BalancingResult(Model):
    lines: tuple[LineBalance, ...] = ()
    unbalanced: tuple[UnbalancedLine, ...] = ()
    """Lines for which no balance exists."""
