"""Grouping products and work centres together for the highest grouping efficacy.

Efficacy is inside / (ones + voids). It exceeds e exactly when (1 + e) * inside - e * area
exceeds e * ones, and with one side of the matrix fixed that sum splits by row. So the search
alternates between the best cells for the rows and the best cells for the columns.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from shopplan_services.cells.similarity import Labels, Matrix
from shopplan_shared.budget import Budget
from shopplan_shared.cp_sat import run_cp_sat

_STALLED_AFTER = 1500
_RESTART_AFTER = 150
_TEMPERATURE = 0.004
_MOST_ENTRIES_TO_PROVE = 100
_PROOF_SECONDS = 1


class Blocks(NamedTuple):
    """The cell of each row and each column. Cells count from 0, and each has both."""

    rows: Labels
    columns: Labels
    inside: int
    denominator: int

    @property
    def efficacy(self) -> float:
        return self.inside / self.denominator


def best_blocks(matrix: Matrix, count: int | None, budget: Budget) -> tuple[Blocks, bool]:
    """The best grouping found into `count` cells, or any number, and whether it is proved."""
    best = _search(matrix, count, budget)
    if best.inside == best.denominator or count == 1 or min(matrix.shape) == 1:
        return best, True
    if count is None and matrix.size <= _MOST_ENTRIES_TO_PROVE:
        return _prove(matrix, best, budget.part(_PROOF_SECONDS))
    return best, False


def _measured(matrix: Matrix, rows: Labels, columns: Labels) -> Blocks:
    together = rows[:, None] == columns
    inside = int(matrix[together].sum())
    return Blocks(rows, columns, inside, int(matrix.sum() + together.sum()) - inside)


def _search(matrix: Matrix, count: int | None, budget: Budget) -> Blocks:
    random = np.random.default_rng(0)
    most = min(matrix.shape)

    def fresh() -> Blocks:
        cells = count or int(random.integers(1, most + 1))
        return _descend(matrix, random.permutation(matrix.shape[1]) % cells, 0.5, budget)

    best = current = fresh()
    stalled = 0
    patience = min(_STALLED_AFTER, 10 * matrix.size)
    while stalled < patience and best.inside < best.denominator and not budget.spent:
        stalled += 1
        if stalled % _RESTART_AFTER == 0:
            current = fresh()
        else:
            trial = _shake(matrix, current, count, random, budget)
            if trial.efficacy >= current.efficacy - random.exponential(_TEMPERATURE):
                current = trial
        if current.efficacy > best.efficacy:
            best, stalled = current, 0
    return best


def _shake(
    matrix: Matrix, blocks: Blocks, count: int | None, random: np.random.Generator, budget: Budget
) -> Blocks:
    """Merge two cells, open one or move a few members, on either side; then descend again."""
    flipped = random.random() < 0.5
    side = matrix.T if flipped else matrix
    labels = (blocks.rows if flipped else blocks.columns).copy()
    cells = int(labels.max()) + 1
    kind = random.random()
    if kind < 0.3:
        labels[labels == random.integers(cells)] = random.integers(cells)
    if 0.15 < kind < 0.6:
        used_by_a_row = np.flatnonzero(side[random.integers(len(side))])
        labels[used_by_a_row[random.random(len(used_by_a_row)) < 0.7]] = cells
    if kind >= 0.6:
        moved = random.integers(len(labels), size=random.integers(1, 5))
        labels[moved] = random.integers(cells + 1, size=len(moved))
    present = np.bincount(labels) > 0
    found = int(present.sum())
    if found > len(side) or found != (count or found):
        return blocks
    trial = _descend(side, (np.cumsum(present) - 1)[labels], blocks.efficacy, budget)
    return trial._replace(rows=trial.columns, columns=trial.rows) if flipped else trial


def _descend(matrix: Matrix, columns: Labels, efficacy: float, budget: Budget) -> Blocks:
    best = None
    while True:
        rows = _assign(matrix, columns, efficacy)
        columns = _assign(matrix.T, rows, efficacy)
        blocks = _measured(matrix, rows, columns)
        if best and (blocks.efficacy <= best.efficacy or budget.spent):
            return best
        best, efficacy = blocks, blocks.efficacy


def _assign(matrix: Matrix, columns: Labels, efficacy: float) -> Labels:
    """The best cell for each row; a cell left empty takes the row that loses least."""
    widths = np.bincount(columns)
    gains = (1 + efficacy) * (matrix @ np.eye(len(widths))[columns]) - efficacy * widths
    rows: Labels = gains.argmax(axis=1)
    heights = np.bincount(rows, minlength=len(widths))
    for cell in np.flatnonzero(heights == 0):
        losses = gains[np.arange(len(rows)), rows] - gains[:, cell]
        row = np.where(heights[rows] > 1, losses, np.inf).argmin()
        heights[rows[row]] -= 1
        heights[cell] += 1
        rows[row] = cell
    return rows


def _prove(matrix: Matrix, best: Blocks, budget: Budget) -> tuple[Blocks, bool]:
    """Ask CP-SAT for a better grouping until there is none."""
    if budget.spent:
        return best, False
    height, width = matrix.shape
    model = cp_model.CpModel()
    together = [[model.new_bool_var("") for _ in range(width)] for _ in range(height)]
    for line in (*together, *zip(*together, strict=True)):
        model.add_bool_or(line)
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
        rows = np.unique(found.argmax(axis=1), return_inverse=True)[1]
        best = _measured(matrix, rows, rows[found.argmax(axis=0)])
