"""The schedule without the new order, and how late each of its orders may end."""

from dataclasses import dataclass

from shopplan_services.scheduling.engine.tables import (
    NEVER,
    NONE,
    Board,
    Draft,
    draft_in_order,
    new_board,
)
from shopplan_services.scheduling.engine.timing import retime
from shopplan_services.scheduling.fitting.dates import are_kept, end_of, limit_of, published_end
from shopplan_services.scheduling.problem import Problem
from shopplan_services.scheduling.repair import Repair, repair


@dataclass(frozen=True)
class Fitting:
    repair: Repair
    end: int
    """Of the new order."""


class Confirmed:
    def __init__(self, problem: Problem, number: int) -> None:
        self.shop = shop = problem.shop
        self.order = order = shop.orders[number]
        self.cautions = (False, True) if shop.rules[0].shared else (False,)
        due, order.due = order.due, NEVER
        self.behind = _placed_last(problem, number)
        """With the order placed last, as if it had no due date."""
        order.due = due
        modes = list(self.behind.draft.mode)
        modes[order.steps_from : order.steps_to] = [NONE] * (order.steps_to - order.steps_from)
        self.draft, self.board = self.behind.draft._replace(mode=modes), new_board(shop)
        self.stands_alone = retime(shop, self.draft, self.board, 0) == NONE
        """False only if taking the order out brings a changeover that does not fit."""
        if not self.stands_alone:
            self.board = self.behind.board
        self.sequence = [index for index in self.draft.sequence if modes[index] != NONE]
        self.ends: dict[int, int] = {}
        """By order."""
        self.limits: dict[int, int] = {}
        """By order: its due date or its planned end, whichever is later."""
        for other, row in enumerate(shop.orders):
            if other != number and (end := end_of(shop, self.draft, self.board, row)) != NEVER:
                self.ends[other] = max(end, published_end(problem, row))
                self.limits[other] = limit_of(row, self.ends[other])
        self.fixed = {
            index
            for index in self.sequence
            if shop.steps[index].pinned_start != NONE or shop.steps[index].turn != NONE
        }
        """Pinned and frozen steps, which may not start later."""

    def accept(self, draft: Draft, board: Board) -> Fitting | None:
        """A timed draft as a fitting, if it has the new order and harms no other."""
        end = end_of(self.shop, draft, board, self.order)
        if end == NEVER or not are_kept(self.shop, draft, board, self.limits):
            return None
        if any(board.slots[i].start > self.board.slots[i].start for i in self.fixed):
            return None
        failed = [index for index in self.behind.failed if draft.mode[index] == NONE]
        return Fitting(Repair(draft, board, self.behind.everything, failed), end)

    def accept_sequence(self, draft: Draft, board: Board, sequence: list[int]) -> Fitting | None:
        unused = [index for index, mode in enumerate(draft.mode) if mode == NONE]
        return self.accept(draft_in_order(draft, sequence + unused), board)


def _placed_last(problem: Problem, number: int) -> Repair:
    """Starting all work as early as it can may delay some, as when it takes an operator first."""
    shop = problem.shop
    planned = [(row, end) for row in shop.orders if (end := published_end(problem, row)) != NONE]

    def harmed(found: Repair) -> int:
        return sum(
            end_of(shop, found.draft, found.board, row) > limit_of(row, end) for row, end in planned
        )

    early = repair(problem, last=number)
    if not harmed(early):
        return early
    return min(early, repair(problem, hold_times=True, last=number), key=harmed)
