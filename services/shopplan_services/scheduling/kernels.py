"""The engine's entry points, and the form in which each way of running it takes its tables."""

import copy
import dataclasses
from collections.abc import Callable
from operator import attrgetter
from typing import Any, get_args, get_type_hints

from shopplan_services.scheduling.engine import tables
from shopplan_services.scheduling.engine.annealing import anneal
from shopplan_services.scheduling.engine.dispatching import dispatch
from shopplan_services.scheduling.engine.scoring import evaluate
from shopplan_services.scheduling.engine.tables import Board, Draft, Score, Shop
from shopplan_services.scheduling.engine.tabu import tabu_search
from shopplan_services.scheduling.engine.workspace import Workspace, new_workspace


@dataclasses.dataclass(frozen=True)
class Kernels:
    pack: Callable[[Any], Any]
    """Puts tables into the form that the entry points take."""
    copy: Callable[[Any], Any]
    unpack: Callable[[Draft], Draft]
    evaluate: Callable[[Shop, Draft, Board], Score]
    dispatch: Callable[[Shop, Draft, Draft, Draft, Board, Workspace], Score]
    tabu_search: Callable[[Shop, Draft, Draft, Draft, Board, Workspace, int, float, int], None]
    anneal: Callable[
        [Shop, Draft, Draft, Draft, Board, Board, Workspace, float, float, float, int], None
    ]


def _copy_lists(group: Any) -> Any:
    return type(group)(
        *(
            [*map(copy.copy, table)] if table and dataclasses.is_dataclass(table[0]) else [*table]
            for table in group
        )
    )


def _as_lists(group: Any) -> Any:
    """Only drafts are both handed over and changed, so only they need copying."""
    return _copy_lists(group) if isinstance(group, Draft) else group


PLAIN = Kernels(_as_lists, _copy_lists, _copy_lists, evaluate, dispatch, tabu_search, anneal)


def copy_arrays(group: Any) -> Any:
    return type(group)(*(array.copy() for array in group))


def pack(group: Any) -> Any:
    """Lists of rows become record arrays, whose rows have the same attributes."""
    import numpy

    arrays: list[Any] = []
    for table, row_type in zip(
        group, map(_row_type, get_type_hints(type(group)).values()), strict=True
    ):
        if dataclasses.is_dataclass(row_type):
            columns = [(f.name, f.type) for f in dataclasses.fields(row_type)]
            values = map(attrgetter(*(name for name, _ in columns)), table)
            dtype = numpy.dtype((numpy.record, columns), align=True)
            arrays.append(numpy.fromiter(values, dtype, len(table)))
        else:
            arrays.append(numpy.array(table, dtype=row_type))
    return type(group)(*arrays)


def unpack(draft: Draft) -> Draft:
    arrays: Any = draft
    return Draft(*(array.tolist() for array in arrays))


def _row_type(table_type: object) -> Any:
    return get_args(table_type)[0]


def exercise(kernels: Kernels) -> None:
    """Call each entry point once, which is what makes Numba compile or load it."""
    plain = Shop(
        rules=[tables.Rules(tables.MAKESPAN, 0.0, 1, 0, 0, 0, 0, 0, 1.0)],
        steps=[tables.Step(0, 1, 1, 0, tables.NEVER, order=0)],
        modes=[tables.Mode(0, 0, 1, 0)],
        orders=[tables.Order(0, 1, 0, 0, 1.0, 1.0, 0, closers_to=1)],
        machines=[tables.Machine(0, 1)],
        windows=[tables.Window(0, 2)],
        bookings=[],
        marks=[],
        needs=[],
        links=[0],
        kinds=[],
        changeovers=[],
    )
    shop, board = kernels.pack(plain), kernels.pack(tables.new_board(plain))
    draft, work = (
        kernels.pack(Draft([0], [0], [0], [0], [0])),
        kernels.pack(new_workspace(plain)),
    )
    kernels.evaluate(shop, draft, board)
    kernels.dispatch(shop, draft, draft, draft, board, work)
    kernels.tabu_search(shop, draft, draft, draft, board, work, 1, 0.0, 0)
    kernels.anneal(shop, draft, draft, draft, board, board, work, 1.0, 0.0, 0.0, 0)
