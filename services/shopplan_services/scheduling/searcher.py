"""One thread's local search: dispatching, tabu search and annealing, run in short slices."""

import dataclasses
import random
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from shopplan_services.scheduling.engine.tables import INVALID, Board, Draft, Score, Shop
from shopplan_services.scheduling.engine.workspace import Priorities, Workspace
from shopplan_services.scheduling.incumbent import Incumbent
from shopplan_services.scheduling.kernels import Kernels
from shopplan_shared.budget import Budget

_SLICE_SECONDS = 0.02
_WEIGHTS = [field.name for field in dataclasses.fields(Priorities)]
_WEIGHT_TRIES = 120
_MEETING_SHARE = 0.05
_TENURE = 6
_THRIFT = 0.1


class Cooling(NamedTuple):
    iterations: int
    hot: float
    cold: float
    smoothing: float
    patience: float = 0.0
    """How far behind a proposal may put the machines before it is given up; 0 for never."""
    together: bool = False
    """Follow the other thread whenever it leads, which pays if there is no time to explore."""


class Searcher:
    """`shop`, `board` and `work` are packed for `kernels`; it makes its own copies to change."""

    def __init__(
        self,
        kernels: Kernels,
        shop: Shop,
        board: Board,
        work: Workspace,
        incumbent: Incumbent,
        seed: int,
    ) -> None:
        self._kernels = kernels
        self._shop = shop
        self._incumbent = incumbent
        self._random = random.Random(seed)
        self._work: Workspace = kernels.copy(work)
        self._progress = self._work.progress[0]
        self._progress.seed = self._random.randrange(1, 1 << 30)
        self._board: Board = kernels.copy(board)
        self._seen: Board = kernels.copy(board)
        self._draft: Draft = kernels.pack(incumbent.draft)
        self._kept: Draft = kernels.copy(self._draft)
        self._best: Draft = kernels.copy(self._draft)
        self._slices: dict[str, int] = {}

    def stop(self) -> None:
        self._progress.stop = 1

    @property
    def score(self) -> Score:
        """Of its own best draft since it last started from one."""
        found = self._progress
        return int(found.best_penalty), float(found.best_value), float(found.best_tie_break)

    @property
    def best(self) -> Draft:
        return self._kernels.unpack(self._best)

    def start_from(self, draft: Draft) -> None:
        """Go on from a valid draft, with every step as early as it can be if that is no worse."""
        kernels, progress = self._kernels, self._progress
        options = [kernels.pack(draft)]
        if any(draft.not_before):
            options.insert(0, kernels.pack(draft._replace(not_before=[0] * len(draft.mode))))
        scores = [kernels.evaluate(self._shop, option, self._board) for option in options]
        self._kept = options[scores.index(min(scores))]
        self._best = kernels.copy(self._kept)
        progress.best_penalty, progress.best_value, progress.best_tie_break = min(scores)
        self._share()

    def dispatch(self, template: Draft, budget: Budget, patience: int) -> None:
        """Tune the rule's weights, then the orders' priorities, until `patience` tries fail.

        Then go on from the result, or from the incumbent if no try was valid.
        """
        kernels, work = self._kernels, self._work
        source, rule = kernels.pack(template), work.priorities[0]
        record: Score = (INVALID, 0.0, 0.0)
        self._progress.best_penalty = INVALID
        tries = failures = 0
        while not budget.spent and failures < patience:
            weights = {name: float(getattr(rule, name)) for name in _WEIGHTS}
            biases = work.bias.copy()
            if tries and (tries < _WEIGHT_TRIES or tries % 10 == 0):
                spread = self._random.choice((0.3, 0.6, 1.2))
                for name in self._random.sample(_WEIGHTS, 2):
                    setattr(rule, name, weights[name] * self._random.lognormvariate(0, spread))
            elif tries:
                self._shake_priorities()
            score = kernels.dispatch(self._shop, self._draft, source, self._best, self._board, work)
            tries, failures = tries + 1, 0 if score < record else failures + 1
            if score <= record:
                record = score
                self._share()
            else:
                work.bias[:] = biases
                for name, weight in weights.items():
                    setattr(rule, name, weight)
        self.start_from(self.best if record[0] != INVALID else self._incumbent.draft)

    def tabu(self, budget: Budget, patience: int) -> None:
        """Until `patience` iterations bring nothing better."""
        progress = self._progress
        progress.improved_at = progress.iteration
        tables = (self._shop, self._draft, self._kept, self._best, self._board, self._work)
        run = partial(self._kernels.tabu_search, *tables, _TENURE, _THRIFT)
        while not budget.spent and (idle := progress.iteration - progress.improved_at) < patience:
            self._slice("tabu", budget, int(patience - idle), run)

    def anneal(self, budget: Budget, cooling: Cooling) -> None:
        """Cool down over the iterations, or over the budget if that ends first."""
        progress, first, meeting = self._progress, int(self._progress.iteration), 0.0
        while not budget.spent and (done := int(progress.iteration) - first) < cooling.iterations:
            share = max(done / cooling.iterations, budget.elapsed / budget.seconds)
            if cooling.together and share >= meeting:
                meeting = share + _MEETING_SHARE
                if self._incumbent.score < self.score:
                    self.start_from(self._incumbent.draft)
            heat = cooling.hot * (cooling.cold / cooling.hot) ** share
            tables = (self._draft, self._kept, self._best, self._board, self._seen, self._work)
            run = partial(
                self._kernels.anneal,
                self._shop,
                *tables,
                heat,
                cooling.smoothing,
                cooling.patience,
            )
            self._slice("anneal", budget, 1 + cooling.iterations // 20, run)

    def _shake_priorities(self) -> None:
        """Hurry the order that was latest in the last try among a few, or else shake it."""
        work, count = self._work, len(self._shop.orders)
        for _ in range(1 + count // 100):
            sample = self._random.choices(range(count), k=8)
            order = max(sample, key=lambda number: work.lateness[number])
            push = self._random.gauss(0, 1)
            work.bias[order] += abs(push) if work.lateness[order] > 0 else push

    def _slice(self, name: str, budget: Budget, most: int, run: Callable[[int], None]) -> None:
        """Run as many iterations as fit in a slice, going by how long the last ones took."""
        planned = self._slices.get(name, 2)
        count, began = min(most, planned), budget.elapsed
        run(count)
        fitting = count * _SLICE_SECONDS / max(budget.elapsed - began, 1e-6)
        self._slices[name] = max(1, int(min(fitting, 8 * planned)))
        self._share()

    def _share(self) -> None:
        if self.score < self._incumbent.score:
            self._incumbent.offer(self.best, self.score)
