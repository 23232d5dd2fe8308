"""Follows schedules with a plain Kafka client and nothing of shopplan's.

python examples/subscriber.py HOST:PORT PLANT      (needs confluent-kafka)
"""

import json
import sys
import uuid

from confluent_kafka import Consumer


def main(kafka: str, plant: str) -> None:
    consumer = Consumer(
        {
            "bootstrap.servers": kafka,
            # A group of its own, from the start: the topic keeps each plant's newest plan.
            "group.id": f"subscriber-{uuid.uuid4()}",
            "auto.offset.reset": "earliest",
            "enable.auto.commit": False,
        }
    )
    consumer.subscribe(["shopplan.plans.scheduling"])
    newest = (-1, -1)
    while True:
        record = consumer.poll(1)
        if record is None or record.error() or record.key() != plant.encode():
            continue
        plan = json.loads(record.value() or b"")["data"]
        # Delivery is at least once, so a plan can come twice.
        if (version := (plan["state_version"], plan["revision"])) > newest:
            newest = version
            print(*version, plan["status"], len(plan["result"]["operations"]), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
