"""Any bytes give valid events or a clear refusal."""

import json
import random
import re
from contextlib import suppress
from pathlib import Path

import pytest

from shopplan.feeds.addresses import read_address
from shopplan.feeds.feed import Feed
from shopplan.feeds.mapping import Mapping, read_mapping
from shopplan.feeds.running import play_files
from shopplan.feeds.tally import Tally
from shopplan_contracts import InputError, parse_event
from shopplan_shared.live.dead_letters import dead_letter
from tests.feeds.messages import observation, streams
from tests.feeds.test_b2mml import material, performance, schedule

EXAMPLES = Path(__file__).parents[2] / "examples" / "feeds"
ROUNDS = 150
ODD = [
    *(b"", b"\x00", b"\xff\xfe", b"\n", b"|", b":", b"#", b"=", b"&e;", b"\xc2\xb2", b"\\ud800"),
    *(b"null", b"true", b"NaN", b"1e999", b"-1", b"0", b"9" * 5000, b"9" * 400, b"x" * 600),
    *(b"[]", b"{}", b"[" * 3000, b"<a>" * 3000, b"UNAVAILABLE", b"utf-7", b"shift_jis", b"hex"),
    *(b"0001-01-01T00:00:00+14:00", b"9999-12-31T23:59:59-14:00", b"9999-12-31T23:59:59"),
    *(b"1970-01-01T00:00:00+14:00", b"2024-03-04T08:00:00", b"2024-03-04", b"253402300799999"),
]
RESPONSE = streams(
    [
        observation(1, 0, "Availability", "AVAILABLE"),
        observation(2, 0, "Execution", "ACTIVE"),
        observation(3, 50, "Fault", "Hot", nativeCode="1"),
        observation(4, 99, "Normal"),
    ]
)
PROGRESS = performance(EquipmentActual="<EquipmentID>M</EquipmentID>", MaterialActual=material(2))


def example(name):
    return (EXAMPLES / name).read_bytes()


def mutants(seed):
    draw = random.Random(len(seed))
    for _ in range(ROUNDS):
        # The odd parts are words and values, and the even ones what lies between them.
        parts = re.split(rb"([\w.:+-]+)", seed)
        for _ in range(draw.randint(1, 3)):
            place = draw.randrange(1, len(parts), 2) - (draw.random() < 0.15)
            parts[place] = draw.choice([*ODD, draw.choice(parts), draw.randbytes(3)])
        content = b"".join(parts)
        yield draw.choices([content, content[: len(content) // 2], draw.randbytes(50)], [18, 1, 1])[
            0
        ]


def outcome(kind, path, mapping):
    feed = Feed("shop", mapping, Tally())
    play_files(feed, kind, [str(path)])
    events, refusals = feed.drain()
    for traced in events:
        assert parse_event(json.loads(traced.json())) == traced.event
    for message, reason in refusals:
        assert reason
        assert dead_letter(message, reason, "feed").value
    return bool(events), bool(refusals)


@pytest.mark.parametrize(
    ("kind", "seed", "mapping"),
    [
        ("json", example("messages.txt"), "mapping.yaml"),
        ("json", example("mes.jsonl"), "mes.yaml"),
        ("mtconnect", example("Mill-1-20260302.txt"), "nist.yaml"),
        ("mtconnect", RESPONSE.encode(), None),
        ("b2mml", example("schedule.xml"), "mes.yaml"),
        ("b2mml", schedule().encode(), None),
        ("b2mml", PROGRESS.encode(), None),
    ],
    ids=["status", "orders", "log", "response", "example", "schedule", "performance"],
)
def test_messages(tmp_path, kind, seed, mapping):
    mapping = read_mapping(str(EXAMPLES / mapping)) if mapping else Mapping()
    outcomes = []
    for content in mutants(seed):
        (tmp_path / "M1").write_bytes(content)
        outcomes.append(outcome(kind, tmp_path / "M1", mapping))
    assert all(map(any, zip(*outcomes, strict=True)))


@pytest.mark.parametrize(
    ("name", "messages"), [("mapping.yaml", "messages.txt"), ("mes.yaml", "mes.jsonl")]
)
def test_mappings(tmp_path, name, messages):
    read = 0
    for content in mutants(example(name)):
        (tmp_path / name).write_bytes(content)
        with suppress(InputError):
            outcome("json", EXAMPLES / messages, read_mapping(str(tmp_path / name)))
            read += 1
    assert 0 < read < ROUNDS


def test_addresses_never_give_their_password_away():
    for user in mutants(b"mqtt://ann:a/b"):
        source = user.decode(errors="surrogateescape") + "hunter2@127.0.0.1:1883/a/#"
        try:
            said = repr(read_address(source, {"mqtt": 1883}, "mqtt://broker"))
        except InputError as error:
            said = str(error)
        assert "hunter2" not in said
