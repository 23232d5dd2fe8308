"""A short run of the fault harness, and proof that its audit can fail."""

import json
import os
import random

import pytest

from benchmarks.faults import audit, scenarios
from benchmarks.faults.history import History
from benchmarks.faults.run import started_run
from benchmarks.faults.storm import Storm
from benchmarks.faults.watcher import Watcher
from shopplan.local.notices import KafkaUnavailableError
from shopplan_contracts import parse_event
from shopplan_shared.ledger import Ledger
from tests.builders import WALL_CLOCK

FAULTS = [
    ("freeze", "state"),
    ("send_garbage",),
    ("kill", "intake"),
    ("repeat_events",),
    ("kill", "scheduling"),
    ("add_worker", "cache"),
    ("stop_redis",),
    ("remove_worker", "cache"),
    ("kill_kafka",),
    ("repeat_events",),
]


@pytest.fixture
def run(tmp_path):
    workers = dict.fromkeys(("intake", "state", "scheduling", "cache"), 1)
    try:
        with started_run(tmp_path, workers, plants=3, seed=1, events=3000) as started:
            yield started
    except KafkaUnavailableError as error:
        if os.environ.get("SHOPPLAN_REQUIRE_KAFKA") == "1":
            raise
        pytest.skip(f"The memory-only broker cannot show this, and: {error.reason}")


def test_nothing_is_lost_or_repeated_through_faults_compaction_and_retention(run):
    with run.sender.streaming(100):
        Storm(run, 1, print).blow(FAULTS, gap_seconds=0.7)
        removed, _ = scenarios.compact(run)
    run.audit()
    assert removed
    assert scenarios.expire(run) > run.sender.count
    scenarios.start_from_nothing(run)
    run.audit()


def history(length):
    events = History("plant", seed=1, length=length)
    return [events.next_event() for _ in range(length)]


def faults_if_folded(folded, acknowledged):
    ledger = Ledger()
    for event in folded:
        ledger.apply(event, WALL_CLOCK)
    return audit.check_state(ledger, acknowledged)


def test_the_audit_notices_any_one_lost_event():
    sent = history(150)
    events = list(map(parse_event, sent))
    assert len({event.type for event in events}) >= 5
    assert faults_if_folded(events, sent) == []
    for lost in range(len(events)):
        assert faults_if_folded(events[:lost] + events[lost + 1 :], sent), sent[lost]


def test_the_audit_notices_an_event_that_is_applied_again_over_a_later_one():
    def subject(event):
        data = event["data"]
        return data.get("order_id") or data.get("machine")

    rng, sent, tried = random.Random(1), history(150), 0
    events = list(map(parse_event, sent))
    for index, event in enumerate(sent):
        later = [n for n in range(index + 1, len(sent)) if subject(sent[n]) == subject(event)]
        # The others say again what still holds, or concern an order that is closed for good.
        if later and str(subject(event)).startswith(("long-", "spare-")):
            place, tried = rng.choice(later) + 1, tried + 1
            before, after = events[:place], events[place:]
            again = events[index].model_copy(update={"id": "unrecognised"})
            assert faults_if_folded([*before, again, *after], sent), event
            assert faults_if_folded([*before, events[index], *after], sent) == []
    assert tried > 100


def test_the_audit_notices_a_missing_an_altered_and_a_needless_dead_letter():
    def letter(offset, value):
        data = {"topic": "t", "partition": 0, "offset": offset, "value_base64": value}
        return json.dumps({"data": data}).encode()

    garbage = {("t", 0, 1): b"?", ("t", 0, 2): None}
    whole = [letter(1, "Pw=="), letter(2, None)]
    assert audit.check_dead_letters(whole + whole, garbage) == []
    for letters in (whole[:1], [letter(1, "IQ=="), whole[1]], [*whole, letter(3, None)]):
        assert len(audit.check_dead_letters(letters, garbage)) == 1


def test_the_audit_notices_an_outdated_redis_and_a_step_back():
    old, new = (b'{"state_version":7,"revision":%d}' % revision for revision in (9, 10))
    published = [("key", b'{"data":%b}' % plan) for plan in (old, new)]
    assert audit.check_redis(published, {"key": new}) == []
    assert audit.check_redis(published, {"key": old})
    assert audit.check_redis(published, {"key": None})
    assert audit.check_redis(published[::-1], {"key": new})

    watcher = Watcher("redis://127.0.0.1", ["key"])  # it never connects
    for value in (old, new, b"", new):
        watcher.see("key", value)
    assert watcher.steps_back == []
    for value in (b"", old):
        watcher.see("key", value)
    assert watcher.steps_back == ["key went back from (7, 10) to (7, 9)"]
