"""Producers as they come: odd headers, transactions, and the example in the docs."""

import asyncio
import json
import re
import subprocess
import sys
import uuid
from contextlib import closing
from pathlib import Path

import pytest
import yaml
from aiokafka import AIOKafkaProducer
from aiokafka.record.default_records import _DefaultRecordBatchBuilderPy
from confluent_kafka import Producer

from tests.live.outsider import Outsider, orders_in, workshop
from tests.live.test_header_names import BadName
from tests.waiting import PATIENCE_SECONDS, eventually

pytestmark = pytest.mark.live
DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture
def erp(system):
    with closing(Outsider(system)) as outsider:
        yield outsider


def test_a_header_name_that_is_not_utf8_stops_nothing(erp, system, monkeypatch):
    # The compiled builder cannot write such a name.
    for module in ("producer", "message_accumulator"):
        builder = f"aiokafka.producer.{module}.DefaultRecordBatchBuilder"
        monkeypatch.setattr(builder, _DefaultRecordBatchBuilderPy)
    erp.load(workshop())
    odd, plain = erp.order("odd"), erp.order("plain")

    async def send():
        async with AIOKafkaProducer(bootstrap_servers=system.kafka) as producer:
            for event, name in ((odd, BadName()), (plain, "trace")):
                value = json.dumps(event).encode()
                await producer.send_and_wait("shopplan.orders", value, b"k", headers=[(name, b"")])

    asyncio.run(send())
    assert orders_in(erp.plan("scheduling", plain["id"])) == {"A", "B", "odd", "plain"}


def test_aborted_transactions_are_not_read(erp, system, brokers):
    if not brokers.real_kafka:
        pytest.skip("the memory-only broker has no transactions")
    erp.load(workshop())
    producer = Producer({"bootstrap.servers": system.kafka, "transactional.id": uuid.uuid4().hex})
    producer.init_transactions(PATIENCE_SECONDS)
    aborted, kept = erp.order("aborted"), erp.order("kept")
    for event, end in ((aborted, producer.abort_transaction), (kept, producer.commit_transaction)):
        producer.begin_transaction()
        producer.produce("shopplan.orders", json.dumps(event), key="k")
        assert producer.flush(PATIENCE_SECONDS) == 0
        end(PATIENCE_SECONDS)
    assert orders_in(erp.plan("scheduling", kept["id"])) == {"A", "B", "kept"}


def test_the_plain_client_example_in_the_docs_runs(erp, system, tmp_path):
    def block(page, language):
        return re.search(f"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)[1]

    plant = yaml.safe_load(block("plant.md", "yaml"))
    erp.plant = plant["id"]
    erp.plan("scheduling", erp.load(plant))
    eventually(lambda: erp.cached("loading"), "loading levels")
    (tmp_path / ".shopplan").mkdir()
    endpoints = {"kafka": system.kafka, "redis": system.redis}
    (tmp_path / ".shopplan" / "endpoints.json").write_text(json.dumps(endpoints))
    command = [sys.executable, "-c", block("events.md", "python")]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True, timeout=PATIENCE_SECONDS)
    operations, loading = printed.splitlines()
    assert "'grind'" in operations
    assert "lathes" in loading
