"""Saved MTConnect data: agents' responses, adapter logs, and the Devices.xml that explains them."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from shopplan.feeds import tally
from shopplan.feeds.facts import Datum, UnreadableError
from shopplan.feeds.feed import Feed
from shopplan.feeds.files import File
from shopplan.feeds.mtconnect import documents
from shopplan.feeds.mtconnect.adapter_log import read_log
from shopplan.feeds.xml_tree import Node, is_xml, read_xml

SUFFIXES = (".xml", ".txt", ".log", ".shdr")

_END = re.compile(rb"</(?:\w+:)?MTConnect[A-Za-z]+>(?=\s*<(?:\?xml|MTConnect))")


class _Response(NamedTuple):
    next_sequence: int
    data: list[Datum]


def read_mtconnect_files(
    files: Sequence[File], feed: Feed, machine: str | None
) -> list[list[Datum]]:
    devices: dict[str, documents.Described] = {}
    recordings = []
    runs: dict[tuple[str, ...], list[_Response]] = {}
    # Descriptions of devices come before the logs that need them.
    for file in sorted(files, key=lambda file: not is_xml(file.content)):
        try:
            if not is_xml(file.content):
                recordings.append(read_log(file, feed, list(devices.values()), machine))
            for root in _responses(file) if is_xml(file.content) else ():
                documents.describe(root, devices)
                if root.name != "MTConnectDevices":
                    header = next((node.attributes for node in root.named("Header")), {})
                    names = (d.attributes.get("name", "") for d in root.find("DeviceStream"))
                    run = (header.get("instanceId", file.name), *names)
                    end = documents.whole_number(header.get("nextSequence")) or 0
                    runs.setdefault(run, []).append(_Response(end, _observed(root, file, feed)))
        except UnreadableError as error:
            feed.refuse(file.whole(), str(error))
    if devices and not (recordings or runs):
        text = "these files only describe devices; add a log, or a saved /current or /sample"
        feed.tally.add(tally.NOTES, text)
    return recordings + [_joined(responses) for responses in runs.values()]


def _joined(responses: list[_Response]) -> list[Datum]:
    """One run of an agent is one recording, in which only the next part may show a time wrong."""
    joined: list[Datum] = []
    told: set[object] = set()
    for _, data in sorted(responses, key=lambda response: response.next_sequence):
        # Responses overlap, and each snapshot repeats what has not changed.
        news = [d for d in data if d.seen.stated is None or d.seen.message.value not in told]
        told.update(datum.seen.message.value for datum in news)
        joined += documents.settle_by_time(news)
    return joined


def _responses(file: File) -> Iterator[Node]:
    """One file may hold several, end to end."""
    start, line = 0, 1
    for end in [*(found.end() for found in _END.finditer(file.content)), len(file.content)]:
        yield read_xml(file.content[start:end], line)
        start, line = end, line + file.content.count(b"\n", start, end)


def _observed(root: Node, file: File, feed: Feed) -> list[Datum]:
    documents.expect_streams(root)
    return documents.observations(root, feed, lambda node: file.message(node.line, node.xml()))
