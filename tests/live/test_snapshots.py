"""Snapshots under crashes and compaction, with a list in place of the topic."""

import asyncio
import json
import random
import time
from types import SimpleNamespace

import pytest

from shopplan_contracts import parse_event, topics
from shopplan_services.state.journal import Journal
from shopplan_services.state.service import _Folder
from shopplan_shared.ledger import Ledger
from shopplan_shared.ledger.books import shapes_state
from shopplan_shared.live.snapshots import Collector, Replica
from tests.builders import WALL_CLOCK
from tests.ledger.shop import after, downtime, loaded, order, period, random_event, shop, status


def fold(journal, events, first=0):
    for offset, each in enumerate(events, first):
        journal.fold(offset, parse_event(each), WALL_CLOCK, {})


def collected(topic, wanted=lambda part: True):
    collector = Collector(wanted)
    for record in topic:
        collector.add(record.key, record.value)
    return collector


def recovered(topic):
    collector = collected(topic)
    return Journal("plant", 0, collector.take().get("plant"), collector.stored.get("plant", ()))


def compacted(topic):
    return [record for record in {r.key: r for r in topic}.values() if record.value is not None]


def planner_view(topic):
    snapshot, replica = collected(topic, shapes_state).take().get("plant"), Replica()
    if snapshot is None:
        return -1, None
    replica.follow(snapshot)
    return snapshot.head.version, replica.ledger.state(WALL_CLOCK)


@pytest.mark.parametrize("seed", range(8))
def test_readers_only_see_whole_states_through_crashes_zombies_and_compaction(seed):
    rng = random.Random(seed)
    log = [random_event(rng, rng.choice([None, f"{6 + n // 6:02}:{n % 6}0"])) for n in range(60)]
    log.insert(5, loaded(shop(timezone="Asia/Tokyo")))
    log.insert(40, loaded(shop(machines=[{"id": "saw"}, {"id": "press"}, {"id": "lathe"}])))
    log += rng.sample(log, 10)
    log.append(status("down"))
    # Two writers at once, as when a frozen process wakes after its partition has moved.
    topic, writers, seen = [], [Journal("plant", 0), Journal("plant", 0)], -1
    while seen < len(log) - 1:
        which = rng.randrange(2)
        journal = writers[which]
        fold(journal, log[: journal.version + 1 + rng.randint(1, 14)])
        records = journal.snapshot() if journal.unpublished else []
        if rng.random() < 0.3:
            topic += rng.sample(records, rng.randint(0, len(records)))
            writers[which] = recovered(topic)
        else:
            topic += [*records, *journal.deletions()]
        if rng.random() < 0.5:
            topic = compacted(topic)
        version, state = planner_view(topic)
        assert version >= seen
        assert state == after(*log[: version + 1])
        seen = version
    topic += recovered(topic).deletions()
    head = collected(topic).take()["plant"].head
    assert len(compacted(topic)) == len(head.parts) + 1


def test_no_snapshot_passes_a_refused_event_before_kafka_has_its_dead_letter(monkeypatch):
    """After a restart, the snapshot would have the event skipped."""
    monkeypatch.setattr(Ledger, "load", lambda *_: 1 / 0)
    topic, value = [], json.dumps(loaded(shop())).encode()

    async def send(records):
        topic.extend(record for record in records if record.topic != topics.DEAD_LETTERS)
        if any(record.topic == topics.DEAD_LETTERS for record in records):
            raise ConnectionError

    async def read(seconds):
        place = {"topic": topics.LOG, "partition": 0, "offset": 0, "timestamp": 0}
        return [SimpleNamespace(**place, key=b"plant", value=value, headers=())]

    with pytest.raises(ConnectionError):
        asyncio.run(_Folder(SimpleNamespace(send=send)).follow(SimpleNamespace(read=read)))
    assert topic == []


def test_a_machine_event_resends_and_rereads_neither_routings_nor_orders():
    orders = [{"id": f"O{n}", "product": "bolt", "quantity": 1} for n in range(2000)]
    journal, collector, replica = Journal("plant", 0), Collector(shapes_state), Replica()

    def publish(offset, event):
        fold(journal, [event], offset)
        records = journal.snapshot()
        for record in records:
            collector.add(record.key, record.value)
        replica.follow(collector.take()["plant"])
        return sum(len(record.value) for record in records), replica.ledger.state(WALL_CLOCK)

    whole, before = publish(0, loaded(shop(orders=orders)))
    size, state = publish(1, status("down"))
    assert size < whole / 100
    assert state.master is before.master
    assert state.orders is before.orders
    size, state = publish(2, order("O7", quantity=5))
    assert size < whole / 20
    assert list(state.orders) == [each["id"] for each in orders]


def test_only_a_flip_between_working_states_may_wait_for_its_snapshot():
    journal, waits = Journal("plant", 0), []
    states = ("running", "idle", "setup", "down", "running", "unknown")
    for event in [loaded(shop()), *map(status, states), order("B")]:
        before = time.monotonic()
        journal.snapshot()
        fold(journal, [event], journal.version + 1)
        waits.append(journal.due > before)
    assert waits == [False, False, True, True, False, False, False, False]


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "Pacific/Pago_Pago"])
def test_values_at_the_limits_can_be_stored_and_read_back(zone):
    first, last = "1970-01-01T00:00", "2199-12-31T23:59"
    events = [
        loaded(shop(timezone=zone)),
        order('"/@\n', quantity=1e9, release=first, due=last),
        {**status("down", until=last), "time": first},
        downtime({**period("W", "07:00", "08:00"), "start": first, "end": last}),
        downtime(period("backwards", "20:00Z", "21:00")),
    ]
    journal = Journal("plant", 0)
    fold(journal, events)
    assert planner_view(journal.snapshot()) == (4, after(*events))
