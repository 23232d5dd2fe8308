"""Improve a repair on two threads: which method runs when, and when to stop."""

import math
import os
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
from shopplan_services.scheduling.searcher import Cooling, Searcher
from shopplan_shared.budget import Budget

_POLL_SECONDS = 0.01
_IMPORT_SECONDS = 0.7
"""OR-Tools is loaded only when it is needed, and only if there is time for that."""

# In the units of `_model_size`.
_SMALL_MODEL = 250
_MEDIUM_MODEL = 1500
_LARGEST_NEIGHBOURHOOD_MODEL = 4000

_FIRST_GAINS_SECONDS = 0.4
_NICENESS = 10
_FEW_SWEEPS = 300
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
        self._droppable = any(order.droppable for order in shop.orders)
        choices = self._droppable or NONE in first.draft.mode
        # Tabu search only reorders and reassigns, and its estimates know no calendar or wear.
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
            Searcher(self._kernels, shop, board, work, self._incumbent, seed)
            for seed in range(2 if self._compiled else 1)
        ]

    def _work(self, searcher: Searcher, number: int, budget: Budget, whole: Budget) -> None:
        """The last thread runs CP-SAT too, so the first is never interrupted."""
        if whole.live:
            _lower_priority()
        incumbent, with_cp_sat = self._incumbent, number == 1 or not self._compiled
        searcher.start_from(incumbent.draft)
        if number == 0 and self._shop.rules[0].watched:
            # On a busy floor the next event may come soon, so the easy gains are taken first.
            self._descend(searcher, budget.part(min(_FIRST_GAINS_SECONDS, 0.1 * budget.seconds)))
        self._dispatch(searcher, budget)
        if with_cp_sat and self._model_size <= _MEDIUM_MODEL:
            self._prove(searcher, budget)
        if self._makespan and not self._suits_tabu and number == 0:
            self._tabu(searcher, budget.part(0.1 * budget.seconds))
        rng = random.Random(number)
        while not budget.spent and not incumbent.is_settled:
            before = searcher.score
            if self._suits_tabu:
                self._tabu(searcher, budget)
            else:
                searcher.anneal(budget.part(budget.remaining), self._cooling(budget.remaining))
            stalled = searcher.score[:2] >= before[:2]
            if stalled and with_cp_sat and self._model_size <= _LARGEST_NEIGHBOURHOOD_MODEL:
                self._try_neighbourhoods(budget, rng)
            searcher.start_from(incumbent.draft if stalled and with_cp_sat else searcher.best)
        if number == 0 and not whole.spent:
            self._polish(searcher, whole)

    def _polish(self, searcher: Searcher, budget: Budget) -> None:
        """The objective is settled, but fewer moves or earlier ends may come at the same value."""
        incumbent, heat = self._incumbent, self._shop.rules[0].mean_work
        budget = budget.part(min(0.1 + 0.005 * self._size, 0.2 * budget.seconds))
        cooling = self._cooling(0)._replace(
            iterations=500 * self._size,
            hot=0.1 * heat,
            cold=0.002 * heat,
            smoothing=0.05,
            together=False,
        )
        while not budget.spent:
            before = incumbent.score
            searcher.start_from(incumbent.draft)
            searcher.anneal(budget.part(budget.remaining), cooling)
            if incumbent.score >= before:
                return

    def _dispatch(self, searcher: Searcher, budget: Budget) -> None:
        """A fresh start. It matters most where annealing has too little time to wander far."""
        if not self._shop.orders or budget.spent:
            return
        watched = self._shop.rules[0].watched
        crowded = self._sweeps(budget.seconds) < _FEW_SWEEPS and not self._makespan
        share = 0.02 if not crowded else 0.1 if watched else 0.35
        patience = min(self._size, 300) if self._compiled else min(self._size // 4 + 1, 20)
        searcher.dispatch(self._template, budget.part(share * budget.seconds), patience)
        if watched and self._incumbent.score < searcher.score:
            searcher.start_from(self._incumbent.draft)

    def _tabu(self, searcher: Searcher, budget: Budget) -> None:
        searcher.tabu(budget, patience=min(100_000, self._size**2))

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

            solve_neighbourhoods(self._shop, self._incumbent, budget, rng)

    def _descend(self, searcher: Searcher, budget: Budget) -> None:
        """Anneal so cold that it stays near the draft."""
        heat = self._shop.rules[0].mean_work
        cooling = self._cooling(0)._replace(hot=0.02 * heat, cold=0.001 * heat, together=False)
        searcher.anneal(budget, cooling._replace(iterations=300 * self._size))

    def _sweeps(self, seconds: float) -> float:
        """About how many proposals each step gets in this time."""
        return seconds * _STEPS_A_SECOND[self._compiled] / self._size**2

    def _cooling(self, seconds: float) -> Cooling:
        """Start hot only if there is time to cool down again."""
        shop, sweeps = self._shop, self._sweeps(seconds)
        heat, ambition = shop.rules[0].mean_work, max(0.02, min(1.0, math.sqrt(sweeps / 2000)))
        iterations, together = min(10_000, 100 * self._size) * self._size, sweeps < _FEW_SWEEPS
        if self._makespan:
            return Cooling(
                iterations, 0.6 * ambition * heat, 0.04 * ambition * heat, 0.5, 0.0, together
            )
        penalty, value, ends = self._incumbent.score
        # Taking an order in puts every machine behind, and yet may be the best move there is.
        hasty = self._size >= 400 and not penalty and not self._droppable
        patience = 4 * heat if hasty else 0.0
        if shop.rules[0].objective == TARDINESS and shop.orders:
            heat *= max(1e-6, sum(order.weight for order in shop.orders) / len(shop.orders))
        smoothing = max(0.003, min(0.05, value / max(1.0, ends)))
        return Cooling(iterations, 3 * ambition * heat, 0.02 * heat, smoothing, patience, together)


def _lower_priority() -> None:
    """In a service, the search must not hold up the events that will pre-empt it."""
    # Only Linux gives each thread a priority of its own.
    if sys.platform == "linux":
        os.nice(_NICENESS)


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
