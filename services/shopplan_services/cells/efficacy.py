"""Grouping products and work centres together for the highest grouping efficacy.

Efficacy is inside / (ones + voids). It exceeds e exactly when (1 + e) * inside - e * area
exceeds e * ones, and with one side of the matrix fixed that sum splits by row. So the search
alternates between the best cells for the rows and the best cells for the columns.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from shopplan_services.cells.sizes import Labels, Matrix, Sizes, assign
from shopplan_shared.budget import Budget
from shopplan_shared.cp_sat import run_cp_sat

_SHAKES_PER_ENTRY = 25
_MOST_STALLED_SHAKES = 40_000
_SHAKES_BEFORE_FIRST_ANSWER = 1000
_RESTART_AFTER = 400
# So many restarts that end at the best efficacy end the search.
_CONFIRMATIONS = 12
_TEMPERATURE = 0.003
_MOST_ENTRIES_TO_PROVE = 100
_PROOF_SECONDS = 1

Standing = Literal["early", "final", "proved"]


class Shape(NamedTuple):
    """The groupings that are allowed. A least size of 0 allows residual cells."""

    counts: range
    rows: Sizes
    columns: Sizes

    def flipped(self) -> "Shape":
        return Shape(self.counts, self.columns, self.rows)


class Blocks(NamedTuple):
    """The cell of each row and each column. Cells count from 0."""

    rows: Labels
    columns: Labels
    inside: int
    denominator: int

    @property
    def efficacy(self) -> float:
        return self.inside / self.denominator


def best_blocks(matrix: Matrix, shape: Shape, budget: Budget) -> Iterator[tuple[Blocks, Standing]]:
    """The best grouping found, and on a larger matrix an early one before it."""
    random = np.random.default_rng(0)
    patience = min(_MOST_STALLED_SHAKES, _SHAKES_PER_ENTRY * matrix.size)
    only_one = shape.counts[-1] == 1
    best = current = _fresh(matrix, shape, random, budget)
    shakes = stalled = idle = confirmed = 0
    peak = current.efficacy
    while stalled < patience and best.inside < best.denominator and not (only_one or budget.spent):
        shakes, stalled, idle = shakes + 1, stalled + 1, idle + 1
        if idle > _RESTART_AFTER:
            confirmed += peak == best.efficacy
            if confirmed == _CONFIRMATIONS:
                break
            current, peak = _fresh(matrix, shape, random, budget), 0
        else:
            trial = _shake(matrix, current, shape, random, budget)
            if trial.efficacy >= current.efficacy - random.exponential(_TEMPERATURE):
                current = trial
        if current.efficacy > peak:
            peak, idle = current.efficacy, 0
        if current.efficacy > best.efficacy:
            best, stalled, confirmed = current, 0, 0
        if shakes == _SHAKES_BEFORE_FIRST_ANSWER and matrix.size > _MOST_ENTRIES_TO_PROVE:
            yield best, "early"
    if best.inside == best.denominator or only_one:
        yield best, "proved"
    elif matrix.size <= _MOST_ENTRIES_TO_PROVE:
        best, proved = _prove(matrix, best, shape, budget.part(_PROOF_SECONDS))
        yield best, "proved" if proved else "final"
    else:
        yield best, "final"


def _measured(matrix: Matrix, rows: Labels, columns: Labels) -> Blocks:
    together = rows[:, None] == columns
    inside = int(matrix[together].sum())
    return Blocks(rows, columns, inside, int(matrix.sum() + together.sum()) - inside)


def _fresh(matrix: Matrix, shape: Shape, random: np.random.Generator, budget: Budget) -> Blocks:
    fewest = shape.counts[0]
    cells = int(random.integers(fewest, max(fewest, min(shape.counts[-1], *matrix.shape)) + 1))
    columns = random.permutation(matrix.shape[1]) % cells
    return _descend(matrix, columns, cells, shape, 0.5, budget)


def _shake(
    matrix: Matrix, blocks: Blocks, shape: Shape, random: np.random.Generator, budget: Budget
) -> Blocks:
    """Merge two cells, open one or move a few members, on either side; then descend again."""
    flipped = random.random() < 0.5
    side, shape = (matrix.T, shape.flipped()) if flipped else (matrix, shape)
    labels = (blocks.rows if flipped else blocks.columns).copy()
    cells = int(labels.max()) + 1
    kind = random.random()
    if kind < 0.3:
        labels[labels == random.integers(cells)] = random.integers(cells)
    if 0.15 < kind < 0.6:
        used_by_a_row = side[random.integers(len(side))].nonzero()[0]
        labels[used_by_a_row[random.random(len(used_by_a_row)) < 0.7]] = cells
    if 0.6 <= kind < 0.7:
        pair = random.integers(len(labels), size=2)
        labels[pair] = labels[pair[::-1]]
    if kind >= 0.7:
        moved = random.integers(len(labels), size=random.integers(1, 5))
        labels[moved] = random.integers(cells + 1, size=len(moved))
    present = np.bincount(labels) > 0
    found = int(present.sum())
    if found > shape.counts[-1]:
        return blocks
    # Residual cells need room: one for rows without columns, and one for the reverse.
    spare = (shape.rows.least == 0) + (shape.columns.least == 0)
    cells = min(max(found + spare, shape.counts[0]), shape.counts[-1])
    trial = _descend(side, (present.cumsum() - 1)[labels], cells, shape, blocks.efficacy, budget)
    return trial._replace(rows=trial.columns, columns=trial.rows) if flipped else trial


def _descend(
    matrix: Matrix, columns: Labels, cells: int, shape: Shape, efficacy: float, budget: Budget
) -> Blocks:
    best, ones, identity = None, int(matrix.sum()), np.eye(cells)
    exact_count = len(shape.counts) == 1

    def place(side: Matrix, others: Labels, sizes: Sizes) -> tuple[Labels, Matrix, Labels]:
        widths, hits = np.bincount(others, minlength=cells), side @ identity[others]
        # A cell may be empty on one side, but on both only if the number of cells is free.
        least = (widths == 0).astype(np.intp) if exact_count and not sizes.least else sizes.least
        return assign((1 + efficacy) * hits - efficacy * widths, least, sizes.most), hits, widths

    while True:
        rows, _, _ = place(matrix, columns, shape.rows)
        columns, hits, heights = place(matrix.T, rows, shape.columns)
        inside = int(hits[np.arange(len(columns)), columns].sum())
        blocks = Blocks(rows, columns, inside, ones + int(heights[columns].sum()) - inside)
        if best and (blocks.efficacy <= best.efficacy or budget.spent):
            return best
        best, efficacy = blocks, blocks.efficacy


def _prove(matrix: Matrix, best: Blocks, shape: Shape, budget: Budget) -> tuple[Blocks, bool]:
    """Ask CP-SAT for a better grouping until there is none.

    It knows no limits on the number or size of cells, so it gives up at a better one beyond them.
    """
    if budget.spent:
        return best, False
    height, width = matrix.shape
    model = cp_model.CpModel()
    together = [[model.new_bool_var("") for _ in range(width)] for _ in range(height)]
    for line in together if shape.columns.least else ():
        model.add_bool_or(line)
    for column in zip(*together, strict=True) if shape.rows.least else ():
        model.add_bool_or(column)
    # Cells are rectangles: three corners imply the fourth.
    for upper, lower in combinations(together, 2):
        for left, right in combinations(range(width), 2):
            corners = [upper[left], upper[right], lower[left], lower[right]]
            for fourth in corners:
                model.add_bool_or([corner if corner is fourth else ~corner for corner in corners])
    entries = [entry for line in together for entry in line]
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    while True:
        worth = [best.denominator if one else -best.inside for one in matrix.flat]
        model.add(
            cp_model.LinearExpr.weighted_sum(entries, worth) > best.inside * int(matrix.sum())
        )
        status = run_cp_sat(solver, model, budget)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return best, status == cp_model.INFEASIBLE
        found = np.array([[solver.value(entry) for entry in line] for line in together])
        # A cell is named after its first column, and the two residual cells come after those.
        rows = np.where(found.any(axis=1), found.argmax(axis=1), width)
        columns = np.where(found.any(axis=0), rows[found.argmax(axis=0)], width + 1)
        used, labels = np.unique(np.concatenate((rows, columns)), return_inverse=True)
        rows, columns = labels[:height], labels[height:]
        if not (
            len(used) in shape.counts
            and shape.rows.admit(np.bincount(rows, minlength=len(used)).tolist())
            and shape.columns.admit(np.bincount(columns, minlength=len(used)).tolist())
        ):
            return best, False
        best = _measured(matrix, rows, columns)
