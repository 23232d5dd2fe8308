"""Intake keeps a plant's order when Kafka refuses a batch."""

import asyncio
import json
from types import SimpleNamespace

from aiokafka.errors import RequestTimedOutError

from shopplan_services.intake.service import _forward
from tests.ledger.shop import loaded, shop, status


class FailingOnce:
    """Like the producer, it has batches of 512 KiB that succeed or fail each by itself."""

    def __init__(self):
        self.log, self.failed = [], False

    async def send(self, records):
        size = 0
        for record in records:
            size += len(record.value)
            if self.failed or size > 512 * 1024:
                self.log.append(json.loads(record.value)["id"])
        if not self.failed:
            self.failed = True
            raise RequestTimedOutError


def test_no_event_overtakes_one_whose_batch_failed():
    large = shop(orders=[{"id": str(n), "product": "bolt", "quantity": 1} for n in range(8000)])
    events = [status("down"), loaded(large), loaded(large), status("running")]
    place = {"topic": "shopplan.orders", "partition": 0, "key": None, "headers": [], "timestamp": 0}
    batch = [
        SimpleNamespace(**place, offset=offset, value=json.dumps(event).encode())
        for offset, event in enumerate(events)
    ]
    writer = FailingOnce()
    asyncio.run(_forward(batch, writer))
    assert list(dict.fromkeys(writer.log)) == [event["id"] for event in events]
