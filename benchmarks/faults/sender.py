"""The plants' producers: librdkafka, which knows of each record whether Kafka acknowledged it."""

import json
import random
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import cycle

from confluent_kafka import KafkaError, Message, Producer

from benchmarks.faults.history import Event, History, topic_of
from benchmarks.stack import repeating
from benchmarks.topics import INPUTS, PATIENCE_SECONDS, Place, client_settings, partitions_of


class Sender:
    def __init__(self, kafka: str, plants: int, seed: int, events: int) -> None:
        self.histories = [History(f"plant-{n}", seed, events // plants) for n in range(plants)]
        self.acknowledged: dict[str, dict[int, Event]] = {h.plant: {} for h in self.histories}
        """By plant and number."""
        self.sent_at: dict[str, list[float]] = {h.plant: [] for h in self.histories}
        self.garbage: dict[Place, bytes | None] = {}
        self.repeats = 0
        self.undelivered: list[str] = []
        self._sent: list[Event] = []
        self._rng = random.Random(seed)
        self._turns = cycle(self.histories)
        self._lock = threading.Lock()
        patient = {"enable.idempotence": True, "message.timeout.ms": 0}
        self._producer = Producer(client_settings(kafka) | patient)

    @property
    def count(self) -> int:
        return len(self._sent)

    def send(self, events: int) -> None:
        for _ in range(events):
            self._send_new(next(self._turns).next_event())
        self._producer.poll(0)

    @contextmanager
    def streaming(self, per_second: float) -> Iterator[None]:
        began, before = time.monotonic(), self.count

        def catch_up() -> None:
            time.sleep(0.02)
            with self._lock:
                self.send(before + int(per_second * (time.monotonic() - began)) - self.count)

        with repeating(catch_up):
            yield

    def repeat(self, events: int) -> None:
        """Send earlier events again, as a producer does that has lost its place."""
        with self._lock:
            for event in self._rng.choices(self._sent, k=events):
                self._produce(event, lambda message: None)
            self.repeats += events

    def spoil(self, records: int) -> None:
        with self._lock:
            for _ in range(records):
                event = self._rng.choice(self._sent)
                self._send_garbage(topic_of(event), self._spoilt(event), key=event["data"]["plant"])

    def mark_ends(self) -> None:
        """A bad record on each partition. Its dead letter shows that `intake` has got that far."""
        for topic in INPUTS:
            for partition in partitions_of(self._producer, topic):
                self._send_garbage(topic, b"the end", partition=partition)
        self.flush()

    def send_last(self) -> None:
        """An event for each plant that calls for a new schedule."""
        for history in self.histories:
            self._send_new(history.next_report())
        self.flush()

    def flush(self) -> None:
        if left := self._producer.flush(PATIENCE_SECONDS):
            raise TimeoutError(f"Kafka did not acknowledge {left} records")

    def _spoilt(self, event: Event) -> bytes | None:
        whole = json.dumps(event).encode()
        return self._rng.choice(
            [
                None,
                self._rng.randbytes(self._rng.randint(1, 2000)),
                whole[: self._rng.randrange(1, len(whole))],
                whole.decode().encode("utf-16"),
                b"[" * 10_000,
                json.dumps([event]).encode(),
                json.dumps({**event, "type": "shopplan.machine.exploded"}).encode(),
                json.dumps({**event, "time": "yesterday"}).encode(),
                json.dumps({**event, "data": {"plant": event["data"]["plant"]}}).encode(),
            ]
        )

    def _send_new(self, event: Event) -> None:
        plant = event["data"]["plant"]
        self._sent.append(event)
        self.sent_at[plant].append(time.monotonic())
        self._produce(event, lambda _: self.acknowledged[plant].update({int(event["id"]): event}))

    def _produce(self, event: Event, then: Callable[[Message], None]) -> None:
        report = partial(self._delivered, then)
        key = event["data"]["plant"]
        self._producer.produce(topic_of(event), json.dumps(event), key, on_delivery=report)

    def _send_garbage(self, topic: str, value: bytes | None, **where: object) -> None:
        def note(message: Message) -> None:
            self.garbage[topic, message.partition(), message.offset()] = value

        self._producer.produce(topic, value, on_delivery=partial(self._delivered, note), **where)

    def _delivered(
        self, then: Callable[[Message], None], error: KafkaError | None, message: Message
    ) -> None:
        if error:
            self.undelivered.append(str(error))
        else:
            then(message)
