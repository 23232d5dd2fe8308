"""Faust's consumer with whole batches as messages, and commits that we decide."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Any

from faust.transport.drivers.aiokafka import AIOKafkaConsumerThread, Consumer
from faust.types import TP, ConsumerMessage, Message

_BUSY_RECORDS = range(20, 2000)
"""Fewer in one fetch are a trickle, and more are a backlog."""
_BUSY_GAP_SECONDS = 0.06
_FETCH_WAIT_MS = 100


class BatchMessage(ConsumerMessage):
    """Stands for records of one partition, at the offset of the last."""

    def __init__(self, batch: list[Message]) -> None:
        last = batch[-1]
        place = (last.topic, last.partition, last.offset, last.timestamp, last.timestamp_type)
        super().__init__(*place, [], None, b"", None, generation_id=last.generation_id)
        self.batch = batch


class _ConsumerThread(AIOKafkaConsumerThread):
    """With two options of aiokafka's for which Faust has no setting."""

    def _create_worker_consumer(self, transport: Any) -> Any:
        consumer = super()._create_worker_consumer(transport)
        # Skips aborted transactions, which Faust does only if it writes in transactions itself.
        consumer._isolation_level = "read_committed"
        # While we hold a busy partition's records, aiokafka asks only for the idle ones, and
        # nothing more arrives until Kafka gives up on those. Faust would let it wait 1.5 s.
        consumer._fetch_max_wait_ms = _FETCH_WAIT_MS
        return consumer


class BatchConsumer(Consumer):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._durable: dict[TP, int] = {}
        self._next_fetch = 0.0

    def _new_consumer_thread(self) -> AIOKafkaConsumerThread:
        return _ConsumerThread(self, loop=self.loop, beacon=self.beacon)

    async def getmany(self, timeout: float) -> AsyncIterator[tuple[TP, Message]]:
        if (rest := self._next_fetch - time.monotonic()) > 0:
            await asyncio.sleep(rest)
        # Faust starts four tasks for each message, which costs ten times as much as validating it.
        batches: dict[TP, list[Message]] = {}
        async for partition, message in super().getmany(timeout):
            batches.setdefault(partition, []).append(message)
        if sum(map(len, batches.values())) in _BUSY_RECORDS:
            # In a flood, many small batches would cost us, Kafka and `state` a core between them.
            self._next_fetch = time.monotonic() + _BUSY_GAP_SECONDS
        for partition, batch in batches.items():
            message = BatchMessage(batch)
            if not self.flow_active or message.generation_id != self.app.consumer_generation_id:
                return  # a rebalance goes back to the committed offsets
            yield partition, message

    def on_buffer_full(self, tp: TP) -> None:
        """Let the full queue hold up the fetcher. A paused partition would resume a second late."""

    def done(self, message: Message) -> None:
        """Kafka has the effect of everything up to this message."""
        self._durable[message.tp] = message.offset + 1

    def lag(self) -> dict[tuple[str, int], int]:
        """How many records of each partition have yet to be forwarded."""
        waiting: dict[tuple[str, int], int] = {}
        for tp in self.assignment():
            with suppress(AssertionError):  # a rebalance, on the consumer's thread, took it away
                start = max(self._durable.get(tp, 0), self._committed_offset.get(tp) or 0)
                waiting[tp] = max(0, (self.highwater(tp) or 0) - start)
        return waiting

    def _new_offset(self, tp: TP) -> int | None:
        # Faust's acknowledgements cannot be trusted: they include messages that a stream skipped
        # during a rebalance, and messages on which an agent failed.
        self._acked[tp].clear()
        self._acked_index[tp].clear()
        self._gap[tp].clear()
        return self._durable.get(tp)
