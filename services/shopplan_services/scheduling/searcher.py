"""One thread's local search: dispatching, tabu search and annealing, run in short slices."""

import dataclasses
import random
from collections.abc import Callable

from shopplan_services.scheduling.engine.tables import (
    INVALID,
    Draft,
    Score,
    Shop,
    new_board,
)
from shopplan_services.scheduling.engine.workspace import Priorities, new_workspace
from shopplan_services.scheduling.incumbent import Incumbent
from shopplan_services.scheduling.kernels import Kernels
from shopplan_shared.budget import Budget

_SLICE_SECONDS = 0.02
_WEIGHTS = [field.name for field in dataclasses.fields(Priorities)]
import json
import os

T = json.loads(os.environ.get("TUNE", "{}"))


class Searcher:
    def __init__(
        self, plain: Shop, packed: Shop, kernels: Kernels, incumbent: Incumbent, seed: int
    ) -> None:
        self._plain = plain
        self._shop = packed
        self._kernels = kernels
        self._incumbent = incumbent
        self._random = random.Random(seed)
        self._work = kernels.pack(new_workspace(plain, seed))
        self._progress = self._work.progress[0]
        board = new_board(plain)
        self._board, self._seen = kernels.pack(board), kernels.pack(board)
        self._draft, self._kept, self._best = (kernels.pack(incumbent.best[1]) for _ in range(3))
        self._slices: dict[str, int] = {}

    def stop(self) -> None:
        self._progress.stop = 1

    @property
    def score(self) -> Score:
        """Of its own best draft since it last started from one."""
        progress = self._progress
        return (
            int(progress.best_penalty),
            float(progress.best_value),
            float(progress.best_tie_break),
        )

    @property
    def best(self) -> Draft:
        return self._kernels.unpack(self._best)

    def start_from(self, draft: Draft) -> bool:
        """Returns whether the draft is valid."""
        self._kept, self._best = self._kernels.pack(draft), self._kernels.pack(draft)
        progress = self._progress
        score = self._kernels.evaluate(self._shop, self._kept, self._board)
        progress.best_penalty, progress.best_value, progress.best_tie_break = score
        progress.improved_at = progress.iteration
        self._share()
        return score[0] != INVALID

    def dispatch(self, template: Draft, budget: Budget, patience: int) -> None:
        """Tune the rule's weights, then each order's priority, until `patience` tries fail."""
        kernels, work, orders = self._kernels, self._work, len(self._plain.orders)
        source, rule = kernels.pack(template), work.priorities[0]
        record: Score = (INVALID, 0.0, 0.0)
        self._progress.best_penalty = INVALID
        tries = failures = 0
        while not budget.spent and failures < patience and orders:
            weights = {name: float(getattr(rule, name)) for name in _WEIGHTS}
            biases: dict[int, float] = {}
            if tries and (tries < T.get("wt", 150) or tries % 10 == 0):
                for name in self._random.sample(_WEIGHTS, 2):
                    setattr(rule, name, weights[name] * self._random.lognormvariate(0, 0.6))
            elif tries:
                for order in self._random.sample(range(orders), min(orders, 1 + orders // 50)):
                    biases[order] = work.bias[order]
                    work.bias[order] += self._random.gauss(0, T.get("bias", 1.0))
            score = kernels.dispatch(self._shop, self._draft, source, self._best, self._board, work)
            tries, failures = tries + 1, 0 if score < record else failures + 1
            if score <= record:
                record = score
                self._share()
                continue
            for name, weight in weights.items():
                setattr(rule, name, weight)
            for order, bias in biases.items():
                work.bias[order] = bias
        if not self.start_from(self.best if record[0] != INVALID else self._incumbent.best[1]):
            self.start_from(self._incumbent.best[1])

    def tabu(self, budget: Budget, patience: int, tenure: int, thrift: float) -> None:
        """Until `patience` iterations bring nothing better."""
        progress = self._progress
        while not budget.spent and (idle := progress.iteration - progress.improved_at) < patience:
            self._slice(
                "tabu",
                budget,
                int(patience - idle),
                lambda count: self._kernels.tabu_search(
                    self._shop,
                    self._draft,
                    self._kept,
                    self._best,
                    self._board,
                    self._work,
                    count,
                    tenure,
                    thrift,
                ),
            )

    def anneal(
        self, budget: Budget, iterations: int, hot: float, cold: float, smoothing: float
    ) -> None:
        """Cool from `hot` to `cold` over the iterations, or over the budget if that ends first."""
        progress, first = self._progress, int(self._progress.iteration)
        while not budget.spent and (done := int(progress.iteration) - first) < iterations:
            temperature = hot * (cold / hot) ** max(
                done / iterations, budget.elapsed / budget.seconds
            )
            self._slice(
                "anneal",
                budget,
                1 + iterations // 20,
                lambda count, heat=temperature: self._kernels.anneal(
                    self._shop,
                    self._draft,
                    self._kept,
                    self._best,
                    self._board,
                    self._seen,
                    self._work,
                    count,
                    heat,
                    smoothing,
                ),
            )

    def _slice(self, name: str, budget: Budget, most: int, run: Callable[[int], None]) -> None:
        """Run as many iterations as fit in a slice, going by how long the last ones took."""
        count, began = min(most, self._slices.get(name, 2)), budget.elapsed
        run(count)
        fitting = count * _SLICE_SECONDS / max(budget.elapsed - began, 1e-6)
        self._slices[name] = max(1, int(min(fitting, 8 * self._slices.get(name, 2))))
        self._share()

    def _share(self) -> None:
        if self.score < self._incumbent.score:
            self._incumbent.offer(self.best, self.score)
