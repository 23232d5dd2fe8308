"""`load`, `send`, `show` and `watch`, and the client behind them."""

import asyncio
import io
import json
import signal
import subprocess
import sys
import uuid
from types import SimpleNamespace

import pytest
import redis

from shopplan import Client, check
from shopplan.cli import main
from shopplan_contracts import Failure, topics
from shopplan_shared.live.kafka import read_all
from tests.builders import event
from tests.waiting import eventually

pytestmark = pytest.mark.live


@pytest.fixture
def plant():
    steps = [{"id": "cut", "options": [{"work_center": "saws", "minutes_per_unit": 10}]}]
    return {
        "id": f"[a]*:plan:{uuid.uuid4().hex[:8]}",
        "now": "2026-03-02T06:00",
        "machines": [{"id": "M1", "work_center": "saws"}, {"id": "M2", "work_center": "saws"}],
        "products": [{"id": "P", "routings": [{"id": "main", "operations": steps}]}],
        "orders": [{"id": "A", "product": "P", "quantity": 3}],
    }


@pytest.fixture
def run(brokers, capsys, monkeypatch):
    monkeypatch.setenv("SHOPPLAN_KAFKA", brokers.kafka)
    monkeypatch.setenv("SHOPPLAN_REDIS", brokers.redis)

    def run(*args, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        code = main(args)
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return run


def lines(*events):
    return "\n".join(map(json.dumps, events))


def sent(brokers, topic, plant):
    async def read():
        records = read_all(brokers.kafka, [topic])
        return [json.loads(r.value) async for r in records if r.key == plant["id"].encode()]

    return asyncio.run(read())


def test_load_sends_a_large_plant_with_a_fresh_id_and_no_time(brokers, run, plant):
    plant["products"] += [{"id": uuid.uuid4().hex * 10} for _ in range(4000)]
    text = json.dumps(plant)
    assert len(text) > 2**20
    assert [run("load", "-", stdin=text).code for _ in range(2)] == [0, 0]
    first, second = sent(brokers, topics.MASTER_DATA, plant)
    assert first["id"] != second["id"]
    assert "time" not in first
    assert len(first["data"]["definition"]["products"]) == 4001


def test_send_sends_all_in_order_or_nothing(brokers, run, plant):
    events = [
        event("machine.status", plant=plant["id"], machine="M1", state="idle") for _ in range(50)
    ]
    refused = run("send", "-", stdin=lines(*events, {"id": "x"}))
    assert refused.code == 2
    assert "standard input:51: " in refused.err
    assert run("send", "-", stdin=lines(*events)).out == "Sent 50 events.\n"
    assert sent(brokers, topics.MACHINE_STATUS, plant) == events


def test_a_breakdown_shows_in_watch_and_in_show(system, run, plant):
    client, name = Client(), plant["id"]
    with_plant = ("--plant", name)
    assert run("show", "scheduling", *with_plant).code == 1
    client.load(plant)
    machine = eventually(lambda: client.show("scheduling", name)).result.operations[0].machine
    down = event("machine.status", plant=name, machine=machine, state="down", until="2026-03-03")

    plans = client.watch(name, seconds=120)
    client.send([down])
    plan = next(p for p in plans if p.kind == "scheduling" and down["id"] in p.caused_by)
    plans.close()
    assert check(plant, plan, events=[down]) == []

    eventually(lambda: client.show("scheduling", name).state_version == plan.state_version)
    shown = json.loads(run("show", "scheduling", "--json", *with_plant).out)
    assert shown["caused_by"] == [down["id"]]
    assert f"Scheduling plan for {name}" in run("show", "scheduling", *with_plant).out
    eventually(lambda: client.loading(name))
    assert "saws" in run("show", "loading", *with_plant).out


def test_watch_prints_only_new_plans_until_interrupted(system, run, plant):
    client, name = Client(), plant["id"]
    client.load(plant)
    eventually(lambda: client.show("capacity", name))
    order = event("order.updated", plant=name, order={"id": "B", "product": "P", "quantity": 1})
    command = [sys.executable, "-m", "shopplan", "watch", "--json", "--plant", name]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        # A test run in the background hands down an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert process.stderr.readline().startswith(b"Watching")
            client.send([order])
            plan = next(p for p in map(json.loads, process.stdout) if p["kind"] == "capacity")
        finally:
            process.send_signal(signal.SIGINT)
        _, err = process.communicate()
    assert (plan["plant"], plan["caused_by"]) == (name, [order["id"]])
    assert (process.returncode, err) == (0, b"")


def test_show_finds_the_only_plant_and_puts_a_failure_beside_its_plan(brokers, run, monkeypatch):
    # A database of its own, which no service writes to.
    url = f"redis://{brokers.redis.split('/')[2]}/5"
    monkeypatch.setenv("SHOPPLAN_REDIS", url)
    plan = {"plant": "a:b*", "kind": "cells", "status": "no_data", "result": {}}
    failure = Failure(plant="a:b*", kind="cells", state_version=7, reason="out of memory")
    with redis.Redis.from_url(url) as store:
        assert run("show", "cells").code == 1
        store.set(topics.plan_key("a:b*", "cells"), json.dumps(plan))
        store.set(topics.failure_key("a:b*", "cells"), failure.model_dump_json())
        table, as_json = run("show", "cells"), run("show", "cells", "--json")
        store.set(topics.plan_key("second", "cells"), json.dumps(plan | {"plant": "second"}))
        ambiguous = run("show", "cells")
        store.flushdb()
    assert "Cells plan for a:b*" in table.out
    assert "failed on state 7 of a:b*: out of memory" in table.out
    assert json.loads(as_json.out)["plant"] == "a:b*"
    assert "out of memory" in as_json.err
    assert ambiguous.code == 2
    assert "'a:b*', 'second'); name one with --plant" in ambiguous.err
