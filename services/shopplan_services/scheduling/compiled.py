"""The engine, compiled by Numba."""

from pathlib import Path

from shopplan_services.scheduling import engine
from shopplan_services.scheduling.kernels import PLAIN, Kernels, copy_arrays, exercise, pack, unpack
from shopplan_shared.compilation import Compiled, compiler_for, sources_of

# Passing the tables to a call would cost more than these functions do.
_INLINED = {
    *("fit", "changeover", "ready_time", "place", "commit", "closing_step", "opening_step"),
    *("touch", "below", "chance", "put_beside", "outcome", "_due", "_offer", "_closes_cycle"),
    *("_offer_jump", "_rank_at", "_pick_mode", "_rigid", "_queue_up"),
}


def _build() -> Kernels:
    entry_point = compiler_for(engine, _INLINED)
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


SEARCH = Compiled("scheduling", [*sources_of(engine), Path(__file__)], _build)
