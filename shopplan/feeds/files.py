"""The files that a feed is given."""

import codecs
import json
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from shopplan.feeds.facts import Message, digest
from shopplan.files.text import STDIN, label, read_bytes
from shopplan_contracts import InputError


class File(NamedTuple):
    name: str
    content: bytes
    identity: str

    def message(self, line: int, value: bytes) -> Message:
        return Message(f"{self.name}:{line}", f"{self.identity}:{line}", value, offset=line)

    def whole(self) -> Message:
        return Message(self.name, self.identity, self.content)

    def utf8(self) -> bytes:
        """Windows shells save what they are piped as UTF-16."""
        if self.content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return self.content.decode(json.detect_encoding(self.content), "replace").encode()
        return self.content.removeprefix(codecs.BOM_UTF8)


def read_files(sources: Sequence[str], suffixes: Sequence[str]) -> list[File]:
    """A folder stands for its files with these suffixes."""
    files = []
    for source in sources:
        for path in _within(source, suffixes):
            files.append(file_of(path, read_bytes(path)))
    return files


def file_of(path: str, content: bytes) -> File:
    # The same words piped in twice are said twice. A file is only read again.
    identity = uuid.uuid4().hex if path == STDIN else digest(content)
    return File(label(path).encode(errors="replace").decode(), content, identity)


def _within(source: str, suffixes: Sequence[str]) -> list[str]:
    try:
        if source == STDIN or not Path(source).is_dir():
            return [source]
        paths = [p for p in Path(source).iterdir() if p.suffix.lower() in suffixes and p.is_file()]
    except OSError as error:
        raise InputError([f"{source}: cannot be read: {error.strerror}"]) from None
    if not paths:
        raise InputError(
            [f"{source}: this folder has no {' or '.join(suffixes)} file; name a file"]
        )
    return sorted(map(str, paths))
