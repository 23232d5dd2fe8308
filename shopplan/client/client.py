"""The live side of the Python API. Kafka's and Redis's libraries are imported on first use."""

import atexit
import json
import os
import uuid
import warnings
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Literal, cast, overload
from weakref import WeakSet

from shopplan.client.endpoints import kafka_address, redis_address
from shopplan.given import Plain, as_events, as_kind, as_order, reused_ids
from shopplan_contracts import (
    KINDS,
    AllocationPlan,
    AnyPlan,
    BalancingPlan,
    CapacityPlan,
    CellsPlan,
    Event,
    Failure,
    InputError,
    Kind,
    Loading,
    Plant,
    PlantLoaded,
    SchedulingPlan,
    parse_plan,
    parse_plant,
    topics,
)
from shopplan_contracts.events import PlantLoadedData
from shopplan_contracts.faults import shown
from shopplan_contracts.parsing import parse_record
from shopplan_contracts.plant import Order
from shopplan_contracts.questions import Comparison, Promise

if TYPE_CHECKING:
    from shopplan.questions import Situation

_watches: WeakSet[Generator[object, None, None]] = WeakSet()


@atexit.register
def _close_watches() -> None:
    """Any later, the threads that serve them would be gone."""
    for watch in list(_watches):
        with suppress(ValueError):  # another thread is still inside it
            watch.close()


class Client:
    """A running shopplan. It holds no connection between calls, so there is nothing to close.

    An address that is not given comes from SHOPPLAN_KAFKA or SHOPPLAN_REDIS, or else from
    `data`/endpoints.json. Methods raise `InputError` for faulty input and `BrokerError` if Kafka
    or Redis does not answer. `plant` may be left out while Redis holds only one.
    """

    def __init__(
        self,
        *,
        kafka: str | None = None,
        redis: str | None = None,
        data: str | os.PathLike[str] = ".shopplan",
    ) -> None:
        self._kafka, self._redis, self._data = kafka, redis, Path(data)

    def load(self, plant: Plant | Plain) -> str:
        """Send a whole plant. Returns the event's id, which plans will list in `caused_by`."""
        plant = parse_plant(plant)
        # No `time`: it would move the clock of a plant that runs on event time.
        data = PlantLoadedData(plant=plant.id, definition=plant)
        event = PlantLoaded(id=str(uuid.uuid4()), source="/shopplan/load", data=data)
        self._send([event])
        return event.id

    def send(self, events: Iterable[Event | Plain]) -> None:
        """Send all the events, or none if one is faulty. Returns once Kafka has them."""
        checked = as_events(events)
        for caution in reused_ids(checked):
            warnings.warn(caution, stacklevel=2)
        self._send(checked)

    def plants(self) -> list[str]:
        """The ids of the plants that have anything in Redis."""
        from shopplan.client import cache

        return cache.plants(redis_address(self._redis, self._data))

    def show(self, kind: Kind, plant: str | None = None) -> AnyPlan | None:
        """The current plan, or None if there is none yet."""
        kind = as_kind(kind)
        data = self._stored(plant, lambda name: topics.plan_key(name, kind))
        return None if data is None else parse_plan(data)

    def loading(self, plant: str | None = None) -> Loading | None:
        """The current loading levels, or None if there are none yet."""
        data = self._stored(plant, topics.loading_key)
        return None if data is None else parse_record(Loading, data)

    def failure(self, kind: Kind, plant: str | None = None) -> Failure | None:
        """Why the planner has not answered for the newest state, or None if all is well."""
        kind = as_kind(kind)
        data = self._stored(plant, lambda name: topics.failure_key(name, kind))
        return None if data is None else parse_record(Failure, data)

    def watch(
        self,
        plant: str | None = None,
        *,
        seconds: float | None = None,
        on_failure: Callable[[Failure], object] | None = None,
    ) -> Generator[AnyPlan, None, None]:
        """Each plan published after this call returns, for `seconds` or until it is closed.

        Without `plant`, those of every plant.
        """
        names = [*map(topics.plan_topic, KINDS), topics.FAILURES]
        return _listening(self._watch(names, plant, seconds, on_failure, current=False))

    @overload
    def follow(
        self, kind: Literal["capacity"], plant: str | None = ..., *, seconds: float | None = ...
    ) -> Generator[CapacityPlan, None, None]: ...
    @overload
    def follow(
        self, kind: Literal["balancing"], plant: str | None = ..., *, seconds: float | None = ...
    ) -> Generator[BalancingPlan, None, None]: ...
    @overload
    def follow(
        self, kind: Literal["allocation"], plant: str | None = ..., *, seconds: float | None = ...
    ) -> Generator[AllocationPlan, None, None]: ...
    @overload
    def follow(
        self, kind: Literal["cells"], plant: str | None = ..., *, seconds: float | None = ...
    ) -> Generator[CellsPlan, None, None]: ...
    @overload
    def follow(
        self, kind: Literal["scheduling"], plant: str | None = ..., *, seconds: float | None = ...
    ) -> Generator[SchedulingPlan, None, None]: ...
    @overload
    def follow(
        self, kind: Kind, plant: str | None = ..., *, seconds: float | None = ...
    ) -> Generator[AnyPlan, None, None]: ...
    def follow(
        self, kind: Kind, plant: str | None = None, *, seconds: float | None = None
    ) -> Generator[AnyPlan, None, None]:
        """The current plan and then each newer one, for `seconds` or until it is closed.

        Without `plant`, those of every plant. It needs only Kafka.
        """
        names = [topics.plan_topic(as_kind(kind))]
        return _listening(self._watch(names, plant, seconds, None, current=True))

    def promise(self, order: Order | Plain, plant: str | None = None) -> Promise:
        """The earliest date for a new order. To confirm it, send the answer's `order`."""
        from shopplan.questions import answer_promise

        checked = as_order(order)
        return answer_promise(self._situation(plant, ["scheduling"]), checked)

    def what_if(
        self,
        events: Iterable[Event | Plain],
        plant: str | None = None,
        *,
        kinds: Sequence[Kind] | None = None,
        time_limit: float = 10,
    ) -> Comparison:
        """The plans without and with `events`, made in this process on a copy of the plant."""
        from shopplan.questions import answer_what_if

        changes = as_events(events)
        if plant is None and changes:
            plant = changes[0].data.plant
        return answer_what_if(self._situation(plant, KINDS), changes, kinds, time_limit)

    def _situation(self, plant: str | None, kinds: Sequence[Kind]) -> "Situation":
        from shopplan.client.situations import live_situation

        kafka, redis = (
            kafka_address(self._kafka, self._data),
            redis_address(self._redis, self._data),
        )
        return live_situation(kafka, redis, plant, kinds)

    def _watch(
        self,
        names: list[str],
        plant: str | None,
        seconds: float | None,
        on_failure: Callable[[Failure], object] | None,
        current: bool,
    ) -> Generator[AnyPlan | None, None, None]:
        address = kafka_address(self._kafka, self._data)

        from shopplan.client import kafka
        from shopplan_shared.live.outputs import read_output
        from shopplan_shared.live.records import note_skipped

        newest: dict[tuple[str, str], tuple[int, int]] = {}
        with closing(kafka.follow(address, names, seconds, current)) as records:
            for record in records:
                if record is None:
                    yield None
                    continue
                try:
                    output = read_output(record)
                    if output.data is None or plant not in (None, output.plant):
                        continue
                    data, failed = json.loads(output.data), record.topic == topics.FAILURES
                    news = parse_record(Failure, data) if failed else parse_plan(data)
                except ValueError as error:
                    note_skipped(record, error)
                    continue
                if isinstance(news, Failure):
                    if on_failure is not None:
                        on_failure(news)
                # Delivery is at least once.
                elif output.version > newest.get((news.plant, news.kind), (-1, -1)):
                    newest[news.plant, news.kind] = output.version
                    yield news

    def _send(self, events: list[Event]) -> None:
        address = kafka_address(self._kafka, self._data)

        from shopplan.client import kafka

        kafka.send(address, events)

    def _stored(self, plant: str | None, key: Callable[[str], str]) -> object:
        from shopplan.client import cache

        if plant is None and (plant := only_plant(self.plants())) is None:
            return None
        return cache.stored(redis_address(self._redis, self._data), key(plant))


def _listening(plans: Generator[AnyPlan | None, None, None]) -> Generator[AnyPlan, None, None]:
    next(plans)
    _watches.add(plans)
    return cast("Generator[AnyPlan, None, None]", plans)


def only_plant(plants: list[str]) -> str | None:
    if len(plants) > 1:
        names = ", ".join(map(shown, plants[:20])) + ", ..." * (len(plants) > 20)
        raise InputError([f"Redis holds {len(plants)} plants ({names}); name one with --plant"])
    return plants[0] if plants else None
