"""What a fixed tooling can do, by maximum flows rather than by listing the sets of types."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ortools.graph.python.max_flow import SimpleMaxFlow  # type: ignore[import-untyped, unused-ignore]

from shopplan_services.allocation.problem import SLACK, Allocation, Problem, Tolerances

_SOURCE, _SINK = 0, 1
# Flows are whole numbers. The total is scaled to this, and no arc that matters is near _OPEN.
_TOTAL = 2**44
_OPEN = 2**46


@dataclass(frozen=True)
class Spread:
    """The most even loading. No other has a lower peak or a higher trough."""

    work: dict[str, dict[str, float]]
    """By tooled machine that has time, then by type."""
    loads: dict[str, float]
    """By tooled machine that has time."""
    type_loads: dict[str, float]
    """The load of the machines that each type's work goes to. Infinite if it has none."""

    @property
    def needs(self) -> Tolerances:
        """The smallest tolerances under which the tooling is balanced."""
        trough = min(self.loads.values(), default=1)
        return Tolerances(max(0, 1 - trough), max(0, max(self.type_loads.values()) - 1))

    def meets(self, tolerances: Tolerances) -> bool:
        return all(
            need <= limit + SLACK for need, limit in zip(self.needs, tolerances, strict=True)
        )

    def short_types(self, over: float) -> list[str]:
        return sorted(name for name, load in self.type_loads.items() if load > 1 + over + SLACK)


class _Network:
    """Supplies flow along links to sinks."""

    def __init__(
        self, supplies: Mapping[str, int], sinks: Mapping[str, int], links: list[tuple[str, str]]
    ) -> None:
        self._flow = flow = SimpleMaxFlow()
        self._left = {name: 2 + at for at, name in enumerate(supplies)}
        self._right = {name: 2 + len(supplies) + at for at, name in enumerate(sinks)}
        self._supply_arcs = {
            name: flow.add_arc_with_capacity(_SOURCE, node, supplies[name])
            for name, node in self._left.items()
        }
        for name, node in self._right.items():
            flow.add_arc_with_capacity(node, _SINK, sinks[name])
        self._links = {
            (a, b): flow.add_arc_with_capacity(self._left[a], self._right[b], _OPEN)
            for a, b in links
        }

    def push(self) -> int:
        self._flow.solve(_SOURCE, _SINK)
        return int(self._flow.optimal_flow())

    def push_unlimited(self, name: str) -> int:
        """The flow if one supply had no limit."""
        arc = self._supply_arcs[name]
        supply = self._flow.capacity(arc)
        self._flow.set_arc_capacity(arc, _OPEN)
        total = self.push()
        self._flow.set_arc_capacity(arc, supply)
        return total

    def flows(self) -> dict[tuple[str, str], int]:
        return {link: flow for link, arc in self._links.items() if (flow := self._flow.flow(arc))}

    def congested(self) -> tuple[set[str], set[str]]:
        """The supplies that compete for too little room, and their sinks."""
        cut = set(self._flow.get_source_side_min_cut())
        return (
            {name for name, node in self._left.items() if node in cut},
            {name for name, node in self._right.items() if node in cut},
        )


def spread(problem: Problem, allocation: Allocation) -> Spread:
    """Try one load for all machines; if it does not fit, part the congested from the rest."""
    requirement, capacity = problem.requirement, problem.capacity
    machines = [machine for machine in allocation if capacity[machine] > 0]
    carried = set().union(*(allocation[machine] for machine in machines))
    work: dict[str, dict[str, float]] = {machine: {} for machine in machines}
    loads = dict.fromkeys(machines, 0.0)
    type_loads = dict.fromkeys(requirement, math.inf)
    pending = [([name for name in requirement if name in carried], machines)]
    while pending:
        types, machines = pending.pop()
        if not types:
            continue
        total, room = problem.work(types), sum(capacity[machine] for machine in machines)
        supplies = {name: max(1, round(requirement[name] / total * _TOTAL)) for name in types}
        supplied = sum(supplies.values())
        network = _Network(
            supplies,
            {machine: math.ceil(capacity[machine] / room * supplied) + 1 for machine in machines},
            [(name, m) for m in machines for name in types if name in allocation[m]],
        )
        if network.push() < supplied:
            busy_types, busy_machines = network.congested()
            for busy in (True, False):
                part = [name for name in types if (name in busy_types) == busy]
                pending.append((part, [m for m in machines if (m in busy_machines) == busy]))
            continue
        for (name, machine), flow in network.flows().items():
            work[machine][name] = requirement[name] * flow / supplies[name]
        loads.update(dict.fromkeys(machines, total / room))
        type_loads.update(dict.fromkeys(types, total / room))
    return Spread(work, loads, type_loads)


def headroom(
    supplies: Mapping[str, float],
    sinks: Mapping[str, float],
    links: list[tuple[str, str]],
) -> dict[str, float]:
    """By how much each supply alone may grow and still find room, given that all do now."""
    scale = _TOTAL / (sum(sinks.values()) + sum(supplies.values()) or 1)
    network = _Network(
        {name: round(amount * scale) for name, amount in supplies.items()},
        {name: round(amount * scale) for name, amount in sinks.items()},
        links,
    )
    now = network.push()
    rounding = len(supplies) + len(sinks)
    digits = math.floor(math.log10(scale / rounding)) - 1
    gains = {name: network.push_unlimited(name) - now for name in supplies}
    return {
        name: round(gain / scale, digits) if gain > rounding else 0.0
        for name, gain in gains.items()
    }
