"""Put CP-SAT to work on the incumbent: on the whole problem, or on a stretch of the schedule."""

import random

from shopplan_services.scheduling.engine.scoring import evaluate
from shopplan_services.scheduling.engine.tables import NONE, Shop, new_board
from shopplan_services.scheduling.exact.solving import solve_exactly
from shopplan_services.scheduling.incumbent import Incumbent
from shopplan_shared.budget import Budget

_FIRST_FORESIGHT = 1.5
_NEIGHBOURHOOD_SECONDS = 0.5
_FAILURES = 2


def solve_whole(shop: Shop, incumbent: Incumbent, budget: Budget, workers: int) -> None:
    foresight = _FIRST_FORESIGHT
    while not budget.spent:
        everything = range(len(shop.steps))
        answer = solve_exactly(shop, incumbent.draft, everything, budget, workers, foresight)
        if answer.draft:
            incumbent.offer(answer.draft, evaluate(shop, answer.draft, new_board(shop)))
        if answer.bound:
            incumbent.tighten(answer.bound)
        if not (answer.finished and answer.relaxed) or incumbent.is_settled:
            incumbent.exhausted = answer.finished
            return
        foresight *= 3


def solve_neighbourhoods(
    shop: Shop, incumbent: Incumbent, budget: Budget, rng: random.Random
) -> None:
    """Free the steps that start in one stretch of time, until a few tries in a row gain nothing."""
    size, failures, board = 30, 0, new_board(shop)
    while not budget.spent and failures < _FAILURES:
        before, draft = incumbent.best
        evaluate(shop, draft, board)
        used = [index for index in draft.sequence if draft.mode[index] != NONE]
        used.sort(key=lambda index: board.slots[index].start)
        first = rng.randrange(max(1, len(used) - size + 1))
        unused = [index for index in draft.sequence if draft.mode[index] == NONE]
        free = set(used[first : first + size])
        if unused and (number := shop.steps[rng.choice(unused)].order) != NONE:
            free.update(range(shop.orders[number].steps_from, shop.orders[number].steps_to))
        answer = solve_exactly(shop, draft, free, budget.part(_NEIGHBOURHOOD_SECONDS), 1)
        size = round(size * 1.3) if answer.finished else max(8, round(size * 0.7))
        score = evaluate(shop, answer.draft, board) if answer.draft else before
        if answer.draft:
            incumbent.offer(answer.draft, score)
        failures = 0 if score[:2] < before[:2] else failures + 1
