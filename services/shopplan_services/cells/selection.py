"""Machine selection: a routing for each job and a machine type for each operation.

    minimise    sum of demand * (cost per unit + daily cost * machine days per unit) * x
    subject to  the x of an operation add up to its routing's share; shares add up to 1
                sum of demand * price * machine days per unit * x <= purchase budget

This is the thesis's LP with the fractional machine numbers substituted out, which shows that
it does not depend on the grouping.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ortools.linear_solver import pywraplp  # type: ignore[import-untyped, unused-ignore]
from ortools.sat.python import cp_model

from shopplan_services.cells.design import Flow, RoutedJob
from shopplan_services.cells.problem import Job, Route, Step, Way
from shopplan_shared.budget import Budget
from shopplan_shared.cp_sat import run_cp_sat

Measure = Callable[[Way], float]

_NO_SHARE = 1e-9
_BUDGET_STEPS = 10**12
_WHOLE_CHOICE_SECONDS = 2


@dataclass(frozen=True)
class Selection:
    jobs: tuple[RoutedJob, ...]
    lp_cost: float | None = None


def unit_cost(way: Way) -> float:
    return way.cost_per_unit + way.center.daily_cost * way.machine_days


def unit_investment(way: Way) -> float:
    return way.center.price * way.machine_days


def total(jobs: Sequence[RoutedJob], measure: Measure) -> float:
    return sum(routed.job.demand * measure(flow.way) for routed in jobs for flow in routed.flows)


def affordable(investment: float, limit: float | None) -> bool:
    return limit is None or investment <= limit * (1 + 1e-9)


def preferred(jobs: Sequence[Job]) -> tuple[RoutedJob, ...]:
    """The first routing, and the first option of each operation."""
    return least(jobs, lambda way: 0)


def in_largest_lots(jobs: Sequence[Job]) -> tuple[Job, ...]:
    """The thesis avoids the choice of a lot size."""
    return tuple(
        replace(job, routes=tuple(r for r in job.routes if r.lot_size == job.routes[0].lot_size))
        for job in jobs
    )


def least(jobs: Sequence[Job], measure: Measure) -> tuple[RoutedJob, ...]:
    """Each job's best route by one measure. The first listed wins a tie."""

    def best_of(job: Job, route: Route) -> RoutedJob:
        flows = tuple(Flow(step, min(step.ways, key=measure)) for step in route.steps)
        return RoutedJob(job, route, flows)

    return tuple(
        min(
            (best_of(job, route) for route in job.routes),
            key=lambda routed: sum(measure(flow.way) for flow in routed.flows),
        )
        for job in jobs
    )


def select(jobs: Sequence[Job], limit: float | None, budget: Budget) -> Selection:
    """The cheapest whole choice that is found. The leanest choice must be within `limit`."""
    choices = [least(jobs, unit_cost), least(jobs, unit_investment)]
    cheapest_fits = affordable(total(choices[0], unit_investment), limit)
    lp_cost = None
    if relaxed := _solve_lp(jobs, limit, budget):
        lp_cost, used = relaxed
        # Where the LP splits an operation, its leaner part keeps within the purchase budget.
        choices.append(least(used, unit_investment))
    if limit is not None and not cheapest_fits:
        whole = _solve_whole(jobs, limit, budget.part(_WHOLE_CHOICE_SECONDS))
        choices += [preferred(whole)] if whole else []
    within = (choice for choice in choices if affordable(total(choice, unit_investment), limit))
    return Selection(min(within, key=lambda choice: total(choice, unit_cost)), lp_cost)


def _solve_lp(
    jobs: Sequence[Job], limit: float | None, budget: Budget
) -> tuple[float, list[Job]] | None:
    """The least daily cost, and the jobs cut down to the ways that have a share in it."""
    solver = pywraplp.Solver.CreateSolver("GLOP")
    spending = solver.Constraint(0, solver.infinity() if limit is None else limit)
    shares = {}
    for job in jobs:
        if budget.spent:
            return None
        one_route = solver.Constraint(1, 1)
        for route in job.routes:
            route_share = solver.NumVar(0, 1, "")
            one_route.SetCoefficient(route_share, 1)
            for step in route.steps:
                one_way = solver.Constraint(0, 0)
                one_way.SetCoefficient(route_share, -1)
                for way in step.ways:
                    share = shares[_key(job, route, step, way)] = solver.NumVar(0, 1, "")
                    one_way.SetCoefficient(share, 1)
                    spending.SetCoefficient(share, job.demand * unit_investment(way))
                    solver.Objective().SetCoefficient(share, job.demand * unit_cost(way))
    with budget.stopping(solver.InterruptSolve):
        solver.SetTimeLimit(max(1, round(1000 * min(budget.remaining, 3600))))
        if solver.Solve() != solver.OPTIMAL:
            return None
    used = {key for key, share in shares.items() if share.solution_value() > _NO_SHARE}
    return solver.Objective().Value(), [_cut_down(job, used) for job in jobs]


def _solve_whole(jobs: Sequence[Job], limit: float, budget: Budget) -> list[Job] | None:
    """The same model with one way for each operation."""
    model = cp_model.CpModel()
    picks = {}
    costs, spending = [], []
    for job in jobs:
        if budget.spent:
            return None
        takes = [model.new_bool_var("") for _ in job.routes]
        model.add_exactly_one(takes)
        for route, take in zip(job.routes, takes, strict=True):
            for step in route.steps:
                ways = [model.new_bool_var("") for _ in step.ways]
                model.add_exactly_one([*ways, ~take])
                for way, pick in zip(step.ways, ways, strict=True):
                    picks[_key(job, route, step, way)] = pick
                    costs.append(job.demand * unit_cost(way))
                    part = job.demand * unit_investment(way) / max(limit, _NO_SHARE)
                    spending.append(int(min(part, 2) * _BUDGET_STEPS))
    model.add(cp_model.LinearExpr.weighted_sum(list(picks.values()), spending) <= _BUDGET_STEPS)
    model.minimize(cp_model.LinearExpr.weighted_sum(list(picks.values()), costs))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    if run_cp_sat(solver, model, budget) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    used = {key for key, pick in picks.items() if solver.value(pick)}
    return [_cut_down(job, used) for job in jobs]


def _key(job: Job, route: Route, step: Step, way: Way) -> tuple[str, ...]:
    return job.id, route.id, step.id, way.center.id


def _cut_down(job: Job, used: set[tuple[str, ...]]) -> Job:
    routes = []
    for route in job.routes:
        steps = []
        for step in route.steps:
            ways = tuple(way for way in step.ways if _key(job, route, step, way) in used)
            steps.append(Step(step.id, step.kind, ways, step.subcontract_price))
        if all(step.ways for step in steps):
            routes.append(replace(route, steps=tuple(steps)))
    return replace(job, routes=tuple(routes))
