"""Loadings that differ from a known one in few shares, each verified by those shares alone."""

import numpy as np
from numpy.typing import NDArray

from shopplan_services.capacity.check.model import Shop, Vector

_Numbers = NDArray[np.intp]
_ROUNDING = 1e-6


class Changes:
    def __init__(self, shop: Shop, shares: Vector, rows: Vector) -> None:
        """`rows` are (move, share, change), and `shares` make all of the demand."""
        self._shop, self._change = shop, rows[:, 2]
        self._move, named = rows[:, :2].T.astype(np.intp)
        moved, self._share = np.unique(named, return_inverse=True)
        self._before = shares[moved]
        self._routes = routes = moved[moved < len(shop.open)]
        # A step with one place has no share of its own, and follows its route.
        source = np.full(shop.share_count, len(moved))
        source[moved] = np.arange(len(moved))
        places = np.flatnonzero(source[shop.place_share] < len(moved))
        self._place_source = source[shop.place_share[places]]
        self._groups, self._minutes = shop.place_group[places], shop.place_minutes[places]
        self._batch = _renumbered(shop.route_batch[routes])
        watched = source[shop.step_route] < len(moved)
        watched[shop.place_step[places]] = True
        self._step_source = source[shop.step_route[watched]]
        self._step = (np.cumsum(watched) - 1)[shop.place_step[places]]

    def minutes(self, mix: Vector) -> Vector | None:
        """What a mix of the moves adds to each group. None if it loses demand."""
        # The last entry stands for every share that does not move.
        change = np.bincount(self._share, self._change * mix[self._move], len(self._before) + 1)
        routes, places = change[: len(self._routes)], change[self._place_source]
        gaps = (
            np.minimum(self._before + change[:-1], 0),
            routes[~self._shop.open[self._routes]],
            np.bincount(self._batch, routes),
            np.bincount(self._step, places, len(self._step_source)) - change[self._step_source],
        )
        if np.abs(np.concatenate(gaps)).max() > _ROUNDING:
            return None
        added = np.bincount(self._groups, places * self._minutes, len(self._shop.groups))
        return added.astype(np.float64)


def _renumbered(numbers: _Numbers) -> _Numbers:
    return np.unique(numbers, return_inverse=True)[1]
