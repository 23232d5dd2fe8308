"""The engine means the same compiled as in plain Python, and a repair needs only the latter."""

import subprocess
import sys

import pytest

from shopplan_services.scheduling.building import build_problem
from shopplan_services.scheduling.compiled import SEARCH
from shopplan_services.scheduling.engine.tables import new_board
from shopplan_services.scheduling.engine.workspace import new_workspace
from shopplan_services.scheduling.kernels import PLAIN
from shopplan_services.scheduling.published import Published
from shopplan_services.scheduling.repair import repair
from shopplan_shared.budget import Budget
from tests.builders import EXAMPLES, state_of
from tests.scheduling.random_plants import random_plant


@pytest.fixture(scope="module")
def compiled():
    SEARCH.warm_up(Budget(280))
    assert SEARCH.loaded is not None
    return SEARCH.loaded


def searched(kernels, plain, start):
    """The best draft and its score after a fixed amount of each method."""
    shop, work = kernels.pack(plain), kernels.pack(new_workspace(plain))
    draft, kept, best = (kernels.pack(start) for _ in range(3))
    board, seen = (kernels.pack(new_board(plain)) for _ in range(2))
    progress = work.progress[0]
    score = kernels.evaluate(shop, kept, board)
    progress.best_penalty, progress.best_value, progress.best_tie_break = score
    kernels.dispatch(shop, draft, kept, best, board, work)
    kernels.tabu_search(shop, draft, kept, best, board, work, 6, 0.1, 20)
    kernels.anneal(shop, draft, kept, best, board, seen, work, 600.0, 0.05, 0.0, 300)
    return kernels.unpack(best), kernels.evaluate(shop, best, board)


@pytest.mark.parametrize("seed", [seed for seed in range(19) if seed != 5])  # stock covers 5
def test_both_forms_of_the_engine_take_the_same_path(compiled, seed):
    problem = build_problem(state_of(random_plant(seed)), Published())
    assert problem.shop.steps
    start = repair(problem).draft
    assert searched(compiled, problem.shop, start) == searched(PLAIN, problem.shop, start)


def test_the_first_answer_loads_neither_the_compiler_nor_a_solver():
    program = """
import sys
from shopplan_services.scheduling import PLANNER
from shopplan_shared.budget import Budget
from tests.builders import example, state_of
plan = next(PLANNER.plans(state_of(example("scheduling.yaml")), Budget(60)))
print(plan.status, [name for name in ("numba", "ortools") if name in sys.modules])
"""
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=EXAMPLES.parent, capture_output=True, text=True
    )
    assert done.stdout == "feasible []\n", done.stderr
