"""Inputs, settings and results of the operation-type allocator.

Work and capacity in results are in capacity units: see `capacity_unit_minutes`.
"""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from shopplan_contracts.base import Count, Id, Model, NonNegative, Positive

AllocationObjective = Literal["cost", "pooling", "utility", "workload"]

USUAL_TOLERANCE = 0.2
"""Where a tolerance that the plant does not give starts."""


class ToolSet(Model):
    type: Id
    count: Count | None = None
    """How many machines may carry this operation type. Without it, any number."""
    slots: Count = 1
    """What one set takes of a machine's `magazine_slots`."""


class SetWeight(Model):
    """The cost, or the utility, of tooling a machine with exactly these types."""

    types: tuple[Id, ...] = Field(min_length=1)
    weight: NonNegative
    machine: Id | None = None
    """Without one, every machine that has no weight of its own for this set."""


class AllocationSettings(Model):
    objective: AllocationObjective = "cost"
    under_use: Annotated[NonNegative, Field(le=1)] | None = None
    """The part of a tooled machine's capacity that may stay idle.

    If not given, 0.2 or as much more as balance needs.
    """
    over_use: NonNegative | None = None
    """The part by which a machine's work may exceed its capacity.

    If not given, 0.2 or as much more as balance needs.
    """
    keep_tooling: bool | None = None
    """True: change the tooling only to restore balance. False: seek the best for the objective.

    If not given, true in a running system and where a previous plan is given, otherwise false.
    """
    weights: tuple[SetWeight, ...] = ()
    """For `cost` and `utility`. An unlisted set of n types weighs n(n+1)/2."""
    capacity_unit_minutes: Annotated[Positive, Field(ge=0.001)] = 480

    @model_validator(mode="after")
    def _one_weight_each(self) -> Self:
        seen = set()
        for entry in self.weights:
            key = (frozenset(entry.types), entry.machine)
            if key in seen:
                raise ValueError(f"weights lists the set {sorted(key[0])} twice; remove one")
            seen.add(key)
        return self


class MachineTooling(Model):
    id: str
    operation_types: tuple[str, ...]
    capacity: float | None = None
    load: float | None = None
    """Work over capacity; 1.0 is full. None without capacity."""
    work: dict[str, float] = Field(default_factory=dict)
    """By operation type, in the most even loading that the tooling allows."""


class SetRange(Model):
    """The work of a set of types, against the capacity that the tooling gives it."""

    types: tuple[str, ...]
    requirement: float
    lower: float
    """The capacity of the machines that can do nothing else."""
    upper: float
    """The capacity of the machines that can do any of it."""
    lower_limit: float
    """`lower`, less the under-use tolerance."""
    upper_limit: float
    """`upper`, plus the over-use tolerance."""
    state: Literal["under", "within", "over"]
    """Where the requirement lies against `lower` and `upper`."""


class Sensitivity(Model):
    """How far one figure may move, all others fixed, before the tooling loses its balance."""

    id: str
    value: float
    decrease: float
    increase: float | None
    """None if there is no limit."""


class ToolChange(Model):
    machine: str
    add: tuple[str, ...] = ()
    remove: tuple[str, ...] = ()
    """Operation types. Each one added or removed is one tool change."""


class StrandedOperation(Model):
    """An open operation that a tooling leaves with no machine."""

    order: str
    operation: str
    type: str
    machine: str | None = None
    """The machine on which it has begun or is pinned, and which lacks the type."""


class Tooling(Model):
    machines: tuple[MachineTooling, ...] = ()
    untooled: tuple[str, ...] = ()
    """Machines that carry no type. The under-use tolerance does not apply to them."""
    balanced: bool | None = None
    least_under_use: float | None = None
    least_over_use: float | None = None
    """The smallest tolerance that this tooling meets. None if some work has no machine."""
    short_types: tuple[str, ...] = ()
    """Types whose work does not fit within the over-use that the settings ask for."""
    stranded: tuple[StrandedOperation, ...] = ()
    """Of all open orders, also those beyond the horizon."""
    sets: tuple[SetRange, ...] = ()
    all_sets_listed: bool = False
    requirement_sensitivity: tuple[Sensitivity, ...] = ()
    """By operation type. Empty unless the tooling is balanced."""
    machine_sensitivity: tuple[Sensitivity, ...] = ()


class AllocationResult(Tooling):
    """The tooling to have. It takes effect through the event `shopplan.tooling.accepted`."""

    decision: Literal["keep", "retool", "adopt"] | None = None
    """`keep`: this is today's tooling. `retool`: a proposal to make `changes` to it.

    `adopt`: a proposal for a plant that states no tooling yet.
    """
    goal: Literal["objective", "fewest_changes"] | None = None
    """What was sought first."""
    changes: tuple[ToolChange, ...] = ()
    """From today's tooling, or under `adopt` from the plan before this one."""
    tool_changes: int = 0
    """How many types `changes` adds and removes."""
    tool_changes_bound: int | None = None
    """Under `fewest_changes`, no balanced tooling takes fewer changes than this."""
    smallest_under_use: float | None = None
    smallest_over_use: float | None = None
    """If no tooling balances within the tolerances asked for, the smallest under which one does."""
    objective: AllocationObjective | None = None
    under_use: float | None = None
    over_use: float | None = None
    """The tolerances in force: those given, or those found."""
    capacity_unit_minutes: float | None = None
    current: Tooling | None = None
    """Today's tooling, if any machine states its `operation_types`."""
