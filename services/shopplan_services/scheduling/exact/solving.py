"""Solve the whole problem, or a neighbourhood of a draft, with CP-SAT."""

from collections.abc import Collection
from dataclasses import dataclass

from ortools.sat.python import cp_model

from shopplan_services.scheduling.engine.scoring import evaluate
from shopplan_services.scheduling.engine.tables import (
    ACCEPTED,
    MAKESPAN,
    NONE,
    Board,
    Draft,
    Shop,
    draft_in_order,
    new_board,
    new_draft,
)
from shopplan_services.scheduling.exact import goals
from shopplan_services.scheduling.exact.clock import Clock
from shopplan_services.scheduling.exact.constraints import add_constraints
from shopplan_services.scheduling.exact.variables import Variables
from shopplan_services.scheduling.incumbent import Bound
from shopplan_shared.budget import Budget
from shopplan_shared.cp_sat import run_cp_sat


@dataclass
class ExactAnswer:
    draft: Draft | None = None
    bound: Bound | None = None
    """It holds for the whole problem only if every step was free."""
    finished: bool = False
    relaxed: bool = False
    """The solution ran past the exact part of the calendars, so looking further may help."""


def solve_exactly(
    shop: Shop,
    draft: Draft,
    free: Collection[int],
    budget: Budget,
    workers: int,
    foresight: float = 1,
) -> ExactAnswer:
    """Minimise the score part by part. Calendars are exact for `foresight` draft lengths."""
    board, answer = new_board(shop), ExactAnswer()
    penalty, _, _ = evaluate(shop, draft, board)
    ends = [board.slots[index].end for index, mode in enumerate(draft.mode) if mode != NONE]
    exact_until = int(foresight * max(ends, default=0)) + 1
    if penalty or any(order.droppable for order in shop.orders):
        exact_until = max(
            exact_until, *(s.release + s.least_work + s.work_after for s in shop.steps)
        )
        exact_until = int(exact_until * foresight)
    model = cp_model.CpModel()
    clock = Clock(model, shop, exact_until, _latest(shop, exact_until, penalty))
    variables = Variables(model, shop, clock, draft, free)
    for _ in add_constraints(variables, board):
        if budget.spent:
            return answer
    variables.hint(draft, board)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers

    def minimise(goal: cp_model.LinearExprT) -> bool:
        model.minimize(goal)
        status = run_cp_sat(solver, model, budget)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            answer.draft = _draft_of(variables, solver)
            answer.relaxed = any(
                solver.value(variables.end[index]) * clock.unit > exact_until
                for index, mode in enumerate(answer.draft.mode)
                if mode != NONE
            )
        if status == cp_model.OPTIMAL:
            model.add(goal <= solver.value(goal))
        return status == cp_model.OPTIMAL

    penalties = goals.penalty(variables)
    if not penalty:
        model.add(penalties <= 0)
    elif minimise(penalties):
        penalty = solver.value(penalties)
    else:
        return answer
    value, seconds = goals.value(variables)
    known = answer.draft
    answer.finished = minimise(value)
    if answer.draft is not known:
        answer.bound = Bound(penalty, seconds * solver.best_objective_bound)
    if answer.finished and answer.bound and penalty and shop.rules[0].objective == ACCEPTED:
        work, seconds = goals.rejected_work(variables)
        answer.finished = minimise(work)
        if answer.finished:
            answer.bound = answer.bound._replace(tie_break=seconds * solver.value(work))
    return answer


def _latest(shop: Shop, exact_until: int, penalty: int) -> int:
    """Some best schedule ends by then: after `exact_until` the steps can go one after another."""
    if shop.rules[0].objective == MAKESPAN and not penalty and not shop.marks:
        return max([exact_until, *(step.release for step in shop.steps)])
    fixed = [
        *(s.release for s in shop.steps),
        *(b.end for b in shop.bookings),
        *(m.end for m in shop.marks),
    ]
    overhead = max(shop.changeovers, default=0) + max(m.service for m in shop.machines)
    return (
        max([exact_until, *fixed])
        + sum(
            step.wait
            + overhead
            + max(mode.work for mode in shop.modes[step.modes_from : step.modes_to])
            for step in shop.steps
        )
        + 3600
    )


def _draft_of(variables: Variables, solver: cp_model.CpSolver) -> Draft:
    shop, draft = variables.shop, new_draft(variables.shop)
    for mode, literal in variables.chosen.items():
        if solver.value(literal):
            draft.mode[shop.modes[mode].step] = mode
    times = [
        (solver.value(s), solver.value(e))
        for s, e in zip(variables.start, variables.end, strict=True)
    ]
    draft = draft_in_order(draft, sorted(draft.sequence, key=lambda index: times[index]))
    # Starting everything as early as possible can leave no gap where the solver put a service.
    held = draft._replace(not_before=[start * variables.clock.unit for start, _ in times])
    board: Board = new_board(shop)
    return min(draft, held, key=lambda candidate: evaluate(shop, candidate, board))
