"""Quick toolings: the answer when time is short, and the start of the exact search."""

from collections import Counter
from itertools import combinations

from shopplan_services.allocation.flows import spread
from shopplan_services.allocation.problem import (
    NOTHING,
    SLACK,
    Allocation,
    Problem,
    Tolerances,
    frozen,
)
from shopplan_services.allocation.weights import Weights
from shopplan_shared.budget import Budget


class _Draft:
    """A tooling that grows within the tool sets and the magazines."""

    def __init__(self, problem: Problem, start: Allocation) -> None:
        self._problem = problem
        self.carried = {machine: start.get(machine, NOTHING) for machine in problem.capacity}
        self._used = Counter(name for types in start.values() for name in types)

    def can_add(self, name: str, machine: str) -> bool:
        problem, own = self._problem, self.carried[machine]
        return (
            name not in own
            and name in problem.choices.get(machine, NOTHING)
            and self._used[name] < problem.tool_sets.get(name, len(self.carried))
            and problem.fits(machine, [*own, name])
        )

    def add(self, name: str, machine: str) -> None:
        self.carried[machine] |= {name}
        self._used[name] += 1


def packed(problem: Problem) -> Allocation:
    """One machine for every job and need, the scarcest first; then more where work is left."""
    draft = _Draft(problem, {})
    load = problem.total / sum(problem.capacity[machine] for machine in problem.working)
    room = {machine: load * capacity for machine, capacity in problem.capacity.items()}
    asks = [*problem.jobs, *((name, tuple(sorted(places)), 0.0) for name, places in problem.needs)]
    asks.sort(key=lambda ask: (len(ask[1]), -ask[2]))
    left = {at: work for at, (_, _, work) in enumerate(asks)}

    def place(at: int, *, again: bool) -> None:
        name, places, _ = asks[at]
        ready = [] if again else [m for m in places if name in draft.carried[m]]
        able = ready or [m for m in places if draft.can_add(name, m)]
        machine = max(able, key=room.__getitem__, default=None)
        if machine is None or (again and room[machine] <= 0):
            left[at] = 0
            return
        if not ready:
            draft.add(name, machine)
        taken = min(left[at], max(0, room[machine]))
        left[at] -= taken
        room[machine] -= taken

    for at in left:
        place(at, again=False)
    while left[at := max(left, key=left.__getitem__)] > SLACK:
        place(at, again=True)
    return frozen(draft.carried)


def relieved(problem: Problem, start: Allocation, goal: Tolerances, budget: Budget) -> Allocation:
    """Give the busiest work to the emptiest machine, until the loads meet the goal."""
    draft = _Draft(problem, start)
    while not budget.spent and not (loading := spread(problem, draft.carried)).needs.within(goal):
        moves = [
            (load - loading.loads.get(machine, 0), job.type, machine)
            for job, load in zip(problem.jobs, loading.job_loads, strict=True)
            for machine in job.machines
        ]
        useful = (move for move in sorted(moves, reverse=True) if move[0] > SLACK)
        move = next((move for move in useful if draft.can_add(*move[1:])), None)
        if move is None:
            break
        draft.add(*move[1:])
    return frozen(draft.carried)


def pooled(problem: Problem, weights: Weights, start: Allocation) -> Allocation:
    """Enlarge the sets that pooling forbids, and drop those that stay too small."""
    draft = _Draft(problem, start)
    for machine in start:
        for name in sorted(problem.requirement, key=lambda name: -problem.requirement[name]):
            if not weights.allows(machine, draft.carried[machine]) and draft.can_add(name, machine):
                draft.add(name, machine)
    return frozen({m: types for m, types in draft.carried.items() if weights.allows(m, types)})


def topped_up(problem: Problem, start: Allocation, machines: list[str]) -> Allocation:
    """Pile the spare tool sets on these machines. More types never unbalance a working one."""
    draft = _Draft(problem, start)
    for machine in sorted(machines, key=lambda m: -len(draft.carried[m])):
        for name in sorted(problem.working[machine], key=lambda n: (problem.slots[n], n)):
            if draft.can_add(name, machine):
                draft.add(name, machine)
    return frozen(draft.carried)


def without_idle_machines(problem: Problem, allocation: Allocation, budget: Budget) -> Allocation:
    """Untool under-used machines, emptiest first, where the others can take their work."""
    loading = spread(problem, allocation)
    over = max(problem.wanted.over, loading.needs.over)
    for machine in sorted(loading.loads, key=lambda m: (loading.loads[m], problem.capacity[m])):
        if budget.spent:
            break
        if loading.loads[machine] < 1 - problem.wanted.under - SLACK:
            rest = {m: types for m, types in allocation.items() if m != machine}
            after = spread(problem, rest)
            if after.needs.over <= over + SLACK and all(n.met_by(rest) for n in problem.needs):
                allocation, loading = rest, after
    return allocation


def swapped_towards(problem: Problem, allocation: Allocation, before: Allocation) -> Allocation:
    """Machines that are alike trade their whole sets, for as long as that saves tool changes."""
    alike: dict[object, list[str]] = {}
    places = [*(job.machines for job in problem.jobs), *(need.machines for need in problem.needs)]
    for machine in problem.choices:
        given = any(entry.machine == machine for entry in problem.settings.weights)
        kind = problem.capacity[machine], problem.magazines.get(machine), given and machine
        alike.setdefault((*kind, *(machine in own for own in places)), []).append(machine)
    sets = {machine: allocation.get(machine, NOTHING) for machine in problem.choices}

    def saving(one: str, other: str) -> int:
        if not (sets[one] <= problem.choices[other] and sets[other] <= problem.choices[one]):
            return 0
        had, other_had = before.get(one, NOTHING), before.get(other, NOTHING)
        kept = len(had & sets[one]) + len(other_had & sets[other])
        return len(had & sets[other]) + len(other_had & sets[one]) - kept

    for machines in alike.values():
        swapped = True
        while swapped:
            swapped = False
            for one, other in combinations(machines, 2):
                if saving(one, other) > 0:
                    sets[one], sets[other], swapped = sets[other], sets[one], True
    return frozen(sets)
