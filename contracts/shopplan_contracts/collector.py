"""Keeps Python's garbage collector from going through a large plant again and again."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

YOUNG_OBJECTS = 400_000


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """Cycles are still freed, in larger batches. Afterwards the collector is as it was.

    Of blocks that overlap, in any threads, only the one that raised the threshold lowers it.
    """
    young, *older = gc.get_threshold()
    if not 0 < young < YOUNG_OBJECTS:
        yield
        return
    gc.set_threshold(YOUNG_OBJECTS, *older)
    try:
        yield
    finally:
        now, *older = gc.get_threshold()
        if now == YOUNG_OBJECTS:
            gc.set_threshold(young, *older)
