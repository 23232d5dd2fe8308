"""The engine, compiled by Numba."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from shopplan_services.balancing import engine
from shopplan_services.balancing.engine import annealing, branching
from shopplan_services.balancing.engine.tables import (
    Guide,
    Layout,
    Memory,
    Rules,
    Scratch,
    Side,
    new_memory,
    new_scratch,
)
from shopplan_shared.compilation import Compiled, compiler_for, sources_of

# Passing the tables to a call would cost more than these functions do.
_INLINED = {
    *("has", "slot_of", "reached", "meld", "idle_limit_with", "_rest_fits", "_keep"),
    *("_worth", "_below", "_window", "_may_stay", "_transfer"),
}


class Engine(NamedTuple):
    run: Callable[[Side, Guide, Memory, Scratch, int], int]
    anneal: Callable[[Rules, Layout, int, int, float, float], None]


def _build() -> Engine:
    entry_point = compiler_for(engine, _INLINED)
    run, anneal = entry_point(branching.run), entry_point(annealing.anneal)

    row, table = np.zeros(0, np.int64), np.zeros((0, 1), np.int64)
    side = Side(row, row, row, row, row, table, row, row)
    guide = Guide(np.zeros(0), table, row, row, np.zeros(0))
    run(side, guide, new_memory(0, 1, 0), new_scratch(0, 1, 1), 0)
    rules = Rules(row, row, row, row, row, row, row, table, row)
    anneal(rules, Layout(row, row, row, row, row, table), 0, 0, 0.0, 1.0)
    return Engine(run, anneal)


SEARCH = Compiled("balancing", [*sources_of(engine), Path(__file__)], _build)
