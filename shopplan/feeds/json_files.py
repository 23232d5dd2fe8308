"""Saved JSON messages: one document, or one on each line, with or without its topic."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from pydantic_core import from_json, to_json

from shopplan.feeds.facts import Fact, Message
from shopplan.feeds.feed import Feed
from shopplan.feeds.files import File
from shopplan.feeds.mapper import Mapper

SUFFIXES = (".json", ".jsonl", ".ndjson")

_PAYLOAD = re.compile(rb'(?<!\S)[{\["]')
_CLOSING = {b"{": b"}", b"[": b"]"}
_MOST_LINES = 100_000


def read_json_files(files: Sequence[File], feed: Feed, machine: str | None) -> list[list[Fact]]:
    mapper = Mapper(feed, machine)
    saved = (_messages(file) for file in files)
    return [[fact for message in messages for fact in mapper.read(message)] for messages in saved]


def _messages(file: File) -> Iterator[Message]:
    content = file.utf8()
    with suppress(ValueError):
        from_json(content)
        yield _unwrapped(file.message(1, content))
        return
    yield from messages_in(content.split(b"\n"), file)


def messages_in(content: Iterable[bytes], file: File) -> Iterator[Message]:
    """Each as soon as its last line has come."""
    lines = enumerate(content, 1)
    for number, line in lines:
        message = file.message(number, line.strip())
        if closing := _CLOSING.get(line.rstrip()):  # a message printed over several lines
            block = [line]
            for _, following in islice(lines, _MOST_LINES):
                block.append(following)
                if following.rstrip() == closing:
                    break
            message.value = b"\n".join(block)
        elif parts := _with_topic(line.strip()):
            message.topic, message.value = parts[0].decode(errors="replace"), parts[1]
        if message.value:
            yield _unwrapped(message)


def _unwrapped(message: Message) -> Message:
    """As `kcat -J` and `mosquitto_sub -F %J` print it, with its topic and key around it."""
    with suppress(ValueError):
        outer = from_json(message.value) if message.value and b'"payload"' in message.value else 0
        if isinstance(outer, dict) and isinstance(outer.get("topic"), str) and "payload" in outer:
            payload, key = outer["payload"], outer.get("key")
            message.value = payload.encode() if isinstance(payload, str) else to_json(payload)
            message.topic = outer["topic"]
            message.key = key.encode() if isinstance(key, str) else None
    return message


def _with_topic(line: bytes) -> tuple[bytes, bytes] | None:
    """As `mosquitto_sub -v` prints it. A topic may hold spaces."""
    start = _PAYLOAD.search(line)
    if start and start.start() == 0:
        return None
    parts = [line[: start.start()], line[start.start() :]] if start else line.rsplit(None, 1)
    return (parts[0].strip(), parts[1]) if len(parts) == 2 else None
