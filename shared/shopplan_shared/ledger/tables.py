"""Collections that are stored in pages, so that a small change rewrites only a small part."""

import base64
import hashlib
import zlib
from collections.abc import Iterator
from typing import Generic, TypeVar

from pydantic import TypeAdapter

_T = TypeVar("_T")
_RING_PAGE = TypeAdapter(tuple[int, list[bytes]])
_ENTRY_BYTES = 19
_BUCKET_ENTRIES = 100


class Table(Generic[_T]):
    """Rows by key. The number of pages is part of the stored format."""

    def __init__(
        self, name: str, codec: TypeAdapter[dict[str, _T]], pages: int, changed: set[str]
    ) -> None:
        self.name = name
        self.revision = 0
        self._codec = codec
        self._pages: list[dict[str, _T]] = [{} for _ in range(pages)]
        self._rows: dict[str, _T] = {}
        self._changed = changed

    def __contains__(self, key: str) -> bool:
        return key in self._rows

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, key: str) -> _T:
        return self._rows[key]

    def get(self, key: str) -> _T | None:
        return self._rows.get(key)

    def items(self) -> list[tuple[str, _T]]:
        """Sorted, so that a restored table reads the same as the one that was stored."""
        return [(key, self._rows[key]) for key in sorted(self._rows)]

    def put(self, key: str, row: _T) -> None:
        if self._rows.get(key) != row:
            self._rows[key] = self._touch(key)[key] = row

    def remove(self, key: str) -> None:
        if key in self._rows:
            del self._rows[key], self._touch(key)[key]

    def dump(self, page: int) -> bytes:
        return self._codec.dump_json(self._pages[page])

    def restore(self, page: int, stored: bytes) -> None:
        rows = self._codec.validate_json(stored)
        for key in self._pages[page]:
            del self._rows[key]
        self._pages[page] = rows
        self._rows.update(rows)
        self.revision += 1

    def _touch(self, key: str) -> dict[str, _T]:
        page = zlib.crc32(key.encode()) % len(self._pages)
        self._changed.add(f"{self.name}.{page}")
        self.revision += 1
        return self._pages[page]


class Ring:
    """Remembers at least the last `page_size` x (`pages` - 1) names, as 96-bit digests.

    They lie packed in byte strings. As objects in a set they would take three times the memory,
    and full rings are most of what a plant costs.
    """

    def __init__(self, name: str, page_size: int, pages: int, changed: set[str]) -> None:
        self.name = name
        self._page_bytes = page_size * _ENTRY_BYTES
        self._page_count = pages
        self._pages: dict[int, bytes] = {}
        self._bucket_count = page_size * pages // _BUCKET_ENTRIES + 1
        self._buckets: dict[int, bytes] = {}
        self._turn = 0
        self._changed = changed

    def __contains__(self, name: str) -> bool:
        entry = _entry(name)
        return entry in self._buckets.get(self._bucket(entry), b"")

    def add(self, name: str) -> bool:
        """Whether it was new."""
        entry = _entry(name)
        bucket = self._bucket(entry)
        if entry in self._buckets.get(bucket, b""):
            return False
        page = self._turn % self._page_count
        if len(self._pages.get(page, b"")) >= self._page_bytes:
            self._turn += 1
            page = self._turn % self._page_count
            self._forget(page)
        self._pages[page] = self._pages.get(page, b"") + entry
        self._buckets[bucket] = self._buckets.get(bucket, b"") + entry
        self._changed.add(f"{self.name}.{page}")
        return True

    def dump(self, page: int) -> bytes:
        turn = self._turn - (self._turn - page) % self._page_count
        return b"[%d,[%b]]" % (turn, self._pages[page][:-1])

    def restore(self, page: int, stored: bytes) -> None:
        self._forget(page)
        turn, digests = _RING_PAGE.validate_json(stored)
        entries = [b'"%b",' % digest for digest in digests]
        self._pages[page] = b"".join(entries)
        for entry in entries:
            bucket = self._bucket(entry)
            self._buckets[bucket] = self._buckets.get(bucket, b"") + entry
        self._turn = max(self._turn, turn)

    def _forget(self, page: int) -> None:
        entries = self._pages.pop(page, b"")
        for start in range(0, len(entries), _ENTRY_BYTES):
            entry = entries[start : start + _ENTRY_BYTES]
            bucket = self._bucket(entry)
            self._buckets[bucket] = self._buckets[bucket].replace(entry, b"", 1)

    def _bucket(self, entry: bytes) -> int:
        return hash(entry) % self._bucket_count


def _entry(name: str) -> bytes:
    """A digest as it stands in a stored page. The quotes keep a match from spanning two."""
    return b'"%b",' % base64.b64encode(hashlib.blake2b(name.encode(), digest_size=12).digest())
