"""What a fixed tooling can do, by maximum flows rather than by listing the sets of types."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python.max_flow import SimpleMaxFlow  # type: ignore[import-untyped, unused-ignore]

from shopplan_services.allocation.problem import NOTHING, SLACK, Allocation, Problem, Tolerances

Amounts = NDArray[np.float64]
Marks = NDArray[np.bool_]

# Flows are whole numbers. The supplies are scaled to this total, which no link can fill.
_TOTAL = 2**48
_OPEN = 2**50
_ROUNDING = 1e-11


class Network:
    """Supplies flow to sinks, wherever `linked[supply, sink]`."""

    def __init__(self, linked: Marks) -> None:
        self._linked = linked
        self._count, sinks = linked.shape
        nodes = 2 + np.arange(self._count + sinks)
        rows, columns = np.nonzero(linked)
        tails = np.concatenate([np.zeros(self._count), nodes[self._count :], 2 + rows])
        heads = np.concatenate([nodes[: self._count], np.ones(sinks), 2 + self._count + columns])
        self._flow = SimpleMaxFlow()
        self._arcs = self._flow.add_arcs_with_capacity(
            tails.astype(np.int32), heads.astype(np.int32), np.full(len(tails), _OPEN)
        )
        self._ends = len(nodes)

    def congested(self, supplies: Amounts, sinks: Amounts) -> tuple[Marks, Marks]:
        """The supplies that most exceed their room, and their sinks. None of either if all fit."""
        total = supplies.sum() or 1.0
        limits = np.clip(np.concatenate([supplies, sinks]) / total, 0, 2) * _TOTAL
        # Rounding favours the sinks, so that an exact fit is a fit.
        limits[self._count :] += 2
        self._flow.set_arcs_capacity(self._arcs[: self._ends], limits.astype(np.int64))
        self._flow.solve(0, 1)
        cut = np.zeros(2 + self._ends, dtype=bool)
        cut[self._flow.get_source_side_min_cut()] = True
        return cut[2 : 2 + self._count], cut[2 + self._count :]

    def shares(self) -> Amounts:
        """The part of each supply that the last flow sent to each sink."""
        flows = np.zeros(self._linked.shape)
        flows[self._linked] = self._flow.flows(self._arcs[self._ends :])
        # A supply too small to count goes to any of its sinks.
        lost = flows.sum(axis=1) == 0
        flows[lost] = self._linked[lost]
        shares: Amounts = flows / np.maximum(1, flows.sum(axis=1, keepdims=True))
        return shares

    def reach(
        self, supplies: Amounts, sinks: Amounts, more: Amounts, less: Amounts, most: float
    ) -> float:
        """The largest t up to `most` at which `supplies + t * more` fit `sinks - t * less`.

        Each cut that is too full shows where it would just fit, which is Newton's method.
        """
        while most > 0:
            left, right = self.congested(supplies + most * more, sinks - most * less)
            slope = more[left].sum() + less[right].sum()
            spare = sinks[right].sum() - supplies[left].sum()
            if slope <= 0 or spare / slope >= most * (1 - _ROUNDING):
                break
            most = float(spare / slope) if spare > _ROUNDING * sinks[right].sum() else 0.0
        return most


@dataclass(frozen=True)
class Spread:
    """The most even loading. No other has a lower peak or a higher trough."""

    work: dict[str, dict[str, float]]
    """By machine that is tooled for some of the work, then by type."""
    loads: dict[str, float]
    job_loads: list[float]
    """The load of the machines that each job goes to. Infinite if it has none."""

    @property
    def needs(self) -> Tolerances:
        """The smallest tolerances under which the tooling is balanced."""
        trough = min(self.loads.values(), default=1)
        return Tolerances(max(0, 1 - trough), max(0, max(self.job_loads) - 1))

    def types_above(self, problem: Problem, limit: float) -> tuple[str, ...]:
        pairs = zip(problem.jobs, self.job_loads, strict=True)
        return tuple(sorted({job.type for job, load in pairs if load > limit + SLACK}))

    def types_below(self, problem: Problem, limit: float) -> tuple[str, ...]:
        pairs = zip(problem.jobs, self.job_loads, strict=True)
        return tuple(sorted({job.type for job, load in pairs if load < limit - SLACK}))


def links(problem: Problem, allocation: Allocation) -> tuple[list[str], Marks]:
    """The machines that are tooled for some of the work, and which jobs each can do."""
    machines = [m for m, types in problem.working.items() if types & allocation.get(m, NOTHING)]
    column = {machine: at for at, machine in enumerate(machines)}
    linked = np.zeros((len(problem.jobs), len(machines)), dtype=bool)
    for row, (name, places, _) in enumerate(problem.jobs):
        linked[row, [column[m] for m in places if name in allocation.get(m, NOTHING)]] = True
    return machines, linked


def spread(problem: Problem, allocation: Allocation) -> Spread:
    """Try one load for all machines; if it does not fit, part the congested from the rest."""
    machines, linked = links(problem, allocation)
    amounts = np.array([job.work for job in problem.jobs])
    capacity = np.array([problem.capacity[machine] for machine in machines])
    placed, loads = np.zeros(linked.shape), np.zeros(len(machines))
    job_loads = np.full(len(amounts), math.inf)
    pending = [(np.flatnonzero(linked.any(axis=1)), np.arange(len(machines)))]
    while pending:
        rows, columns = pending.pop()
        if not len(rows):
            continue
        load, block = amounts[rows].sum() / capacity[columns].sum(), np.ix_(rows, columns)
        network = Network(linked[block])
        busy, full = network.congested(amounts[rows], load * capacity[columns])
        if busy.any() and not full.all():
            pending += [(rows[busy], columns[full]), (rows[~busy], columns[~full])]
        else:
            placed[block] = network.shares() * amounts[rows, None]
            loads[columns] = job_loads[rows] = load
    work: dict[str, dict[str, float]] = {machine: {} for machine in machines}
    for row, column in zip(*np.nonzero(placed > _ROUNDING * amounts[:, None]), strict=True):
        own, name = work[machines[column]], problem.jobs[row].type
        own[name] = own.get(name, 0) + float(placed[row, column])
    return Spread(work, dict(zip(machines, loads.tolist(), strict=True)), job_loads.tolist())
