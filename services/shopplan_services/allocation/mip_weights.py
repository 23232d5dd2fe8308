"""One machine's weight under each objective, as rows and costs of the flow model."""

from collections import defaultdict

from ortools.linear_solver import pywraplp  # type: ignore[import-untyped, unused-ignore]

from shopplan_services.allocation.program import Program, Terms
from shopplan_services.allocation.weights import Weights, size_weight

Carries = dict[str, pywraplp.Variable]


def weigh(
    program: Program, weights: Weights, machine: str, carries: Carries, tooled: pywraplp.Variable
) -> None:
    if weights.objective == "workload":
        for name, carried in carries.items():
            program.pay(carried, -weights.of(machine, frozenset([name])))
    elif weights.objective == "pooling":
        _weigh_pooling(program, weights, machine, carries, tooled)
    else:
        _weigh_set(program, weights, machine, carries, tooled)


def pooled_work(weights: Weights, carries: Carries) -> Terms:
    """The work of the machine's set, in average machine loads."""
    return [(y, weights.problem.work([name]) / weights.average) for name, y in carries.items()]


def _weigh_set(
    program: Program, weights: Weights, machine: str, carries: Carries, tooled: pywraplp.Variable
) -> None:
    """A weight by the size of the set, corrected for the sets that have their own."""
    sense = weights.sense
    given, largest = weights.given[machine], weights.largest_size(machine)
    # A cost that grows ever faster picks the right size without being whole.
    whole = sense < 0 or bool(given)
    sizes = {size: program.solver.Var(0, 1, whole, "") for size in range(1, largest + 1)}
    program.row([(tooled, -1), *((z, 1) for z in sizes.values())], 0, 0)
    count: Terms = [(carried, -1) for carried in carries.values()]
    program.row([*count, *((z, size) for size, z in sizes.items())], 0, 0)
    for size, chosen in sizes.items():
        program.pay(chosen, sense * size_weight(size))
    same_size: dict[int, Terms] = defaultdict(list)
    for types, weight in given.items():
        if types <= carries.keys() and len(types) <= largest:
            exact = program.solver.BoolVar("")
            program.pay(exact, sense * (weight - size_weight(len(types))))
            same_size[len(types)].append((exact, 1))
            signed: Terms = [(y, -1 if name in types else 1) for name, y in carries.items()]
            program.row([(exact, 1), *signed], low=1 - len(types))
            for name in sorted(types):
                program.row([(exact, 1), (carries[name], -1)], high=0)
    for size, sets in same_size.items():
        program.row([*sets, (sizes[size], -1)], high=0)


def _weigh_pooling(
    program: Program, weights: Weights, machine: str, carries: Carries, tooled: pywraplp.Variable
) -> None:
    """Shared by k machines, a set's work is k averages and a rest, and it weighs rest / k.

    The largest k that fits is the cheapest, so the model finds the paper's floor by itself.
    """
    work = pooled_work(weights, carries)
    one: Terms = [(tooled, -1)]
    largest = weights.largest_group(machine, frozenset(carries))
    for size in range(machine in weights.pooled, largest + 1):
        chosen, rest = program.solver.BoolVar(""), program.solver.NumVar(0, 1, "")
        program.row([(rest, 1), (chosen, -1)], high=0)
        program.pay(rest, weights.average / size if size else -weights.average)
        program.pay(chosen, 0 if size else weights.average)
        one.append((chosen, 1))
        work += [(chosen, -size), (rest, -1)]
    program.row(one, 0, 0)
    program.row(work, 0, 0)
