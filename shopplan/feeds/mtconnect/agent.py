"""Follows an agent over HTTP: a snapshot, and then every sample after it."""

import asyncio
import re
import ssl
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from urllib.parse import parse_qsl

import httpx

from shopplan.errors import BrokerError
from shopplan.feeds import tally
from shopplan.feeds.addresses import PASSWORD, Address, read_address
from shopplan.feeds.facts import Datum, Fact, Link, Message, UnreadableError
from shopplan.feeds.feed import Feed
from shopplan.feeds.mtconnect import documents
from shopplan.feeds.xml_tree import Node, read_xml
from shopplan_contracts import InputError

_POLL_SECONDS = 0.25
_RETRY_SECONDS = 1
_ANSWER_SECONDS = 15
_MOST_SAMPLES = 1000
_MOST_BYTES = 64 * 2**20
_REQUEST = re.compile(r"(^|/)(current|sample|probe)?/*$")


class Agent:
    def __init__(self, sources: Sequence[str]) -> None:
        if len(sources) > 1:
            raise InputError(["a feed follows one agent; start one for each, or give only files"])
        self._address = read_address(sources[0], {"http": 80, "https": 443}, "http://agent:5000")
        path, _, query = self._address.path.partition("#")[0].partition("?")
        device = _REQUEST.sub("", path, count=1)
        self.name = f"{self._address.scheme}://{self._address.server}/{device}".removesuffix("/")
        self._filter = {key: value for key, value in parse_qsl(query) if key == "path"}

    @asynccontextmanager
    async def open(self, feed: Feed, identity: str | None) -> AsyncIterator["_Following"]:
        async with _client(self._address) as client:
            yield _Following(client, self.name, self._filter, feed)


def _client(address: Address) -> httpx.AsyncClient:
    # An agent is on the plant's own network, so no proxy is asked and no redirection followed.
    return httpx.AsyncClient(
        auth=(address.user, address.password) if address.user else None,
        headers={"Accept": "application/xml, text/xml"},
        verify=ssl.create_default_context(),
        timeout=None,
        trust_env=False,
    )


class _Following:
    def __init__(
        self, client: httpx.AsyncClient, url: str, query: dict[str, str], feed: Feed
    ) -> None:
        self._client, self._url, self._query, self._feed = client, url, query, feed
        self._instance: str | None = None
        self._next: int | None = None
        self._count = _MOST_SAMPLES
        self._pause = 0.0
        self._lost = False

    async def read(self) -> Sequence[Fact | Link]:
        await asyncio.sleep(self._pause)
        try:
            news = await (self._snapshot() if self._next is None else self._samples(self._next))
        except (httpx.HTTPError, httpx.InvalidURL, OSError, UnreadableError) as error:
            why = str(error) if isinstance(error, UnreadableError) else _silence(error)
            if self._instance is None:
                raise BrokerError(f"The agent at {self._url}: {why}; check its address") from None
            was_lost, self._lost, self._pause = self._lost, True, _RETRY_SECONDS
            if not was_lost:
                self._note(f"lost the agent: {why}")
            return [] if was_lost else [Link.LOST]
        return news

    async def acknowledge(self) -> None:
        """An agent keeps no account of its readers."""

    async def _snapshot(self) -> Sequence[Fact | Link]:
        root = await self._get("current", {})
        documents.expect_streams(root)
        self._instance, _, self._next = _header(root)
        size = documents.whole_number(root.named("Header")[0].attributes.get("bufferSize"))
        self._count = max(1, min(_MOST_SAMPLES, (size or _MOST_SAMPLES + 1) - 1))
        self._lost, self._pause = False, _POLL_SECONDS
        return [Link.AFRESH, *documents.settle_as_snapshot(self._data(root))]

    async def _samples(self, start: int) -> Sequence[Fact | Link]:
        root = await self._get("sample", {"from": str(start), "count": str(self._count)})
        # A restart and a gap both put `from` out of range, which agents report in several ways.
        failed = root.name == "MTConnectError"
        if not failed:
            documents.expect_streams(root)
        instance, first, following = _header(root)
        if failed or instance != self._instance or first > start or following < start:
            restarted = instance and instance != self._instance
            self._note("the agent restarted" if restarted else "the agent had dropped observations")
            self._next = None
            return await self._snapshot()
        resumed, self._lost, self._next = self._lost, False, following
        self._pause = 0 if following - start >= self._count else _POLL_SECONDS
        return [*[Link.RESUMED] * resumed, *documents.settle_by_time(self._data(root))]

    async def _get(self, request: str, query: dict[str, str]) -> Node:
        url, content = f"{self._url}/{request}", bytearray()
        async with (
            asyncio.timeout(_ANSWER_SECONDS),
            self._client.stream("GET", url, params=self._query | query) as response,
        ):
            async for chunk in response.aiter_bytes():
                content += chunk
                if len(content) > _MOST_BYTES:
                    raise UnreadableError(f"its answer is larger than {_MOST_BYTES:,} bytes")
        if response.status_code in (401, 403):
            raise UnreadableError(f"it refuses this user, or the password in {PASSWORD}")
        if not response.is_success and b"MTConnectError" not in content:
            raise UnreadableError(f"it answers /{request} with HTTP {response.status_code}")
        return read_xml(bytes(content))

    def _data(self, root: Node) -> list[Datum]:
        def locate(node: Node) -> Message:
            number = documents.whole_number(node.attributes.get("sequence")) or 0
            origin, position = f"{self._url} sequence {number}", f"{self._instance}/{number}"
            return Message(origin, position, node.xml(), self._url, offset=number)

        return documents.observations(root, self._feed, locate)

    def _note(self, text: str) -> None:
        self._feed.tally.add(tally.NOTES, text, self._url)


def _header(root: Node) -> tuple[str, int, int]:
    """The instance, and the first and next sequence numbers."""
    fields = next((header.attributes for header in root.named("Header")), {})
    first, following = (
        documents.whole_number(fields.get(f"{n}Sequence")) for n in ("first", "next")
    )
    if following is None and root.name != "MTConnectError":
        raise UnreadableError("its answer has no Header with a nextSequence")
    return fields.get("instanceId", ""), first or 0, following or 0


def _silence(error: Exception) -> str:
    return "its certificate is not trusted" if "CERTIFICATE" in str(error) else "it does not answer"
