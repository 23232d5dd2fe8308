"""The check's own account of the work, the machines and balance. The solver never uses it."""

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import cache

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow  # type: ignore[import-untyped, unused-ignore]

from shopplan_contracts.plant import Operation
from shopplan_shared.availability import Availability
from shopplan_shared.demand import horizon_end, open_lots
from shopplan_shared.master_data import MasterData
from shopplan_shared.state import PlantState
from shopplan_shared.times import seconds

Carried = Mapping[str, set[str]]
"""The types on each machine of the plant."""


class _Places:
    """Read from the plant itself: the machines that an operation names and that are capable."""

    def __init__(self, master: MasterData) -> None:
        machines = master.plant.machines

        @cache
        def find(kind: str | None, named: frozenset[tuple[str, str | None]]) -> frozenset[str]:
            return frozenset(
                m.id
                for m in machines
                if named & {("machine", m.id), ("center", m.work_center)}
                and (kind is None or m.capabilities is None or kind in m.capabilities)
            )

        self._found: dict[int, frozenset[str]] = {}
        self._named: dict[int, frozenset[str]] = {}
        self.able: dict[str, set[str]] = {machine.id: set() for machine in machines}
        for step in (o for p in master.plant.products for r in p.routings for o in r.operations):
            named = frozenset(
                ("center", o.work_center) if o.machine is None else ("machine", o.machine)
                for o in step.options
            )
            self._found[id(step)] = find(step.type, named)
            self._named[id(step)] = find(None, named)
            if step.type is not None:
                for machine in self.of(step):
                    self.able[machine].add(step.type)

    def of(self, operation: Operation) -> frozenset[str]:
        return self._found[id(operation)]

    def named(self, operation: Operation) -> frozenset[str]:
        """Capable or not."""
        return self._named[id(operation)]


class Shop:
    def __init__(self, state: PlantState) -> None:
        self.plant = plant = state.plant
        self.settings = plant.settings.allocation
        unit, end = self.settings.capacity_unit_minutes, horizon_end(state)
        time, places = Availability(state, end), state.master.derived(_Places)
        self.able = places.able
        self.capacity = {m.id: time.minutes(m) * m.efficiency / unit for m in plant.machines}
        self.slots = defaultdict(lambda: 1, {entry.type: entry.slots for entry in plant.tool_sets})
        self.magazines = {machine.id: machine.magazine_slots for machine in plant.machines}
        self.open: list[tuple[str, str, frozenset[str]]] = []
        """The name and type of each operation that has no machine yet, and where it may run."""
        today = self.today() or self.able
        jobs: dict[tuple[str, frozenset[str]], float] = defaultdict(float)
        for lot in (lot for lot in open_lots(state) if lot.routings):
            routing = max(lot.routings, key=lambda r: all(places.of(o) for o in r.operations))
            operations = {operation.id: operation for operation in routing.operations}
            for name, units in lot.remaining(routing).items():
                kind, first = operations[name].type, operations[name].options[0]
                if kind is None:
                    continue
                machines, report = places.of(operations[name]), lot.progress.get(name)
                at = {report.machine} & places.named(operations[name]) if report else set()
                # Begun work ends on its machine, and asks for no tools that this lacks today.
                if any(kind not in today[machine] for machine in at):
                    continue
                if lot.order.due is None or seconds(lot.order.due) <= end:
                    setup = (name not in lot.progress) * first.setup_minutes
                    jobs[kind, machines] += (units * first.minutes_per_unit + setup) / unit
                pin = None if report else state.pins.get((lot.id, name))
                own = machines & {pin.machine} if pin else None
                if not at:
                    self.open.append((f"{lot.id} {name}", kind, own or machines))
        self.jobs = [
            (kind, {machine for machine in machines if self.capacity[machine]}, amount)
            for (kind, machines), amount in jobs.items()
            if amount
        ]
        self.work: dict[str, float] = {}
        self.workable: dict[str, set[str]] = {machine: set() for machine in self.capacity}
        for kind, working, amount in self.jobs:
            self.work[kind] = self.work.get(kind, 0) + amount
            for machine in working:
                self.workable[machine].add(kind)
        self.total = sum(self.work.values())

    def today(self) -> Carried | None:
        stated = {m.id: m.operation_types for m in self.plant.machines}
        if all(types is None for types in stated.values()):
            return None
        return {m: self.able[m] & set(self.able[m] if t is None else t) for m, t in stated.items()}

    def doing(self, carried: Carried) -> Carried:
        """The machines that are tooled for some of the work, and for which."""
        return {m: own for m, types in carried.items() if (own := types & self.workable[m])}

    def work_of(self, types: set[str]) -> float:
        return sum(self.work.get(kind, 0) for kind in types)

    def weight(self, machine: str, types: set[str]) -> float:
        if not types:
            return 0
        if self.settings.objective == "workload":
            return self.work_of(types) / self.total
        if self.settings.objective == "pooling":
            machines = int(self.work_of(types) / self._average + 1e-9)
            return abs(self.work_of(types) / (machines or 1) - self._average)
        given = {w.machine: w.weight for w in self.settings.weights if set(w.types) == types}
        return given.get(machine, given.get(None, sum(range(len(types) + 1))))

    @property
    def _average(self) -> float:
        return self.total / max(1, sum(map(bool, self.workable.values())))

    def forbidden(self, machine: str, types: set[str]) -> bool:
        """Under pooling, a set below the average work where a larger one would fit."""
        enough = self._average * (1 - 1e-9)
        if self.settings.objective != "pooling" or not types or self.work_of(types) >= enough:
            return False
        room = self.magazines[machine]
        if room is None:
            return self.work_of(self.workable[machine]) >= enough
        most = {room: 0.0}
        for kind in self.workable[machine]:
            taken = {free - self.slots[kind]: work + self.work[kind] for free, work in most.items()}
            most |= {free: w for free, w in taken.items() if free >= 0 and w > most.get(free, -1)}
        return max(most.values()) >= enough


class Balance:
    """Tests one tooling by Hall's two conditions, with any one figure changed."""

    def __init__(self, shop: Shop, carried: Carried, under: float, over: float) -> None:
        self.least, self.most = 1 - under, 1 + over
        self.machines = list(shop.doing(carried))
        self._shop = shop
        self._work = np.array([amount for *_, amount in shop.jobs])
        self._capacity = np.array([shop.capacity[machine] for machine in self.machines])
        # Node 0 is the source and node 1 the sink.
        node = {machine: 2 + len(shop.jobs) + at for at, machine in enumerate(self.machines)}
        arcs = [(0, 2 + job) for job in range(len(shop.jobs))] + [(at, 1) for at in node.values()]
        self._ends = np.arange(len(arcs), dtype=np.int32)
        for job, (kind, machines, _) in enumerate(shop.jobs):
            arcs += [(2 + job, node[m]) for m in sorted(machines) if kind in carried[m]]
        self._flow = SimpleMaxFlow()
        for tail, head in arcs:
            self._flow.add_arc_with_capacity(tail, head, 2**50)
        self.margin = 2e-7 * float(self._work.sum() + self._capacity.sum())
        """Work that may go astray through rounding."""

    def holds(self, kind: str | None = None, machine: str | None = None, by: float = 0) -> bool:
        work, capacity = self._work.copy(), self._capacity.copy()
        if kind is not None:
            work[[job[0] == kind for job in self._shop.jobs]] *= 1 + by / self._shop.work[kind]
        if machine is not None and machine in self.machines:
            capacity[self.machines.index(machine)] += by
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

    def can_load(self, work: Mapping[tuple[str, str], float]) -> bool:
        """Whether the jobs can be shared out so that each (machine, type) gets this work."""
        flow, scale = SimpleMaxFlow(), 2**48 / self._shop.total
        node = {place: 2 + len(self._work) + at for at, place in enumerate(work)}
        for place, amount in work.items():
            flow.add_arc_with_capacity(node[place], 1, math.floor(amount * scale))
        for job, (kind, machines, amount) in enumerate(self._shop.jobs):
            flow.add_arc_with_capacity(0, 2 + job, math.ceil(amount * scale))
            for place in node.keys() & {(machine, kind) for machine in machines}:
                flow.add_arc_with_capacity(2 + job, node[place], 2**50)
        flow.solve(0, 1)
        return bool(flow.optimal_flow() / scale >= sum(work.values()) - self.margin)
