"""A tooling's loading, capacity ranges and sensitivity, as the plan reports them."""

import math
from itertools import combinations

from shopplan_contracts.allocation import MachineTooling, Sensitivity, SetRange, Tooling
from shopplan_services.allocation.flows import Spread, headroom, spread
from shopplan_services.allocation.problem import SLACK, Allocation, Problem, Tolerances

_MOST_TYPES_FOR_ALL_SETS = 6


def analyse(problem: Problem, allocation: Allocation, tolerances: Tolerances) -> Tooling:
    loading = spread(problem, allocation)
    # Today's tooling may hold types that have no work at present.
    types = sorted(set(problem.requirement).union(*allocation.values()))
    balanced = loading.meets(tolerances)
    by_type, by_machine = (
        _sensitivity(problem, allocation, types, tolerances) if balanced else ((), ())
    )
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
        short_types=tuple(loading.short_types(tolerances.over)),
        sets=tuple(_range(problem, allocation, s, tolerances) for s in _sets(types, loading)),
        all_sets_listed=len(types) <= _MOST_TYPES_FOR_ALL_SETS,
        requirement_sensitivity=by_type,
        machine_sensitivity=by_machine,
    )


def _sets(types: list[str], loading: Spread) -> list[tuple[str, ...]]:
    if len(types) <= _MOST_TYPES_FOR_ALL_SETS:
        return [s for size in range(1, len(types) + 1) for s in combinations(types, size)]
    # The types on overloaded machines form the set with the largest overload, and likewise
    # for idle time. So if any set is outside its range, one that is listed is too.
    over = tuple(name for name in types if loading.type_loads.get(name, 0) > 1 + SLACK)
    under = tuple(name for name in types if loading.type_loads.get(name, 0) < 1 - SLACK)
    listed = [*((name,) for name in types), over, under, tuple(types)]
    return [s for s in dict.fromkeys(listed) if s]


def _range(
    problem: Problem, allocation: Allocation, types: tuple[str, ...], tolerances: Tolerances
) -> SetRange:
    chosen, need = set(types), problem.work(types)
    lower = sum(problem.capacity[m] for m, carried in allocation.items() if carried <= chosen)
    upper = sum(problem.capacity[m] for m, carried in allocation.items() if carried & chosen)
    return SetRange(
        types=types,
        requirement=need,
        lower=lower,
        upper=upper,
        lower_limit=(1 - tolerances.under) * lower,
        upper_limit=(1 + tolerances.over) * upper,
        state=(
            "under"
            if need < lower * (1 - SLACK)
            else "over"
            if need > upper * (1 + SLACK)
            else "within"
        ),
    )


def _sensitivity(
    problem: Problem, allocation: Allocation, types: list[str], tolerances: Tolerances
) -> tuple[tuple[Sensitivity, ...], tuple[Sensitivity, ...]]:
    """Balance is two flows: work into machines' most, and machines' least into work."""
    least, most = 1 - tolerances.under, 1 + tolerances.over
    work = {name: problem.requirement.get(name, 0.0) for name in types}
    links = [(name, machine) for machine in allocation for name in sorted(allocation[machine])]
    rise = headroom(work, {m: most * problem.capacity[m] for m in allocation}, links)
    # Work that a type loses is as if a machine tooled for that type alone had taken it.
    needs = {f"machine {m}": least * problem.capacity[m] for m in allocation}
    needs.update((f"type {name}", 0.0) for name in types)
    takers = [(f"machine {m}", name) for name, m in links] + [(f"type {n}", n) for n in types]
    spare = headroom(needs, work, takers)

    def machine_range(machine: str, capacity: float) -> Sensitivity:
        carried = allocation.get(machine, frozenset())
        return Sensitivity(
            id=machine,
            value=capacity,
            decrease=min([capacity, *(rise[name] / most for name in carried)]),
            increase=spare[f"machine {machine}"] / least if carried and least else None,
        )

    return (
        tuple(
            Sensitivity(id=n, value=p, decrease=min(p, spare[f"type {n}"]), increase=rise[n])
            for n, p in work.items()
        ),
        tuple(machine_range(machine, c) for machine, c in problem.capacity.items()),
    )
