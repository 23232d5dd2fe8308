"""One installation with a prefix, whose users may only read and write, as an operator runs it."""

import json
import subprocess
import sys
import uuid
from contextlib import ExitStack, closing
from types import SimpleNamespace

import psutil
import pytest
from aiokafka.partitioner import DefaultPartitioner
from confluent_kafka import Consumer, Producer, TopicPartition
from confluent_kafka.admin import AlterConfigOpType, ConfigEntry, ConfigResource
from redis import Redis

from shopplan import Client
from shopplan.local.ports import HOST
from shopplan_contracts import Failure
from shopplan_shared.live.connection import redis_options
from shopplan_shared.live.outputs import failure_record
from shopplan_shared.live.topics import MAX_MESSAGE_BYTES
from tests.builders import event
from tests.live.outsider import workshop
from tests.operations.secured import MARK, done
from tests.operations.services import Service
from tests.waiting import eventually

pytestmark = pytest.mark.live

NAMES = {"SHOPPLAN_PREFIX": "acme.works", "SHOPPLAN_PARTITIONS": "2"}


@pytest.fixture(scope="module")
def services(secured):
    command = [sys.executable, "-m", "shopplan", "status", "--topics", "--json"]
    for line in subprocess.check_output(command, env=NAMES).splitlines():
        topic = json.loads(line)
        config = topic["config"] | {"min.insync.replicas": 1}
        secured.create(topic["topic"], topic["partitions"], **config)
    for user in ("planner", "client"):
        secured.allow(user, "TOPIC", "acme.works.", "READ", "WRITE")
        secured.allow(user, "GROUP", "acme.works.", "READ")
    logins = {
        "intake": secured.with_password("planner"),
        "state": secured.with_certificate(),
        "capacity": secured.with_password("planner", "PLAIN"),
        "cache": secured.with_password_alone("planner") | secured.for_redis(),
        "gateway": secured.with_certificate() | secured.for_redis(),
    }
    with ExitStack() as stack:
        running = {
            name: stack.enter_context(Service(secured.family, name, login | NAMES))
            for name, login in logins.items()
        }
        for service in running.values():
            service.ready()
        yield SimpleNamespace(**running)
    assert not [name for name, service in running.items() if MARK in service.log.read_text()]


@pytest.fixture
def plant(services, secured, use):
    """A plant of its own that has its first plan."""
    use(secured.with_password("planner") | secured.for_redis() | NAMES)
    name = f"[b]plant {uuid.uuid4().hex[:6]}"
    planned(name, Client().load(workshop(id=name)))
    return name


def planned(plant, cause):
    def look():
        plan = Client().show("capacity", plant)
        return plan if plan and cause in plan.caused_by else None

    return eventually(look)


def order(plant, name, quantity=5):
    fields = {"id": name, "product": "bolt", "quantity": quantity}
    return event("order.updated", plant=plant, order=fields)


def produce(secured, value, headers=None, topic="orders", **settings):
    """As another program would. Returns the record's place."""
    producer, places = Producer({"bootstrap.servers": secured.open_kafka, **settings}), []
    if settings:
        producer.init_transactions(60)
        producer.begin_transaction()
    producer.produce(
        f"acme.works.{topic}",
        value,
        key="any",
        headers=headers,
        on_delivery=lambda _, r: places.append(f"{r.topic()}/{r.partition()}/{r.offset()}"),
    )
    assert producer.flush(60) == 0
    if settings:
        producer.commit_transaction(60)
    return places[0]


def test_an_event_becomes_a_plan_under_the_prefix_and_leaves_its_trail(services, secured, plant):
    sent = order(plant, "C")
    Client().send([sent])
    plan = planned(plant, sent["id"])
    with Redis.from_url(secured.redis, **redis_options(secured.redis)) as redis:
        assert redis.exists(f"acme.works:{plant}:plan:capacity")
        assert redis.keys("shopplan*") == []
    assert not [name for name in secured.topics() if name.startswith("shopplan")]
    assert plant in Client().plants()
    over_http = services.gateway.get(
        f"/api/plants/{plant}/plans/capacity", services.gateway.http_port
    )
    assert sent["id"] in over_http.json()["caused_by"]

    for service in (services.intake, services.state, services.capacity):
        assert service.lines(event_id=sent["id"], plant=plant)
    assert services.state.lines(event_id=sent["id"])[0]["offset"] == plan.state_version

    own = {"plant": plant, "kind": "capacity"}
    (age,) = services.capacity.metric("shopplan_plan_age_seconds", **own)
    assert services.capacity.metric("shopplan_plan_age_seconds", **own)[0] > age >= 0
    assert services.capacity.metric("shopplan_plan_gap_ratio", **own) == [0]
    assert services.capacity.metric("shopplan_solve_seconds_count", answer="first")[0] >= 2
    assert services.state.metric("shopplan_events_total", service="state")[0] >= 2
    for service, partitions in ((services.intake, 6), (services.state, 2), (services.cache, 14)):
        eventually(lambda s=service, n=partitions: s.metric("shopplan_lag_records") == [0] * n)
    links = psutil.Process(services.state._process.pid).net_connections()
    assert [link.laddr for link in links if link.status == "LISTEN"] == [
        (HOST, services.state.port)
    ]


def test_a_feed_uses_the_same_settings(services, plant, use, shopplan, tmp_path):
    (tmp_path / "states.jsonl").write_text('{"machine": "saw1", "state": 9}')
    command = ("feed", "json", "states.jsonl", "--plant", plant, "--preset", "packml")
    assert shopplan(*command).code == 0
    eventually(lambda: services.state.lines(plant=plant, event_type="shopplan.machine.status"))
    use({"SHOPPLAN_KAFKA_PASSWORD": f"{MARK}-wrong"})
    assert "refused the user name or password" in shopplan(*command).err


def test_a_dead_letter_is_listed_corrected_and_sent_again(services, secured, plant, shopplan):
    def listed():
        letters = map(json.loads, shopplan("dead-letters", "--json").out.splitlines())
        return {letter["id"]: letter for letter in letters}

    faulty = order(plant, "D", quantity="many")
    headers = {f"ce_{name}": value for name, value in faulty.items() if name != "data"}
    name = produce(secured, json.dumps(faulty["data"]), headers)
    garbage = produce(secured, b"\x1b[2J\xff")
    eventually(lambda: {name, garbage} <= listed().keys())
    assert "quantity" in listed()[name]["reason"]
    assert services.intake.lines(event_id=faulty["id"], dead_letter=name)
    assert services.intake.metric("shopplan_dead_letters_total", service="intake") == [2]
    text = shopplan("dead-letters").out
    assert (name in text, "\x1b" in text) == (True, False)
    assert "newest of 2" in shopplan("dead-letters", "--last", 1).err

    unchanged = shopplan("dead-letters", "--send", name)
    assert (unchanged.code, "Nothing was sent" in unchanged.err) == (2, True)
    assert "there is no dead letter 'x'" in shopplan("dead-letters", "--send", "x").err
    saved = shopplan("dead-letters", "--print", name).out
    assert json.loads(saved) == faulty
    with open("mended.json", "w") as file:
        file.write(saved.replace('"many"', "7"))
    assert shopplan("dead-letters", "--send", name, "--corrected", "mended.json").code == 0
    planned(plant, faulty["id"])
    assert listed().keys() == {garbage}

    def over_http():
        answer = services.gateway.get("/api/dead-letters", services.gateway.http_port)
        return (
            answer.status_code == 200
            and faulty["id"] not in answer.text
            and "many" not in answer.text
        )

    eventually(over_http)


def test_an_event_that_was_too_large_goes_through_once_there_is_room(secured, plant, shopplan):
    def limit(size):
        entry = ConfigEntry(
            "max.message.bytes", str(size), incremental_operation=AlterConfigOpType.SET
        )
        resources = [
            ConfigResource("TOPIC", f"acme.works.{name}", incremental_configs=[entry])
            for name in ("log", "dead-letters")
        ]
        done(secured.admin.incremental_alter_configs(resources))
        eventually(
            lambda: all(
                c["max.message.bytes"].value == str(size)
                for c in done(secured.admin.describe_configs(resources))
            )
        )

    large = event("plant.loaded", plant=plant, definition=workshop(id=plant))
    large["data"]["definition"]["orders"] = [
        order(plant, uuid.uuid4().hex)["data"]["order"] for _ in range(300)
    ]
    limit(5000)
    try:
        name = produce(secured, json.dumps(large))
        eventually(lambda: name in shopplan("dead-letters").out)
    finally:
        limit(MAX_MESSAGE_BYTES)
    assert "too large to copy" in shopplan("dead-letters").out
    assert shopplan("dead-letters", "--send", name).code == 0
    planned(plant, large["id"])


def test_a_plan_is_traced_to_its_events_for_as_long_as_the_log_has_them(
    services, secured, plant, shopplan
):
    def trace(*options):
        said = shopplan("trace", "capacity", "--plant", plant, "--json", *options)
        found = json.loads(said.out)
        assert said.code == (0 if found["complete"] else 1)
        return [each["event"]["id"] for each in found["events"]], " ".join(found["notes"])

    (loaded,) = Client().show("capacity", plant).caused_by
    first = order(plant, "F")
    Client().send([first, first])
    past = planned(plant, first["id"]).state_version
    # These change no plan, so the next one has more causes than it can name.
    states = ["running", "idle"] * 60
    flips = [event("machine.status", plant=plant, machine="saw1", state=s) for s in states]
    Client().send(flips)
    eventually(lambda: services.state.lines(event_id=flips[-1]["id"]))
    Client().send([last := order(plant, "G")])
    plan = planned(plant, last["id"])
    burst = [each["id"] for each in (*flips, last)]

    assert len(plan.caused_by) == 100
    ids, notes = trace()
    assert ([name for name in ids if name != first["id"]], "at most 100" in notes) == (burst, True)
    assert trace("--state", past) == ([first["id"]], "")
    assert trace("--all") == ([loaded, first["id"], *burst], "")
    assert "Kafka has no capacity plan for this state" in trace("--state", past + 5)[1]
    table = shopplan("trace", "capacity", "--plant", plant, "--state", past).out
    assert (plant in table, first["id"] in table, "order.updated" in table) == (True, True, True)
    assert last["id"] in shopplan("trace", "capacity", "--plant", plant, "--list").out
    for state in (-1, plan.state_version + 1, 10**30):
        assert (
            "never had a state"
            in shopplan("trace", "capacity", "--plant", plant, "--state", state).err
        )
    assert "no capacity plan for 'x'" in shopplan("trace", "capacity", "--plant", "x").err

    number = DefaultPartitioner()(plant.encode(), [0, 1], [0, 1])
    done(secured.admin.delete_records([TopicPartition("acme.works.log", number, past + 10)]))
    assert trace("--state", past) == ([], f"The log no longer has these events: '{first['id']}'.")
    ids, notes = trace()
    assert (ids, f"before offset {past + 10}" in notes) == (burst[8:], True)


# Last, since it leaves the cache stopped.
def test_status_says_what_runs_is_behind_or_has_stopped(services, secured, plant, shopplan):
    def status():
        said = shopplan("status", "--json")
        found = json.loads(said.out)
        assert said.code == 1  # four planners were never started
        return found, {each["name"]: each for each in found["services"]}

    # A transaction's marker is an offset that intake never commits.
    produce(secured, json.dumps(sent := order(plant, "H")), **{"transactional.id": "erp"})
    plan = planned(plant, sent["id"])
    found, by_name = status()
    running = {name for name, each in by_name.items() if each["state"] == "running"}
    assert running == {"intake", "state", "capacity", "cache"}
    (problem,) = found["problems"]
    assert problem.startswith("not running: balancing, allocation, cells, scheduling;")
    assert "grant this user DescribeConfigs" in found["warnings"][0]
    assert plant in shopplan("status").out
    (listed,) = (each for each in found["plans"] if each["plant"] == plant)
    assert (listed["kind"], listed["state_version"]) == ("capacity", plan.state_version)

    services.cache.ask_to_stop()
    services.cache.wait_until(lambda: not services.cache.running)
    assert services.cache._process.returncode == 0
    Client().send([sent := order(plant, "I")])
    eventually(lambda: services.capacity.lines(event_id=sent["id"]))
    failure = Failure(plant=plant, kind="cells", state_version=4, reason="no luck")
    produce(secured, failure_record(failure).value, topic="failures")
    # A member that holds its partitions and gets nowhere.
    settings = {"bootstrap.servers": secured.open_kafka, "group.id": "acme.works.cells"}
    with closing(Consumer(settings | {"enable.auto.commit": False})) as stuck:
        stuck.subscribe(["acme.works.state"])
        eventually(lambda: (stuck.poll(0.1), stuck.assignment())[1])
        found, by_name = status()
    assert (by_name["cells"]["state"], by_name["cells"]["processes"]) == ("behind", 1)
    assert (by_name["cache"]["state"], by_name["cache"]["lag"] > 0) == ("stopped", True)
    assert f"cells failed on state 4 of {plant!r}: no luck" in found["problems"]
    assert "Redis is behind Kafka" in found["problems"][-1]
