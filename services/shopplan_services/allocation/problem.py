"""The plant's state as work by operation type, and machines that could be tooled for it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from shopplan_contracts.allocation import AllocationSettings
from shopplan_shared.availability import Availability
from shopplan_shared.demand import horizon_end, lots_in_horizon
from shopplan_shared.state import PlantState

Allocation = Mapping[str, frozenset[str]]
"""The types on each tooled machine."""

SLACK = 1e-7
"""A load may pass its limit by this much, since real cases sit exactly on limits."""

_NAMES_SHOWN = 8


class Tolerances(NamedTuple):
    under: float
    over: float


@dataclass(frozen=True)
class Problem:
    """Work and capacity are in capacity units."""

    settings: AllocationSettings
    requirement: dict[str, float]
    """The types that have work, sorted."""
    capacity: dict[str, float]
    """Every machine."""
    capable: dict[str, frozenset[str]]
    """The machines that have time and could carry a type with work, and those types."""
    tool_sets: dict[str, int]
    current: Allocation | None
    warnings: tuple[str, ...]

    def work(self, types: Iterable[str]) -> float:
        # An exact sum does not depend on the order in which a set is read.
        return math.fsum(self.requirement.get(name, 0) for name in types)

    @cached_property
    def total(self) -> float:
        return self.work(self.requirement)

    @cached_property
    def carriers(self) -> dict[str, list[str]]:
        """For each type, the machines that could carry it."""
        return {
            name: [machine for machine, types in self.capable.items() if name in types]
            for name in self.requirement
        }


def build_problem(state: PlantState) -> Problem:
    plant, settings = state.plant, state.plant.settings.allocation
    unit = settings.capacity_unit_minutes
    availability = Availability(state, horizon_end(state))
    capacity = {m.id: availability.minutes(m) * m.efficiency / unit for m in plant.machines}
    minutes = _minutes_by_type(state)
    requirement = {
        name: minutes[name] / unit for name in sorted(filter(None, minutes)) if minutes[name] > 0
    }
    able = _abilities(state)
    capable = {
        machine: types
        for machine in capacity
        if capacity[machine] > 0 and (types := frozenset(able[machine] & requirement.keys()))
    }
    current = None
    if any(machine.operation_types is not None for machine in plant.machines):
        current = {
            m.id: frozenset(
                able[m.id].intersection(
                    requirement if m.operation_types is None else m.operation_types
                )
            )
            for m in plant.machines
        }
    warnings = _ignored(state, able)
    if requirement and minutes.get(None):
        warnings.append(
            f"{minutes[None]:,.0f} minutes of work are left out because their operations have no "
            "type; give each operation a type"
        )
    return Problem(
        settings=settings,
        requirement=requirement,
        capacity=capacity,
        capable=capable,
        tool_sets={entry.type: entry.count for entry in plant.tool_sets},
        current=current and {machine: types for machine, types in current.items() if types},
        warnings=tuple(warnings),
    )


def some(names: Iterable[str]) -> str:
    """The first few names, for a warning."""
    listed = list(names)
    more = len(listed) - _NAMES_SHOWN
    return ", ".join(listed[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")


def _minutes_by_type(state: PlantState) -> dict[str | None, float]:
    """The model has one figure per type, so it takes the first routing and the first option."""
    parts: dict[str | None, list[float]] = {}
    for lot in lots_in_horizon(state):
        remaining = lot.remaining(lot.routings[0])
        for operation in lot.routings[0].operations:
            if operation.id in remaining:
                option = operation.options[0]
                setup = 0 if operation.id in lot.progress else option.setup_minutes
                run = remaining[operation.id] * option.minutes_per_unit
                parts.setdefault(operation.type, []).append(setup + run)
    return {name: math.fsum(minutes) for name, minutes in parts.items()}


def _abilities(state: PlantState) -> dict[str, set[str]]:
    able: dict[str, set[str]] = {machine: set() for machine in state.master.machines}
    for product in state.plant.products:
        for routing in product.routings:
            for operation in routing.operations:
                if operation.type is not None:
                    for machine in state.master.options_by_machine(operation):
                        able[machine].add(operation.type)
    return able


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
            f"today's tooling is read without {some(unusable)}: no operation of that type has "
            "an option for that machine"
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
