"""The compact flow model, on SCIP. It never lists the sets of types.

carries[h, m]   machine m carries type h        active[m]   it carries one that it has work of
share[j, m]     the part of job j done on m, at most carries[its type, m]; the parts add up to 1
limits          (1 - under) * active[m] <= load of m <= (1 + over) * active[m]
tools           at most so many machines carry h, and a machine's types fit its magazine
"""

import math
from collections import defaultdict
from collections.abc import Collection
from typing import Literal

from ortools.linear_solver import pywraplp  # type: ignore[import-untyped, unused-ignore]

from shopplan_services.allocation.mip_weights import pooled_work, weigh
from shopplan_services.allocation.problem import (
    NOTHING,
    STEP,
    Allocation,
    Problem,
    Tolerances,
    frozen,
)
from shopplan_services.allocation.program import Outcome, Program, Terms
from shopplan_services.allocation.weights import Weights
from shopplan_shared.budget import Budget

Side = Literal["under", "over"]


class FlowModel:
    """Give it a goal with one of the `seek` methods, then solve it."""

    def __init__(
        self,
        problem: Problem,
        weights: Weights,
        limits: Tolerances,
        kept: Allocation | None = None,
        elastic: Side | None = None,
    ) -> None:
        """`kept` machines have their types fixed. The `elastic` limit may be passed."""
        self._problem, self._weights, self._kept = problem, weights, kept or {}
        self._limits, self._elastic = limits, elastic
        self._program = Program()
        self._solver = self._program.solver
        self._carries: dict[str, dict[str, pywraplp.Variable]] = {}
        self._tooled: dict[str, pywraplp.Variable] = {}
        self._excess: dict[str, pywraplp.Variable] = {}
        self._free = [machine for machine in problem.choices if machine not in self._kept]
        tools: dict[str, Terms] = defaultdict(list)
        for machine, choices in problem.choices.items():
            self._carries[machine] = {
                name: self._solver.IntVar(int(machine in self._kept), 1, "")
                for name in sorted(self._kept.get(machine, choices))
            }
            for name, carried in self._carries[machine].items():
                tools[name].append((carried, 1))
        for machine in self._free:
            self._hold(machine)
        self._bounded = elastic != "over" and math.isfinite(limits.over)
        for machine, load in self._loads().items():
            self._limit(machine, load)
        for name, terms in tools.items():
            # Implied by the flow, but rounding it up is most of the bound on cost.
            if self._bounded and name in problem.requirement:
                self._program.row(terms, low=problem.fewest_machines([name], limits.over))
            self._program.row(terms, high=problem.tool_sets.get(name, math.inf))
        self._needs = [self._program.row(self._carrying(*need), low=1) for need in problem.needs]

    def _carrying(self, name: str, machines: Collection[str]) -> Terms:
        found = (self._carries.get(machine, {}).get(name) for machine in sorted(machines))
        return [(carried, 1) for carried in found if carried is not None]

    def _any(self, flags: list[pywraplp.Variable]) -> pywraplp.Variable:
        flag = self._solver.BoolVar("")
        for each in flags:
            self._program.row([(each, 1), (flag, -1)], high=0)
        self._program.row([(flag, -1), *((each, 1) for each in flags)], low=0)
        return flag

    def _hold(self, machine: str) -> None:
        problem, carries = self._problem, self._carries[machine]
        tooled = self._tooled[machine] = self._any(list(carries.values()))
        if not problem.fits(machine, carries):
            slots: Terms = [(carried, problem.slots[name]) for name, carried in carries.items()]
            self._program.row([*slots, (tooled, -problem.magazines[machine])], high=0)
        if machine in self._weights.pooled:
            self._program.row([*pooled_work(self._weights, carries), (tooled, -1)], low=0)

    def _loads(self) -> dict[str, Terms]:
        loads: dict[str, Terms] = defaultdict(list)
        for job in self._problem.jobs:
            shares: Terms = []
            for machine in job.machines:
                if (carried := self._carries.get(machine, {}).get(job.type)) is None:
                    continue
                share, size = (
                    self._solver.NumVar(0, 1, ""),
                    job.work / self._problem.capacity[machine],
                )
                if machine not in self._kept:
                    reach = min(1, (1 + self._limits.over) / size) if self._bounded else 1
                    self._program.row([(share, 1), (carried, -reach)], high=0)
                shares.append((share, 1))
                loads[machine].append((share, size))
            self._program.row(shares, 1, 1)
        return loads

    def _limit(self, machine: str, load: Terms) -> None:
        carries, working = self._carries[machine], self._problem.working[machine]
        if machine in self._kept:
            active = self._solver.NumVar(1, 1, "")
        elif carries.keys() <= working:
            active = self._tooled[machine]
        else:
            active = self._any([carried for name, carried in carries.items() if name in working])
        below: Terms = [*load, (active, self._limits.under - 1)]
        above: Terms = [*load, (active, -1 - self._limits.over)]
        if self._elastic:
            excess = self._excess[machine] = self._solver.NumVar(0, math.inf, "")
            if self._elastic == "under":
                below.append((excess, 1))
            else:
                above.append((excess, -1))
        self._program.row(below, low=0)
        if math.isfinite(self._limits.over):
            self._program.row(above, high=0)

    def seek_needs(self) -> "FlowModel":
        """Leave out the fewest operations, where not all can have a machine."""
        for row, weight in zip(self._needs, self._problem.needs.values(), strict=True):
            missed = self._solver.BoolVar("")
            row.SetCoefficient(missed, 1)
            self._program.pay(missed, weight)
        return self

    def seek_tolerance(self) -> "FlowModel":
        """The fewest steps by which the elastic limit must be widened."""
        steps = self._solver.IntVar(0, math.inf, "")
        self._program.pay(steps, 1)
        for excess in self._excess.values():
            self._program.row([(steps, STEP), (excess, -1)], low=0)
        return self

    def seek_relief(self) -> "FlowModel":
        """The least excess summed over machines, which shows progress where the peak does not."""
        for excess in self._excess.values():
            self._program.pay(excess, 1)
        return self

    def seek_fewest_changes(self, start: Allocation) -> "FlowModel":
        for carried, sign in self._changes(start):
            self._program.pay(carried, sign)
        self._solver.Objective().SetOffset(sum(map(len, start.values())))
        return self

    def limit_objective(self, most: float) -> "FlowModel":
        """Before another goal. It counts only the machines that are not kept."""
        goal = self.seek_objective()._solver.Objective()
        paid = [(each, goal.GetCoefficient(each)) for each in self._solver.variables()]
        self._program.row([term for term in paid if term[1]], high=most - goal.offset())
        goal.Clear()
        return self

    def limit_changes(self, start: Allocation, most: int) -> "FlowModel":
        self._program.row(self._changes(start), high=most - sum(map(len, start.values())))
        return self

    def _changes(self, start: Allocation) -> Terms:
        return [
            (carried, -1 if name in start.get(machine, NOTHING) else 1)
            for machine, carries in self._carries.items()
            for name, carried in carries.items()
        ]

    def seek_objective(self) -> "FlowModel":
        """A maximum is sought as the minimum of its negative."""
        for machine in self._free:
            weigh(
                self._program, self._weights, machine, self._carries[machine], self._tooled[machine]
            )
        return self

    def solve(self, start: Allocation | None, budget: Budget) -> Outcome:
        solver = self._solver
        if start is not None:
            hint = self._changes(start)
            solver.SetHint([carried for carried, _ in hint], [float(sign < 0) for _, sign in hint])
        solved, bound = self._program.solve(budget, part=bool(self._kept))
        if not solved:
            return Outcome(bound=bound)
        carried = {
            machine: [name for name, y in carries.items() if y.solution_value() > 0.5]
            for machine, carries in self._carries.items()
        }
        return Outcome(frozen(carried), bound)
