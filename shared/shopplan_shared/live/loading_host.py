"""Keeps each plant's loading levels current, and says when a work centre's overload changes.

It runs in the capacity service and reads the schedules from their topic, so the scheduler does no
work for it.
"""

import asyncio
import logging
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field

from aiokafka.errors import MessageSizeTooLargeError

from shopplan_contracts import CapacityPlan, Loading, SchedulingPlan, topics
from shopplan_contracts.plans import OverloadChange
from shopplan_shared.live import cloudevents, outputs
from shopplan_shared.live.kafka import following
from shopplan_shared.live.records import Incoming, Outgoing, note_skipped
from shopplan_shared.loading import Levels
from shopplan_shared.state import PlantState

_YIELD_SECONDS = 0.25
"""A new schedule has first call on the cores for this long, on its way to the floor."""
_REST_SECONDS = 0.25
_REST_FACTOR = 4

_log = logging.getLogger(__name__)


@dataclass
class PlantLevels:
    """What one plant's levels are made from, and what has been said of them."""

    changed: asyncio.Event = field(default_factory=asyncio.Event)
    state: PlantState | None = None
    state_version: int = -1
    plan: CapacityPlan | None = None
    schedule: SchedulingPlan | None = None
    schedule_version: tuple[int, int] = (-1, 0)
    unread: bytes | None = None
    """A newer schedule. Most are replaced before they need to be parsed."""
    version: tuple[int, int] = (-1, 0)
    overloaded: set[str] = field(default_factory=set)

    def see_state(self, state: PlantState, version: int) -> None:
        self.state, self.state_version = state, version
        if self.schedule_is_due():
            self.changed.set()

    def see_plan(self, plan: CapacityPlan) -> None:
        self.plan = plan
        self.changed.set()

    def see_schedule(self, data: bytes | None, version: tuple[int, int]) -> None:
        if version > self.schedule_version:
            self.unread, self.schedule_version = data, version
            if self.schedule_is_due():
                self.changed.set()

    def schedule_is_due(self) -> bool:
        """A schedule waits for the state that it was made for, which has its orders."""
        return self.unread is not None and self.schedule_version[0] <= self.state_version


class LoadingHost:
    def __init__(
        self, levels: Levels, send: Callable[[Sequence[Outgoing]], Awaitable[None]]
    ) -> None:
        self.plants: dict[str, PlantLevels] = defaultdict(PlantLevels)
        self._caught_up = asyncio.Event()
        self._levels, self._send = levels, send

    async def follow(self, kafka: str) -> None:
        """Recover what was last said, and then follow the schedules."""
        async with following(kafka, [topics.LOADING, topics.OVERLOADS], fetch_wait_ms=20) as reader:
            while not reader.caught_up:
                self.read(await reader.read())
        async with following(kafka, [topics.plan_topic("scheduling")]) as reader:
            while True:
                self.read(await reader.read())
                if reader.caught_up:
                    self._caught_up.set()

    def read(self, records: Sequence[Incoming]) -> None:
        for record in records:
            try:
                self._read(record)
            except ValueError as error:
                note_skipped(record, error)

    def _read(self, record: Incoming) -> None:
        if record.topic == topics.OVERLOADS:
            data = cloudevents.decode(record.value, record.headers).get("data")
            change = OverloadChange.model_validate(data)
            names = self.plants[change.plant].overloaded
            (names.add if change.overloaded else names.discard)(change.work_center)
            return
        output = outputs.read_output(record)
        plant = self.plants[output.plant]
        if output.kind is None:
            plant.version = max(plant.version, output.version)
        else:
            plant.see_schedule(output.data, output.version)

    async def run(self, name: str) -> None:
        """Whatever changes during a rest goes into one record."""
        plant = self.plants[name]
        await self._caught_up.wait()
        while True:
            await plant.changed.wait()
            if plant.schedule_is_due():
                await asyncio.sleep(_YIELD_SECONDS)
            plant.changed.clear()
            began = time.monotonic()
            await self._publish(name, plant)
            await asyncio.sleep(max(_REST_SECONDS, _REST_FACTOR * (time.monotonic() - began)))

    async def _publish(self, name: str, plant: PlantLevels) -> None:
        state, plan, unread = plant.state, plant.plan, None
        # After a restart, levels without the schedule that is waiting would be a step back.
        if (
            not state
            or not plan
            or (plant.unread and not (plant.schedule or plant.schedule_is_due()))
        ):
            return
        if plant.schedule_is_due():
            unread, plant.unread = plant.unread, None

        def records() -> tuple[Loading, list[OverloadChange], list[Outgoing]]:
            if unread:
                plant.schedule = _parsed(unread) or plant.schedule
            loading = self._levels(state, plan, plant.schedule)
            version = max((loading.state_version, 0), (plant.version[0], plant.version[1] + 1))
            loading = loading.model_copy(
                update={"state_version": version[0], "revision": version[1]}
            )
            changes = _changes(plan, plant.overloaded)
            return (
                loading,
                changes,
                [*map(outputs.overload_record, changes), outputs.loading_record(loading)],
            )

        try:
            loading, changes, made = await asyncio.to_thread(records)
        except Exception:  # one plant's fault must not stop the plans of all
            _log.exception("%r: no loading levels", name)
            return
        try:
            await self._send(made)
        except MessageSizeTooLargeError:
            _log.warning("%r: the loading levels are larger than their topic allows", name)
        plant.version = loading.state_version, loading.revision
        plant.overloaded ^= {change.work_center for change in changes}


def _parsed(data: bytes) -> SchedulingPlan | None:
    try:
        return SchedulingPlan.model_validate_json(data)
    except ValueError as error:
        _log.warning("skipped a schedule: %r", error)
        return None


def _changes(plan: CapacityPlan, announced: set[str]) -> list[OverloadChange]:
    overloads = plan.result.rough_cut.overloads if plan.result.rough_cut else ()
    loads = {row.id: row.load for row in plan.result.work_centers}
    return [
        OverloadChange(
            plant=plan.plant,
            state_version=plan.state_version,
            caused_by=plan.caused_by,
            planned_at=plan.planned_at,
            work_center=name,
            overloaded=name not in announced,
            load=loads.get(name),
            overloads=tuple(overload for overload in overloads if overload.work_center == name),
        )
        for name in sorted(announced ^ {overload.work_center for overload in overloads})
    ]
