"""Quick toolings: the answer when time is short, and the start of the exact search."""

from collections import Counter

from shopplan_services.allocation.flows import spread
from shopplan_services.allocation.problem import SLACK, Allocation, Problem, Tolerances
from shopplan_services.allocation.weights import allowed, sense, value
from shopplan_shared.budget import Budget


def permitted(problem: Problem, allocation: Allocation) -> bool:
    """Whether it keeps to what machines can carry, to the tool sets and to pooling's rule."""
    used = Counter(name for types in allocation.values() for name in types)
    return all(count <= problem.tool_sets.get(name, count) for name, count in used.items()) and all(
        types <= problem.capable.get(machine, frozenset()) and allowed(problem, machine, types)
        for machine, types in allocation.items()
    )


def fullest(problem: Problem) -> Allocation:
    """Every type on as many machines as its tool sets allow, scarce ones where there is room."""
    carriers = problem.carriers
    counts = {n: min(len(ms), problem.tool_sets.get(n, len(ms))) for n, ms in carriers.items()}
    each = {name: problem.requirement[name] / max(1, count) for name, count in counts.items()}
    room = dict(problem.capacity)
    carried: dict[str, set[str]] = {machine: set() for machine in problem.capable}
    for name in sorted(carriers, key=lambda n: (len(carriers[n]), -each[n])):
        for machine in sorted(carriers[name], key=lambda m: -room[m])[: counts[name]]:
            carried[machine].add(name)
            room[machine] -= each[name]
    allocation = {machine: frozenset(types) for machine, types in carried.items() if types}
    return {m: types for m, types in allocation.items() if allowed(problem, m, types)}


def without_idle_machines(
    problem: Problem, allocation: Allocation, tolerances: Tolerances, budget: Budget
) -> Allocation:
    """Untool under-used machines, emptiest first, where the others can take their work."""
    loading = spread(problem, allocation)
    over = max(tolerances.over, loading.needs.over)
    for machine in sorted(allocation, key=lambda m: (loading.loads[m], problem.capacity[m])):
        if budget.spent:
            break
        if loading.loads[machine] < 1 - tolerances.under - SLACK:
            rest = {m: types for m, types in allocation.items() if m != machine}
            if (after := spread(problem, rest)).meets(Tolerances(1, over)):
                allocation, loading = rest, after
    return allocation


def thinned(
    problem: Problem, allocation: Allocation, tolerances: Tolerances, budget: Budget
) -> Allocation:
    """Take types off the machines of a balanced tooling while that improves the objective."""

    def better(trial: Allocation) -> bool:
        return (
            sense(problem) * (value(problem, trial) - value(problem, allocation)) < 0
            and permitted(problem, trial)
            and spread(problem, trial).meets(tolerances)
        )

    work = spread(problem, allocation).work
    if better(used := {m: frozenset(amounts) for m, amounts in work.items() if amounts}):
        allocation = used
    pairs = sorted((work[m].get(name, 0), m, name) for m in allocation for name in allocation[m])
    for _, machine, name in pairs:
        if budget.spent:
            break
        trial = {**allocation, machine: allocation[machine] - {name}}
        if better(trial := {m: types for m, types in trial.items() if types}):
            allocation = trial
    return allocation


def concentrated(problem: Problem, allocation: Allocation) -> Allocation:
    """Keep the types that have work where they are, and pile the spare tool sets on few machines.

    A tooled machine that gains a type never upsets the balance.
    """
    carried = {m: set(work) for m, work in spread(problem, allocation).work.items()}
    used = Counter(name for types in carried.values() for name in types)
    for machine in sorted(carried, key=lambda m: (-len(problem.capable[m]), -len(carried[m]))):
        for name in problem.capable[machine] - carried[machine]:
            if used[name] < problem.tool_sets.get(name, len(carried)):
                carried[machine].add(name)
                used[name] += 1
    return {machine: frozenset(types) for machine, types in carried.items() if types}
