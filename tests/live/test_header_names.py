"""A header name that is not UTF-8 must not cost the batch that holds it."""

import pytest
from aiokafka.consumer import fetcher
from aiokafka.record.default_records import _DefaultRecordBatchBuilderPy

from shopplan_services.intake.header_names import tolerate_bad_header_names


class BadName(str):
    def encode(self, *_):
        return b"trace\xff"


@pytest.mark.parametrize("codec", range(5), ids=["none", "gzip", "snappy", "lz4", "zstd"])
def test_every_record_of_the_batch_is_read(codec, monkeypatch):
    monkeypatch.setattr(fetcher, "MemoryRecords", fetcher.MemoryRecords)  # restored afterwards
    builder = _DefaultRecordBatchBuilderPy(2, codec, 0, -1, -1, -1, 2**20)
    value = b"\xfe" * 500
    for offset, name in enumerate(["é", BadName(), "last"]):
        builder.append(offset, 0, b"key", value, [(name, b"\xff")])
    tolerate_bad_header_names()
    batch = fetcher.MemoryRecords(bytes(builder.build())).next_batch()
    assert batch.validate_crc()
    assert [(record.value, record.headers) for record in batch] == [
        (value, [(name, b"\xff")]) for name in ("é", "trace\\xff", "last")
    ]
