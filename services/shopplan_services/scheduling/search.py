"""Improve a repair on two threads: which method runs when, and when to stop."""

import math
import random
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait

from shopplan_services.scheduling.compiled import SEARCH
from shopplan_services.scheduling.engine.tables import (
    MAKESPAN,
    NONE,
    TARDINESS,
    Shop,
    new_board,
)
from shopplan_services.scheduling.engine.workspace import new_workspace
from shopplan_services.scheduling.incumbent import Incumbent
from shopplan_services.scheduling.kernels import PLAIN, Kernels
from shopplan_services.scheduling.repair import Repair
from shopplan_services.scheduling.searcher import Cooling, Searcher, T
from shopplan_shared.budget import Budget

_POLL_SECONDS = 0.01
_IMPORT_SECONDS = 0.7
"""OR-Tools is loaded only when it is needed, and only if there is time for that."""

# In the units of `_model_size`.
_SMALL_MODEL = 250
_MEDIUM_MODEL = 1500
_LARGEST_NEIGHBOURHOOD_MODEL = 4000

_TINY_STEPS = 12
"""CP-SAT proves these sooner than the compiled search loads."""
_STEPS_A_SECOND = {True: 2e7, False: 3e5}
"""Roughly how many steps are timed in a second, compiled and not. It only sets temperatures."""


def search(shop: Shop, first: Repair, incumbent: Incumbent, budget: Budget) -> Iterator[None]:
    """Yields every few milliseconds while it improves `incumbent`."""
    tiny = len(shop.steps) <= _TINY_STEPS
    kernels = SEARCH.loaded if tiny or incumbent.is_settled else SEARCH.within(budget)
    if kernels is None:
        uncompiled = budget.part(budget.remaining)
        for _ in _Search(shop, first, incumbent, PLAIN).run(uncompiled):
            if not tiny and budget.remaining > 2 and SEARCH.is_ready:
                uncompiled.cancel()
            yield
        kernels = None if incumbent.is_settled else SEARCH.within(budget)
    if kernels is not None:
        yield from _Search(shop, first, incumbent, kernels).run(budget)


class _Search:
    def __init__(self, shop: Shop, first: Repair, incumbent: Incumbent, kernels: Kernels) -> None:
        self._shop = shop
        self._incumbent = incumbent
        self._kernels = kernels
        self._compiled = kernels is not PLAIN
        self._template = first.draft._replace(mode=first.everything)
        self._size = len(shop.steps)
        self._model_size = _model_size(shop, first)
        self._makespan = shop.rules[0].objective == MAKESPAN
        # Tabu search only reorders and reassigns, and its estimates know no calendar or wear.
        choices = NONE in first.draft.mode or any(order.droppable for order in shop.orders)
        self._suits_tabu = self._makespan and not shop.rules[0].uneven and not choices

    def run(self, budget: Budget) -> Iterator[None]:
        searchers = self._searchers(budget)
        if not searchers:
            return
        whole = budget.part(budget.remaining)
        main = whole.part(whole.remaining)
        with ThreadPoolExecutor(len(searchers), "search") as pool:
            running = [pool.submit(self._work, s, n, main, whole) for n, s in enumerate(searchers)]
            try:
                while wait(running, _POLL_SECONDS).not_done and not whole.spent:
                    if self._incumbent.is_settled:
                        main.cancel()
                    yield
            finally:
                whole.cancel()
                for searcher in searchers:
                    searcher.stop()
            for future in running:
                future.result()

    def _searchers(self, budget: Budget) -> list[Searcher]:
        """Plain Python gains nothing from a second thread."""
        packed = []
        for make in (lambda shop: shop, new_board, new_workspace):
            if budget.spent:
                return []
            packed.append(self._kernels.pack(make(self._shop)))
        shop, board, work = packed
        return [
            Searcher(self._kernels, shop, board, work, self._incumbent, seed + 2 * T.get("seed", 0))
            for seed in range(2 if self._compiled else 1)
        ]

    def _work(self, searcher: Searcher, number: int, budget: Budget, whole: Budget) -> None:
        """The last thread runs CP-SAT too, so the first is never interrupted."""
        incumbent, with_cp_sat = self._incumbent, number == 1 or not self._compiled
        searcher.start_from(incumbent.draft)
        self._dispatch(searcher, budget)
        if with_cp_sat and self._model_size <= _MEDIUM_MODEL:
            self._prove(searcher, budget)
        rng = random.Random(number)
        if self._makespan and not self._suits_tabu and number == 0:
            self._tabu(searcher, budget.part(0.1 * budget.seconds))
        while not budget.spent and not incumbent.is_settled:
            before = searcher.score
            if self._suits_tabu and T.get("tabu", 1):
                self._tabu(searcher, budget)
            else:
                searcher.anneal(budget.part(budget.remaining), self._cooling(budget.remaining))
            stalled = searcher.score[:2] >= before[:2]
            if (
                stalled
                and with_cp_sat
                and self._model_size <= _LARGEST_NEIGHBOURHOOD_MODEL
                and T.get("lns", 1)
            ):
                self._try_neighbourhoods(budget, rng)
            searcher.start_from(incumbent.draft if stalled and number else searcher.best)
        if T.get("v"):
            print("   its", searcher._progress.iteration, searcher.score[1] / 60, self._model_size)
        if number == 0 and not whole.spent:
            self._polish(searcher, whole)

    def _dispatch(self, searcher: Searcher, budget: Budget) -> None:
        """A fresh start. It matters most where annealing has too little time to wander far."""
        if not self._shop.orders:
            return
        crowded = self._sweeps(budget.seconds) < 1000 and not self._makespan
        share = T.get("dshare", 0.35) if crowded else 0.02
        patience = min(self._size, 300) if self._compiled else min(self._size // 4 + 1, 20)
        searcher.dispatch(self._template, budget.part(share * budget.seconds), patience)
        if self._shop.rules[0].watched and self._incumbent.score < searcher.score:
            searcher.start_from(self._incumbent.draft)

    def _tabu(self, searcher: Searcher, budget: Budget) -> None:
        patience = min(T.get("pat", 100_000), self._size**2)
        searcher.tabu(budget, patience, T.get("tenure", 6), T.get("thrift", 0.1))

    def _prove(self, searcher: Searcher, budget: Budget) -> None:
        """A short search first: CP-SAT is far quicker from a good schedule."""
        brief = budget.part(min(0.05 * budget.seconds, 0.002 * self._size))
        if self._suits_tabu:
            self._tabu(searcher, brief)
        else:
            cooling = self._cooling(brief.seconds)
            searcher.anneal(brief, cooling._replace(iterations=200 * self._size))
        if self._incumbent.is_settled or not _can_use_cp_sat(budget):
            return
        from shopplan_services.scheduling.exact.improving import solve_whole

        share = 0.15 if self._model_size > _SMALL_MODEL else 0.6
        share, workers = (share, 1) if self._compiled else (0.7, 2)
        solve_whole(self._shop, self._incumbent, budget.part(share * budget.seconds), workers)
        searcher.start_from(self._incumbent.draft)

    def _try_neighbourhoods(self, budget: Budget, rng: random.Random) -> None:
        if _can_use_cp_sat(budget):
            from shopplan_services.scheduling.exact.improving import solve_neighbourhoods

            b = self._incumbent.score
            solve_neighbourhoods(self._shop, self._incumbent, budget, 1, rng)
            if T.get("v"):
                print("   lns", b[1] / 60, self._incumbent.score[1] / 60)

    def _polish(self, searcher: Searcher, budget: Budget) -> None:
        """The objective is settled. Briefly seek fewer moves and earlier ends at the same value."""
        searcher.start_from(self._incumbent.draft)
        heat = self._shop.rules[0].mean_work
        cooling = Cooling(300 * self._size, 0.02 * heat, 0.001 * heat, 0.05)
        searcher.anneal(budget.part(min(0.02 + 0.001 * self._size, 0.1 * budget.seconds)), cooling)

    def _sweeps(self, seconds: float) -> float:
        """About how many proposals each step gets in this time."""
        return seconds * _STEPS_A_SECOND[self._compiled] / self._size**2

    def _cooling(self, seconds: float) -> Cooling:
        """Start hot only if there is time to cool down again."""
        shop, sweeps = self._shop, self._sweeps(seconds)
        heat = shop.rules[0].mean_work
        iterations = min(T.get("its", 10_000), 100 * self._size) * self._size
        if self._makespan:
            hot = T.get("hot", 0.3) * min(1.0, math.sqrt(sweeps / 2000))
            return Cooling(
                iterations,
                heat * max(hot, 0.01),
                heat * T.get("cold", 0.01),
                T.get("smooth", 0.3),
                sweeps < 300,
            )
        if shop.rules[0].objective == TARDINESS and shop.orders:
            heat *= max(1e-6, sum(order.weight for order in shop.orders) / len(shop.orders))
        hot = T.get("hot", 1.0) * min(1.0, math.sqrt(sweeps / 2000))
        return Cooling(
            iterations,
            heat * max(hot, 0.02),
            heat * T.get("cold", 0.02),
            T.get("smooth", 0.02),
            sweeps < T.get("tog", 300),
        )


def _can_use_cp_sat(budget: Budget) -> bool:
    return budget.remaining > _IMPORT_SECONDS or "ortools.sat.python.cp_model" in sys.modules


def _model_size(shop: Shop, first: Repair) -> float:
    """Roughly how many decisions the CP-SAT model has."""
    length = max(slot.end for slot in first.board.slots if slot.machine != NONE)
    counts = [0] * len(shop.machines)
    for mode in shop.modes:
        counts[mode.machine] += 1
    size = 0.0
    for machine, count in zip(shop.machines, counts, strict=True):
        windows = shop.windows[machine.windows_from : machine.windows_to]
        size += count * (1 + sum(window.end < length for window in windows) / 2)
        nodes = count + machine.marks_to - machine.marks_from
        pairs = (machine.changeovers != NONE) + (machine.wear_limit != NONE)
        size += (pairs + (machine.workshop != NONE)) * nodes**2 / 2
    return size
