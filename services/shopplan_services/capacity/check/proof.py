"""What a plan's proof says, in the check's own terms. None of it is taken on trust."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shopplan_services.capacity.check.changes import Changes
from shopplan_services.capacity.check.model import Shop, Vector
from shopplan_services.capacity.proof import unpack

CLOSE = 1e-5
"""Figures that differ by less than this part agree."""
_MOST_ROWS = 10_000_000


class Proof(NamedTuple):
    shares: str | None
    duals: str | None
    kinks: str | None = None
    """Further duals, for work centres that tie."""
    jumps: str | None = None
    """Rows of (jump, share, change). Each jump leads to an end of a price's range."""
    moves: str | None = None
    """Rows of (move, share, change)."""
    ways: str | None = None
    """Rows of two multiples and a mix of the moves. Each multiple of the mix leads to an end."""

    def split(self, shop: Shop) -> tuple[Vector, Vector] | None:
        """The routes' shares and the groups' minutes."""
        for shares in unpack(self.shares, shop.share_count):
            if (minutes := shop.minutes(shares)) is not None:
                return shares[: len(shop.open)], minutes
        return None

    def loadings(self, shop: Shop) -> Iterator[Vector]:
        """The groups' minutes in each loading that makes all of the demand."""
        for shares in unpack(self.shares, shop.share_count):
            if (minutes := shop.minutes(shares)) is None:
                return
            yield minutes
            for changes, mix in self._ends(shop, shares):
                if (added := changes.minutes(mix)) is not None:
                    yield minutes + added

    def _ends(self, shop: Shop, shares: Vector) -> Iterator[tuple[Changes, Vector]]:
        most = 2 * len(shop.groups)
        jumps = _rows(self.jumps, shop, most)
        for number in np.unique(jumps[:, 0]):
            yield Changes(shop, shares, jumps[jumps[:, 0] == number] * (0, 1, 1)), np.ones(1)
        if len(moves := _rows(self.moves, shop, shop.share_count)):
            changes = Changes(shop, shares, moves)
            for way in unpack(self.ways, 3 + int(moves[:, 0].max()), len(shop.groups)):
                yield from ((changes, times * way[2:]) for times in way[:2])


def _rows(text: str | None, shop: Shop, count: int) -> Vector:
    """None at all unless each names one of `count` changes and one of the shares."""
    rows = unpack(text, 3, min(_MOST_ROWS, count * shop.share_count))
    named = rows[:, :2]
    return rows if ((named >= 0) & (named < (count, shop.share_count))).all() else rows[:0]
