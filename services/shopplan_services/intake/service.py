"""A Faust agent on the three input topics. A record is acknowledged once Kafka has its effect."""

import asyncio
import logging
import tempfile
from typing import Any, cast

import faust
from aiokafka.errors import MessageSizeTooLargeError
from faust.types import EventT, StreamT

from shopplan_services.intake.routing import refuse, route
from shopplan_shared.live.dead_letters import dead_letter
from shopplan_shared.live.health import Health
from shopplan_shared.live.kafka import SESSION_SECONDS, Writer, cancel, writing
from shopplan_shared.live.records import Incoming, Outgoing
from shopplan_shared.live.topics import INPUTS

_IN_FLIGHT = 5_000
_STOP_SECONDS = 4

_Pending = asyncio.Queue[tuple["EventT[Any]", Outgoing]]


async def run(kafka: str, health: Health) -> None:
    logging.getLogger("faust").setLevel(logging.ERROR)
    logging.getLogger("mode").setLevel(logging.ERROR)
    pending: _Pending = asyncio.Queue(_IN_FLIGHT)
    # Faust insists on a folder, though we keep nothing in it.
    with tempfile.TemporaryDirectory(prefix="shopplan-intake-") as folder:
        app = _app(kafka, folder, pending)
        async with writing(kafka) as writer:
            forwarding = asyncio.create_task(_forward(pending, writer))
            starting = asyncio.create_task(app.start())
            try:
                while not (forwarding.done() or app.crashed or app.should_stop):
                    if starting.done():
                        starting.result()
                        if not app.rebalancing and await writer.reachable():
                            health.well()
                    await asyncio.wait([forwarding], timeout=1 if starting.done() else 0.1)
                if forwarding.done():
                    forwarding.result()
                raise ConnectionError(f"Faust stopped: {app.crash_reason!r}")
            finally:
                await asyncio.wait([asyncio.create_task(app.stop())], timeout=_STOP_SECONDS)
                await cancel(starting)
                await cancel(forwarding)


def _app(kafka: str, folder: str, pending: _Pending) -> faust.App:
    app = faust.App(
        "shopplan.intake",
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
        stream_buffer_maxsize=_IN_FLIGHT,
        consumer_auto_offset_reset="earliest",
        broker_max_poll_records=1000,
        broker_session_timeout=SESSION_SECONDS,
        broker_heartbeat_interval=1,
        broker_rebalance_timeout=10,
        broker_request_timeout=15,
        broker_commit_interval=1,
    )

    async def validate(stream: StreamT[Any]) -> None:
        async for event in cast("faust.Stream[Any]", stream).noack().events():
            produced_ms = round(1000 * (event.message.timestamp or 0))
            await pending.put((event, route(_record(event), produced_ms)))

    app.agent(app.topic(*INPUTS, allow_empty=True))(validate)
    return app


async def _forward(pending: _Pending, writer: Writer) -> None:
    """Send what has gathered while the last batch was on its way, so an idle stream never waits."""
    while True:
        batch = [await pending.get()]
        batch.extend(pending.get_nowait() for _ in range(pending.qsize()))
        try:
            await writer.send(outgoing for _, outgoing in batch)
        except MessageSizeTooLargeError:
            for event, outgoing in batch:
                await _send_alone(_record(event), outgoing, writer)
        # In order: Faust can commit past a record that is acknowledged late.
        for event, _ in batch:
            event.ack()


async def _send_alone(record: Incoming, outgoing: Outgoing, writer: Writer) -> None:
    """For topics that someone else made, with a lower limit than ours."""
    reason = f"it is too large for {outgoing.topic}; raise that topic's max.message.bytes"
    try:
        await writer.send([outgoing])
    except MessageSizeTooLargeError:
        try:
            await writer.send([refuse(record, reason)])
        except MessageSizeTooLargeError:
            await writer.send([dead_letter(record, reason, "intake", room=0)])


def _record(event: "EventT[Any]") -> Incoming:
    # With aiokafka underneath, a message's headers are always a sequence of pairs.
    return cast(Incoming, event.message)
