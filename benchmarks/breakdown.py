"""From producing a breakdown to a valid schedule in Redis, on real Kafka with all services.

A generated shop is loaded. Again and again a machine that has work in the next hours goes down for
four hours, and Redis is polled until its schedule names that event; then the machine comes back.
The pauses between events are random, so breakdowns meet the search in all its phases. Each schedule
is checked here against the events sent so far, outside the timed part. The bare round trip is one
record through an idle topic of the same broker, taken just before each breakdown.
"""

import argparse
import asyncio
import json
import math
import os
import random
import tempfile
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any

import psutil
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from redis.asyncio import Redis

from benchmarks.generated_shops import generated_shop
from benchmarks.running import print_row
from shopplan import Client
from shopplan.local.system import System, local_system
from shopplan_contracts import SchedulingPlan, parse_event, parse_plant, topics
from shopplan_services.precompile import precompile
from shopplan_services.scheduling import PLANNER
from shopplan_shared.ledger import fold

_BARE_TOPIC = "benchmark.round-trip"
_MARKS = ("logged", "folded", "started", "solved")
_STAGES = ("intake", "state", "to planner", "repair+check", "to Redis")
_OUTAGE = timedelta(hours=4)
_PATIENCE_SECONDS = 120


@dataclass
class _Samples:
    moments: dict[str, tuple[float, float]] = field(default_factory=dict)
    """When each breakdown was produced and its schedule seen, in milliseconds since 1970."""
    bare: list[float] = field(default_factory=list)
    reassigned: list[float] = field(default_factory=list)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--operations", type=int, default=2000)
    parser.add_argument("--breakdowns", type=int, default=100)
    parser.add_argument("--pause", type=float, default=1.0, help="mean seconds between events")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    precompile()
    with tempfile.TemporaryDirectory() as folder, local_system(Path(folder)) as system:
        asyncio.run(_measure(system, options))
        _print_memory()


class _Floor:
    """The producer and the reader of Redis, as an outside program would have them."""

    def __init__(self, plant: dict[str, Any], producer: Any, redis: Redis) -> None:
        self._plant = parse_plant(plant)
        self._producer = producer
        self._redis = redis
        self._key = topics.plan_key(self._plant.id, "scheduling")
        self._sent: list[dict[str, Any]] = []

    async def report(self, machine: str, state: str, until: datetime | None = None) -> str:
        data = {"plant": self._plant.id, "machine": machine, "state": state}
        event = {
            "specversion": "1.0",
            "id": f"status-{len(self._sent)}",
            "source": "benchmark",
            "type": "shopplan.machine.status",
            "data": {**data, "until": until.isoformat()} if until else data,
        }
        self._sent.append(event)
        await self._producer.send_and_wait(topics.MACHINE_STATUS, json.dumps(event).encode())
        return str(event["id"])

    async def wait_for(self, event_id: str) -> None:
        """Polls only the head of the value, which holds `caused_by`."""
        async with asyncio.timeout(_PATIENCE_SECONDS):
            while json.dumps(event_id).encode() not in await self._redis.getrange(
                self._key, 0, 999
            ):
                await asyncio.sleep(0.005)

    async def current(self) -> bytes:
        value = await self._redis.get(self._key)
        assert isinstance(value, bytes)
        return value

    def checked(self, value: bytes) -> SchedulingPlan:
        plan = SchedulingPlan.model_validate_json(value)
        state = fold(self._plant, map(parse_event, self._sent), datetime.now(UTC))
        if faults := PLANNER.check(state, plan):
            raise SystemExit(f"the schedule in Redis is not valid: {faults[0]}")
        return plan


async def _measure(system: System, options: argparse.Namespace) -> None:
    plant, rng = generated_shop(options.operations, options.seed), random.Random(options.seed)
    for product in plant["products"]:
        for operation in product["routings"][0]["operations"]:
            # With operation types, the allocator has real work on every breakdown too.
            operation["type"] = operation["options"][0]["work_center"]
    loaded = await asyncio.to_thread(Client(kafka=system.kafka).load, plant)
    samples = _Samples()
    async with _connected(system) as (producer, echo, redis):
        floor = _Floor(plant, producer, redis)
        await floor.wait_for(loaded)
        plan = floor.checked(await floor.current())
        await asyncio.sleep(12)
        for _ in range(options.breakdowns):
            assert plan.planned_at is not None
            until = plan.planned_at + _OUTAGE
            machine = rng.choice(
                sorted({o.machine for o in plan.result.operations if o.start < until})
            )
            await asyncio.sleep(rng.uniform(0, 2 * options.pause))
            samples.bare.append(await _round_trip(producer, echo))
            produced = 1000 * time.time()
            event_id = await floor.report(machine, "down", until)
            await floor.wait_for(event_id)
            samples.moments[event_id] = (produced, 1000 * time.time())
            plan = floor.checked(await floor.current())
            moves = sum(move.from_machine != move.to_machine for move in plan.result.moved)
            samples.reassigned.append(moves / len(plan.result.operations))
            await asyncio.sleep(rng.uniform(0, options.pause))
            await floor.wait_for(await floor.report(machine, "running"))
    machines = len(plant["machines"])
    print(f"{options.operations:,} operations, {machines} machines, {os.cpu_count()} cores")
    _print_times(samples, await _stage_times(system, samples))


@asynccontextmanager
async def _connected(system: System) -> AsyncIterator[tuple[Any, Any, Redis]]:
    admin = AIOKafkaAdminClient(bootstrap_servers=system.kafka)
    await admin.start()
    await admin.create_topics([NewTopic(_BARE_TOPIC, 1, 1)])
    await admin.close()
    async with (
        AIOKafkaProducer(bootstrap_servers=system.kafka, acks="all") as producer,
        AIOKafkaConsumer(bootstrap_servers=system.kafka, auto_offset_reset="earliest") as echo,
        Redis.from_url(system.redis) as redis,
    ):
        echo.assign([TopicPartition(_BARE_TOPIC, 0)])
        await _round_trip(producer, echo)
        yield producer, echo, redis


async def _round_trip(producer: Any, echo: Any) -> float:
    began = time.perf_counter()
    await asyncio.gather(echo.getone(), producer.send_and_wait(_BARE_TOPIC, b"ping"))
    return 1000 * (time.perf_counter() - began)


async def _stage_times(system: System, samples: _Samples) -> list[list[float]]:
    """From the timing marks on the first plan that each breakdown caused."""
    pending, rows = dict(samples.moments), []
    async with (
        asyncio.timeout(_PATIENCE_SECONDS),
        AIOKafkaConsumer(
            topics.plan_topic("scheduling"),
            bootstrap_servers=system.kafka,
            auto_offset_reset="earliest",
        ) as plans,
    ):
        while pending:
            record = await plans.getone()
            for event_id in pending.keys() & json.loads(record.value)["data"]["caused_by"]:
                produced, seen = pending.pop(event_id)
                marks = [float(dict(record.headers)[f"shopplan-{mark}-ms"]) for mark in _MARKS]
                rows.append([b - a for a, b in pairwise([produced, *marks, seen])])
    return rows


def _print_times(samples: _Samples, stages: list[list[float]]) -> None:
    totals = [seen - produced for produced, seen in samples.moments.values()]
    print_row("ms", "median", "99th", "most")
    rows = [*zip(_STAGES, zip(*stages, strict=True), strict=True), ("in all", totals)]
    for name, times in [*rows, ("bare Kafka", samples.bare)]:
        ordered = sorted(times)
        figures = (median(ordered), ordered[math.ceil(0.99 * len(ordered)) - 1], ordered[-1])
        print_row(name, *(f"{figure:,.1f}" for figure in figures))
    print(
        f"{len(totals)} breakdowns, every schedule valid; the median is "
        f"{median(totals) / median(samples.bare):.0f} bare round trips. A repair moved at most "
        f"{max(samples.reassigned):.2%} of operations to another machine."
    )


def _print_memory() -> None:
    """Peak resident memory, where the system keeps it; otherwise what is resident now."""
    peaks = {}
    for process in psutil.Process().children(recursive=True):
        if "serve" in (command := process.cmdline()):
            status, size = Path(f"/proc/{process.pid}/status"), process.memory_info().rss
            if status.exists():
                size = 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
            peaks[command[-1]] = size / 1e6
    print("Peak MB: " + ", ".join(f"{name} {size:.0f}" for name, size in peaks.items()))


if __name__ == "__main__":
    main()
