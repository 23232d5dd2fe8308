"""A tooling's loading, capacity ranges and sensitivity, as the plan reports them."""

import math
from itertools import combinations

import numpy as np

from shopplan_contracts.allocation import MachineTooling, Sensitivity, SetRange, Tooling
from shopplan_services.allocation.flows import Network, Spread, links, spread
from shopplan_services.allocation.problem import SLACK, Allocation, Problem, Tolerances
from shopplan_services.allocation.reading import OpenWork

_MOST_TYPES_FOR_ALL_SETS = 6


def analyse(
    problem: Problem, work: OpenWork, allocation: Allocation, tolerances: Tolerances
) -> Tooling:
    loading = spread(problem, allocation)
    balanced = loading.needs.within(tolerances)
    by_type, by_machine = _sensitivity(problem, allocation, tolerances) if balanced else ((), ())
    doing = {machine: allocation[machine] & problem.working[machine] for machine in loading.loads}
    return Tooling(
        machines=tuple(
            MachineTooling(
                id=machine,
                operation_types=tuple(sorted(allocation.get(machine, ()))),
                capacity=capacity,
                load=loading.loads.get(machine, 0) if capacity else None,
                work=loading.work.get(machine, {}),
            )
            for machine, capacity in problem.capacity.items()
        ),
        untooled=tuple(machine for machine in problem.capacity if machine not in allocation),
        balanced=balanced,
        least_under_use=loading.needs.under,
        least_over_use=loading.needs.over if math.isfinite(loading.needs.over) else None,
        short_types=loading.types_above(problem, 1 + problem.wanted.over),
        stranded=work.stranded(allocation),
        sets=tuple(_range(problem, doing, s, tolerances) for s in _sets(problem, loading)),
        all_sets_listed=len(problem.requirement) <= _MOST_TYPES_FOR_ALL_SETS,
        requirement_sensitivity=by_type,
        machine_sensitivity=by_machine,
    )


def _sets(problem: Problem, loading: Spread) -> list[tuple[str, ...]]:
    types = list(problem.requirement)
    if len(types) <= _MOST_TYPES_FOR_ALL_SETS:
        return [s for size in range(1, len(types) + 1) for s in combinations(types, size)]
    # The types on overloaded machines form the set with the largest overload, and likewise
    # for idle time.
    over, under = loading.types_above(problem, 1), loading.types_below(problem, 1)
    listed = [*((name,) for name in types), over, under, tuple(types)]
    return [s for s in dict.fromkeys(listed) if s]


def _range(
    problem: Problem, doing: Allocation, types: tuple[str, ...], tolerances: Tolerances
) -> SetRange:
    chosen, need = set(types), problem.work(types)
    lower = sum(problem.capacity[m] for m, carried in doing.items() if carried <= chosen)
    upper = sum(problem.capacity[m] for m, carried in doing.items() if carried & chosen)
    under, over = need < lower * (1 - SLACK), need > upper * (1 + SLACK)
    return SetRange(
        types=types,
        requirement=need,
        lower=lower,
        upper=upper,
        lower_limit=(1 - tolerances.under) * lower,
        upper_limit=(1 + tolerances.over) * upper,
        state="under" if under else "over" if over else "within",
    )


def _sensitivity(
    problem: Problem, allocation: Allocation, tolerances: Tolerances
) -> tuple[tuple[Sensitivity, ...], tuple[Sensitivity, ...]]:
    """Balance is two flows: work into machines' most, and machines' least into work."""
    machines, linked = links(problem, allocation)
    work = np.array([job.work for job in problem.jobs])
    capacity = np.array([problem.capacity[machine] for machine in machines])
    least, most = 1 - tolerances.under, 1 + tolerances.over
    floors, ceilings = least * capacity, most * capacity
    fitting, filling = Network(linked), Network(linked.T)
    no_job, no_machine = np.zeros_like(work), np.zeros_like(capacity)

    def of_type(name: str, value: float) -> Sensitivity:
        mix = work * [job.type == name for job in problem.jobs] / value
        fall = filling.reach(floors, work, no_machine, mix, value)
        rise = fitting.reach(work, ceilings, mix, no_machine, float(ceilings.sum()))
        return Sensitivity(id=name, value=value, decrease=fall, increase=rise)

    def of_machine(name: str, value: float) -> Sensitivity:
        if name not in machines:
            return Sensitivity(id=name, value=value, decrease=value, increase=None)
        own = np.array([float(machine == name) for machine in machines])
        fall, rise = fitting.reach(work, ceilings, no_job, most * own, value), None
        if least:
            rise = filling.reach(floors, work, least * own, no_job, problem.total / least)
        return Sensitivity(id=name, value=value, decrease=fall, increase=rise)

    return (
        tuple(of_type(name, value) for name, value in problem.requirement.items()),
        tuple(of_machine(name, value) for name, value in problem.capacity.items()),
    )
