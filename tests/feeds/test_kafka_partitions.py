"""One machine's or order's messages, spread over the partitions of a topic."""

import asyncio
import json
import random
from types import SimpleNamespace

import pytest
from aiokafka import TopicPartition

from shopplan.feeds import kafka_partitions
from shopplan.feeds.kafka_partitions import Partitions
from tests.feeds.messages import START

FAR_AHEAD = 50 * 365 * 86_400


class Consumer:
    """Like aiokafka's with a backlog, it gives all that it has of one partition before the next."""

    def __init__(self, *seconds, unreachable=()):
        self.logs = {TopicPartition("mes", n): times for n, times in enumerate(seconds)}
        self.positions, self.unreachable = dict.fromkeys(self.logs, 0), unreachable

    def assignment(self):
        return set(self.logs)

    def highwater(self, partition):
        return None if partition.partition in self.unreachable else len(self.logs[partition])

    last_stable_offset = highwater

    async def position(self, partition):
        return self.positions[partition]

    async def getmany(self, *partitions, timeout_ms, max_records):
        for partition in sorted(partitions):
            start = self.positions[partition]
            if times := self.logs[partition][start : start + max_records]:
                self.positions[partition] += len(times)
                return {partition: [record(partition, *at) for at in enumerate(times, start)]}
        return {}


def record(partition, offset, seconds):
    stamp, value = 1000 * (START.timestamp() + seconds), json.dumps(seconds).encode()
    return SimpleNamespace(
        **partition._asdict(), offset=offset, timestamp=stamp, key=None, value=value, headers=()
    )


def read(partitions, times):
    async def run():
        return [json.loads(m.value) for _ in range(times) for m in await partitions.read()]

    return asyncio.run(run())


@pytest.mark.parametrize("seed", range(5))
def test_a_backlog_comes_in_the_order_of_kafkas_times(monkeypatch, seed):
    monkeypatch.setattr(kafka_partitions, "_MOST_AT_ONCE", 4)
    draw, logs = random.Random(seed), [[], [], [], []]
    for seconds in range(100):
        draw.choices(logs, [10, 3, 1, 0])[0].append(seconds)
    assert read(Partitions(Consumer(*logs)), 200) == list(range(100))


def test_a_partition_keeps_its_own_order_and_a_wild_time_holds_nothing_up():
    merged = read(Partitions(Consumer([FAR_AHEAD, 3, 1], [2, 4])), 5)
    assert merged == [FAR_AHEAD, 2, 3, 1, 4]


def test_what_waits_for_a_silent_partition_is_not_committed_and_goes_on_in_the_end(monkeypatch):
    monkeypatch.setattr(kafka_partitions, "_PATIENCE_SECONDS", FAR_AHEAD)
    partitions = Partitions(Consumer([1, 2], [], unreachable=[1]))
    assert (read(partitions, 3), partitions.offsets) == ([], {})
    monkeypatch.setattr(kafka_partitions, "_PATIENCE_SECONDS", 0)
    assert (read(partitions, 1), partitions.offsets) == ([1, 2], {("mes", 0): 2})
