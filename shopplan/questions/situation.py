"""A private copy of a plant and of its plans in force, from files or from a running system."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from typing import Self

from shopplan.given import as_previous, own_events
from shopplan_contracts import KINDS, AnyPlan, Event, InputError, Kind, Plant
from shopplan_contracts.plans import PLAN_TYPES
from shopplan_shared.ledger import Ledger
from shopplan_shared.live.snapshots import Replica, Snapshot
from shopplan_shared.state import PlantState


@dataclass(frozen=True)
class Situation:
    new_ledger: Callable[[], Ledger]
    plan_in_force: Callable[[Kind], AnyPlan | None]
    state_version: int = 0
    wall_clock: datetime = field(default_factory=lambda: datetime.now(UTC))

    @classmethod
    def from_plant(
        cls, plant: Plant, history: object, plans: Iterable[object], kinds: Sequence[Kind] = KINDS
    ) -> Self:
        """`plans` are those in force, each of one of `kinds`."""
        wall_clock, events = datetime.now(UTC), own_events(plant.id, history)

        def new_ledger() -> Ledger:
            ledger = Ledger()
            ledger.load(plant, wall_clock)
            for event in events:
                ledger.apply(event, wall_clock)
            return ledger

        checked = (as_previous(plan, plant.id, kinds) for plan in plans)
        by_kind: dict[Kind, AnyPlan] = {plan.kind: plan for plan in checked}
        return cls(new_ledger, by_kind.get, 0, wall_clock)

    @classmethod
    def from_snapshot(cls, snapshot: Snapshot, plans: Mapping[Kind, bytes | None]) -> Self:
        """`plans` holds the JSON of those in force. Only the ones needed are parsed."""

        def new_ledger() -> Ledger:
            replica = Replica()
            replica.follow(snapshot)
            return replica.ledger

        def plan_in_force(kind: Kind) -> AnyPlan | None:
            stored = plans.get(kind)
            return PLAN_TYPES[kind].model_validate_json(stored) if stored else None

        return cls(new_ledger, plan_in_force, snapshot.head.version)

    @cached_property
    def state(self) -> PlantState:
        return self.after([])

    def after(self, events: Iterable[Event], wall_clock: datetime | None = None) -> PlantState:
        ledger = self.new_ledger()
        for event in events:
            ledger.apply(event, self.wall_clock)
        state = ledger.state(wall_clock or self.wall_clock)
        if state is None:
            raise InputError(["the plant has events but has not been loaded; load it first"])
        return state
