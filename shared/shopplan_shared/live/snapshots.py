"""A plant's ledger on the compacted state topic.

A snapshot is a head and the parts that it names. Each is stored under `<plant>/<part>@<version>`,
where a part's version is the log offset of the last event that changed it. Folding is
deterministic, so a key always stands for the same content and nothing is ever overwritten.
Readers take the highest head whose parts are all there, which makes a snapshot atomic; the writer
deletes a key only once a later snapshot is safe without it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from pydantic import TypeAdapter

from shopplan_shared.ledger import Ledger
from shopplan_shared.ledger.records import Tally

FORMAT_VERSION = 1
HEAD = "head"
RECENT_EVENTS = 100


@dataclass(frozen=True)
class Head:
    version: int
    """The log offset of the newest event: the plant's `state_version`."""
    parts: dict[str, int]
    tally: Tally
    recent: tuple[tuple[int, str], ...]
    """The offsets and ids of the newest events."""
    marks: dict[str, int] = field(default_factory=dict)
    format_version: int = FORMAT_VERSION

    def events_after(self, version: int) -> tuple[str, ...]:
        return tuple(name for offset, name in self.recent if offset > version)


HEAD_CODEC = TypeAdapter(Head)


@dataclass(frozen=True)
class Snapshot:
    head: Head
    contents: Mapping[str, bytes]
    """By part."""


def part_key(plant: str, part: str, version: int) -> bytes:
    return f"{plant}/{part}@{version}".encode()


def split_key(key: bytes | None) -> tuple[str, str, int] | None:
    """The plant, part and version. None for other keys, such as a partition's checkpoint."""
    plant, _, rest = (key or b"").decode(errors="replace").rpartition("/")
    part, _, version = rest.partition("@")
    return (plant, part, int(version)) if plant and version.isdecimal() else None


class Collector:
    """Gathers the records of the state topic into whole snapshots."""

    def __init__(self, wanted: Callable[[str], bool] = lambda part: True) -> None:
        self.stored: dict[str, dict[tuple[str, int], bytes]] = {}
        """By plant, the keys that have not been deleted. Unwanted parts are empty."""
        self._wanted = wanted
        self._versions: dict[str, int] = {}
        self._touched: set[str] = set()

    def add(self, key: bytes | None, value: bytes | None) -> None:
        if (split := split_key(key)) is None:
            return
        plant, part, version = split
        stored = self.stored.setdefault(plant, {})
        if value is None:
            stored.pop((part, version), None)
        else:
            stored[part, version] = value if self._wanted(part) else b""
            self._touched.add(plant)

    def take(self) -> dict[str, Snapshot]:
        """The newest whole snapshot of each plant that has one newer than was last taken."""
        found = {}
        for plant in self._touched:
            if snapshot := self._newest(plant):
                found[plant] = snapshot
                self._versions[plant] = snapshot.head.version
        self._touched.clear()
        return found

    def _newest(self, plant: str) -> Snapshot | None:
        stored, taken = self.stored[plant], self._versions.get(plant, -1)
        for version in sorted(
            (v for part, v in stored if part == HEAD and v > taken), reverse=True
        ):
            head = HEAD_CODEC.validate_json(stored[HEAD, version])
            if head.format_version > FORMAT_VERSION:
                raise ValueError(
                    f"the state of {plant!r} has format {head.format_version}; upgrade shopplan"
                )
            if all(key in stored for key in head.parts.items()):
                parts = (key for key in head.parts.items() if self._wanted(key[0]))
                return Snapshot(head, {key[0]: stored[key] for key in parts})
        return None


class Replica:
    """A ledger that follows snapshots, reading only the parts that changed."""

    def __init__(self) -> None:
        self.ledger = Ledger()
        self._versions: dict[str, int] = {}

    def follow(self, snapshot: Snapshot) -> None:
        books = self.ledger.books
        for part, content in snapshot.contents.items():
            version = snapshot.head.parts[part]
            if self._versions.get(part) != version:
                books.restore(part, content)
                self._versions[part] = version
        books.tally = snapshot.head.tally
