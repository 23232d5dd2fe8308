"""What a tooling is worth under each of the four objectives."""

import math

from shopplan_services.allocation.problem import Allocation, Problem

_ROUNDING = 1e-9


def sense(problem: Problem) -> int:
    """1 where the objective is minimised, -1 where it is maximised."""
    return 1 if problem.settings.objective in ("cost", "pooling") else -1


def value(problem: Problem, allocation: Allocation) -> float:
    return math.fsum(_weight(problem, machine, types) for machine, types in allocation.items())


def size_weight(size: int) -> float:
    """Each further type costs more than the last: 1, 3, 6, 10 and so on."""
    return size * (size + 1) / 2


def given_weights(problem: Problem, machine: str) -> dict[frozenset[str], float]:
    weights = problem.settings.weights
    return {
        frozenset(entry.types): entry.weight
        for owner in (None, machine)
        for entry in weights
        if entry.machine == owner
    }


def average_work(problem: Problem) -> float:
    return problem.total / len(problem.capable)


def group_size(problem: Problem, types: frozenset[str]) -> int:
    """How many machines the work of these types would keep at the average."""
    return math.floor(problem.work(types) / average_work(problem) + _ROUNDING)


def allowed(problem: Problem, machine: str, types: frozenset[str]) -> bool:
    """Pooling forbids a set too small for one machine, unless the machine has no larger one."""
    return (
        problem.settings.objective != "pooling"
        or group_size(problem, types) > 0
        or group_size(problem, problem.capable[machine]) == 0
    )


def _weight(problem: Problem, machine: str, types: frozenset[str]) -> float:
    match problem.settings.objective:
        case "workload":
            return problem.work(types) / problem.total
        case "pooling":
            each = problem.work(types) / max(1, group_size(problem, types))
            return abs(each - average_work(problem))
        case _:
            return given_weights(problem, machine).get(types, size_weight(len(types)))
