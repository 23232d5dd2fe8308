"""A customer's view of the system: confluent-kafka, plain Redis, and only the documented names."""

import json
import uuid

import redis
from confluent_kafka import OFFSET_BEGINNING, Consumer, Producer, TopicPartition

from tests.waiting import PATIENCE_SECONDS, eventually

KINDS = ("capacity", "balancing", "allocation", "cells", "scheduling")


def topic_of(event):
    subject = event["type"].split(".")[1]
    names = {"plant": "master-data", "order": "orders", "operation": "orders"}
    return f"shopplan.{names.get(subject, 'machine-status')}"


def workshop(**changes):
    """An invented plant, small enough to solve at once, with work for all five planners."""

    def product(name, *steps):
        operations = [
            {"id": s, "type": s, "options": [{"work_center": s, "minutes_per_unit": 3}]}
            for s in steps
        ]
        return {"id": name, "routings": [{"id": "main", "operations": operations}]}

    machines = [("saw1", "saw"), ("saw2", "saw"), ("press1", "press"), ("lathe1", "lathe")]
    tasks = [{"id": "fit", "seconds": 30}, {"id": "pack", "seconds": 40, "after": ["fit"]}]
    return {
        "now": "2026-03-02T06:00",
        "machines": [{"id": name, "work_center": center} for name, center in machines],
        "products": [product("bolt", "saw", "press"), product("shaft", "saw", "lathe")],
        "orders": [
            {"id": "A", "product": "bolt", "quantity": 20, "due": "2026-03-02T12:00"},
            {"id": "B", "product": "shaft", "quantity": 20, "due": "2026-03-02T12:00"},
        ],
        "lines": [{"id": "packing", "cycle_seconds": 60, "tasks": tasks}],
        **changes,
    }


class Outsider:
    """Works on a plant of its own."""

    def __init__(self, brokers):
        self.plant = f"plant */@{uuid.uuid4().hex[:8]}"
        self.redis = redis.Redis.from_url(brokers.redis)
        self._client = {"bootstrap.servers": brokers.kafka, "log_level": 2}
        self._producer = self.producer()
        self._consumers, self._records = {}, {}

    def close(self):
        self.redis.close()
        for consumer in self._consumers.values():
            consumer.close()

    def producer(self, compression="none"):
        settings = {"compression.type": compression, "message.max.bytes": 60_000_000}
        return Producer({**self._client, **settings})

    def event(self, kind, **data):
        envelope = {"specversion": "1.0", "id": str(uuid.uuid4()), "source": "erp"}
        return {**envelope, "type": f"shopplan.{kind}", "data": {"plant": self.plant, **data}}

    def order(self, name, product="bolt", quantity=5):
        fields = {"id": name, "product": product, "quantity": quantity}
        return self.event("order.updated", order=fields)

    def status(self, machine, state, **more):
        return self.event("machine.status", machine=machine, state=state, **more)

    def load(self, definition):
        return self.send(self.event("plant.loaded", definition={**definition, "id": self.plant}))

    def send(self, *events, topic=None):
        """Returns the id of the last event. All have one key, so a topic keeps their order."""
        for event in events:
            self._producer.produce(topic or topic_of(event), json.dumps(event), key="any key")
        assert self._producer.flush(PATIENCE_SECONDS) == 0
        return events[-1]["id"]

    def send_raw(self, topic, value, headers=None, compression=None, key="any key"):
        producer = self.producer(compression) if compression else self._producer
        producer.produce(topic, value, key=key, headers=headers)
        assert producer.flush(PATIENCE_SECONDS) == 0

    def cached(self, name):
        value = self.redis.get(f"shopplan:{self.plant}:{name}")
        return value and json.loads(value)

    def plan(self, kind, cause):
        """The plan in Redis, once it names this event."""

        def look():
            plan = self.cached(f"plan:{kind}")
            return plan if plan and cause in plan["caused_by"] else None

        return eventually(look, f"a {kind} plan caused by {cause}")

    def records(self, topic):
        """Everything that has reached this subscriber so far."""
        if topic not in self._consumers:
            settings = {
                "group.id": "outsider",
                "enable.auto.commit": False,
                "fetch.wait.max.ms": 50,
            }
            consumer = self._consumers[topic] = Consumer({**self._client, **settings})
            numbers = consumer.list_topics(topic, PATIENCE_SECONDS).topics[topic].partitions
            consumer.assign([TopicPartition(topic, n, OFFSET_BEGINNING) for n in numbers])
        arrived = self._consumers[topic].consume(10_000, 0.05)
        self._records.setdefault(topic, []).extend(r for r in arrived if not r.error())
        return self._records[topic]

    def published(self, topic, until):
        """The data of this plant's events on a topic, once `until` is among them."""

        def look():
            own = [r for r in self.records(topic) if r.key() == self.plant.encode()]
            data = [json.loads(record.value())["data"] for record in own]
            return data if until in data else None

        return eventually(look, f"a record on {topic}")


def place(plan):
    return plan["state_version"], plan["revision"]


def orders_in(schedule):
    return {operation["order"] for operation in schedule["result"]["operations"]}
