import json
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator

import shopplan
from shopplan_contracts import topics
from shopplan_contracts.documents import documents
from shopplan_contracts.events import EVENT_TYPES
from shopplan_contracts.plant import Plant
from shopplan_shared.live.topics import CONFIGS, OUTPUTS
from tests.builders import event
from tests.contracts.plants import changed, whole_plant
from tests.formats.samples import CURRENT, lines_of

ROOT = Path(__file__).parents[2]
CONTRACTS = ROOT / "contracts"


def validator(name):
    schema = json.loads(documents()[f"schemas/{name}.json"])
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema, format_checker=Draft202012Validator.FORMAT_CHECKER)


@pytest.fixture(scope="module")
def api():
    return yaml.safe_load(documents()["asyncapi.yaml"])


def test_the_generated_documents_are_fresh():
    files = [CONTRACTS / "asyncapi.yaml", *(CONTRACTS / "schemas").iterdir()]
    held = {file.relative_to(CONTRACTS).as_posix(): file.read_text("utf-8") for file in files}
    fresh = documents()
    stale = sorted(name for name in {*held, *fresh} if held.get(name) != fresh.get(name))
    assert not stale, "run `python -m shopplan_contracts.documents`"


def test_the_plant_schema_accepts_a_plant_and_refuses_mistakes():
    schema = validator("plant")
    schema.validate(whole_plant())
    mistakes = {"machines.0.efficiency": 0.0001, "orders.0.dew": 1, "orders.0.due": "tomorrow"}
    for path, value in mistakes.items():
        assert not schema.is_valid(changed(whole_plant(), path, value))


def test_an_event_schema_requires_the_cloudevents_attributes():
    schema = validator("event.machine.status")
    status = event("machine.status", "2026-03-02T06:00:00Z", machine="M1", state="down", newer=1)
    schema.validate(status)
    for name in ("specversion", "id", "source", "type"):
        assert not schema.is_valid({key: status[key] for key in status if key != name})


def test_asyncapi_lists_the_public_topics_as_they_are_created(api):
    policies = {
        channel["address"]: channel["bindings"]["kafka"]["topicConfiguration"]["cleanup.policy"]
        for channel in api["channels"].values()
    }
    public = set(CONFIGS) - {topics.LOG, topics.STATE, topics.FEEDS}
    assert policies == {name: [CONFIGS[name]["cleanup.policy"]] for name in public}


def test_published_records_match_their_asyncapi_messages(api):
    published = {*OUTPUTS, topics.OVERLOADS, topics.DEAD_LETTERS}
    records = [line for line in lines_of(CURRENT / "topics.jsonl") if line["topic"] in published]
    assert {record["topic"] for record in records} == published
    for record in records:
        value = json.loads(record["value"])
        assert value["type"] in api["channels"][record["topic"]]["messages"]
        payload = api["components"]["messages"][value["type"]]["payload"]
        Draft202012Validator(payload | {"components": api["components"]}).validate(value)


def test_the_manual_names_every_part_of_a_plant_and_every_event():
    plant, events = (
        (ROOT / "docs" / name).read_text("utf-8") for name in ("plant.md", "events.md")
    )
    assert [name for name in Plant.model_fields if f"`{name}`" not in plant] == []
    assert [name for name in EVENT_TYPES if f"`{name}`" not in events] == []


def test_the_manuals_plant_and_event_work_together(tmp_path):
    for page, language in (("plant", "yaml"), ("events", "json")):
        text = (ROOT / "docs" / f"{page}.md").read_text("utf-8")
        (tmp_path / page).write_text(text.split(f"```{language}\n")[1].split("```")[0])
    plant = shopplan.read_plant(tmp_path / "plant")
    plan = shopplan.solve("capacity", plant, events=shopplan.read_events(tmp_path / "events"))
    assert (plan.status, plan.planned_at.isoformat()) == ("optimal", "2026-03-02T09:30:00+01:00")
