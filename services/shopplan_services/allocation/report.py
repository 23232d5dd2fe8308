"""A solved tooling as a plan: the decision, the changes and the warnings."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from shopplan_contracts.allocation import (
    AllocationResult,
    MachineTooling,
    StrandedOperation,
    ToolChange,
    Tooling,
)
from shopplan_services.allocation.analysis import analyse
from shopplan_services.allocation.flows import spread
from shopplan_services.allocation.problem import (
    NOTHING,
    Allocation,
    Problem,
    Tolerances,
    count_changes,
    some,
)
from shopplan_services.allocation.reading import OpenWork
from shopplan_services.allocation.search import Best
from shopplan_services.allocation.tolerances import Smallest
from shopplan_services.allocation.weights import Weights
from shopplan_shared.planner import Answer
from shopplan_shared.state import PlantState


@dataclass(frozen=True)
class Report:
    problem: Problem
    work: OpenWork
    weights: Weights
    smallest: Smallest
    limits: Tolerances
    """Those that the tooling was sought within."""
    start: Allocation | None
    """The tooling that was to be kept, if any."""

    def answer(self, best: Best) -> Answer[AllocationResult]:
        needs = spread(self.problem, best.allocation).needs.rounded_up(self.problem.wanted)
        if needs != self.smallest.tolerances and needs.within(self.smallest.tolerances):
            # The search has happened on a better balance than the one it was given.
            narrower = replace(self.smallest, tolerances=needs)
            return replace(self, smallest=narrower, limits=needs)._answer(best, needs)
        return self._answer(best, needs)

    def _answer(self, best: Best, needs: Tolerances) -> Answer[AllocationResult]:
        problem, allocation, settings = self.problem, best.allocation, self.problem.settings
        in_force = Tolerances(
            self.limits.under if settings.under_use is None else settings.under_use,
            self.limits.over if settings.over_use is None else settings.over_use,
        )
        tooling = analyse(problem, self.work, allocation, in_force)
        same = allocation == problem.current
        today = tooling if same else _today(problem, self.work, in_force)
        before = (problem.proposed or allocation) if problem.current is None else problem.current
        widened = self.smallest.tolerances != problem.wanted
        result = AllocationResult(
            **dict(tooling),
            **_settings(problem, in_force),
            decision="adopt" if today is None else "keep" if same else "retool",
            goal="objective" if self.start is None else "fewest_changes",
            changes=tuple(_changes(problem, before, allocation)),
            tool_changes=count_changes(before, allocation),
            tool_changes_bound=None if self.start is None else round(best.bound),
            smallest_under_use=self.smallest.tolerances.under if widened else None,
            smallest_over_use=self.smallest.tolerances.over if widened else None,
            current=today,
        )
        warnings = [*problem.warnings, *_of_today(problem, today)]
        if not same:
            warnings += _of_proposal(problem, allocation, tooling)
        if not tooling.balanced:
            advice = (
                f"to accept this balance, set settings.allocation.under_use to {needs.under:g} "
                f"and over_use to {needs.over:g}, or leave both out"
            )
            reasons = self._reasons(allocation, tooling)
            return Answer("infeasible", result, warnings=(*reasons, *warnings, advice))
        notes = (*self._widening(tooling), *warnings)
        value = self.weights.value(allocation)
        if self.start is not None:
            return Answer("feasible", result, value, warnings=notes)
        return Answer("optimal" if best.proved else "feasible", result, value, best.bound, notes)

    def _widening(self, tooling: Tooling) -> Iterator[str]:
        wanted, smallest = self.problem.wanted, self.smallest
        if smallest.tolerances != wanted:
            yield (
                f"the work {'cannot be' if smallest.out_of_reach else 'was not'} balanced within "
                f"{_describe(wanted)}; the smallest tolerances "
                f"{'that balance' if smallest.proved else 'found in time'} are "
                f"{_describe(smallest.tolerances)}"
            )
        if self.limits != smallest.tolerances:
            yield f"this plan allows {_describe(self.limits)}, to spare tool changes"
        if tooling.short_types:
            yield f"capacity is short for {some(tooling.short_types)}"

    def _reasons(self, allocation: Allocation, tooling: Tooling) -> Iterator[str]:
        problem = self.problem
        yield f"no tooling balances the work within {_describe(problem.wanted)}"
        if tooling.short_types:
            yield f"capacity or tool sets are short for {some(tooling.short_types)}"
        if idle := spread(problem, allocation).types_below(problem, 1 - problem.wanted.under):
            yield f"there is too little work to fill the machines for {some(idle)}"
        if not self.smallest.proved:
            yield "smaller tolerances than those reported may balance; allow more time"


def passes_given(problem: Problem, tolerances: Tolerances) -> bool:
    given = problem.settings.under_use, problem.settings.over_use
    pairs = zip(given, tolerances, strict=True)
    return any(limit is not None and needed > limit for limit, needed in pairs)


def obstacles(problem: Problem) -> dict[str, list[str]]:
    """Types with work that no machine can be tooled for, by reason."""
    found: dict[str, set[str]] = {}
    for name, machines, _ in problem.jobs:
        if problem.tool_sets.get(name) == 0:
            reason = "there is work but no tool set; raise its count"
        elif not machines:
            reason = "no machine that is capable of this work has time in the horizon"
        elif not problem.carriers(name, machines):
            reason = "its tool set fits no magazine; check its slots and magazine_slots"
        else:
            continue
        found.setdefault(reason, set()).add(name)
    return {reason: sorted(types) for reason, types in found.items()}


def refusal(
    problem: Problem, work: OpenWork, reasons: dict[str, list[str]]
) -> Answer[AllocationResult]:
    """No tolerance would help, so the tooling stays as it is."""
    warnings = [f"{some(types)}: {reason}" for reason, types in reasons.items()]
    if not reasons:
        warnings.append(
            "there are too few tool sets or magazine slots to give all the work a machine; add some"
        )
    if not reasons and problem.settings.objective == "pooling":
        warnings.append(
            "pooling also forbids a set of types with less work than the average machine's; "
            "another objective may find a tooling"
        )
    today = _today(problem, work, problem.wanted)
    tooling = today or Tooling(machines=_standing(problem))
    short = {*chain(*reasons.values()), *tooling.short_types}
    result = AllocationResult(
        **{**dict(tooling), "balanced": False, "short_types": tuple(sorted(short))},
        **_settings(problem, problem.wanted),
        decision="keep" if today else None,
        current=today,
    )
    return Answer("infeasible", result, warnings=(*warnings, *problem.warnings))


def no_data(state: PlantState, problem: Problem) -> Answer[AllocationResult]:
    routings = (routing for product in state.plant.products for routing in product.routings)
    if any(operation.type for routing in routings for operation in routing.operations):
        days = state.plant.settings.capacity.horizon_days
        lacking = (
            f"no open order needs an operation with a type within {days:g} days; "
            "add orders, or raise settings.capacity.horizon_days"
        )
    else:
        lacking = "no operation has a type; give operations a type, such as drilling or milling"
    result = AllocationResult(machines=_standing(problem))
    return Answer("no_data", result, warnings=(lacking, *problem.warnings))


def _standing(problem: Problem) -> tuple[MachineTooling, ...]:
    """Where the plant states no tooling, only the last plan remembers one."""
    if problem.current is not None or problem.proposed is None:
        return ()
    return tuple(
        MachineTooling(id=m, operation_types=tuple(sorted(problem.proposed.get(m, ()))))
        for m in problem.capacity
    )


def _today(problem: Problem, work: OpenWork, tolerances: Tolerances) -> Tooling | None:
    return None if problem.current is None else analyse(problem, work, problem.current, tolerances)


def _settings(problem: Problem, tolerances: Tolerances) -> dict[str, Any]:
    return {
        "objective": problem.settings.objective,
        "under_use": tolerances.under,
        "over_use": tolerances.over,
        "capacity_unit_minutes": problem.settings.capacity_unit_minutes,
    }


def _changes(problem: Problem, before: Allocation, after: Allocation) -> Iterator[ToolChange]:
    for machine in problem.capacity:
        old, new = before.get(machine, NOTHING), after.get(machine, NOTHING)
        if old != new:
            add, remove = tuple(sorted(new - old)), tuple(sorted(old - new))
            yield ToolChange(machine=machine, add=add, remove=remove)


def _of_today(problem: Problem, today: Tooling | None) -> Iterator[str]:
    if today is None:
        return
    yield from (f"today {excess}" for excess in problem.excesses(problem.current or {}))
    if not today.balanced and today.short_types:
        yield f"today's tooling has too little capacity for {some(today.short_types)}"
    elif not today.balanced:
        yield f"today's tooling leaves a machine {today.least_under_use:.0%} idle"
    if today.stranded:
        yield f"today's tooling has no machine for {_operations(today.stranded)}"


def _of_proposal(problem: Problem, allocation: Allocation, tooling: Tooling) -> Iterator[str]:
    if tooling.stranded:
        yield f"once accepted, this tooling has no machine for {_operations(tooling.stranded)}"
    # Without a stated tooling, every machine may do today all that it can.
    before = problem.able if problem.current is None else problem.current
    if lost := set().union(*before.values()).difference(*allocation.values()):
        yield f"once accepted, no machine carries {some(sorted(lost))}, which new orders may need"
    if spare := [machine for machine in tooling.untooled if machine in problem.working]:
        yield f"left untooled, and so exempt from the under-use limit: {some(spare)}"


def _operations(rows: tuple[StrandedOperation, ...]) -> str:
    return some(f"{row.operation} of {row.order} ({row.type})" for row in rows)


def _describe(tolerances: Tolerances) -> str:
    return f"{100 * tolerances.under:g}% under-use and {100 * tolerances.over:g}% over-use"
