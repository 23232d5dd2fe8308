"""What a design depends on: master data and daily demand."""

import hashlib
from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any

from shopplan_contracts.cells import ProductDemand
from shopplan_contracts.plant import Plant
from shopplan_shared.demand import lots_in_horizon
from shopplan_shared.master_data import MasterData
from shopplan_shared.state import PlantState

_MASTER_DATA = ("machines", "calendars", "products", "machine_types")
_PASSING: Any = {
    "machines": {"__all__": {"operation_types"}},
    "calendars": {"__all__": {"extra_shifts"}},
    "products": {"__all__": {"stock"}},
}
"""These change from day to day, which is no reason to move machines."""


def inputs(state: PlantState) -> object:
    """Machine states, downtime and progress are absent: a cell outlasts them.

    Any change in demand counts, since only a solve knows the design that drift is measured from.
    """
    master_data = [getattr(state.plant, field) for field in _MASTER_DATA]
    return master_data, state.plant.settings.cells, daily_demand(state)


def daily_demand(state: PlantState) -> dict[str, ProductDemand]:
    """The lots within the horizon, net of stock but not of reported work."""
    settings = state.plant.settings
    days = (
        settings.cells.working_days
        or settings.capacity.horizon_days * days_a_week(state.master) / 7
    )
    units: defaultdict[str, float] = defaultdict(float)
    lots: Counter[str] = Counter()
    for lot in lots_in_horizon(replace(state, progress={})):
        units[lot.product.id] += lot.quantity
        lots[lot.product.id] += 1
    return {
        name: ProductDemand(product=name, units_per_day=units[name] / days, orders_per_day=n / days)
        for name, n in sorted(lots.items())
    }


def days_a_week(master: MasterData) -> int:
    calendars = [master.calendar_of(machine) for machine in master.plant.machines]
    if any(calendar is None for calendar in calendars):
        return 7
    return len({day for c in calendars if c for shift in c.shifts for day in shift.days}) or 7


def master_data_digest(plant: Plant) -> str:
    """Defaults are left out, so that a release with more fields gives the same digest."""
    text = plant.model_dump_json(include=set(_MASTER_DATA), exclude=_PASSING, exclude_defaults=True)
    text += plant.settings.cells.model_dump_json(exclude_defaults=True)
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()
