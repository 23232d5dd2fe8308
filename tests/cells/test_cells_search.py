"""The three searches on seeded cases, against trying everything or a planted answer."""

from itertools import pairwise, permutations, product

import numpy as np
import pytest

from shopplan_services.cells import efficacy
from shopplan_services.cells.layout import best_layout
from shopplan_services.cells.similarity import best_grouping, score, similarities
from shopplan_services.cells.sizes import Sizes
from shopplan_shared.budget import Budget


def labelings(size, count):
    return [np.array(x) for x in product(range(count), repeat=size) if len(set(x)) == count]


def efficacy_of(matrix, rows, columns):
    together = rows[:, None] == columns
    return matrix[together].sum() / (matrix.sum() + (1 - matrix)[together].sum())


def best_blocks(matrix, counts=range(1, 99), rows=(1, 99), columns=(1, 99)):
    shape = efficacy.Shape(counts, Sizes(*rows), Sizes(*columns))
    *_, (blocks, standing) = efficacy.best_blocks(matrix, shape, Budget(60))
    return blocks, standing == "proved"


@pytest.mark.parametrize("seed", range(8))
def test_similarity_grouping_finds_the_best_score(seed):
    rng, count = np.random.default_rng(seed), 2 + seed % 2
    sizes = Sizes() if seed < 4 else Sizes(2, 4)
    similarity = similarities([set(rng.choice(list("abcdefg"), 4)) for _ in range(7)])
    best = max(score(similarity, x) for x in labelings(7, count) if sizes.admit(np.bincount(x)))
    found = best_grouping(similarity, count, sizes, Budget(60))
    assert score(similarity, found) == pytest.approx(best)
    assert sizes.admit(np.bincount(found))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("counts", "rows", "columns"),
    [
        (range(1, 4), (1, 9), (1, 9)),
        (range(1, 8), (0, 9), (0, 9)),
        (range(3, 4), (0, 9), (0, 9)),
        (range(2, 3), (2, 2), (1, 2)),
    ],
)
def test_efficacy_is_the_true_maximum_on_small_matrices(seed, counts, rows, columns):
    matrix = (np.random.default_rng(seed).random((4, 3)) < 0.4).astype(float)

    def allowed(down, across):
        used = {*down, *across}
        return (
            len(used) in counts
            and Sizes(*rows).admit(list(down).count(cell) for cell in used)
            and Sizes(*columns).admit(list(across).count(cell) for cell in used)
        )

    best = max(
        efficacy_of(matrix, np.array(x[:4]), np.array(x[4:]))
        for x in product(*(range(min(n + 1, 5)) for n in range(7)))
        if allowed(x[:4], x[4:])
    )
    found, _ = best_blocks(matrix, counts, rows, columns)
    assert allowed(found.rows, found.columns)
    assert efficacy_of(matrix, found.rows, found.columns) == pytest.approx(best)

    # The proof must reach the maximum by itself from a poor start, not endorse that start.
    if 1 in counts:
        one_cell, _ = best_blocks(matrix, range(1, 2))
        shape = efficacy.Shape(counts, Sizes(*rows), Sizes(*columns))
        improved, proved = efficacy._prove(matrix, one_cell, shape, Budget(60))
        assert (improved.efficacy, proved) == (pytest.approx(best), True)


def test_efficacy_finds_planted_cells_under_noise_and_claims_no_proof():
    rng = np.random.default_rng(1)
    rows, columns = rng.permutation(17) % 4, rng.permutation(11) % 4
    matrix = (rng.random((17, 11)) < np.where(rows[:, None] == columns, 0.8, 0.04)).astype(float)
    found, proved = best_blocks(matrix)
    assert found.efficacy >= efficacy_of(matrix, rows, columns)
    assert not proved


@pytest.mark.parametrize("seed", range(8))
def test_small_layouts_are_the_best_of_all_orders(seed):
    rng = np.random.default_rng(seed)
    paths = [(rng.choice(list("ABCDEF"), 6).tolist(), int(rng.integers(1, 99))) for _ in range(5)]

    def backtracked(order):
        return sum(
            units
            for path, units in paths
            for source, target in pairwise(path)
            if order.index(target) < order.index(source)
        )

    order, units = best_layout("ABCDEF", paths, Budget(60))
    assert units == backtracked(order) == min(map(backtracked, permutations("ABCDEF")))


def test_a_large_layout_finds_a_hidden_one_way_flow():
    rng = np.random.default_rng(0)
    flow = [f"W{n}" for n in rng.permutation(20)]
    paths = [([flow[n] for n in sorted(rng.permutation(20)[:8])], 1) for _ in range(40)]
    assert best_layout(sorted(flow), paths, Budget(60))[1] == 0
