import asyncio
import json

import pytest

from shopplan_shared.live.kafka import read_all
from shopplan_shared.live.topics import INPUTS
from tests.builders import event
from tests.gateway.serving import refused

pytestmark = pytest.mark.live


def down(plant, **changes):
    return event("machine.status", plant=plant, **({"machine": "M", "state": "down"} | changes))


def in_kafka(brokers, plant):
    async def read():
        records = [r async for r in read_all(brokers.kafka, INPUTS) if r.key == plant.encode()]
        return [json.loads(record.value) for record in records]

    return asyncio.run(read())


def test_events_are_in_kafka_when_the_answer_comes(http, bare_brokers, plant):
    one, *more = (down(plant) for _ in range(600))
    assert http.post("/api/events", json=one).json()["ids"] == [one["id"]]
    answer = http.post("/api/events", json=more)  # large enough to go to a worker
    assert (answer.status_code, answer.json()["ids"]) == (202, [each["id"] for each in more])
    assert "is not loaded yet" in answer.json()["warnings"][0]
    assert in_kafka(bare_brokers, plant) == [one, *more]


def test_binary_mode_is_read(http, bare_brokers, plant):
    sent = down(plant) | {"id": "Nr. ü"}
    headers = {f"ce-{name}": sent[name] for name in ("specversion", "source", "type")}
    http.post("/api/events", json=sent["data"], headers=headers | {"CE-ID": "Nr.%20%C3%BC"})
    assert in_kafka(bare_brokers, plant) == [sent]


def test_one_faulty_event_keeps_all_out(http, bare_brokers, plant):
    events = [down(plant), down(plant, state="broken"), down(plant, machine=None)]
    faults = refused(http.post("/api/events", json=events), 422).splitlines()
    assert [fault.split(" ")[0] for fault in faults] == ["[1].data.state", "[2].data.machine"]
    assert in_kafka(bare_brokers, plant) == []


@pytest.mark.parametrize(
    ("body", "status"),
    [(b"", 400), (b"{", 400), (b'"\\ud800"', 400), (b"[" * 9999, 400), (b"NaN", 400), (b"7", 422)],
    ids=lambda value: repr(value)[:12],
)
def test_what_is_no_event_is_refused(http, body, status):
    assert refused(http.post("/api/events", content=body), status)


def test_a_file_is_checked_or_loaded(http, bare_brokers, plant):
    content = f"id: '{plant}'\nmachines: [{{id: saw}}]\nproducts: []\n"
    checked = http.post("/api/files?name=plant.yaml&check=true", content=content)
    assert (checked.status_code, checked.json()["plant"]) == (200, plant)
    faulty = http.post("/api/files?name=plant.yaml", content=f"{content}timezone: Mars\n")
    assert "Mars" in refused(faulty, 422)
    assert in_kafka(bare_brokers, plant) == []
    loaded = http.post("/api/files?name=plant.yaml", content=content)
    assert [sent["id"] for sent in in_kafka(bare_brokers, plant)] == loaded.json()["ids"] != []


def test_a_files_name_is_never_opened(http):
    answer = http.post("/api/files", params={"name": "examples/scheduling.yaml"}, content=b"")
    assert refused(answer, 422)


def test_an_order_list_needs_its_plant(http, bare_brokers, plant):
    content = "id;product;quantity\n007;bolt;1,5\n".encode("utf-16")
    assert "plant=ID" in refused(http.post("/api/files?name=orders.csv", content=content), 422)
    assert http.post(f"/api/files?name=orders.csv&plant={plant}", content=content).is_success
    [sent] = in_kafka(bare_brokers, plant)
    assert sent["data"]["order"] == {"id": "007", "product": "bolt", "quantity": 1.5}


def test_a_form_upload_is_told_what_to_do(http):
    answer = http.post("/api/files?name=plant.yaml", files={"file": b"id: a"})
    assert "--data-binary" in refused(answer, 415)
