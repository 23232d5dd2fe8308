"""The scheduler in a child process, with a list in place of Kafka."""

import asyncio
import json

import psutil
from aiokafka.errors import MessageSizeTooLargeError

from shopplan_contracts import parse_event, topics
from shopplan_services.scheduling import PLANNER
from shopplan_services.state.journal import Journal
from shopplan_shared.live import annex
from shopplan_shared.live.annex import Annex
from shopplan_shared.live.plant_host import PlantHost, Setting
from shopplan_shared.live.snapshots import Collector
from tests.builders import WALL_CLOCK
from tests.ledger.shop import loaded, order, shop


def children():
    return [
        child
        for child in psutil.Process().children()
        if child.status() != psutil.STATUS_ZOMBIE and annex.__name__ in child.cmdline()
    ]


async def moves_out_and_survives_its_process():
    sent, noted, room = [], [], [10**6]
    journal, collector = Journal("plant", 0), Collector()

    async def send(records):
        if records[0].topic != topics.FAILURES and len(records[0].value) > room[0]:
            raise MessageSizeTooLargeError
        sent.extend(records)

    def snapshot_after(event):
        journal.fold(journal.version + 1, parse_event(event), WALL_CLOCK, {})
        for record in journal.snapshot():
            collector.add(record.key, record.value)
        return collector.take()["plant"]

    def data(topic):
        return [r.value and json.loads(r.value)["data"] for r in sent if r.topic == topic]

    def places():
        return [(p["state_version"], p["revision"]) for p in data(topics.plan_topic("scheduling"))]

    async def until(condition):
        async with asyncio.timeout(120):
            while not condition():
                await asyncio.sleep(0.01)

    setting = Setting(PLANNER, 30, send, note_plan=lambda plan, _: noted.append(plan.revision))
    async with asyncio.TaskGroup() as tasks:
        first, snapshot = PlantHost(setting, "plant", None), snapshot_after(loaded(shop()))
        tasks.create_task(first.run())
        first.offer(snapshot)
        await until(places)
        assert not children()

        apart = Annex(setting, "plant", None, predecessor=first)
        running = tasks.create_task(apart.run())
        apart.offer(snapshot)
        await until(children)
        before = len(places())
        await until(lambda: len(noted) > before)

        room[0] = 10
        apart.offer(snapshot_after(order("B")))
        # A revision for the state before may have failed first.
        await until(lambda: any(each["state_version"] == 1 for each in data(topics.FAILURES)))
        assert "more than its topic allows" in data(topics.FAILURES)[-1]["reason"]

        room[0], rush = 10**6, order("C")
        apart.offer(snapshot_after(rush))
        await until(lambda: data(topics.FAILURES)[-1] is None)
        assert data(topics.plan_topic("scheduling"))[-1]["caused_by"][-1] == rush["id"]

        (child,) = children()
        before = len(data(topics.FAILURES))
        child.kill()
        await until(lambda: len(data(topics.FAILURES)) == before + 2)
        killed, cleared = data(topics.FAILURES)[before:]
        assert ("signal 9" in killed["reason"], cleared) == (True, None)
        running.cancel()
    assert places() == sorted(set(places()))
    assert places()[-1][0] == 2
    assert not children()


def test_a_plant_moves_out_with_its_plan_and_survives_the_loss_of_its_process(monkeypatch):
    monkeypatch.setattr(annex, "_RESTART_SECONDS", 0)
    asyncio.run(moves_out_and_survives_its_process())
