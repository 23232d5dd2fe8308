"""The searches that the bound rests on, against listing every set."""

import math
import random

import numpy as np
import pytest

from shopplan_services.allocation.pricing import ByPooling, BySize
from tests.allocation.cases import subsets


@pytest.mark.parametrize("seed", range(30))
def test_the_cheapest_set_with_each_type_is_found(seed):
    rng = random.Random(seed)
    count = rng.randint(1, 8)
    work, prices, by_size = (
        np.array([rng.uniform(low, 2) for _ in range(count)]) for low in (0.1, -2, -2)
    )
    slots, magazine = [rng.randint(0, 4) for _ in range(count)], rng.choice([None, 4, 9])
    sets = [sorted(s) for s in subsets(range(count))[1:]]
    fitting = [s for s in sets if sum(slots[at] for at in s) <= (magazine or 99)]

    def pooling(chosen):
        total = work[chosen].sum()
        return total / (total // 0.9) - 0.9 if total >= 0.9 else math.inf

    def listing(most):
        return ByPooling(work, 0.9, slots, magazine, pooled=True, most_sets=most)

    for search, weight in (
        (BySize(by_size, slots, magazine), lambda chosen: by_size[len(chosen) - 1]),
        (listing(1000), pooling),
    ):
        costs = {tuple(s): weight(s) - prices[s].sum() for s in fitting}
        best = [min(cost for s, cost in costs.items() if at in s) for at in range(count)]
        values, members = search.cheapest(prices)
        assert list(values) == pytest.approx(best)
        assert [costs[tuple(sorted(members(at)))] for at in range(count)] == pytest.approx(best)

    # With too many sets to list, the values must still never be overstated.
    short = listing(12)
    assert all(np.minimum(short.cheapest(prices)[0], short.unlisted(prices)) <= values + 1e-9)
    floor = short.extend(prices)
    extended = short.cheapest(prices)[0]
    assert all(extended >= values - 1e-9)
    assert list(np.minimum(extended, floor)) == pytest.approx(np.minimum(values, floor))
