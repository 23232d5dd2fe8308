"""The sets that the pattern model's prices favour under `pooling`.

A tooling weighs at least the prices' bound, plus each of its sets' excess over the best set for
that machine. So a set with a large excess is in no good tooling.
"""

import math
from dataclasses import dataclass, field
from functools import reduce
from typing import NamedTuple

import numpy as np

from shopplan_services.allocation.flows import Amounts
from shopplan_services.allocation.pricing import ByPooling

Kinds = tuple[tuple[str, ...], ...]
"""Machines by capacity. They differ in nothing else."""


class Candidate(NamedTuple):
    types: frozenset[str]
    kinds: Kinds
    """The machines that may carry it."""


class FamilyPrices(NamedTuple):
    """The arrays are by type."""

    types: list[str]
    kinds: Kinds
    search: ByPooling
    carrying: Amounts
    gains: Amounts
    """For a unit of capacity that is loaded with its work."""
    unlisted: Amounts
    """No set with it that is missing from the search's list has a lower value."""
    par: dict[float, float]
    """By capacity, the value that the bound counts for a machine, which no set undercuts."""

    def excess(self, values: Amounts, gains: Amounts) -> Amounts:
        """Over par, on the kind of machine where that is least."""
        return reduce(np.minimum, (values - size * gains - par for size, par in self.par.items()))


@dataclass(frozen=True)
class Prices:
    bound: float = -math.inf
    families: list[FamilyPrices] = field(default_factory=list)

    def shortlist(self, count: int, below: float) -> tuple[list[Candidate], float]:
        """At most `count` sets, and a bound on the toolings that use any other.

        A set that cannot be in a tooling that weighs less than `below` is left out.
        """
        if not self.families:
            return [], -math.inf
        ranked, beyond = [], math.inf
        for family in self.families:
            search = family.search
            excess = family.excess(search.values(family.carrying), search.greatest(family.gains))
            beyond = min(beyond, family.excess(family.unlisted, family.gains).min())
            best = excess.argsort(kind="stable")[: count + 1].tolist()
            ranked += [(excess[at], family, search.members(at)) for at in best]
        ranked.sort(key=lambda entry: entry[0])
        candidates: list[Candidate] = []
        for least, family, members in ranked:
            if len(candidates) == count or self.bound + least >= below:
                beyond = min(beyond, least)
                break
            types = frozenset(family.types[at] for at in members)
            candidates.append(Candidate(types, family.kinds))
        return candidates, self.bound + float(beyond)
