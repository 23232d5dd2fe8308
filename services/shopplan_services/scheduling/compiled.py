"""The engine, compiled by Numba."""

import inspect
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from shopplan_services.scheduling import engine
from shopplan_services.scheduling.kernels import PLAIN, Kernels, copy_arrays, exercise, pack, unpack
from shopplan_shared.compilation import Compiled

_SOURCES = sorted(Path(engine.__file__).parent.glob("*.py"))

# Passing the tables to a call would cost more than these functions do.
_INLINED = {
    *("fit", "changeover", "ready_time", "place", "commit", "closing_step", "opening_step"),
    *("touch", "below", "chance", "put_beside", "outcome", "_due", "_offer", "_closes_cycle"),
    *("_offer_jump", "_rank_at", "_pick_mode", "_rigid", "_queue_up"),
}


def _build() -> Kernels:
    import numba
    from numba.extending import register_jitable

    # The engine allocates nothing, so reference counting would be pure overhead.
    options: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    for source in _SOURCES:
        module = import_module(f"{engine.__name__}.{source.stem}")
        for name, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__:
                register_jitable(forceinline=name in _INLINED, **options)(function)

    def entry_point(function: Callable[..., Any]) -> Any:
        return numba.njit(cache=True, nogil=True, **options)(function)

    kernels = Kernels(
        pack=pack,
        copy=copy_arrays,
        unpack=unpack,
        evaluate=entry_point(PLAIN.evaluate),
        dispatch=entry_point(PLAIN.dispatch),
        tabu_search=entry_point(PLAIN.tabu_search),
        anneal=entry_point(PLAIN.anneal),
    )
    exercise(kernels)
    return kernels


SEARCH = Compiled("scheduling", [*_SOURCES, Path(__file__)], _build)
