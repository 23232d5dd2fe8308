"""Inputs, settings and results of the cell designer. Money is in any one currency."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from shopplan_contracts.base import Count, Id, Model, NonNegative, Positive, PositiveCount

Method = Literal["exact", "thesis"]
Decision = Literal["round_up", "remainder_cell", "subcontract"]
Factor = Annotated[Positive, Field(ge=0.001, le=1000)]


class Rate(Model):
    """A speed at which a cell may run its machines of one type, instead of the usual one."""

    id: Id
    time_factor: Factor
    cost_factor: Factor = 1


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
    area: NonNegative = 0
    """Floor area, in the unit of the cells' areas."""
    owned: Count = 0
    """Machines that can be placed without being bought."""
    can_buy: bool = True
    rates: tuple[Rate, ...] = ()

    @model_validator(mode="after")
    def _distinct_rates(self) -> Self:
        _once("rates", "rate", [rate.id for rate in self.rates])
        return self


class GivenCell(Model):
    id: Id
    products: tuple[Id, ...] = Field(min_length=1)
    area: NonNegative | None = None
    """Defaults to `cell_area`."""


class CurrentCell(Model):
    """A cell as it stands today."""

    id: Id
    products: tuple[Id, ...] = Field(min_length=1)
    machines: dict[Id, Count] | None = None
    """By work centre. Without them, the cell is taken to be equipped at the least cost."""


class LotSize(Model):
    """A size in which a product may be made."""

    units: Annotated[Positive, Field(ge=0.001)]
    setup_minutes: NonNegative | None = None
    """Per lot and operation. Defaults to the option's own."""
    setup_cost: NonNegative = 0
    """Per lot and operation."""
    move_cost: NonNegative = 0
    """Per lot and operation."""
    products: tuple[Id, ...] = ()
    """Those that may use it. Defaults to all."""


class ShiftChoice(Model):
    """A cell may work this many shifts instead of one."""

    count: Annotated[int, Field(ge=2, le=3)]
    cost_factor: Factor = 1
    """On all the cell's variable cost."""


class CellSettings(Model):
    objective: Literal["cost", "efficacy"] = "cost"
    method: Method | None = None
    """How a design is made under `cost`. Without one, the best that this release has."""
    grouping: Literal["cost", "similarity"] = "cost"
    """What the exact method groups by. The thesis's method always groups by similarity."""
    cell_count: PositiveCount | None = None
    """Without it, the number follows from the routings."""
    min_products_per_cell: PositiveCount | None = None
    max_products_per_cell: PositiveCount | None = None
    min_work_centers_per_cell: PositiveCount | None = None
    """Under `efficacy`."""
    max_work_centers_per_cell: PositiveCount | None = None
    """Under `efficacy`."""
    max_machines_per_cell: PositiveCount | None = None
    """Under `cost`."""
    residual_cells: bool = False
    """Under `efficacy`: whether a cell may hold only products, or only work centres."""
    cells: tuple[GivenCell, ...] = ()
    """A grouping to keep, under `cost`."""
    current_cells: tuple[CurrentCell, ...] = ()
    """What the saving is measured against."""
    current_remainder_machines: dict[Id, Count] = Field(default_factory=dict)
    """Today's remainder cell, where `current_cells` list their machines."""
    subcontracting: bool = True
    remainder_cell: bool | None = None
    """Whether there may be one. By default, if any product has a `remainder_handling_cost`."""
    purchase_budget: NonNegative | None = None
    """The most that the cells' machines may cost. The remainder cell is not counted."""
    remainder_purchase_budget: NonNegative | None = None
    handling_budget: NonNegative | None = None
    """The most that trips to the remainder cell may cost a day."""
    cell_area: NonNegative | None = None
    size_penalty: NonNegative = 0
    """A day, for each machine in a cell."""
    lot_sizes: tuple[LotSize, ...] = ()
    shifts: tuple[ShiftChoice, ...] = ()
    whole_units: bool = True
    """Whether a daily demand that is a whole number is split only into whole units."""
    drift: Annotated[NonNegative, Field(lt=1)] = 0.1
    """The share by which demand may change before the design is made again."""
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
        for field, cells in (("cells", self.cells), ("current_cells", self.current_cells)):
            _once(field, "cell", [cell.id for cell in cells])
            _once(field, "product", [product for cell in cells for product in cell.products])
        _once("shifts", "count", [choice.count for choice in self.shifts])
        for what in ("products_per_cell", "work_centers_per_cell"):
            least, most = getattr(self, f"min_{what}"), getattr(self, f"max_{what}")
            if least and most and least > most:
                raise ValueError(f"min_{what} is {least}, above max_{what} of {most}; lower it")
        listed = [cell.machines is not None for cell in self.current_cells]
        if (any(listed) or self.current_remainder_machines) and not (listed and all(listed)):
            raise ValueError(
                "only some of today's machines are listed; give `machines` for each of "
                "current_cells, or for none and without current_remainder_machines"
            )
        return self

    @model_validator(mode="after")
    def _distinct_lot_sizes(self) -> Self:
        for one, other in combinations(self.lot_sizes, 2):
            apart = one.products and other.products and set(one.products).isdisjoint(other.products)
            if one.units == other.units and not apart:
                raise ValueError(
                    f"lot_sizes offers {one.units:g} units twice to the same product; remove one"
                )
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
    shifts: int = 1
    rates: dict[str, str] = Field(default_factory=dict)
    """By work centre, for those that do not run at the usual rate."""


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
    lot_size: float | None = None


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
    lot_moves: float = 0
    size_penalty: float = 0
    """Not cash."""


class Alternative(Model):
    """Another design for the same demand, in full so that its cost can be checked."""

    name: Literal["exact", "thesis", "current"]
    """The other method on the same cells, or the current cells."""
    daily_cost: float
    costs: DailyCosts
    cells: tuple[Cell, ...]
    remainder_machines: dict[str, int] = Field(default_factory=dict)
    owned_in_cells: dict[str, int] = Field(default_factory=dict)
    owned_in_remainder: dict[str, int] = Field(default_factory=dict)
    operations: tuple[OperationFlow, ...]


class ProductDemand(Model):
    product: str
    units_per_day: float
    orders_per_day: float
    """Each order takes one setup, unless the product has lot sizes."""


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
    owned_in_cells: dict[str, int] = Field(default_factory=dict)
    """Machines that need not be bought, by work centre."""
    owned_in_remainder: dict[str, int] = Field(default_factory=dict)
    alternatives: tuple[Alternative, ...] = ()
    daily_saving: float | None = None
    """The current cells' daily cost less this design's."""
    demand: tuple[ProductDemand, ...] | None = None
    """What the design was made for."""
    master_data_digest: str | None = None
    """Tells a later solve whether master data has changed."""
    provisional: bool = False
    """The search had not ended."""
    caveats: tuple[str, ...] = ()
    """Those of the plan's warnings that arose in the search. They stay while the design does."""


def _once(field: str, kind: str, names: Sequence[object]) -> None:
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise ValueError(f"{field} names {kind} {repeated[0]!r} twice; name it once")
