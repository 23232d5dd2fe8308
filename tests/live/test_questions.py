"""Promise and what-if on a running plant, and the client for subscribers."""

import json
import subprocess
import sys
import uuid
from contextlib import closing

import pytest

from shopplan import Client, InputError
from shopplan.cli import main
from tests.builders import EXAMPLES, event
from tests.scheduling.plants import minute, order, product, shop, step


@pytest.fixture
def running(system):
    """A client, the id of a plant with an hour of work, and its schedules from the first on."""
    client, name = Client(kafka=system.kafka, redis=system.redis), uuid.uuid4().hex
    plant = shop(["M1"], [product("A", step("cut", M1=60))], [order("A", due=120)], id=name)
    with closing(client.follow("scheduling", name, seconds=120)) as schedules:
        client.load(plant)
        assert next(schedules).plant == name
        yield client, name, schedules


def first_after(schedules, condition):
    return next(plan for plan in schedules if condition(plan))


def test_a_confirmed_promise_is_kept(running, system, monkeypatch, capsys):
    client, name, schedules = running
    monkeypatch.setenv("SHOPPLAN_KAFKA", system.kafka)
    monkeypatch.setenv("SHOPPLAN_REDIS", system.redis)
    assert minute(client.promise(order("B", "A", quantity=2), name).date) == 180
    options = ["--plant", name, "--product", "A", "--quantity", "1", "--id", "C", "--json"]
    assert main(["promise", *options, "--confirm"]) == 0
    assert json.loads(capsys.readouterr().out)["date"].startswith("2026-03-02T07:00")
    plan = first_after(schedules, lambda plan: len(plan.result.orders) > 1)
    assert {o.order: minute(o.end) for o in plan.result.orders} == {"C": 60, "A": 120}


def test_a_what_if_leaves_the_running_plant_alone(running):
    client, name, schedules = running
    down = event("machine.status", plant=name, machine="M1", state="down")
    (change,) = client.what_if([down], time_limit=2).orders
    assert (minute(change.end_before), minute(change.end_after)) == (60, 120)
    later = event("order.updated", plant=name, order=order("B", "A"))
    client.send([later])
    plan = first_after(schedules, lambda plan: later["id"] in plan.caused_by)
    assert plan.caused_by == (later["id"],)
    assert plan.result.unavailable == ()
    with pytest.raises(InputError, match="unknown plant 'nowhere'"):
        client.promise(order("B", "A"), "nowhere")


def test_a_subscriber_gets_the_current_plan_and_then_each_new_one(running):
    client, name, schedules = running
    down, back = (
        event("machine.status", plant=name, machine="M1", state=s) for s in ("down", "idle")
    )
    client.send([down])
    first_after(schedules, lambda plan: down["id"] in plan.caused_by)
    with closing(client.follow("scheduling", name, seconds=120)) as late_comer:
        assert next(late_comer).caused_by == (down["id"],)
        client.send([back])
        assert first_after(late_comer, lambda plan: not plan.result.unavailable).caused_by == (
            back["id"],
        )


def test_the_example_with_a_plain_kafka_client_prints_the_schedule(running, system):
    command = [sys.executable, str(EXAMPLES / "subscriber.py"), system.kafka, running[1]]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as subscriber:
        try:
            *_, operations = subscriber.stdout.readline().split()
        finally:
            subscriber.kill()
    assert operations == "1"
