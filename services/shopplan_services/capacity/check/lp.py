"""The check's own LP, for plans that carry no proof or one that does not hold."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from ortools.linear_solver import pywraplp  # type: ignore[import-untyped, unused-ignore]

from shopplan_contracts.capacity import CapacityFigures
from shopplan_services.capacity.check.model import Shop, Vector


def usual_minutes(shop: Shop, figures: CapacityFigures) -> float:
    """A unit that keeps the LP's numbers near 1."""
    most = max((row.required_minutes for row in figures.work_centers), default=0)
    return most / max(1, len(shop.groups)) or 1


class Loadings:
    """Every way to place the demand. Minutes are counted in units of `unit`."""

    def __init__(self, shop: Shop, unit: float) -> None:
        self._shop, self._unit = shop, unit
        self._lp = lp = pywraplp.Solver.CreateSolver("GLOP")
        self._minutes = [lp.NumVar(0, lp.infinity(), "") for _ in shop.groups]
        sums = [lp.Constraint(0, 0) for _ in shop.groups]
        for row, minutes in zip(sums, self._minutes, strict=True):
            row.SetCoefficient(minutes, -1)
        taken = [lp.NumVar(0, int(allowed), "") for allowed in shop.open]
        self._made: dict[tuple[str, str], list[tuple[pywraplp.Variable, float]]] = defaultdict(list)
        routes = iter(taken)
        for batch in shop.batches:
            everything = lp.Constraint(1, 1)
            for routing, share in zip(batch.routings, routes, strict=False):
                everything.SetCoefficient(share, 1)
                self._made[batch.product, routing].append((share, batch.units))
        bounds = np.searchsorted(shop.place_step, np.arange(len(shop.step_route) + 1)).tolist()
        groups, needs = shop.place_group.tolist(), (shop.place_minutes / unit).tolist()
        for step, route in enumerate(shop.step_route.tolist()):
            places = range(bounds[step], bounds[step + 1])
            shares = [taken[route]]
            if len(places) != 1:
                shares = [lp.NumVar(0, 1, "") for _ in places]
                lp.Add(lp.Sum(shares) == taken[route])
            for place, share in zip(places, shares, strict=True):
                row = sums[groups[place]]
                row.SetCoefficient(share, row.GetCoefficient(share) + needs[place])

    def cap(self, minutes: Vector) -> None:
        for variable, most in zip(self._minutes, minutes.tolist(), strict=True):
            variable.SetUb(most / self._unit)

    def require_minutes(self, groups: Iterable[int], minutes: float, margin: float) -> None:
        row = self._lp.Constraint((minutes - margin) / self._unit, (minutes + margin) / self._unit)
        for group in groups:
            row.SetCoefficient(self._minutes[group], 1)

    def require_units(self, product: str, routing: str, units: float, of: float) -> None:
        row = self._lp.Constraint(units / of - 1e-6, units / of + 1e-6)
        for taken, batch_units in self._made[product, routing]:
            row.SetCoefficient(taken, batch_units / of)

    def exist(self, *, surely: bool = False) -> bool:
        """Where rounding leaves a doubt, the answer is yes, unless it must be sure."""
        self._lp.Objective().Clear()
        status = self._lp.Solve()
        if surely:
            return bool(status == self._lp.OPTIMAL and self._lp.VerifySolution(1e-12, False))
        return bool(status != self._lp.INFEASIBLE)

    def least_minutes(self, groups: Iterable[int]) -> float | None:
        return self._least((self._minutes[group], 1) for group in groups)

    def least_excess(self, prices: Vector) -> float | None:
        """The lowest cost of the minutes beyond each group's time."""
        costs = []
        for minutes, time, price in zip(self._minutes, self._shop.time, prices, strict=True):
            excess = self._lp.NumVar(0, self._lp.infinity(), "")
            self._lp.Add(minutes - excess <= float(time) / self._unit)
            costs.append((excess, float(price)))
        return self._least(costs)

    def _least(self, costs: Iterable[tuple[pywraplp.Variable, float]]) -> float | None:
        objective = self._lp.Objective()
        objective.Clear()
        for variable, cost in costs:
            objective.SetCoefficient(variable, cost)
        solved = self._lp.Solve() == pywraplp.Solver.OPTIMAL
        return float(objective.Value()) * self._unit if solved else None
