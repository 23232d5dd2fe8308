"""The check's own account of the work, the machines and balance. The solver never uses it."""

import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow  # type: ignore[import-untyped, unused-ignore]

from shopplan_shared.availability import Availability
from shopplan_shared.demand import horizon_end, lots_in_horizon
from shopplan_shared.state import PlantState

Carried = Mapping[str, set[str]]
"""The types on each machine of the plant."""


class Shop:
    def __init__(self, state: PlantState) -> None:
        self.plant = plant = state.plant
        self.settings = plant.settings.allocation
        unit = self.settings.capacity_unit_minutes
        time = Availability(state, horizon_end(state))
        self.capacity = {m.id: time.minutes(m) * m.efficiency / unit for m in plant.machines}
        work: dict[str, float] = defaultdict(float)
        for lot in lots_in_horizon(state):
            operations = {operation.id: operation for operation in lot.routings[0].operations}
            for name, units in lot.remaining(lot.routings[0]).items():
                kind, first = operations[name].type, operations[name].options[0]
                if kind is not None:
                    work[kind] += units * first.minutes_per_unit / unit
                    work[kind] += (name not in lot.progress) * first.setup_minutes / unit
        self.work = {kind: amount for kind, amount in work.items() if amount}
        self.total = sum(self.work.values())
        places: dict[tuple[str | None, str | None], set[str]] = defaultdict(set)
        for operation in (o for p in plant.products for r in p.routings for o in r.operations):
            for option in operation.options:
                if operation.type is not None:
                    places[option.machine, option.work_center].add(operation.type)
        self.able = {m.id: places[m.id, None] | places[None, m.work_center] for m in plant.machines}
        self._usable = sum(
            bool(self.capacity[m] and types & self.work.keys()) for m, types in self.able.items()
        )

    def today(self) -> Carried | None:
        stated = {m.id: m.operation_types for m in self.plant.machines}
        if all(types is None for types in stated.values()):
            return None
        return {m: self.able[m] & set(self.work if t is None else t) for m, t in stated.items()}

    def work_of(self, types: set[str]) -> float:
        return sum(self.work.get(kind, 0) for kind in types)

    def weight(self, machine: str, types: set[str]) -> float:
        """Infinite for a set that the objective forbids."""
        if not types:
            return 0
        if self.settings.objective == "workload":
            return self.work_of(types) / self.total
        if self.settings.objective == "pooling":
            average = self.total / max(1, self._usable)
            machines = int(self.work_of(types) / average + 1e-9)
            if not machines and self.work_of(self.able[machine]) / average + 1e-9 >= 1:
                return math.inf
            return abs(self.work_of(types) / (machines or 1) - average)
        given = {w.machine: w.weight for w in self.settings.weights if set(w.types) == types}
        return given.get(machine, given.get(None, sum(range(len(types) + 1))))


class Balance:
    """Tests one tooling by Hall's two conditions, with any one figure changed."""

    def __init__(self, shop: Shop, carried: Carried, under: float, over: float) -> None:
        self.least, self.most = 1 - under, 1 + over
        types = sorted(set(shop.work).union(*carried.values()))
        machines = [machine for machine in carried if carried[machine]]
        self._type_at = {kind: at for at, kind in enumerate(types)}
        self._machine_at = {machine: at for at, machine in enumerate(machines)}
        self._work = np.array([shop.work.get(kind, 0.0) for kind in types])
        self._capacity = np.array([shop.capacity[machine] for machine in machines])
        links = [(self._type_at[k], at) for at, m in enumerate(machines) for k in carried[m]]
        # Node 0 is the source and node 1 the sink.
        first_machine = 2 + len(types)
        type_nodes = range(2, first_machine)
        machine_nodes = range(first_machine, first_machine + len(machines))
        arcs = [(0, node) for node in type_nodes] + [(node, 1) for node in machine_nodes]
        arcs += [(2 + kind, first_machine + machine) for kind, machine in links]
        self._flow = SimpleMaxFlow()
        for tail, head in arcs:
            self._flow.add_arc_with_capacity(tail, head, 2**52)
        self._ends = np.arange(len(types) + len(machines), dtype=np.int32)
        self.margin = 2e-7 * float(self._work.sum() + self._capacity.sum())
        """Work that may go astray through rounding."""

    def holds(self, kind: str | None = None, machine: str | None = None, by: float = 0) -> bool:
        work, capacity = self._work.copy(), self._capacity.copy()
        if kind is not None:
            work[self._type_at[kind]] += by
        if machine in self._machine_at:
            capacity[self._machine_at[machine]] += by
        work, capacity = np.maximum(work, 0), np.maximum(capacity, 0)
        scale = 2**48 / (work.sum() or 1)

        def placed(room: float) -> float:
            limits = np.concatenate([work, np.minimum(capacity * room, work.sum())]) * scale
            self._flow.set_arcs_capacity(self._ends, limits.astype(np.int64))
            self._flow.solve(0, 1)
            return float(self._flow.optimal_flow() / scale)

        margin = self.margin + 1e-10 * float(work.sum())
        return bool(
            placed(self.most) >= work.sum() - margin
            and placed(self.least) >= self.least * capacity.sum() - margin
        )
