"""The best draft so far and the best bound, shared by the searchers."""

import threading
from typing import NamedTuple

from shopplan_services.scheduling.engine.tables import Draft, Score

_ROUNDING = 0.05


class Bound(NamedTuple):
    """No schedule has a lower penalty, and none with this penalty a lower value."""

    penalty: int
    value: float
    tie_break: float = 0.0
    """Only under `accepted`, where the tie-break is part of the objective."""

    def met_by(self, score: Score, with_tie_break: bool) -> bool:
        return (
            score[0] <= self.penalty
            and score[1] <= self.value + _ROUNDING
            and (not with_tie_break or score[2] <= self.tie_break + _ROUNDING)
        )


class Incumbent:
    def __init__(self, draft: Draft, score: Score, bound: Bound, with_tie_break: bool) -> None:
        self.best = (score, draft)
        self.bound = bound
        self.exhausted = False
        """CP-SAT has finished, so the objective cannot be improved."""
        self._with_tie_break = with_tie_break
        self._lock = threading.Lock()

    @property
    def score(self) -> Score:
        return self.best[0]

    @property
    def draft(self) -> Draft:
        return self.best[1]

    @property
    def is_settled(self) -> bool:
        return self.exhausted or self.bound.met_by(self.score, self._with_tie_break)

    def offer(self, draft: Draft, score: Score) -> None:
        with self._lock:
            if score < self.score:
                self.best = (score, draft)

    def tighten(self, bound: Bound) -> None:
        with self._lock:
            self.bound = max(self.bound, bound)
