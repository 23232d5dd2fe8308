"""The engine, compiled by Numba."""

import inspect
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from shopplan_services.balancing import engine
from shopplan_services.balancing.engine import branching
from shopplan_services.balancing.engine.tables import (
    Guide,
    Memory,
    Scratch,
    Side,
    new_memory,
    new_scratch,
)
from shopplan_shared.compilation import Compiled

Engine = Callable[[Side, Guide, Memory, Scratch, int], int]

_SOURCES = sorted(Path(engine.__file__).parent.glob("*.py"))
# Passing the tables to a call would cost more than these functions do.
_INLINED = {"has", "slot_of", "reached", "meld", "idle_limit_with", "_rest_fits", "_keep"}


def _build() -> Engine:
    import numba
    from numba.extending import register_jitable

    # The engine allocates nothing, so reference counting would be pure overhead.
    options: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    for source in _SOURCES:
        module = import_module(f"{engine.__name__}.{source.stem}")
        for name, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__:
                register_jitable(forceinline=name in _INLINED, **options)(function)
    run: Engine = numba.njit(cache=True, nogil=True, **options)(branching.run)

    row, table = np.zeros(0, np.int64), np.zeros((0, 1), np.int64)
    side = Side(row, row, row, row, row, table, row, row)
    run(side, Guide(np.zeros(0), table, row), new_memory(0, 1, 0), new_scratch(0, 1, 1), 0)
    return run


SEARCH = Compiled("balancing", [*_SOURCES, Path(__file__)], _build)
