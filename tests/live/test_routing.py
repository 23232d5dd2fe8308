"""What intake makes of a record."""

import base64
import json
from types import SimpleNamespace

import pytest

from shopplan_contracts import parse_event, topics
from shopplan_contracts.events import ANY_EVENT
from shopplan_services.intake import routing
from shopplan_shared.live.dead_letters import dead_letter
from tests.builders import EXAMPLES, event, example
from tests.ledger.shop import order, status

DOWN = status("down", "07:00+01:00")
STRUCTURED = json.dumps(DOWN).encode()
DATA = json.dumps(DOWN["data"]).encode()
BINARY = [(f"ce_{name}", value.encode()) for name, value in DOWN.items() if name != "data"]


def record(value, headers=()):
    place = {"topic": topics.ORDERS, "partition": 2, "offset": 7}
    return SimpleNamespace(**place, key=b"\xff", value=value, headers=headers)


def changed(**fields):
    return json.dumps({k: v for k, v in {**DOWN, **fields}.items() if v is not None}).encode()


@pytest.mark.parametrize(
    ("value", "headers"),
    [
        (STRUCTURED, []),
        (b"\xef\xbb\xbf" + STRUCTURED, []),
        (STRUCTURED, [("content-type", b"Application/CloudEvents+json"), ("ce_id", b"other")]),
        (STRUCTURED, [("ce_partitionkey", b"saw")]),
        (changed(newer="field"), [("trace", None)]),
        (DATA, BINARY),
        (DATA, [("content-type", b"application/json"), *BINARY]),
    ],
)
def test_every_form_of_an_event_is_logged_alike_under_its_plant(value, headers):
    entry = routing.route(record(value, headers), 0)
    assert (entry.topic, entry.key) == (topics.LOG, b"plant")
    assert ANY_EVENT.validate_json(entry.value) == parse_event(DOWN)


@pytest.mark.parametrize(
    ("value", "headers", "reason"),
    [
        (None, [], "no value"),
        (b"", BINARY, "no value"),
        (b'{"id": "\xff"}', [], "not JSON"),
        (b"[" * 100_000, [], "nested more than"),
        (json.dumps(order("B", quantity=float("nan"))).encode(), [], "not JSON"),
        (json.dumps(order("B", quantity=7)).encode().replace(b": 7", b": 1e999"), [], "quantity"),
        (changed(id="\ud800"), [], "not JSON"),
        (b"[]", [], "not a JSON object"),
        (changed(specversion=None), [], "specversion"),
        (changed(specversion="0.3"), [], "specversion"),
        (changed(type="shopplan.nonsense"), [], "shopplan.nonsense"),
        (changed(data={"plant": "plant", "machine": "saw", "state": "broken"}), [], "state"),
        (DATA, [*BINARY, ("ce_subject", b"\xff")], "ce_subject"),
        (DATA, BINARY[1:], "specversion"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_record_is_kept_whole_with_its_place_and_the_reason(value, headers, reason):
    refused = routing.route(record(value, headers), 0)
    letter = json.loads(refused.value)["data"]
    assert refused.topic == topics.DEAD_LETTERS
    assert reason in letter["reason"]
    assert (letter["topic"], letter["partition"], letter["offset"]) == (topics.ORDERS, 2, 7)
    assert letter["value_base64"] == (value if value is None else base64.b64encode(value).decode())
    assert [(name, base64.b64decode(raw)) for name, raw in letter["headers_base64"]] == headers


def test_an_oversized_event_is_refused_with_the_limit(monkeypatch):
    monkeypatch.setattr("shopplan_shared.live.inputs.MAX_EVENT_BYTES", 100)
    letter = json.loads(routing.route(record(STRUCTURED), 0).value)["data"]
    assert "the limit is 100" in letter["reason"]


def test_a_record_too_large_to_copy_is_pointed_to():
    letter = json.loads(dead_letter(record(b"x" * 5000), "bad", "intake", room=4000).value)["data"]
    assert (letter["value_base64"], letter["offset"]) == (None, 7)
    assert "too large to copy" in letter["reason"]


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.yaml")))
def test_an_example_plant_passes_through_the_log_unchanged(name):
    definition = json.loads(json.dumps(example(name), default=str))
    load = event("plant.loaded", plant=definition["id"], definition=definition)
    entry = routing.route(record(json.dumps(load).encode()), 0)
    assert ANY_EVENT.validate_json(entry.value) == parse_event(load)
