"""Faust's consumer with whole batches as messages, and commits that we decide."""

from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Any

from faust.transport.drivers.aiokafka import AIOKafkaConsumerThread, Consumer
from faust.types import TP, ConsumerMessage, Message


class BatchMessage(ConsumerMessage):
    """Stands for records of one partition, at the offset of the last."""

    def __init__(self, batch: list[Message]) -> None:
        last = batch[-1]
        place = (last.topic, last.partition, last.offset, last.timestamp, last.timestamp_type)
        super().__init__(*place, [], None, b"", None, generation_id=last.generation_id)
        self.batch = batch


class _CommittedOnly(AIOKafkaConsumerThread):
    """Skips aborted transactions, which Faust does only if it writes in transactions itself."""

    def _create_worker_consumer(self, transport: Any) -> Any:
        consumer = super()._create_worker_consumer(transport)
        consumer._isolation_level = "read_committed"
        return consumer


class BatchConsumer(Consumer):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._durable: dict[TP, int] = {}

    def _new_consumer_thread(self) -> AIOKafkaConsumerThread:
        return _CommittedOnly(self, loop=self.loop, beacon=self.beacon)

    async def getmany(self, timeout: float) -> AsyncIterator[tuple[TP, Message]]:
        # Faust starts four tasks for each message, which costs ten times as much as validating it.
        batches: dict[TP, list[Message]] = {}
        async for partition, message in super().getmany(timeout):
            batches.setdefault(partition, []).append(message)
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
