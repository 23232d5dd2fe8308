"""A Faust agent on the three input topics. An offset is committed once Kafka has its effect."""

import asyncio
import logging
import tempfile
from collections.abc import Iterator
from typing import Any, cast

import faust
from aiokafka.errors import KafkaError, MessageSizeTooLargeError
from faust.types import Message, StreamT
from faust.types.auth import CredentialsT

from shopplan_services.intake.batching import BatchConsumer, BatchMessage
from shopplan_services.intake.header_names import tolerate_bad_header_names
from shopplan_services.intake.routing import refuse, route
from shopplan_shared.live import telemetry
from shopplan_shared.live.connection import group_name, kafka_options, topic_name
from shopplan_shared.live.dead_letters import dead_letter
from shopplan_shared.live.health import Health, StuckError
from shopplan_shared.live.kafka import SESSION_SECONDS, Writer, cancel, writing
from shopplan_shared.live.records import Incoming, Outgoing
from shopplan_shared.live.topics import INPUTS

_BATCHES_AHEAD = 16
_STOP_SECONDS = 60
_RUN_BYTES = 400_000  # fits one of the producer's batches

_log = logging.getLogger(__name__)


async def run(kafka: str, health: Health) -> None:
    tolerate_bad_header_names()
    for chatty in ("faust", "mode", BatchConsumer.__module__):
        logging.getLogger(chatty).setLevel(logging.ERROR)
    fetched: asyncio.Queue[BatchMessage] = asyncio.Queue(_BATCHES_AHEAD)
    # Faust insists on a folder, though we keep nothing in it.
    scratch = tempfile.TemporaryDirectory(prefix="shopplan-intake-")
    with scratch as folder:
        async with writing(kafka) as writer:
            app = _app(kafka, folder)
            _add_agent(app, fetched)
            forwarding = asyncio.create_task(_forward_all(app, fetched, writer))
            starting = asyncio.create_task(app.start())
            try:
                while not (forwarding.done() or app.crashed or app.should_stop):
                    if starting.done():
                        starting.result()
                        scratch.cleanup()  # now, so that a crash leaves nothing behind
                        if not app.rebalancing and await writer.reachable():
                            health.well()
                            telemetry.lag_is(cast(BatchConsumer, app.consumer).lag())
                    await asyncio.wait([forwarding], timeout=1 if starting.done() else 0.1)
                if forwarding.done():
                    forwarding.result()
                raise ConnectionError(f"Faust stopped: {app.crash_reason!r}")
            finally:
                stopping = asyncio.create_task(app.stop())
                await asyncio.wait([stopping], timeout=_STOP_SECONDS)
                await cancel(forwarding)
                if not stopping.done():
                    # Its consumer would hold on to partitions beside a new one.
                    raise StuckError("Faust did not stop")
                await cancel(starting)


def _app(kafka: str, folder: str) -> faust.App:
    options = kafka_options(kafka)
    app = faust.App(
        group_name("intake"),
        broker_client_id=options["client_id"],
        broker_credentials=_credentials(options),
        broker=[f"kafka://{address.strip()}" for address in kafka.split(",")],
        loop=asyncio.get_running_loop(),
        datadir=folder,
        web_enabled=False,
        # Faust acknowledges, and so loses, what it cannot decode.
        key_serializer="raw",
        value_serializer="raw",
        topic_allow_declare=False,
        topic_disable_leader=True,
        table_standby_replicas=0,
        stream_recovery_delay=0,
        stream_buffer_maxsize=1,
        stream_wait_empty=False,
        consumer_auto_offset_reset="earliest",
        broker_max_poll_records=4000,  # a backlog then costs fewer round trips
        broker_session_timeout=SESSION_SECONDS,
        broker_heartbeat_interval=1,
        broker_rebalance_timeout=10,
        broker_request_timeout=15,
        broker_commit_interval=1,
    )
    app.transport.Consumer = BatchConsumer  # type: ignore[misc]
    return app


def _credentials(options: dict[str, Any]) -> CredentialsT | None:
    context = options["ssl_context"]
    if "sasl_mechanism" not in options:
        return faust.SSLCredentials(context) if context else None
    return faust.SASLCredentials(
        username=options["sasl_plain_username"],
        password=options["sasl_plain_password"],
        mechanism=options["sasl_mechanism"],
        ssl_context=context,
    )


def _add_agent(app: faust.App, fetched: asyncio.Queue[BatchMessage]) -> None:
    async def intake(stream: StreamT[Any]) -> None:
        async for event in stream.events():
            await fetched.put(cast(BatchMessage, event.message))

    app.agent(app.topic(*map(topic_name, INPUTS)))(intake)


async def _forward_all(
    app: faust.App, fetched: asyncio.Queue[BatchMessage], writer: Writer
) -> None:
    """All that waits goes in one round trip. One by one, the last batch would wait for many."""
    while True:
        messages = [await fetched.get()]
        messages += [fetched.get_nowait() for _ in range(fetched.qsize())]
        await _forward([record for message in messages for record in message.batch], writer)
        for message in messages:
            cast(BatchConsumer, app.consumer).done(message)


async def _forward(batch: list[Message], writer: Writer) -> None:
    # With aiokafka underneath, a message's headers are always a sequence of pairs.
    records = cast(list[Incoming], batch)
    times = (round(1000 * (message.timestamp or 0)) for message in batch)
    routed = list(map(route, records, times))
    for run in _runs(routed):
        while True:
            try:
                await _send(records[run], routed[run], writer)
            except KafkaError as error:
                _log.warning("waiting for Kafka to take %d records: %s", len(routed[run]), error)
                await asyncio.sleep(1)
            else:
                break


def _runs(routed: list[Outgoing]) -> Iterator[slice]:
    """Were two batches under way and only the first failed, the second would overtake it."""
    start = size = 0
    for index, record in enumerate(routed):
        own = len(record.key or b"") + len(record.value or b"") + 150  # with its headers
        if size and size + own > _RUN_BYTES:
            yield slice(start, index)
            start, size = index, 0
        size += own
    yield slice(start, None)


async def _send(records: list[Incoming], routed: list[Outgoing], writer: Writer) -> None:
    try:
        await writer.send(routed)
    except MessageSizeTooLargeError:
        for record, outgoing in zip(records, routed, strict=True):
            await _send_alone(record, outgoing, writer)


async def _send_alone(record: Incoming, outgoing: Outgoing, writer: Writer) -> None:
    """For topics that someone else made, with a lower limit than ours."""
    topic = topic_name(outgoing.topic)
    reason = f"it is too large for {topic}; raise that topic's max.message.bytes"
    try:
        await writer.send([outgoing])
    except MessageSizeTooLargeError:
        try:
            await writer.send([refuse(record, reason)])
        except MessageSizeTooLargeError:
            await writer.send([dead_letter(record, reason, "intake", room=0)])
