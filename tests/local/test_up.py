"""`shopplan up`, run as a user runs it."""

import json
import os
import signal
import socket
import subprocess
import sys

import httpx
import pytest
from confluent_kafka import Producer
from redis import Redis

from shopplan.cli import main
from shopplan.local.jars import kafka_jars
from shopplan.local.java import find_java
from shopplan.local.notices import KafkaUnavailableError
from shopplan_services.serving import SERVICES
from tests.local.watching import listening, processes_of
from tests.waiting import eventually

pytestmark = pytest.mark.live

OPERATION = {"id": "saw", "options": [{"machine": "saw-1", "minutes_per_unit": 2}]}
PLANT = {
    "id": "works",
    "now": "2026-03-02T06:00:00Z",
    "machines": [{"id": "saw-1"}],
    "products": [{"id": "bar", "routings": [{"id": "main", "operations": [OPERATION]}]}],
    "orders": [{"id": "first", "product": "bar", "quantity": 10}],
}


class Up:
    def __init__(self, data, log, options, environment):
        self.data, self.log = data, log
        with log.open("w") as stderr:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "shopplan", "up", "--data", data, *options],
                stderr=stderr,
                env=os.environ | environment,
            )

    def endpoints(self):
        eventually(
            lambda: "is up" in self.log.read_text() or self.process.poll() is not None, seconds=240
        )
        assert self.process.poll() is None, self.log.read_text()
        return json.loads((self.data / "endpoints.json").read_text())

    def end(self, number):
        self.process.send_signal(number)
        return self.process.wait(120)


@pytest.fixture
def data(tmp_path):
    return tmp_path / "plant data"


@pytest.fixture
def up(data, tmp_path):
    started = []

    def start(*options, **environment):
        started.append(Up(data, tmp_path / f"up-{len(started)}.log", options, environment))
        return started[-1]

    yield start
    for each in started:
        each.process.kill()
        each.process.wait()


@pytest.fixture
def _real_kafka():
    try:
        find_java()
        kafka_jars(os.getpgrp())
    except KafkaUnavailableError as error:
        if os.environ.get("SHOPPLAN_REQUIRE_KAFKA") == "1":
            raise
        pytest.skip(error.reason)


def send(endpoints, topic, kind, **data):
    event = {"specversion": "1.0", "id": kind, "source": "test", "type": f"shopplan.{kind}"}
    producer = Producer({"bootstrap.servers": endpoints["kafka"]})
    producer.produce(f"shopplan.{topic}", json.dumps(event | {"data": {"plant": "works", **data}}))
    assert producer.flush(60) == 0


def scheduled(endpoints):
    with Redis.from_url(endpoints["redis"]) as redis:
        plan = redis.get("shopplan:works:plan:scheduling")
    return plan and {each["order"] for each in json.loads(plan)["result"]["operations"]}


def pid_of(data, word):
    return next((pid for pid, command in processes_of(data).items() if word in command), None)


def assert_nothing_is_left(data):
    assert processes_of(data) == {}
    assert not (data / "endpoints.json").exists()


@pytest.mark.usefixtures("_real_kafka")
@pytest.mark.timeout(600)
def test_a_plant_survives_a_restart_and_nothing_survives_a_stop(up, data):
    first = up(JAVA_TOOL_OPTIONS="-XX:+NotAnOption")  # would stop a JVM that it reached
    before = first.endpoints()
    assert before.keys() == {"kafka", "redis", "http"}
    assert all(pid_of(data, f"serve {name}") for name in SERVICES)
    assert [address.ip for address in listening(data)] == ["127.0.0.1"] * 4
    send(before, "master-data", "plant.loaded", definition=PLANT)
    eventually(lambda: scheduled(before) == {"first"})
    assert before["http"] in first.log.read_text()
    assert httpx.get(f"{before['http']}/api/plants").json() == {"plants": [{"id": "works"}]}

    second = up()
    assert second.process.wait(120) == 2
    assert "already running" in second.log.read_text()
    assert first.endpoints() == before

    assert first.end(signal.SIGINT) == 0
    assert_nothing_is_left(data)

    again = up()
    after = again.endpoints()
    eventually(lambda: scheduled(after) == {"first"})
    send(after, "orders", "order.updated", order={"id": "next", "product": "bar", "quantity": 1})
    eventually(lambda: scheduled(after) == {"first", "next"})

    again.end(signal.SIGKILL)
    eventually(lambda: not processes_of(data))
    assert_nothing_is_left(data)


def test_what_dies_is_reported_and_restarted(up, data):
    # These are for another installation, and would keep the services from starting.
    stack = up("--memory", SHOPPLAN_KAFKA_TLS="on", SHOPPLAN_REPLICAS="3")
    endpoints = stack.endpoints()
    assert [address.ip for address in listening(data)] == ["127.0.0.1"] * 3

    os.kill(pid_of(data, "serve scheduling"), signal.SIGKILL)
    os.kill(pid_of(data, "-server "), signal.SIGKILL)
    eventually(lambda: stack.log.read_text().count("restarting") == 2)
    assert "scheduling was ended by signal 9" in stack.log.read_text()
    eventually(lambda: len(listening(data)) == 3)
    send(endpoints, "master-data", "plant.loaded", definition=PLANT)
    eventually(lambda: scheduled(endpoints) == {"first"})
    eventually(lambda: main(["status", "--data", str(data)]) == 0)

    assert stack.end(signal.SIGTERM) == 0
    assert_nothing_is_left(data)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_it_can_be_stopped_while_it_starts(up, data, number):
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may run under nohup
    stack = up("--memory")
    signal.signal(signal.SIGHUP, before)
    eventually(lambda: (data / "logs" / "intake.log").exists())
    assert stack.end(number) == 0
    assert "Traceback" not in stack.log.read_text()
    assert_nothing_is_left(data)


def test_a_failed_start_says_why_and_leaves_nothing(up, data):
    data.mkdir()
    (data / "endpoints.json").write_text("{}")  # from before a power cut
    stack = up("--memory", SHOPPLAN_TIME_LIMIT="soon")
    assert stack.process.wait(240) == 1
    assert "SHOPPLAN_TIME_LIMIT is 'soon'" in stack.log.read_text()
    assert_nothing_is_left(data)


def test_a_port_that_is_taken_is_refused_before_anything_starts(up, data):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        stack = up("--memory", "--port", str(taken.getsockname()[1]))
        assert stack.process.wait(120) == 2
    assert "already in use" in stack.log.read_text()
    assert not data.exists()


def test_it_refuses_rather_than_falls_back(up, data, tmp_path):
    (tmp_path / "file").touch()
    stack = up(SHOPPLAN_CACHE=str(tmp_path / "file" / "cache"))
    assert stack.process.wait(120) == 2
    assert "--memory" in stack.log.read_text()
    assert_nothing_is_left(data)
