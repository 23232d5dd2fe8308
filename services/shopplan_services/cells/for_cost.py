"""Designs under the objective `cost`: by either method, with the other and today's beside it."""

from collections.abc import Iterator
from dataclasses import replace

from shopplan_contracts.cells import CellsResult, Rounding
from shopplan_contracts.plans import Status
from shopplan_services.cells import selection
from shopplan_services.cells.design import CellDesign, Design, Groups, broken_limits
from shopplan_services.cells.exact import ExactModel
from shopplan_services.cells.grouping import as_listed, group
from shopplan_services.cells.least_cost import LeastCost
from shopplan_services.cells.problem import Problem
from shopplan_services.cells.report import Name, equipped
from shopplan_services.cells.rounding import make_whole
from shopplan_services.cells.sizes import NoDesignError
from shopplan_shared.budget import Budget
from shopplan_shared.planner import Answer, PlanningError

# With more time than this and more operations than that, a first answer is given at once.
_SECONDS_WORTH_A_FIRST_ANSWER = 2
_STEPS_WORTH_A_FIRST_ANSWER = 100


def for_cost(problem: Problem, budget: Budget) -> Iterator[Answer[CellsResult]]:
    """Nothing if it is cancelled before there is a design."""
    settings = problem.settings
    by_thesis = settings.method == "thesis" or not problem.is_costed
    thesis = _Thesis(problem, budget.part(budget.remaining / 5))
    if budget.cancelled:
        return
    regroup = not by_thesis and settings.grouping == "cost"
    seconds = budget.remaining * (0.3 if problem.is_costed else 0.8)
    seconds = min(seconds / 6, 0.5) if regroup else seconds
    grouping = group(thesis.chosen.jobs, settings, budget.part(seconds), for_cost=regroup)
    if budget.cancelled:
        return
    warnings, others = list(grouping.warnings), dict[Name, Design]()
    design, roundings = thesis.design(grouping.cells)
    if by_thesis and design is None:
        by_thesis = False
        if settings.grouping == "cost":
            grouping = group(thesis.chosen.jobs, settings, budget.part(seconds / 6), for_cost=True)
            design, roundings = thesis.design(grouping.cells)
        if settings.method == "thesis":
            warnings.append("the thesis's method breaks a limit here, so the exact one is used")

    def answer(design: Design, status: Status, *, provisional: bool) -> Answer[CellsResult]:
        layout_time = budget.part(0.1 if provisional else budget.remaining / 2)
        result = equipped(problem, design, others, layout_time).model_copy(
            update={
                "method": "thesis" if by_thesis else "exact",
                "lp_daily_cost": thesis.chosen.lp_cost if problem.has_prices else None,
                "roundings": roundings if by_thesis else (),
                "provisional": provisional,
            }
        )
        bound = search.bound if problem.is_costed else None
        return Answer(status, result, result.daily_cost, bound, tuple(warnings))

    if by_thesis and design and not problem.is_costed:
        yield answer(design, "feasible", provisional=False)
        return
    search = LeastCost(problem, grouping.cells, grouping.sizes)
    search.offer(design)

    def so_far() -> Iterator[Answer[CellsResult]]:
        best = design if by_thesis else search.design
        if best and budget.remaining > _SECONDS_WORTH_A_FIRST_ANSWER:
            yield answer(best, "feasible", provisional=True)

    steps = sum(len(routed.flows) for routed in thesis.chosen.jobs)
    if early := steps > _STEPS_WORTH_A_FIRST_ANSWER or bool(settings.current_cells):
        yield from so_far()
    if problem.is_costed and (current := _current(problem, thesis, warnings, budget)):
        others["current"] = current
        if grouping.sizes and _members(current.groups) == _members(grouping.cells):
            search.offer(None if _lists_machines(problem) else current)
    # The rest of the time is kept for the layouts and the check.
    reserve = min(budget.remaining / 3, 0.3 + steps / 1500)
    for _ in search.improve(budget.part(budget.remaining - reserve)):
        if not (early and by_thesis):
            yield from so_far()
    if budget.cancelled:
        return
    if search.design is None:
        raise PlanningError(
            f"no design was found within {budget.seconds:g} s that keeps to "
            f"{search.limits_in_words()}; more time may also help"
        )
    if by_thesis and design:
        others["exact"] = search.design
        yield answer(design, "feasible", provisional=False)
        return
    if rounded := thesis.design(search.design.groups)[0]:
        search.offer(rounded)
        others["thesis"] = rounded
    proved = search.is_proved and problem.is_costed
    yield answer(search.design, "optimal" if proved else "feasible", provisional=False)


class _Thesis:
    """Its choice of machine types does not depend on the grouping, so it is made once."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem = problem
        jobs, limit = selection.in_largest_lots(problem.jobs), problem.settings.purchase_budget
        leanest = selection.least(jobs, selection.unit_investment)
        if not problem.has_demand:
            self.chosen = selection.Selection(selection.preferred(jobs))
        elif selection.affordable(selection.total(leanest, selection.unit_investment), limit):
            self.chosen = selection.select(jobs, limit, budget)
        else:
            self.chosen = selection.Selection(leanest)
        # The exact method starts from this choice, and may take any of a job's routes.
        whole = zip(self.chosen.jobs, problem.jobs, strict=True)
        self.chosen = replace(self.chosen, jobs=tuple(replace(r, job=job) for r, job in whole))

    def design(self, groups: Groups) -> tuple[Design | None, tuple[Rounding, ...]]:
        """None if it breaks a limit. Without orders there is nothing to hold to them."""
        chosen = {routed.job.id: routed for routed in self.chosen.jobs}
        groups = {name: [chosen[r.job.id] for r in jobs] for name, jobs in groups.items()}
        design, roundings = make_whole(self._problem, groups)
        if self._problem.has_demand and broken_limits(self._problem, design):
            return None, ()
        return design, roundings


def _current(
    problem: Problem, thesis: _Thesis, warnings: list[str], budget: Budget
) -> Design | None:
    """The cheapest way that is found to meet the demand in today's cells."""
    settings, budget = problem.settings, budget.part(budget.remaining / 3)
    grouping = as_listed(thesis.chosen.jobs, settings.current_cells, "current_cells")
    if not grouping.cells:
        return None
    warnings += [warning for warning in grouping.warnings if "left out" not in warning]
    if _lists_machines(problem):
        design, impossible = _as_equipped(problem, grouping.cells, budget)
    else:
        search, impossible = LeastCost(problem, grouping.cells), False
        try:
            list(search.improve(budget))
        except NoDesignError:
            impossible = True
        design = search.design
    if design is None:
        why = "cannot meet the demand" if impossible else "could not be costed in time"
        warnings.append(f"no saving is given, because current_cells {why}")
    return design


def _as_equipped(problem: Problem, groups: Groups, budget: Budget) -> tuple[Design | None, bool]:
    """A cell without orders still has its machines to pay for."""

    def known(machines: dict[str, int] | None) -> dict[str, int]:
        return {name: n for name, n in (machines or {}).items() if n and name in problem.centers}

    cells = tuple(
        CellDesign(cell.id, tuple(groups.get(cell.id, ())), known(cell.machines))
        for cell in problem.settings.current_cells
    )
    today = Design(cells, known(problem.settings.current_remainder_machines))
    model = ExactModel(problem, today, keep_machines=True)
    model.start(budget, prove=False, hinted=False)
    return model.design(), model.mip.is_infeasible


def _lists_machines(problem: Problem) -> bool:
    return any(cell.machines is not None for cell in problem.settings.current_cells)


def _members(groups: Groups) -> dict[str, set[str]]:
    return {name: {routed.job.id for routed in jobs} for name, jobs in groups.items()}
