"""What any release stored opens whole."""

import json
from types import SimpleNamespace

import pytest

import shopplan
from shopplan.feeds.mapping import read_mapping
from shopplan.feeds.memory import Memory
from shopplan_contracts import KINDS, DeadLetter, Failure, Loading, OverloadChange, topics
from shopplan_contracts.events import EVENT_TYPES
from shopplan_contracts.parsing import parse_event, parse_plan, parse_record
from shopplan_shared.ledger import fold
from shopplan_shared.live.outputs import read_output
from shopplan_shared.live.snapshots import Collector, Replica
from shopplan_shared.live.topics import CONFIGS, OUTPUTS
from tests.builders import WALL_CLOCK
from tests.formats.samples import CURRENT, FOLDERS, lines_of

RECORD_TYPES = {
    topics.LOADING: Loading,
    topics.FAILURES: Failure,
    topics.OVERLOADS: OverloadChange,
    topics.DEAD_LETTERS: DeadLetter,
}


@pytest.fixture(params=FOLDERS, ids=lambda path: path.name)
def folder(request):
    return request.param


def records(folder, *names):
    def raw(text):
        return None if text is None else text.encode()

    return [
        SimpleNamespace(
            topic=line["topic"],
            key=raw(line["key"]),
            value=raw(line["value"]),
            headers=[(name, raw(text)) for name, text in line["headers"].items()],
        )
        for line in lines_of(folder / "topics.jsonl")
        if line["topic"] in names
    ]


def lost(stored, read, place=""):
    """The places of what was stored and did not come back. New fields are no loss."""
    if isinstance(stored, dict) and isinstance(read, dict):
        fields = stored.keys() - {"format_version"}
        return [p for k in fields for p in lost(stored[k], read.get(k, ...), f"{place}.{k}")]
    if isinstance(stored, list) and isinstance(read, list) and len(stored) == len(read):
        return [p for n, item in enumerate(stored) for p in lost(item, read[n], f"{place}[{n}]")]
    return [] if stored == read else [place]


def plain(model):
    return model.model_dump(mode="json", by_alias=True)


def test_the_current_samples_have_every_event_type_and_topic():
    assert {event["type"] for event in lines_of(CURRENT / "events.jsonl")} == EVENT_TYPES.keys()
    assert {record["topic"] for record in lines_of(CURRENT / "topics.jsonl")} == CONFIGS.keys()


def test_a_loss_would_be_seen():
    assert lost({"a": [{"b": 1, "c": None}]}, {"a": [{"b": 1, "new": 2}]}) == [".a[0].c"]


@pytest.mark.parametrize("name", ["plant.json", "plant.yaml", "plant.xlsx", "plant"])
def test_plant_files(folder, name):
    logs = (json.loads(record.value) for record in records(folder, topics.LOG))
    loaded = next(event for event in logs if event["id"] == "e0")
    assert lost(loaded["data"]["definition"], plain(shopplan.read_plant(folder / name))) == []


@pytest.mark.parametrize("kind", KINDS)
def test_plan_files_pass_the_check_and_can_be_built_on(folder, kind):
    path, plant = folder / f"plan.{kind}.json", shopplan.read_plant(folder / "plant.json")
    plan = shopplan.read_plan(path)
    assert lost(json.loads(path.read_bytes()), plain(plan)) == []
    assert shopplan.check(plant, plan) == []
    assert shopplan.solve(kind, plant, previous=plan, time_limit=0.2).result is not None


def test_the_log_and_the_published_records(folder):
    for record in records(folder, topics.LOG):
        assert lost(json.loads(record.value), plain(parse_event(json.loads(record.value)))) == []
    for record in records(folder, *OUTPUTS, *RECORD_TYPES):
        stored = json.loads(record.value)["data"]
        model = RECORD_TYPES.get(record.topic)
        read = parse_record(model, stored) if model else parse_plan(stored)
        assert lost(stored, plain(read)) == []
        if record.topic in OUTPUTS:
            assert json.loads(read_output(record).data) == stored


def test_a_feeds_mapping_and_memory(folder):
    assert read_mapping(str(folder / "feed.yaml")).aliases == {"cnc-7": "Lathe-9"}
    for record in records(folder, topics.FEEDS):
        assert lost(json.loads(record.value), plain(Memory.model_validate_json(record.value))) == []


def test_a_snapshot_is_the_fold_of_its_events_and_remembers_them(folder):
    loaded, *events = shopplan.read_events(folder / "events.jsonl")
    collector, replica = Collector(), Replica()
    for record in records(folder, topics.STATE):
        collector.add(record.key, record.value)
    replica.follow(collector.take()[loaded.data.plant])
    expected = fold(loaded.data.definition, events, WALL_CLOCK)
    assert replica.ledger.state(WALL_CLOCK) == expected
    replica.ledger.books.changed.clear()
    for event in events:
        replica.ledger.apply(event, WALL_CLOCK)
    assert not replica.ledger.books.changed
