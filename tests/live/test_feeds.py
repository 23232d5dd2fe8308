"""Feeds on real brokers: Mosquitto, Kafka and Redis."""

import asyncio
import base64
import json
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import uuid
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import pytest
import trustme
from aiokafka.errors import RequestTimedOutError
from confluent_kafka.admin import AdminClient, NewTopic
from paho.mqtt.publish import multiple

from shopplan.cli import main
from shopplan.feeds.feed import Feed
from shopplan.feeds.following import follow
from shopplan.feeds.mapping import Mapping
from shopplan.feeds.mqtt import Broker
from shopplan.feeds.outlets import KafkaOutlet
from shopplan.feeds.tally import Tally
from shopplan.local.ports import HOST, free_ports
from tests.live.outsider import Outsider, orders_in, workshop
from tests.waiting import eventually

ROOT = Path(__file__).parents[2]
PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"])
SHOPPLAN = [sys.executable, "-m", "shopplan"]


@pytest.fixture
def start(tmp_path):
    """Starts a process for the length of the test. `.said()` is its output so far."""
    with ExitStack() as stack:

        def start(*command, **options):
            log = tmp_path / f"{uuid.uuid4().hex}.log"
            process = subprocess.Popen(
                command,
                stdout=stack.enter_context(log.open("w")),
                stderr=subprocess.STDOUT,
                cwd=ROOT,
                env=os.environ | {"PATH": PATH},
                **options,
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            process.said = log.read_text
            return process

        yield start


def says(process, text):
    eventually(lambda: text in process.said() or process.poll() is not None, text)
    assert text in process.said()


@pytest.fixture
def port():
    if not shutil.which("mosquitto", path=PATH):
        missing = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        missing("Mosquitto is not installed; on Debian, apt-get install mosquitto")
    return free_ports(1)[0]


@pytest.fixture
def mosquitto(start, port, tmp_path):
    def listens():
        with suppress(OSError), socket.create_connection((HOST, port), 1):
            return True

    def launch(*settings):
        # As root it would become another user, who cannot read the test's files.
        lines = [f"listener {port} {HOST}", "user root", *(settings or ["allow_anonymous true"])]
        (tmp_path / "mosquitto.conf").write_text("\n".join(lines) + "\n")
        process = start("mosquitto", "-c", tmp_path / "mosquitto.conf")
        eventually(listens, "Mosquitto")
        return process

    return launch


@pytest.fixture
def outsider(system, monkeypatch):
    monkeypatch.setenv("SHOPPLAN_KAFKA", system.kafka)
    monkeypatch.setenv("SHOPPLAN_REDIS", system.redis)
    with closing(Outsider(system)) as outsider:
        yield outsider


def publish(port, *payloads, retain=False, **options):
    messages = [("shop/news", json.dumps(payload), 1, retain) for payload in payloads]
    multiple(messages, hostname=HOST, port=port, **options)


def sent(outsider, topic="shopplan.machine-status", **data):
    own = (r for r in outsider.records(topic) if r.key() == outsider.plant.encode())
    return [e for r in own if data.items() <= (e := json.loads(r.value()))["data"].items()]


def test_connect_your_plant_leads_from_packml_9_to_a_new_schedule(outsider, start, port):
    outsider.plant = "turning-shop"
    page = (ROOT / "docs" / "connect.md").read_text().replace("1883", str(port))
    blocks = re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL)
    output, turning = "", {}

    def lathes(plan):
        return {o["machine"] for o in plan["result"]["operations"] if o["operation"] == "turn"}

    for command in (line for kind, text in blocks if kind == "sh" for line in text.splitlines()):
        if command.startswith("mosquitto"):  # with -p alone, it listens on loopback only
            says(start(*shlex.split(command)), " running")
        elif command.startswith("shopplan feed mqtt"):
            says(start(*shlex.split(command)), "Following")
        else:
            process = start("sh", "-c", command)
            assert process.wait() == 0, process.said()
            output += process.said()
        if command.startswith("shopplan load"):
            turning["before"] = lathes(eventually(lambda: outsider.cached("plan:scheduling"), "it"))
        if command.startswith("shopplan show"):
            (stop,) = eventually(lambda: sent(outsider, machine="Lathe-1"), "the stop")
            assert (stop["data"]["state"], stop["reading"]) == ("down", "packml state 9")
            turning["after"] = lathes(outsider.plan("scheduling", stop["id"]))
    assert turning == {"before": {"Lathe-1", "Lathe-2"}, "after": {"Lathe-2"}}
    eventually(lambda: orders_in(outsider.cached("plan:scheduling")) == set("ACD"), "the orders")
    files = "".join(path.read_text() for path in (ROOT / "examples" / "feeds").glob("*.*"))
    for kind, text in blocks:
        assert kind == "sh" or "".join(text.split()) in "".join((output + files).split())


def test_held_stops_fill_no_window_and_outlive_a_crash(outsider, start, mosquitto, port, tmp_path):
    broker = mosquitto("allow_anonymous true", "max_inflight_messages 2")
    mapping = tmp_path / "mapping.yaml"
    mapping.write_text("{preset: packml, min_stop_seconds: 600}")
    command = [*SHOPPLAN, "feed", "mqtt", f"mqtt://{HOST}:{port}/shop/#", "--mapping", mapping]
    command += ["--plant", outsider.plant]
    publish(port, {"machine": "M0", "state": 6}, retain=True)
    says(feed := start(*command), "Following")
    stops = [{"machine": f"M{n}", "state": 9} for n in range(1, 31)]
    # The last is delivered only when the stops before it have been acknowledged.
    publish(port, *stops, *({"machine": f"N{n}", "state": 6} for n in range(3)))
    eventually(lambda: sent(outsider, machine="N2"), "the message behind the stops")
    feed.kill()
    feed.wait()
    assert not sent(outsider, state="down")

    mapping.write_text("{preset: packml, min_stop_seconds: 2}")
    publish(port, {"machine": "M1", "state": 6})
    feed = start(*command)
    eventually(lambda: len(sent(outsider, state="down")) >= 29, "the stops")
    assert not sent(outsider, machine="M1", state="down")

    broker.kill()
    eventually(lambda: sent(outsider, machine="M0", state="unknown"), "the loss")
    mosquitto()
    publish(port, {"machine": "M0", "state": 4}, retain=True)
    eventually(lambda: sent(outsider, machine="M0", state="idle"), "the return")
    feed.terminate()
    assert feed.wait() == 0
    eventually(lambda: len(sent(outsider, machine="M0")) >= 4, "the farewell")
    states = [event["data"]["state"] for event in sent(outsider, machine="M0")]
    assert states == ["running", "unknown", "idle", "unknown"]


def test_a_message_that_kafka_did_not_take_is_delivered_again(mosquitto, port):
    mosquitto()

    class CrashError(Exception):
        pass

    def run(kafka_is_well, machine):
        """The machines whose events were offered to Kafka, up to this one's."""
        offered, unsaid = [], [machine]

        class Kafka:
            async def send(self, records):
                events = [json.loads(r.value) for r in records if r.topic != "shopplan.feeds"]
                offered.extend(e["data"]["machine"] for e in events if e["data"]["state"] == "idle")
                if not kafka_is_well and len(offered) < 2:
                    raise RequestTimedOutError
                if not kafka_is_well:
                    raise CrashError

        async def flush():
            if unsaid:
                publish(port, {"machine": unsaid.pop(), "state": "idle"})
            if kafka_is_well and machine in offered:
                raise CrashError
            await outlet.flush()

        outlet = KafkaOutlet(Kafka(), feed := Feed("shop", Mapping(), Tally()), "a", live=True)
        with pytest.raises(CrashError):
            asyncio.run(follow(Broker([f"mqtt://{HOST}:{port}"], None), feed, flush, "a", 60))
        return list(dict.fromkeys(offered))

    assert run(False, "M1") == ["M1"]
    assert run(True, "M2") == ["M1", "M2"]
    assert "M1" not in run(True, "M3")


def test_tls_and_a_password(mosquitto, port, tmp_path, monkeypatch, capsys):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(trusted := tmp_path / "ca.pem")
    authority.issue_cert(HOST).private_key_and_cert_chain_pem.write_to_path(
        own := tmp_path / "own.pem"
    )
    users = tmp_path / "users"
    subprocess.run(["mosquitto_passwd", "-c", "-b", users, "ann", "hunter2"], check=True)
    mosquitto(f"certfile {own}", f"keyfile {own}", f"password_file {users}")
    login = {"auth": {"username": "ann", "password": "hunter2"}, "tls": {"ca_certs": str(trusted)}}
    publish(port, {"machine": "M1", "state": "idle"}, retain=True, **login)

    def run(user):
        source = f"mqtts://{user}@{HOST}:{port}"
        code = main(["feed", "mqtt", source, "--plant", "shop", "--dry-run", "--seconds", "1"])
        said = "".join(capsys.readouterr())
        assert "hunter" not in said
        return f"{code} {said}"

    monkeypatch.setenv("SHOPPLAN_FEED_PASSWORD", "hunter2")
    assert re.match("1 .*is not trusted", run("ann"))
    monkeypatch.setenv("SSL_CERT_FILE", str(trusted))
    assert re.match("1 .*refuses the feed", run("ann:hunter3"))
    assert re.match('0 .*"state":"idle"', run("ann"))


def test_a_foreign_topic_is_read_once_and_its_junk_is_kept(outsider, system, start, capsys):
    topic = f"umh.{uuid.uuid4().hex}"
    admin = AdminClient({"bootstrap.servers": system.kafka})
    admin.create_topics([NewTopic(topic, 2, 1)])[topic].result()
    outsider.plan("scheduling", outsider.load(workshop()))
    for machine, value in [("saw1", 180003), ("oven", 10000)]:
        payload = json.dumps({"timestamp_ms": 1772431500000, "value": value})
        outsider.send_raw(topic, payload, key=f"umh.v1.acme.{machine}._raw.state")
    outsider.send_raw(topic, b"\xff" + topic.encode(), key="umh.v1.acme.saw1._raw.state")
    late_enough = json.dumps({"timestamp_ms": 1772431560000, "value": 180000})
    outsider.send_raw(topic, late_enough, key="umh.v1.acme.saw1._raw.state")
    flags = ["--plant", outsider.plant, "--preset", "umh"]

    feed = start(*SHOPPLAN, "feed", "kafka", topic, *flags)
    (stop,) = eventually(lambda: sent(outsider, state="down"), "the stop")
    schedule = outsider.plan("scheduling", stop["id"])["result"]
    (outage,) = schedule["unavailable"]
    assert (outage["machine"], outage["end"][:16]) == ("saw1", "2026-03-02T07:05")
    # The repair leaves both orders to saw2. A revision may give one to saw1 once it is back.
    first = min(schedule["operations"], key=lambda o: o["start"])
    assert first["machine"] == "saw2"
    assert all(
        o["start"] >= outage["end"] for o in schedule["operations"] if o["machine"] == "saw1"
    )

    def letters():
        found = (json.loads(r.value())["data"] for r in outsider.records("shopplan.dead-letters"))
        return [letter for letter in found if letter["topic"] == topic]

    (letter,) = eventually(letters, "the dead letter")
    assert base64.b64decode(letter["value_base64"]) == b"\xff" + topic.encode()
    says(feed, "'oven' is not in the plant")
    feed.terminate()
    assert feed.wait() == 0

    assert main(["feed", "kafka", topic, *flags, "--seconds", "1"]) == 0
    assert re.search(r"Observations read +0\n", capsys.readouterr().err)
    assert [e["data"]["state"] for e in sent(outsider, machine="saw1")][:3] == [
        "down",
        "unknown",
        "down",
    ]
    address = f"kafka://{system.kafka}/{topic}"
    assert main(["feed", "kafka", address, *flags, "--dry-run", "--seconds", "2"]) == 0
    assert stop["id"] in capsys.readouterr().out
    assert main(["feed", "kafka", f"{topic}s", *flags, "--dry-run"]) == 2
    assert f"did you mean '{topic}'" in capsys.readouterr().err


def test_a_pipe_is_followed_until_the_feed_is_stopped(outsider, start):
    feed = start(*SHOPPLAN, "feed", "json", "-", "--plant", outsider.plant, stdin=subprocess.PIPE)
    feed.stdin.write(b'{"machine": "M1", "state": "running"}\n')
    feed.stdin.flush()
    eventually(lambda: sent(outsider, state="running"), "the state")
    feed.terminate()
    assert feed.wait() == 0
    eventually(lambda: sent(outsider, state="unknown"), "the farewell")


def test_each_outage_of_a_nist_recording_gets_a_schedule(outsider, capsys):
    if not (root := os.environ.get("SHOPPLAN_DATA")):
        pytest.skip("set SHOPPLAN_DATA to the folder that holds factory/mtconnect_nist")
    log = Path(root) / "factory" / "mtconnect_nist" / "GFAgie01-20161025-20161026.txt"
    shop = workshop(now="2016-10-24T00:00")
    shop["machines"][0]["id"] = "GFAgie01"
    outsider.plan("scheduling", outsider.load(shop))
    assert main(["feed", "mtconnect", str(log), "--plant", outsider.plant, "--dry-run"]) == 0
    printed, counts = capsys.readouterr()
    down, replans = False, 0
    for event in map(json.loads, printed.splitlines()):
        outsider.send(event)
        if (state := event["data"]["state"]) != "unknown" and down != (state == "down"):
            down, replans = not down, replans + 1
            assert outsider.plan("scheduling", event["id"])["result"]["operations"]
    assert re.search(rf"Outages begun or ended +{replans}\n", counts)
