"""Inputs, settings and results of the cell designer."""

from typing import Literal

from shopplan_contracts.base import Id, Model


class MachineType(Model):
    """What one machine of a work centre costs."""

    work_center: Id


class CellSettings(Model):
    objective: Literal["cost", "efficacy"] = "cost"


class Cell(Model):
    id: str
    products: tuple[str, ...]
    machines: dict[str, int]


class CellsResult(Model):
    cells: tuple[Cell, ...] = ()
    efficacy: float | None = None
    daily_cost: float | None = None
