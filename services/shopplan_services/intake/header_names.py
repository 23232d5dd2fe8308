"""Lets aiokafka read records whose header names are not UTF-8.

It decodes names while fetching and has no hook for it, so one such record would block its
partition for good. This leans on its private classes; pyproject.toml pins the minor version.
"""

from typing import Any

from aiokafka.consumer import fetcher
from aiokafka.record.default_records import DefaultRecordBatch, _DefaultRecordBatchPy
from aiokafka.record.memory_records import _MemoryRecordsPy


def tolerate_bad_header_names() -> None:
    """From now on, in this process, a bad byte in a name is read as an escape such as `\\xff`."""
    fetcher.MemoryRecords = _Batches


class _Batches(_MemoryRecordsPy):  # type: ignore[misc]
    def next_batch(self) -> Any:
        raw = self._next_slice
        batch = super().next_batch()
        # aiokafka itself reports a corrupt batch, and older formats have no headers.
        if (
            isinstance(batch, DefaultRecordBatch)
            and (trial := DefaultRecordBatch(raw)).validate_crc()
        ):
            try:
                list(trial)
            except UnicodeDecodeError:
                return _LenientBatch(raw)
        return batch


class _LenientBatch(_DefaultRecordBatchPy):  # type: ignore[misc]
    """The slow parser in Python, which decodes a name from a slice of its buffer."""

    _buffer: bytearray

    def _maybe_uncompress(self) -> None:
        super()._maybe_uncompress()
        self._buffer = _LenientBytes(self._buffer)


class _LenientBytes(bytearray):
    def __getitem__(self, place: Any) -> Any:
        part = super().__getitem__(place)
        return _LenientBytes(part) if isinstance(place, slice) else part

    def decode(self, encoding: str = "utf-8", errors: str = "backslashreplace") -> str:
        return super().decode(encoding, errors)
