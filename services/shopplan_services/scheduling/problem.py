"""The scheduler's input: the plant's state as tables of numbers, with the names behind them."""

from dataclasses import dataclass, field

from shopplan_contracts.plant import Downtime, Pin
from shopplan_contracts.scheduling import Conflict, Rejection, ScheduledOperation
from shopplan_services.scheduling.catalog import Catalog, Recipe
from shopplan_services.scheduling.engine.tables import Shop, Slot
from shopplan_services.scheduling.published import Placement, Published
from shopplan_shared.demand import Lot
from shopplan_shared.state import PlantState
from shopplan_shared.times import DAY

FARTHEST = 100 * 365 * DAY
"""Nothing is planned further ahead than this."""


@dataclass(slots=True)
class Origin:
    """What a step stands for."""

    lot: Lot
    routing: str
    recipe: Recipe
    quantity: float
    published: Placement | None = None
    pin: Pin | None = None


@dataclass
class Problem:
    state: PlantState
    catalog: Catalog
    published: Published
    shop: Shop
    horizon: int
    """Work must end by then."""
    origins: list[Origin] = field(default_factory=list)
    """One per step that is an operation."""
    jobs: list[Downtime] = field(default_factory=list)
    """One per step that is a maintenance job."""
    order_ids: list[str] = field(default_factory=list)
    unplaceable: list[Rejection] = field(default_factory=list)
    """Orders that are left out of the tables, since no schedule could hold them."""
    unplaceable_work: float = 0
    conflicts: list[Conflict] = field(default_factory=list)
    """Those that no schedule could avoid."""
    impossible: list[str] = field(default_factory=list)
    """Why there can be no schedule at all."""
    reach: int = 0
    """How far ahead calendars have been laid out."""
    loads: list[float] = field(default_factory=list)
    """Each machine's seconds of work, if every step were shared evenly among its machines."""
    recalled: tuple[ScheduledOperation, ...] = ()
    """The published operations that the steps and origins have been told of."""
    blank_slots: list[Slot] = field(default_factory=list)
    """Made ahead of time for the first board."""
