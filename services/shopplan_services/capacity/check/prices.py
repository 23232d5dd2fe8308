"""Does capacity follow each shadow price, all through its range?

Against a work centre's time, capacity is a concave curve. It follows a line between two points if
it is nowhere above the line, which a dual shows, and reaches it at both, which a loading shows.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from shopplan_contracts.capacity import CapacityFigures, WorkCenterLoad
from shopplan_services.capacity.check.lp import Loadings, usual_minutes
from shopplan_services.capacity.check.model import Shop, Vector
from shopplan_services.capacity.check.proof import CLOSE, Proof
from shopplan_services.capacity.proof import unpack

_PROBES = (0.99, 1.01)
_FAR = 1e6
"""A range without limit is tried where capacity has grown about this many times."""


def check_prices(shop: Shop, figures: CapacityFigures, proof: Proof) -> Iterator[str]:
    priced = [row for row in figures.work_centers if row.shadow_price is not None]
    if not priced or not figures.system_load or not figures.capacity:
        return
    curves = _Curves(shop, figures, figures.system_load, proof)
    groups = shop.groups_by_center(shop.time)
    for row in priced:
        own = groups.get(row.id, [])
        slope = (row.shadow_price or 0) * row.available_minutes / figures.capacity
        if not curves.stay_below(own, slope):
            yield f"work centre {row.id}: shadow_price {row.shadow_price:g} is wrong"
            continue
        for times in _ends(row, slope):
            if not curves.reach(own, times, (1 + slope * (times - 1)) * (1 - 10 * CLOSE)):
                minutes = times * row.available_minutes
                yield f"work centre {row.id}: price_range is too wide at {minutes:.8g} minutes"


def _ends(row: WorkCenterLoad, slope: float) -> Iterator[float]:
    """As multiples of the work centre's time."""
    if row.price_range and row.available_minutes:
        yield row.price_range.from_minutes / row.available_minutes
        if row.price_range.to_minutes is not None:
            yield row.price_range.to_minutes / row.available_minutes
        elif slope:
            yield _FAR / slope


class _Curves:
    """Capacity and a work centre's time are both in multiples of the plan's."""

    def __init__(self, shop: Shop, figures: CapacityFigures, peak: float, proof: Proof) -> None:
        self._shop, self._figures, self._peak = shop, figures, peak
        width = len(shop.groups)
        self._loadings = np.array([*proof.loadings(shop)]).reshape(-1, width)
        first, kinks = unpack(proof.duals, width, width + 1)[:1], unpack(proof.kinks, width, width)
        duals = np.concatenate([first, kinks]).clip(0) * (shop.time > 0)
        self._duals = np.array([row / row.sum() for row in duals if self._proves(row)])

    def _proves(self, weights: Vector) -> bool:
        least = self._shop.least_cost(weights / np.where(self._shop.time > 0, self._shop.time, 1))
        return bool(weights.any() and least >= self._peak * weights.sum() * (1 - CLOSE))

    def stay_below(self, own: list[int], slope: float) -> bool:
        if len(self._duals) and abs(self._duals[:, own].sum(axis=1) - slope).min() <= 10 * CLOSE:
            return True
        return not any(
            self.reach(own, x, 1 + slope * (x - 1) + CLOSE, surely=True) for x in _PROBES
        )

    def reach(self, own: list[int], times: float, capacity: float, *, surely: bool = False) -> bool:
        if capacity <= CLOSE:
            return True
        room = self._shop.time * self._peak
        room[own] *= times + 1e-9
        room /= capacity
        if (self._loadings <= room).all(axis=1).any():
            return True
        self._lp.cap(room)
        return self._lp.exist(surely=surely)

    @cached_property
    def _lp(self) -> Loadings:
        return Loadings(self._shop, usual_minutes(self._shop, self._figures))
