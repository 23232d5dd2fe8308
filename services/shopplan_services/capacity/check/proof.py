"""What a plan's proof says, in the check's own terms. None of it is taken on trust."""

from typing import NamedTuple

from shopplan_services.capacity.check.model import Shop, Vector
from shopplan_services.capacity.proof import unpack

CLOSE = 1e-5
"""Figures that differ by less than this part agree."""


class Proof(NamedTuple):
    shares: str | None
    duals: str | None
    ends: str | None = None
    """Changes to the shares, one for each end of a price's range."""
    kinks: str | None = None
    """Further duals, for work centres that tie."""

    def split(self, shop: Shop) -> tuple[Vector, Vector] | None:
        """The routes' shares and the groups' minutes."""
        for shares in unpack(self.shares, shop.share_count):
            if (minutes := shop.minutes(shares)) is not None:
                return shares[: len(shop.open)], minutes
        return None

    def loadings(self, shop: Shop) -> list[Vector]:
        """The groups' minutes in each loading that makes all of the demand."""
        changes = unpack(self.ends, shop.share_count, 2 * len(shop.groups))
        found = (
            shop.minutes(shares + change)
            for shares in unpack(self.shares, shop.share_count)
            for change in (0, *changes)
        )
        return [minutes for minutes in found if minutes is not None]
