"""Inputs, settings and results of the cell designer. Money is in any one currency."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from shopplan_contracts.base import Id, Model, NonNegative, Positive, PositiveCount

Method = Literal["thesis"]
Decision = Literal["round_up", "remainder_cell", "subcontract"]


class MachineType(Model):
    """What one machine of a work centre costs."""

    work_center: Id
    daily_cost: NonNegative = 0
    """Fixed cost per working day."""
    price: NonNegative = 0
    """What it takes from `purchase_budget`."""
    remainder_daily_cost: NonNegative | None = None
    """In the remainder cell. Defaults to `daily_cost`."""
    remainder_price: NonNegative | None = None
    """In the remainder cell. Defaults to `price`."""
    idle_coefficient: NonNegative = 0
    """The penalty for a day of idleness, as a share of the daily cost."""


class GivenCell(Model):
    id: Id
    products: tuple[Id, ...] = Field(min_length=1)


class CellSettings(Model):
    objective: Literal["cost", "efficacy"] = "cost"
    method: Method | None = None
    """How a design is made under `cost`. Without one, the best that this release has."""
    cell_count: PositiveCount | None = None
    """Without it, the number follows from the routings."""
    cells: tuple[GivenCell, ...] = ()
    """A grouping to keep, under `cost`."""
    subcontracting: bool = True
    purchase_budget: NonNegative | None = None
    """The most that the cells' machines may cost. The remainder cell is not counted."""
    working_days: Annotated[Positive, Field(ge=0.001)] | None = None
    """Days over which the horizon's orders are made. Defaults to what the calendars give."""
    minutes_per_day: Annotated[Positive, Field(ge=1, le=1440)] | None = None
    """Open minutes of a machine. Defaults to what its calendar gives."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.cells and self.cell_count not in (None, len(self.cells)):
            raise ValueError(
                f"cell_count is {self.cell_count} but cells lists {len(self.cells)}; "
                "remove one of the two"
            )
        ids = [cell.id for cell in self.cells]
        products = [product for cell in self.cells for product in cell.products]
        for kind, names in (("cell", ids), ("product", products)):
            if repeated := [name for name, times in Counter(names).items() if times > 1]:
                raise ValueError(f"cells names {kind} {repeated[0]!r} twice; name it once")
        return self


class Cell(Model):
    id: str
    products: tuple[str, ...]
    machines: dict[str, int]
    """By work centre. One with no machine here is not listed."""
    layout: tuple[str, ...] = ()
    """Its work centres in the order in which they stand."""
    backtracked_units: float | None = None
    """Units a day that move to an earlier place in the layout, counted at each move."""


class OperationFlow(Model):
    """Where an operation is done, in units a day."""

    product: str
    routing: str
    operation: str
    work_center: str | None
    """None if no machine type was chosen, because all of it is subcontracted."""
    in_cell: float
    in_remainder_cell: float = 0
    subcontracted: float = 0


class Rounding(Model):
    """How a fractional number of machines was made whole, and the daily costs compared."""

    cell: str
    work_center: str
    machines_needed: float
    decision: Decision
    round_up_cost: float
    remainder_cost: float
    """Handling only."""
    subcontract_cost: float | None
    """Above the variable cost. None where subcontracting is not possible."""


class DailyCosts(Model):
    """The parts of `daily_cost`."""

    cell_machines: float = 0
    remainder_machines: float = 0
    variable: float = 0
    subcontracting: float = 0
    remainder_handling: float = 0
    idle_penalty: float = 0
    """Not cash."""


class CellsResult(Model):
    cells: tuple[Cell, ...] = ()
    efficacy: float | None = None
    """Product and work centre pairs used within cells / (all used + those unused within cells)."""
    daily_cost: float | None = None
    """Of the finished design. None without prices or orders, and under `efficacy`."""
    method: Method | None = None
    costs: DailyCosts | None = None
    lp_daily_cost: float | None = None
    """With fractional machines and nothing subcontracted. No bound on `daily_cost`."""
    cell_investment: float | None = None
    remainder_investment: float | None = None
    remainder_machines: dict[str, int] = Field(default_factory=dict)
    """The shared cell that takes the overflow, by work centre."""
    similarity_score: float | None = None
    """The grouping's mean score, from 0 to the number of cells."""
    roundings: tuple[Rounding, ...] = ()
    operations: tuple[OperationFlow, ...] = ()
