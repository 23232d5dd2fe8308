"""Generated plants on a running stack: their machines' chatter, and timed breakdowns."""

import json
import random
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from itertools import count, cycle
from statistics import median

from confluent_kafka import Producer
from redis import Redis

from benchmarks.faults.history import topic_of
from benchmarks.generated_shops import generated_shop
from benchmarks.running import print_row
from benchmarks.stack import Stack, repeating
from benchmarks.topics import client_settings, wait_for
from shopplan_contracts import topics

Record = tuple[str, bytes, str]
"""Topic, value and key."""


class Outside:
    """A producer and a reader of Redis."""

    def __init__(self, stack: Stack) -> None:
        roomy = {"message.max.bytes": 60_000_000, "queue.buffering.max.messages": 0}
        self.producer = Producer(client_settings(stack.kafka) | roomy | {"linger.ms": 1})
        self.redis = Redis.from_url(stack.redis)

    def send(self, *records: Record) -> None:
        for record in records:
            self.producer.produce(*record)
        self.producer.poll(0)

    @contextmanager
    def streaming(self, sources: Sequence[Callable[[], Record]], rate: float) -> Iterator[None]:
        """Send `rate` records a second, from each source in turn."""
        turns, began, sent = cycle(sources), time.monotonic(), 0

        def catch_up() -> None:
            nonlocal sent
            due = int(rate * (time.monotonic() - began)) - sent
            self.send(*(next(turns)() for _ in range(due)))
            sent += due
            time.sleep(0.01)

        with repeating(catch_up):
            yield


class Shop:
    def __init__(self, outside: Outside, name: str, operations: int, seed: int = 1) -> None:
        self.name, self.definition = name, generated_shop(operations, seed) | {"id": name}
        for product in self.definition["products"]:
            for operation in product["routings"][0]["operations"]:
                # With operation types, the allocator has real work too.
                operation["type"] = operation["options"][0]["work_center"]
        machines = [machine["id"] for machine in self.definition["machines"]]
        self._fragile, self._chatty = machines[::4], sorted(set(machines) - set(machines[::4]))
        self._outside, self._rng, self._numbers = outside, random.Random(name), count()
        self._start = datetime.fromisoformat(self.definition["now"])
        self._down: str | None = None

    def record(self, kind: str, **data: object) -> Record:
        number = next(self._numbers)
        event = {
            "specversion": "1.0",
            "id": f"{self.name}-{number}",
            "source": "benchmark",
            "type": f"shopplan.{kind}",
            "time": (self._start + timedelta(microseconds=number)).isoformat(),
            "data": {"plant": self.name, **data},
        }
        return topic_of(event), json.dumps(event).encode(), self.name

    def load(self) -> None:
        self._outside.send(self.record("plant.loaded", definition=self.definition))

    def flip(self) -> Record:
        """A machine event that calls for no new plan."""
        machine, state = self._rng.choice(self._chatty), self._rng.choice(("running", "idle"))
        # Written out, because the producer shares the cores that are measured.
        number = next(self._numbers)
        moment = (self._start + timedelta(microseconds=number)).isoformat()
        value = (
            f'{{"specversion": "1.0", "id": "{self.name}-{number}", "source": "benchmark", '
            f'"type": "shopplan.machine.status", "time": "{moment}", "data": '
            f'{{"plant": "{self.name}", "machine": "{machine}", "state": "{state}"}}}}'
        )
        return topics.MACHINE_STATUS, value.encode(), self.name

    def upset(self) -> None:
        """Break a machine, or bring the broken one back."""
        machine = self._down or self._rng.choice(self._fragile)
        self._down = None if self._down else machine
        news = {"state": "down", "until": (self._start + timedelta(hours=4)).isoformat()}
        news = news if self._down else {"state": "running"}
        self._outside.send(self.record("machine.status", machine=machine, **news))

    def wait_for_schedule(self) -> float:
        """When Redis first had a schedule that agrees with the last `upset`.

        `caused_by` will not do, as a flood pushes an event out of it within milliseconds.
        """
        redis, key, start = self._outside.redis, f"shopplan:{self.name}:plan:scheduling", b""

        def look() -> float | None:
            nonlocal start
            before, start = start, redis.getrange(key, 0, 200)
            if start == before:
                return None
            value, seen = redis.get(key), time.monotonic()
            out = {period["machine"] for period in json.loads(value)["result"]["unavailable"]}
            return seen if out == {self._down} - {None} else None

        return wait_for(look, f"a schedule for {self.name}", pause=0.005)

    def time_breakdown(self) -> float:
        """Seconds from sending it to its schedule in Redis. The machine then comes back."""
        began = time.monotonic()
        self.upset()
        seconds = self.wait_for_schedule() - began
        time.sleep(self._rng.uniform(0, 0.4))
        self.upset()
        self.wait_for_schedule()
        time.sleep(self._rng.uniform(0, 0.4))
        return seconds

    def has_plans(self, kinds: Sequence[str]) -> bool:
        keys = [f"shopplan:{self.name}:plan:{kind}" for kind in kinds]
        return self._outside.redis.exists(*keys) == len(keys)


def time_breakdowns(shops: Sequence[Shop], seconds: float) -> list[float]:
    end, turns, times = time.monotonic() + seconds, cycle(shops), []
    while time.monotonic() < end:
        times.append(next(turns).time_breakdown())
    return times


def print_delays(rows: dict[str, list[float]]) -> None:
    print("From a breakdown to its schedule in Redis:")
    print_row("", "breakdowns", "median ms", "most ms")
    for name, times in rows.items():
        print_row(
            name, str(len(times)), f"{1000 * median(times):,.0f}", f"{1000 * max(times):,.0f}"
        )
