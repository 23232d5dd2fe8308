"""Improve a repair on two threads: which method runs when, and when to stop."""

import random
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait

from shopplan_services.scheduling.compiled import SEARCH
from shopplan_services.scheduling.engine.scoring import evaluate
from shopplan_services.scheduling.engine.tables import (
    ACCEPTED,
    MAKESPAN,
    TARDINESS,
    new_board,
)
from shopplan_services.scheduling.incumbent import Incumbent
from shopplan_services.scheduling.kernels import PLAIN, Kernels
from shopplan_services.scheduling.problem import Problem
from shopplan_services.scheduling.repair import Repair
from shopplan_services.scheduling.searcher import Searcher, T
from shopplan_shared.budget import Budget

_POLL_SECONDS = 0.01
_TINY = 12


def search(problem: Problem, first: Repair, incumbent: Incumbent, budget: Budget) -> Iterator[None]:
    """Yields every few milliseconds while it improves `incumbent`."""
    yield from _Search(problem, first, incumbent, budget).run()


class _Search:
    def __init__(
        self, problem: Problem, first: Repair, incumbent: Incumbent, budget: Budget
    ) -> None:
        self._shop = shop = problem.shop
        self._incumbent = incumbent
        self._budget = budget
        self._loose = first.draft._replace(not_before=[0] * len(shop.steps))
        self._template = self._loose._replace(mode=first.everything)
        self._size = len(shop.steps)
        self._makespan = shop.rules[0].objective == MAKESPAN
        self._heat = shop.rules[0].mean_work
        if shop.rules[0].objective == TARDINESS and shop.orders:
            self._heat *= max(1e-6, sum(o.weight for o in shop.orders) / len(shop.orders))

    def run(self) -> Iterator[None]:
        budget = self._budget
        kernels = (SEARCH.loaded if self._size <= _TINY else SEARCH.within(budget)) or PLAIN
        if budget.spent:
            return
        packed = kernels.pack(self._shop)
        searchers = [
            Searcher(self._shop, packed, kernels, self._incumbent, seed + 2 * T.get("seed", 0))
            for seed in range(1 if kernels is PLAIN else 2)
        ]
        main = budget.part(budget.remaining)
        with ThreadPoolExecutor(len(searchers), "search") as pool:
            running = [
                pool.submit(self._work, s, n, main, kernels) for n, s in enumerate(searchers)
            ]
            try:
                while wait(running, _POLL_SECONDS).not_done and not budget.spent:
                    if self._settled():
                        main.cancel()
                    yield
            finally:
                budget.cancel()
                for searcher in searchers:
                    searcher.stop()
            for future in running:
                future.result()

    def _settled(self) -> bool:
        incumbent, lexical = self._incumbent, self._shop.rules[0].objective == ACCEPTED
        return incumbent.exhausted or incumbent.bound.met_by(incumbent.score, lexical)

    def _work(self, searcher: Searcher, number: int, budget: Budget, kernels: Kernels) -> None:
        rng = random.Random(number)
        searcher.start_from(self._loose)
        searcher.dispatch(
            self._template,
            budget.part(budget.seconds * T.get("dshare", 0.02 if self._makespan else 0.15)),
            T.get("dpat", 5 if kernels is PLAIN else 300),
        )
        if (number == 1 or kernels is PLAIN) and self._size <= T.get("cpmax", 60):
            self._exactly(budget.part(budget.seconds * 0.5))
        method = T.get("method", "tabu" if self._makespan else "anneal")
        while not budget.spent and not self._settled():
            if method == "tabu":
                searcher.tabu(
                    budget, T.get("pat", 100000), T.get("tenure", 6), T.get("thrift", 0.1)
                )
            else:
                searcher.anneal(
                    budget.part(budget.remaining),
                    T.get("its", 30000) * self._size,
                    self._heat * T.get("hot", 1.0),
                    self._heat * T.get("cold", 0.02),
                    T.get("smooth", 0.02),
                )
            searcher.start_from(searcher.best)
        if T.get("v"):
            print("   its", searcher._progress.iteration, searcher.score[1] / 60, file=sys.stderr)

    def _exactly(self, budget: Budget) -> None:
        from shopplan_services.scheduling.exact.solving import solve_exactly

        incumbent, foresight = self._incumbent, 1.5
        while not budget.spent:
            answer = solve_exactly(
                self._shop, incumbent.best[1], range(self._size), budget, 1, foresight
            )
            if answer.draft:
                incumbent.offer(
                    answer.draft, evaluate(self._shop, answer.draft, new_board(self._shop))
                )
            if answer.bound:
                incumbent.tighten(answer.bound)
            if not (answer.finished and answer.relaxed) or self._settled():
                incumbent.exhausted = answer.finished
                return
            foresight *= 3
