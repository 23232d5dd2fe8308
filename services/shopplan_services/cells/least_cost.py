"""The exact method: annealing for a good design at once, then the exact model, and a bound."""

import math
from collections.abc import Iterator
from dataclasses import replace

from shopplan_services.cells.annealing import anneal
from shopplan_services.cells.design import (
    CellDesign,
    Design,
    Flow,
    Groups,
    RoutedJob,
    broken_limits,
    daily_cost,
    limits,
    with_machines,
)
from shopplan_services.cells.exact import ExactModel
from shopplan_services.cells.grouping import given_sizes
from shopplan_services.cells.problem import Problem, Step
from shopplan_services.cells.sizes import NoDesignError, Sizes
from shopplan_shared.budget import Budget

_PROVED = 5e-7
# In operations. Up to the first the solver starts from the annealed design; beyond the second it
# finds nothing better in time unless the machine types are fixed.
_FEW_STEPS, _MANY_STEPS = 60, 300


class LeastCost:
    """Jobs change cells only if `sizes` is given, and the bound then holds for every grouping."""

    def __init__(self, problem: Problem, groups: Groups, sizes: Sizes | None = None) -> None:
        self._problem, self._groups = problem, groups
        self._sizes = sizes if 1 < len(groups) < len(problem.jobs) else None
        self.design: Design | None = None
        self.cost = math.inf
        self._bound = _unit_cost_bound(problem)
        self._latest = with_machines(problem, (CellDesign(c, tuple(j)) for c, j in groups.items()))
        """The best design, or one that breaks limits while there is none."""
        self.offer(self._latest)
        self.offer(_mostly_bought_in(problem, groups))

    @property
    def bound(self) -> float:
        return self.cost if self.is_proved else self._bound

    @property
    def is_proved(self) -> bool:
        return self.design is not None and self.cost <= self._bound * (1 + _PROVED)

    def offer(self, design: Design | None) -> None:
        if design is None:
            return
        if broken_limits(self._problem, design):
            self._latest = self.design or design
        elif (cost := daily_cost(self._problem, design)) < self.cost * (1 - 1e-12):
            self.design = self._latest = design
            self.cost = cost

    def improve(self, budget: Budget) -> Iterator[None]:
        """Pauses once, when there is a good design and the slower solver is about to start."""
        if self.is_proved or budget.spent:
            return
        problem, seconds = self._problem, budget.remaining
        steps = sum(len(job.routes[0].steps) for job in problem.jobs)
        small, large = steps <= _FEW_STEPS, steps > _MANY_STEPS
        side = budget.part(0.9 * seconds)
        try:
            # The solver works on the bound in its own thread while the annealing runs.
            bounding = self._pooled(side) if self._sizes else None
            if not (self._sizes or small):
                bounding = ExactModel(problem, self._latest)
                bounding.start(side, prove=True, hinted=self.design is not None)
            share = 0.3 if small else 0.75 if large else 0.5
            self.offer(anneal(problem, self._groups, self._sizes, budget.part(share * seconds)))
            yield
            if not small:
                self._solve(budget if large else budget.part(budget.remaining / 2), keep_types=True)
            if small or (self._sizes and not (large and self.design)):
                last = self.design or not self._sizes
                self._solve(budget if last else budget.part(budget.remaining / 2), keep_types=False)
            if (
                self._sizes
                and self.design is None
                and not (bounding and bounding.mip.is_infeasible)
            ):
                self._regroup_exactly(budget)
            if bounding:
                if self._sizes:
                    bounding.mip.wait()
                else:
                    self.offer(bounding.design())
                self._learn(bounding)
        finally:
            side.cancel()

    def _pooled(self, budget: Budget) -> ExactModel:
        jobs = tuple(routed for cell in self._latest.cells for routed in cell.jobs)
        one_cell = with_machines(self._problem, [CellDesign("all", jobs)])
        model = ExactModel(self._problem, one_cell, pooled_cells=len(self._groups))
        model.start(budget, prove=False, hinted=True)
        return model

    def _solve(self, budget: Budget, *, keep_types: bool) -> None:
        if self.is_proved or budget.spent:
            return
        is_whole_problem = not (keep_types or self._sizes)
        model = ExactModel(self._problem, self._latest, keep_types=keep_types)
        model.start(budget, prove=is_whole_problem, hinted=self.design is not None)
        self.offer(model.design())
        if is_whole_problem:
            self._learn(model)

    def _regroup_exactly(self, budget: Budget) -> None:
        """The last resort under tight limits. Only the sizes that the user set then hold."""
        if budget.spent:
            return
        sizes = given_sizes(self._problem.settings, len(self._problem.jobs))
        model = ExactModel(self._problem, self._latest, regroup=sizes)
        model.start(budget, prove=False, hinted=False)
        self.offer(model.design())
        self._learn(model)

    def _learn(self, model: ExactModel) -> None:
        """From a model of the whole problem, or a relaxation of it."""
        self._bound = max(self._bound, model.mip.bound)
        if model.mip.is_infeasible and self.design is None:
            raise NoDesignError(f"no design keeps to {self.limits_in_words()}")

    def limits_in_words(self) -> str:
        given = (f"{name} ({limit:.10g})" for name, limit, _ in limits(self._problem, self._latest))
        cells = f"with {len(self._groups)} cells" if self._sizes else "in these cells"
        return f"{', '.join(given)} {cells}; raise a limit, or let more work be subcontracted"


def _unit_cost_bound(problem: Problem) -> float:
    """Each operation at its cheapest, on machines that are never idle."""
    modes = {name: problem.modes(center) for name, center in problem.centers.items()}

    def unit_costs(step: Step) -> Iterator[float]:
        if step.subcontract_price is not None:
            yield step.subcontract_price
        for way in step.ways:
            fixed = way.center.daily_cost + problem.settings.size_penalty
            for mode in modes[way.center.id]:
                yield way.cost_per_unit * mode.cost + fixed * way.machine_days * mode.time
            if problem.has_remainder_cell:
                yield way.cost_per_unit + way.center.remainder_daily_cost * way.machine_days

    return math.fsum(
        min(
            route.move_cost + job.demand * sum(min(unit_costs(step)) for step in route.steps)
            for route in job.routes
        )
        for job in problem.jobs
    )


def _mostly_bought_in(problem: Problem, groups: Groups) -> Design:
    """Dear, but within most limits."""

    def bought_in(routed: RoutedJob) -> RoutedJob:
        flows = (
            flow
            if flow.step.subcontract_price is None
            else Flow(flow.step, flow.way, 0, routed.job.demand, bought_in=True)
            for flow in routed.flows
        )
        return replace(routed, flows=tuple(flows))

    cells = (CellDesign(name, tuple(map(bought_in, jobs))) for name, jobs in groups.items())
    return with_machines(problem, cells)
