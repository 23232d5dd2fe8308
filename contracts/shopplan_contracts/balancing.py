"""Inputs and results of the line balancer."""

from pydantic import Field

from shopplan_contracts.base import Id, Model, Positive, PositiveCount


class Task(Model):
    id: Id
    seconds: Positive
    after: tuple[Id, ...] = ()


class Line(Model):
    id: Id
    product: Id | None = None
    cycle_seconds: Positive | None = None
    station_count: PositiveCount | None = None
    tasks: tuple[Task, ...] = Field(min_length=1)


class Station(Model):
    tasks: tuple[str, ...]
    load_seconds: float


class LineBalance(Model):
    id: str
    cycle_seconds: float
    stations: tuple[Station, ...]


class BalancingResult(Model):
    lines: tuple[LineBalance, ...] = ()
