"""Puts a source, a feed and an outlet together. Brokers' libraries are imported on first use."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from shopplan import terminal
from shopplan.feeds import b2mml, json_files, tally
from shopplan.feeds.addresses import is_address
from shopplan.feeds.facts import Fact, digest
from shopplan.feeds.feed import Feed
from shopplan.feeds.files import File, file_of, read_files
from shopplan.feeds.mapping import Mapping
from shopplan.feeds.mtconnect import recordings
from shopplan.feeds.pipe import Pipe, is_pipe
from shopplan.feeds.tally import Tally
from shopplan.files.text import STDIN
from shopplan_contracts import InputError

if TYPE_CHECKING:
    from shopplan.feeds.following import Source

_Reader = Callable[[Sequence[File], Feed, str | None], Sequence[Sequence[Fact]]]
_FILES: dict[str, tuple[_Reader, Sequence[str]]] = {
    "mtconnect": (recordings.read_mtconnect_files, recordings.SUFFIXES),
    "b2mml": (b2mml.read_b2mml_files, b2mml.SUFFIXES),
    "json": (json_files.read_json_files, json_files.SUFFIXES),
}


@dataclass(frozen=True)
class Job:
    kind: str
    sources: Sequence[str]
    plant: str
    mapping: Mapping
    machine: str | None
    dry_run: bool
    seconds: float | None
    kafka: Callable[[], str]
    """Finds shopplan's own Kafka."""

    @property
    def live(self) -> bool:
        addressed = any(map(is_address, self.sources))
        return self.kind not in _FILES or (self.kind == "mtconnect" and addressed)


def play_files(feed: Feed, kind: str, sources: Sequence[str], machine: str | None = None) -> None:
    read, suffixes = _FILES[kind]
    if any(map(is_address, sources)):
        raise InputError(
            [f"`feed {kind}` reads files; for an address use mtconnect, mqtt or kafka"]
        )
    feed.play(read(read_files(sources, suffixes), feed, machine), datetime.now(UTC))


def run_job(job: Job, counts: Tally) -> None:
    source = _source(job) if job.live else None
    if source:
        counts.announce = terminal.note
    machines = () if job.dry_run else _machines(job, counts)
    feed = Feed(job.plant, job.mapping, counts, machines)
    if job.kind == "json" and list(job.sources) == [STDIN] and is_pipe():
        pipe = Pipe(job.machine)
        if (content := pipe.whole(job.seconds)) is None:
            source, counts.announce = pipe, terminal.note
        else:
            facts = json_files.read_json_files([file_of(STDIN, content)], feed, job.machine)
            feed.play(facts, datetime.now(UTC))
    elif source is None:
        play_files(feed, job.kind, job.sources, job.machine)
    asyncio.run(_deliver(job, feed, source))


async def _deliver(job: Job, feed: Feed, source: "Source | None") -> None:
    async def show() -> None:
        for traced in feed.drain()[0]:
            print(traced.json(), flush=source is not None)

    if source is None and job.dry_run:
        return await show()

    from shopplan.feeds.following import follow
    from shopplan.feeds.outlets import kafka_outlet
    from shopplan_shared.live.connection import prefix

    if source and job.dry_run:
        return await follow(source, feed, show, None, job.seconds)
    identity = digest(prefix(), job.plant, job.mapping.name, source.name) if source else None
    # One pipe cannot be told from another, so none goes on from where the last one stopped.
    lasting = identity if job.live else None
    async with kafka_outlet(job.kafka(), feed, lasting, live=source is not None) as outlet:
        if source:
            return await follow(source, feed, outlet.flush, identity, job.seconds)
        return await outlet.flush()


def _source(job: Job) -> "Source":
    if job.kind == "kafka":
        from shopplan.feeds.kafka_topics import Topics

        return Topics(job.sources, job.machine, job.kafka)
    if job.kind == "mqtt":
        from shopplan.feeds.mqtt import Broker

        return Broker(job.sources, job.machine)

    from shopplan.feeds.mtconnect.agent import Agent

    return Agent(job.sources)


def _machines(job: Job, counts: Tally) -> Sequence[str]:
    """Those of the running plant. Asking for them also finds a Kafka that is not there."""
    from shopplan.client import kafka
    from shopplan_shared.live.snapshots import Replica

    replica = Replica()
    if snapshot := kafka.snapshot(job.kafka(), job.plant):
        replica.follow(snapshot)
    if state := replica.ledger.state(datetime.now(UTC)):
        return [machine.id for machine in state.plant.machines]
    counts.add(tally.NOTES, "the plant is not loaded yet, so its events wait for `shopplan load`")
    return ()
