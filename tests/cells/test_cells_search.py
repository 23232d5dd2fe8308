"""The three searches on seeded cases, against trying everything or a planted answer."""

from itertools import pairwise, permutations, product

import numpy as np
import pytest

from shopplan_services.cells import efficacy
from shopplan_services.cells.layout import best_layout
from shopplan_services.cells.similarity import best_grouping, score, similarities
from shopplan_shared.budget import Budget


def labelings(size, count):
    return [np.array(x) for x in product(range(count), repeat=size) if len(set(x)) == count]


def efficacy_of(matrix, rows, columns):
    together = rows[:, None] == columns
    return matrix[together].sum() / (matrix.sum() + (1 - matrix)[together].sum())


@pytest.mark.parametrize("seed", range(8))
def test_similarity_grouping_finds_the_best_score(seed):
    rng, count = np.random.default_rng(seed), 2 + seed % 2
    similarity = similarities([set(rng.choice(list("abcdefg"), 4)) for _ in range(7)])
    best = max(score(similarity, labels) for labels in labelings(7, count))
    assert score(similarity, best_grouping(similarity, count, Budget(60))) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(8))
def test_efficacy_is_the_true_maximum_on_small_matrices(seed):
    rng = np.random.default_rng(seed)
    matrix = (rng.random((5, 4)) < 0.4).astype(float)
    matrix[range(5), rng.integers(4, size=5)] = 1
    best = max(
        efficacy_of(matrix, rows, columns)
        for count in range(1, 5)
        for rows, columns in product(labelings(5, count), labelings(4, count))
    )
    found, _ = efficacy.best_blocks(matrix, None, Budget(60))
    assert efficacy_of(matrix, found.rows, found.columns) == pytest.approx(best)

    # The proof must reach the maximum by itself from a poor start, not endorse that start.
    one_cell, _ = efficacy.best_blocks(matrix, 1, Budget(60))
    improved, proved = efficacy._prove(matrix, one_cell, Budget(60))
    assert (improved.efficacy, proved) == (pytest.approx(best), True)


def test_efficacy_finds_planted_cells_under_noise_and_claims_no_proof():
    rng = np.random.default_rng(1)
    rows, columns = rng.permutation(43) % 6, rng.permutation(31) % 6
    matrix = (rng.random((43, 31)) < np.where(rows[:, None] == columns, 0.8, 0.04)).astype(float)
    found, proved = efficacy.best_blocks(matrix, None, Budget(60))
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
