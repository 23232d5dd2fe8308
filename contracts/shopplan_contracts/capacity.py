"""Settings and results of the capacity planner.

Minutes in results are standard minutes: a machine's free minutes times its efficiency.
"""

from shopplan_contracts.base import Days, Model


class CapacitySettings(Model):
    horizon_days: Days = 28


class WorkCenterLoad(Model):
    id: str
    available_minutes: float
    required_minutes: float
    """What the demand takes."""
    load: float | None
    """Required over available; 1.0 is full. None without available time."""
    load_at_capacity: float | None = None
    """The load when the plant makes as much as it can."""
    shadow_price: float | None = None
    """Units of capacity per extra minute, if the minute is spread over its machines."""


class MachineLoad(WorkCenterLoad):
    work_center: str


class RoutingQuantity(Model):
    id: str
    quantity: float


class ProductCapacity(Model):
    id: str
    demand: float
    """Open units, whether ordered or needed as a component."""
    capacity: float | None = None
    routings: tuple[RoutingQuantity, ...] = ()
    """How the demand is split."""


class CapacityFigures(Model):
    capacity: float | None = None
    """Units of the ordered products, in the demand's mix. None if nothing limits it."""
    system_load: float | None = None
    """Demand over capacity, and the load of the busiest machine. None if capacity is 0."""
    bottlenecks: tuple[str, ...] = ()
    """Work centres with a machine that is full however the capacity is reached."""
    work_centers: tuple[WorkCenterLoad, ...] = ()
    machines: tuple[MachineLoad, ...] = ()


class CapacityResult(CapacityFigures):
    demand: float | None = None
    """Open units of the ordered products."""
    products: tuple[ProductCapacity, ...] = ()
    first_routings: CapacityFigures | None = None
    """The figures with only each product's first routing, if any product has more."""
    routing_gain: float | None = None
    """What the other routings add to capacity; 0.06 is 6%."""
