"""What a tooling is worth under each of the four objectives."""

import math

from shopplan_services.allocation.problem import NOTHING, Allocation, Problem

ROUNDING = 1e-9


def size_weight(size: int) -> float:
    """Each further type costs more than the last: 1, 3, 6, 10 and so on."""
    return size * (size + 1) / 2


class Weights:
    def __init__(self, problem: Problem, *, keeping: bool = False) -> None:
        """While a tooling is being kept, pooling forbids no set: that would force changes."""
        self.problem = problem
        self.objective = problem.settings.objective
        self.sense = 1 if self.objective in ("cost", "pooling") else -1
        """1 where the objective is minimised, -1 where it is maximised."""
        self.average = problem.total / len(problem.working)
        self.given = {
            machine: {
                frozenset(entry.types): entry.weight
                for owner in (None, machine)
                for entry in problem.settings.weights
                if entry.machine == owner and self.objective in ("cost", "utility")
            }
            for machine in problem.capacity
        }
        self.pooled = {
            machine
            for machine, types in problem.working.items()
            if self.objective == "pooling" and not keeping and self.largest_group(machine, types)
        }
        """Machines that may not carry a set with less than the average work."""

    def value(self, allocation: Allocation) -> float:
        return math.fsum(self.of(machine, types) for machine, types in allocation.items())

    def of(self, machine: str, types: frozenset[str]) -> float:
        if self.objective == "workload":
            return self.problem.work(types) / self.problem.total
        if self.objective == "pooling":
            work = self.problem.work(types)
            return abs(work / max(1, self._group(work)) - self.average)
        return self.given[machine].get(types, size_weight(len(types)))

    def allows(self, machine: str, types: frozenset[str]) -> bool:
        return machine not in self.pooled or self._group(self.problem.work(types)) > 0

    def largest_group(self, machine: str, types: frozenset[str]) -> int:
        """The most that any set of these types within the machine's magazine can keep busy."""
        problem = self.problem
        if problem.fits(machine, types):
            return self._group(problem.work(types))
        most = {0: 0.0}
        for name in sorted(types):
            for used, work in list(most.items()):
                if (slots := used + problem.slots[name]) <= problem.magazines[machine]:
                    most[slots] = max(most.get(slots, 0), work + problem.work([name]))
        return self._group(max(most.values()))

    def largest_size(self, machine: str) -> int:
        problem = self.problem
        types = sorted(problem.choices.get(machine, NOTHING), key=problem.slots.__getitem__)
        return sum(problem.fits(machine, types[: at + 1]) for at in range(len(types)))

    def _group(self, work: float) -> int:
        """How many machines this work would keep at the average."""
        return math.floor(work / self.average + ROUNDING)
