"""From the plant's state to the allocation problem."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable

from shopplan_contracts.allocation import MachineTooling, StrandedOperation
from shopplan_contracts.plant import Operation, Routing
from shopplan_services.allocation.problem import (
    NOTHING,
    Allocation,
    Job,
    Need,
    Problem,
    frozen,
    some,
)
from shopplan_shared.availability import Availability
from shopplan_shared.demand import Lot, horizon_end, open_lots
from shopplan_shared.master_data import MasterData
from shopplan_shared.state import PlantState
from shopplan_shared.times import seconds

_TIED = 100
"""Where tools are short, a begun or pinned operation counts as this many others."""


class _Abilities:
    """What the routings and the machines' capabilities allow, whatever today's tooling."""

    def __init__(self, master: MasterData) -> None:
        self._machines: dict[int, frozenset[str]] = {}
        self.types: dict[str, set[str]] = {machine: set() for machine in master.machines}
        for routing in (r for product in master.plant.products for r in product.routings):
            for operation in routing.operations:
                machines = frozenset(master.capable_machines(operation))
                self._machines[id(operation)] = machines
                if operation.type is not None:
                    for machine in machines:
                        self.types[machine].add(operation.type)

    def machines(self, operation: Operation) -> frozenset[str]:
        return self._machines[id(operation)]

    def routing(self, lot: Lot) -> Routing:
        possible = (r for r in lot.routings if all(map(self.machines, r.operations)))
        return next(possible, lot.routings[0])


class OpenWork:
    """The unfinished operations of all open orders."""

    def __init__(self, state: PlantState) -> None:
        self.minutes: dict[Need, list[float]] = defaultdict(list)
        """Within the horizon."""
        self.untyped_minutes = 0.0
        self.finishing: list[str] = []
        """Operations that have begun on a machine that is not tooled for them, and end there."""
        self.needs: Counter[Need] = Counter()
        """How much each matters."""
        self._waiting: dict[Need, list[tuple[str, str, str | None]]] = defaultdict(list)
        """Unless it has begun on a machine: the lot, the operation, and where it is pinned."""
        master = state.master
        abilities, end = master.derived(_Abilities), horizon_end(state)
        for lot in open_lots(state):
            if not lot.routings:
                continue
            routing = abilities.routing(lot)
            remaining = lot.remaining(routing)
            soon = lot.order.due is None or seconds(lot.order.due) <= end
            for operation in (o for o in routing.operations if o.id in remaining):
                option, report = operation.options[0], lot.progress.get(operation.id)
                minutes = remaining[operation.id] * option.minutes_per_unit
                minutes += 0 if report else option.setup_minutes
                if operation.type is None:
                    self.untyped_minutes += minutes * soon
                    continue
                begun = report and report.machine in master.named_machines(operation)
                if report and begun and report.machine not in master.options_by_machine(operation):
                    self.finishing.append(f"{operation.id} of {lot.id} on {report.machine}")
                    continue
                need = Need(operation.type, abilities.machines(operation))
                if soon and minutes > 0:
                    self.minutes[need].append(minutes)
                tie = report or state.pins.get((lot.id, operation.id))
                machine = tie.machine if tie and tie.machine in need.machines else None
                if machine is not None:
                    need = Need(operation.type, frozenset([machine]))
                self.needs[need] += 1 if machine is None else _TIED
                if not begun:
                    self._waiting[need].append((lot.id, operation.id, machine))

    def stranded(self, allocation: Allocation) -> tuple[StrandedOperation, ...]:
        return tuple(
            StrandedOperation(order=lot, operation=operation, type=need.type, machine=machine)
            for need, operations in self._waiting.items()
            if not need.met_by(allocation)
            for lot, operation, machine in operations
        )


def build_problem(
    state: PlantState, work: OpenWork, last_plan: Iterable[MachineTooling] = ()
) -> Problem:
    plant, settings = state.plant, state.plant.settings.allocation
    unit, able = settings.capacity_unit_minutes, state.master.derived(_Abilities).types
    availability = Availability(state, horizon_end(state))
    capacity = {m.id: availability.minutes(m) * m.efficiency / unit for m in plant.machines}
    jobs = sorted(
        Job(name, tuple(m for m in sorted(machines) if capacity[m] > 0), math.fsum(minutes) / unit)
        for (name, machines), minutes in work.minutes.items()
    )
    needs = _further_needs(work, jobs)
    current = None
    if any(machine.operation_types is not None for machine in plant.machines):
        stated = {m.id: m.operation_types for m in plant.machines}
        current = frozen({m: able[m] if t is None else able[m] & {*t} for m, t in stated.items()})
    proposed = frozen({r.id: able.get(r.id, set()) & {*r.operation_types} for r in last_plan})
    start = proposed if current is None else current
    choices = {machine: set(start.get(machine, NOTHING)) for machine in capacity}
    for name, machines in [*((job.type, job.machines) for job in jobs), *needs]:
        for machine in machines:
            choices[machine].add(name)
    slots = dict.fromkeys(set().union(*able.values()), 1)
    slots.update((entry.type, entry.slots) for entry in plant.tool_sets)
    magazines = {m.id: m.magazine_slots for m in plant.machines if m.magazine_slots is not None}
    for machine, room in magazines.items():
        choices[machine] = {name for name in choices[machine] if slots[name] <= room}
    warnings = _ignored(state, able)
    if jobs and work.untyped_minutes:
        warnings.append(
            f"{work.untyped_minutes:,.0f} minutes of work are left out because their operations "
            "have no type; give each operation a type"
        )
    if work.finishing:
        warnings.append(
            "work that has begun on a machine that is not tooled for it ends there, and is left "
            f"out: {some(work.finishing)}"
        )
    return Problem(
        settings=settings,
        jobs=tuple(jobs),
        needs=needs,
        capacity=capacity,
        able=frozen(able),
        choices=frozen(choices),
        tool_sets={e.type: e.count for e in plant.tool_sets if e.count is not None},
        slots=slots,
        magazines=magazines,
        current=current,
        proposed=proposed or None,
        warnings=tuple(warnings),
    )


def _further_needs(work: OpenWork, jobs: list[Job]) -> dict[Need, int]:
    """Those that a machine for every job does not already meet."""
    places = defaultdict(list)
    for job in jobs:
        places[job.type].append(job.machines)
    return {
        need: work.needs[need]
        for need in sorted(work.needs, key=lambda need: (need.type, sorted(need.machines)))
        if need.machines and not any(map(need.machines.issuperset, places[need.type]))
    }


def _ignored(state: PlantState, able: dict[str, set[str]]) -> list[str]:
    known = set().union(*able.values())
    warnings = []
    unusable = [
        f"{name} on {machine.id}"
        for machine in state.plant.machines
        for name in machine.operation_types or ()
        if name not in able[machine.id]
    ]
    if unusable:
        warnings.append(
            f"today's tooling is read without {some(unusable)}: no operation of that type can "
            "run on that machine"
        )
    for index, entry in enumerate(state.plant.settings.allocation.weights):
        unknown = [f"type {name}" for name in entry.types if name not in known]
        if entry.machine is not None and entry.machine not in able:
            unknown.append(f"machine {entry.machine}")
        if unknown:
            warnings.append(
                f"settings.allocation.weights[{index}] has no effect: the plant has no "
                f"{some(unknown)}; correct the name"
            )
    return warnings
