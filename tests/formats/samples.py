"""Samples of everything that users store, in one folder for each format version.

A released folder never changes. For a new version, copy `plant.json`, `events.jsonl` and
`feed.yaml` into a new one, add what is new to them, and run `python -m tests.formats.samples`.
The plant is invented.
"""

import asyncio
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from contextlib import closing
from pathlib import Path

from confluent_kafka.admin import AdminClient, NewTopic

import shopplan
from shopplan.local.system import local_system
from shopplan_contracts import KINDS, topics
from shopplan_contracts.base import FORMAT_VERSION
from shopplan_shared.live.kafka import read_all
from shopplan_shared.live.topics import CONFIGS
from tests.contracts.test_limits import doubling, plant
from tests.live.outsider import Outsider
from tests.waiting import eventually

FOLDERS = sorted(Path(__file__).parent.glob("[0-9]*"))
CURRENT = Path(__file__).parent / str(FORMAT_VERSION)


def lines_of(path):
    return [json.loads(line) for line in path.read_bytes().splitlines()]


def write_files():
    works = shopplan.read_plant(CURRENT / "plant.json")
    for name in ("plant.yaml", "plant.xlsx", "plant/"):
        shopplan.write_plant(works, f"{CURRENT}/{name}")
    for kind in KINDS:
        plan = shopplan.solve(kind, works).model_dump_json(by_alias=True)
        (CURRENT / f"plan.{kind}.json").write_text(f"{plan}\n", encoding="utf-8")


def write_topics_and_data_folder():
    with tempfile.TemporaryDirectory() as temporary:
        data = Path(temporary)
        with local_system(data) as system:
            play(system)
            system.stop()
            records = asyncio.run(all_records(system.kafka))
        (CURRENT / "topics.jsonl").write_text("".join(f"{json.dumps(r)}\n" for r in records))
        with tarfile.open(CURRENT / "data-folder.tar.xz", "w:xz") as archive:
            for name in ("shopplan-data.json", "kafka"):
                archive.add(
                    data / name,
                    name,
                    filter=lambda entry: entry.replace(deep=False, uname="", gname=""),
                )


def play(system):
    with closing(Outsider(system)) as erp:
        erp.send_raw(topics.ORDERS, b"not an event")
        for event in lines_of(CURRENT / "events.jsonl"):
            erp.plant = event["data"]["plant"]
            erp.send(event)
            logged = f'"id":"{event["id"]}"'.encode()
            eventually(lambda: has(erp, topics.LOG, logged), "the log")  # noqa: B023
        erp.plan("scheduling", event["id"])
        erp.plant = "too large"
        erp.load(plant(doubling(15), ["a0"] * 16))
        eventually(lambda: has(erp, topics.FAILURES, b"too large"), "a failure")
        admin = AdminClient({"bootstrap.servers": system.kafka})
        admin.create_topics([NewTopic("raw", 1)])["raw"].result()
        for state in (6, 9):
            erp.send_raw("raw", json.dumps({"unit": "cnc-7", "state": state}))
        feed = ["feed", "kafka", "raw", "--plant", "fed", "--seconds", "15"]
        feed += ["--mapping", CURRENT / "feed.yaml"]
        addresses = os.environ | {"SHOPPLAN_KAFKA": system.kafka}
        subprocess.run([sys.executable, "-m", "shopplan", *feed], env=addresses, check=True)
        eventually(lambda: has(erp, topics.FEEDS, b"pending"), "a stop that is held back")
        eventually(lambda: has(erp, topics.OVERLOADS, b"overloaded"), "an overload")


def has(erp, topic, text):
    return any(text in (record.value() or b"") for record in erp.records(topic))


async def all_records(kafka):
    def text(content):
        return None if content is None else content.decode()

    return [
        {
            "topic": record.topic,
            "partition": record.partition,
            "offset": record.offset,
            "key": text(record.key),
            "value": text(record.value),
            "headers": {name: text(content) for name, content in record.headers},
        }
        async for record in read_all(kafka, list(CONFIGS))
    ]


if __name__ == "__main__":
    write_files()
    write_topics_and_data_folder()
