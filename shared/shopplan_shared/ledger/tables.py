"""Collections that are stored in pages, so that a small change rewrites only a small part."""

import base64
import hashlib
import zlib
from collections.abc import Iterator
from typing import Generic, TypeVar

from pydantic import TypeAdapter

_T = TypeVar("_T")
_RING_PAGE = TypeAdapter(tuple[int, list[str]])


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
    """Remembers at least the last `page_size` x (`pages` - 1) names, as 96-bit digests."""

    def __init__(self, name: str, page_size: int, pages: int, changed: set[str]) -> None:
        self.name = name
        self._page_size = page_size
        self._pages: list[list[str]] = [[] for _ in range(pages)]
        self._members: set[str] = set()
        self._turn = 0
        self._changed = changed

    def __contains__(self, name: str) -> bool:
        return _digest(name) in self._members

    def add(self, name: str) -> bool:
        """Whether it was new."""
        digest = _digest(name)
        if digest in self._members:
            return False
        page = self._turn % len(self._pages)
        if len(self._pages[page]) >= self._page_size:
            self._turn += 1
            page = self._turn % len(self._pages)
            self._members.difference_update(self._pages[page])
            self._pages[page] = []
        self._pages[page].append(digest)
        self._members.add(digest)
        self._changed.add(f"{self.name}.{page}")
        return True

    def dump(self, page: int) -> bytes:
        turn = self._turn - (self._turn - page) % len(self._pages)
        return _RING_PAGE.dump_json((turn, self._pages[page]))

    def restore(self, page: int, stored: bytes) -> None:
        self._members.difference_update(self._pages[page])
        turn, self._pages[page] = _RING_PAGE.validate_json(stored)
        self._members.update(self._pages[page])
        self._turn = max(self._turn, turn)


def _digest(name: str) -> str:
    return base64.b64encode(hashlib.blake2b(name.encode(), digest_size=12).digest()).decode()
