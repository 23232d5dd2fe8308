"""Saved MTConnect data: agents' responses, adapter logs, and the Devices.xml that explains them."""

import re
from collections.abc import Iterator, Sequence

from shopplan.feeds.facts import Datum, UnreadableError
from shopplan.feeds.feed import Feed
from shopplan.feeds.files import File
from shopplan.feeds.mtconnect import documents
from shopplan.feeds.mtconnect.adapter_log import read_log
from shopplan.feeds.xml_tree import Node, is_xml, read_xml

SUFFIXES = (".xml", ".txt", ".log", ".shdr")

_END = re.compile(rb"</(?:\w+:)?MTConnect[A-Za-z]+>(?=\s*<(?:\?xml|MTConnect))")


def read_mtconnect_files(
    files: Sequence[File], feed: Feed, machine: str | None
) -> list[list[Datum]]:
    devices: dict[str, documents.Described] = {}
    recordings = []
    # Descriptions of devices come before the logs that need them.
    for file in sorted(files, key=lambda file: not is_xml(file.content)):
        data: list[Datum] = []
        try:
            if not is_xml(file.content):
                data = read_log(file, feed, list(devices.values()), machine)
            for root in _responses(file) if is_xml(file.content) else ():
                documents.describe(root, devices)
                if root.name != "MTConnectDevices":
                    data += _observed(root, file, feed)
        except UnreadableError as error:
            feed.refuse(file.whole(), str(error))
        recordings.append(data)
    return recordings


def _responses(file: File) -> Iterator[Node]:
    """One file may hold several, end to end."""
    start, line = 0, 1
    for end in [*(found.end() for found in _END.finditer(file.content)), len(file.content)]:
        yield read_xml(file.content[start:end], line)
        start, line = end, line + file.content.count(b"\n", start, end)


def _observed(root: Node, file: File, feed: Feed) -> list[Datum]:
    documents.expect_streams(root)
    data = documents.observations(root, feed, lambda node: file.message(node.line, node.xml()))
    return documents.settle_by_time(data)
