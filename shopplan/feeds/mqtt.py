"""Subscribes to an MQTT broker in a lasting session, and acknowledges only when told to."""

import asyncio
import queue
import ssl
import uuid
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from itertools import count
from typing import Any, NamedTuple
from urllib.parse import unquote

from paho.mqtt.client import Client, ConnectFlags, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from shopplan.errors import BrokerError
from shopplan.feeds import tally
from shopplan.feeds.addresses import PASSWORD, Address, read_address
from shopplan.feeds.facts import Fact, Link, Message
from shopplan.feeds.feed import Feed
from shopplan.feeds.mapper import Mapper
from shopplan_contracts import InputError
from shopplan_contracts.faults import shown

_KEEP_ALIVE_SECONDS = 15
_ANSWER_SECONDS = 10
_WAIT_SECONDS = 0.1
_MOST_WAITING = 100_000
_MOST_AT_ONCE = 1000


class _Delivery(NamedTuple):
    connection: int
    packet: MQTTMessage


class Broker:
    def __init__(self, sources: Sequence[str], machine: str | None) -> None:
        example, ports = "mqtt://broker:1883/plant/+/state", {"mqtt": 1883, "mqtts": 8883}
        addresses = [read_address(source, ports, example) for source in sources]
        self._address, self._machine = addresses[0], machine
        if len({(a.scheme, a.server, a.user) for a in addresses}) > 1:
            raise InputError(["a feed reads one broker as one user; start one for each"])
        self._filters = sorted({_checked(unquote(a.path) or "#") for a in addresses})
        self.name = f"{self._address.scheme}://{self._address.server}/{' '.join(self._filters)}"

    @asynccontextmanager
    async def open(self, feed: Feed, identity: str | None) -> AsyncIterator["_Subscription"]:
        subscription = _Subscription(self._address, self._filters, identity, feed, self._machine)
        try:
            await subscription.start()
            yield subscription
        finally:
            await asyncio.to_thread(subscription.stop)


def _checked(topic: str) -> str:
    levels = topic.split("/")
    mixed = any(len(level) > 1 and {"+", "#"} & set(level) for level in levels)
    if mixed or "#" in levels[:-1] or "\0" in topic or len(topic.encode()) >= 2**16:
        fix = "+ stands for one whole level, and # for all that follow"
        raise InputError([f"{shown(topic)} is not an MQTT topic filter; {fix}"])
    return topic


class _Subscription:
    """The methods named `_on_...` run in paho's thread."""

    def __init__(
        self,
        address: Address,
        filters: list[str],
        identity: str | None,
        feed: Feed,
        machine: str | None,
    ) -> None:
        self._address, self._filters = address, filters
        self._feed, self._mapper = feed, Mapper(feed, machine)
        self._loop, self._stirred = asyncio.get_running_loop(), asyncio.Event()
        self._inbox: queue.SimpleQueue[_Delivery | Link | str] = queue.SimpleQueue()
        self._unacknowledged: list[_Delivery] = []
        self._connection, self._connected, self._subscribed = 0, False, False
        self._refusal, self._overflowing, self._lossy = "", False, False
        self._run, self._numbers = uuid.uuid4().hex, count()
        # Every broker takes an id of 23 letters and digits.
        name = f"shopplan{(identity or self._run)[:15]}"
        self._client = client = Client(
            CallbackAPIVersion.VERSION2, name, clean_session=identity is None, manual_ack=True
        )
        if address.user:
            client.username_pw_set(address.user, address.password or None)
        if address.scheme == "mqtts":
            client.tls_set_context(ssl.create_default_context())
        client.reconnect_delay_set(1, 5)
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message, client.on_disconnect = self._on_message, self._on_disconnect

    async def start(self) -> None:
        host, port = self._address.host.strip("[]"), self._address.port
        try:
            await asyncio.to_thread(self._client.connect, host, port, _KEEP_ALIVE_SECONDS)
            self._client.loop_start()
            async with asyncio.timeout(_ANSWER_SECONDS):
                while not (self._subscribed or self._refusal):
                    await asyncio.sleep(0.02)
        except ssl.SSLCertVerificationError as error:
            fix = "name its authority's certificate in SSL_CERT_FILE"
            self._refusal = f"is not trusted ({error.verify_message}); {fix}"
        except OSError:
            self._refusal = "does not answer; check its address, and whether it needs mqtts://"
        if self._refusal:
            raise BrokerError(f"The MQTT broker at {self._address.server} {self._refusal}")

    def stop(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    async def read(self) -> Sequence[Fact | Link]:
        self._stirred.clear()
        if self._inbox.empty():
            with suppress(TimeoutError):
                async with asyncio.timeout(_WAIT_SECONDS):
                    await self._stirred.wait()
        else:
            await asyncio.sleep(0)  # lets a signal through
        news: list[Fact | Link] = []
        for _ in range(min(self._inbox.qsize(), _MOST_AT_ONCE)):
            item = self._inbox.get_nowait()
            if isinstance(item, _Delivery):
                self._unacknowledged.append(item)
                news += self._mapper.read(self._message(item.packet))
            elif isinstance(item, Link):
                news.append(item)
            else:
                self._feed.tally.add(tally.NOTES, item, self._address.server)
        return news

    async def acknowledge(self) -> None:
        for connection, packet in self._unacknowledged:
            # What an earlier connection left open is delivered again.
            if connection == self._connection:
                self._client.ack(packet.mid, packet.qos)
        self._unacknowledged = []

    def _message(self, packet: MQTTMessage) -> Message:
        try:
            topic = packet.topic
        except UnicodeDecodeError:
            topic = "a topic that is not UTF-8"
        position = f"{self._run}/{next(self._numbers)}"
        return Message(topic, position, bytes(packet.payload), topic, retained=bool(packet.retain))

    def _put(self, *items: _Delivery | Link | str) -> None:
        for item in items:
            self._inbox.put(item)
        with suppress(RuntimeError):  # the loop has closed
            self._loop.call_soon_threadsafe(self._stirred.set)

    def _on_connect(
        self, client: Client, _: Any, flags: ConnectFlags, reason: ReasonCode, __: Any
    ) -> None:
        if reason.is_failure:
            self._refusal = f"refuses the feed ({reason}); check the user, and {PASSWORD}"
            self._put(f"the broker {self._refusal}")
            return
        self._connected = True
        # A broker queues no message of QoS 0 for a client that is away.
        self._put(Link.RESUMED if flags.session_present and not self._lossy else Link.GAP)
        client.subscribe([(topic, 1) for topic in self._filters])

    def _on_subscribe(
        self, client: Client, _: Any, mid: int, reasons: list[ReasonCode], __: Any
    ) -> None:
        for topic, reason in zip(self._filters, reasons, strict=False):
            if reason.is_failure:
                self._refusal = f"refuses the topic {shown(topic)}; let this user read it"
                self._put(f"the broker {self._refusal}", Link.LOST)
        self._subscribed = True

    def _on_message(self, client: Client, _: Any, packet: MQTTMessage) -> None:
        self._lossy |= packet.qos == 0
        # The broker holds back other messages until it is answered, but never those of QoS 0.
        if packet.qos or self._inbox.qsize() < _MOST_WAITING:
            self._overflowing = False
            self._put(_Delivery(self._connection, packet))
        elif not self._overflowing:
            self._overflowing = True
            self._put("messages of QoS 0 came too fast, and some were dropped", Link.LOST, Link.GAP)

    def _on_disconnect(self, *_: Any) -> None:
        self._connection += 1
        if self._connected:
            self._connected = False
            self._put("lost the broker", Link.LOST)
