"""Settings that are refused before anything connects, and what topics are asked for."""

import json

import pytest

from shopplan_shared.live import health
from shopplan_shared.live.connection import kafka_options, redis_options
from tests.operations.secured import KEY_PASSWORD, MARK, write_certificates

ADDRESSES = {"KAFKA": "127.0.0.1:1", "REDIS": "redis://127.0.0.1:1"}
SASL = {"KAFKA_SASL": "plain", "KAFKA_USERNAME": "planner", "KAFKA_PASSWORD": MARK}
CLIENT = {"KAFKA_CERT_FILE": "client.pem", "KAFKA_KEY_FILE": "client.key"}


def named(settings):
    return {f"SHOPPLAN_{name}": value for name, value in settings.items()}


@pytest.fixture(autouse=True)
def files(tmp_path):
    write_certificates(tmp_path)
    (tmp_path / "password").write_text(f" {MARK} \r\n")
    (tmp_path / "empty").write_text("\n")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"KAFKA": f"me:{MARK}@127.0.0.1:1"}, "put the password in SHOPPLAN_KAFKA_PASSWORD"),
        ({"KAFKA_PASSWORD": MARK}, "SHOPPLAN_KAFKA_SASL is not set; write one of PLAIN, SCRAM"),
        (SASL | {"KAFKA_SASL": MARK}, "SHOPPLAN_KAFKA_SASL is not a known mechanism"),
        (SASL | {"KAFKA_PASSWORD": None}, "SHOPPLAN_KAFKA_PASSWORD is not set"),
        (SASL | {"KAFKA_PASSWORD_FILE": "password"}, "are both set"),
        ({"KAFKA_PASSWORD_FILE": MARK}, "SHOPPLAN_KAFKA_PASSWORD_FILE cannot be read"),
        ({"KAFKA_PASSWORD_FILE": "empty"}, "names an empty file"),
        ({"KAFKA_TLS": "maybe"}, "SHOPPLAN_KAFKA_TLS is 'maybe'; write on or off"),
        ({"KAFKA_TLS": "off", "KAFKA_CA_FILE": "ca.pem"}, "but SHOPPLAN_KAFKA_TLS is off"),
        ({"KAFKA_CA_FILE": "nowhere.pem"}, "SHOPPLAN_KAFKA_CA_FILE is 'nowhere.pem'"),
        ({"KAFKA_CA_FILE": "password"}, "holds no certificate"),
        ({"KAFKA_KEY_FILE": f"-----BEGIN PRIVATE KEY-----{MARK}"}, "holds PEM text"),
        ({"KAFKA_KEY_FILE": "client.key"}, "name its certificate in SHOPPLAN_KAFKA_CERT_FILE"),
        (CLIENT, "needs the right SHOPPLAN_KAFKA_KEY_PASSWORD"),
        (CLIENT | {"KAFKA_KEY_PASSWORD": MARK}, "needs the right SHOPPLAN_KAFKA_KEY_PASSWORD"),
        ({"REDIS": f"redis://127.0.0.1:1/{MARK}@127.0.0.1:2"}, "percent-encode its password"),
        ({"REDIS": f"redis://:{MARK}@127.0.0.1:port"}, "not a Redis address"),
        ({"REDIS": f"redis://127.0.0.1:1?pasword={MARK}"}, "an option that is not valid"),
        ({"REDIS": f"redis://:{MARK}@127.0.0.1:1", "REDIS_PASSWORD": MARK}, "a password too"),
        ({"REDIS_CA_FILE": "ca.pem"}, "begin the Redis address with rediss://"),
        ({"PREFIX": "acme:1"}, "SHOPPLAN_PREFIX is 'acme:1'; write up to 100 letters"),
        ({"PARTITIONS": "0"}, "SHOPPLAN_PARTITIONS is '0'; write a whole number from 1"),
        ({"REPLICAS": "three"}, "SHOPPLAN_REPLICAS is 'three'"),
        ({"LOG_FORMAT": "xml"}, "SHOPPLAN_LOG_FORMAT is 'xml'; write one of text, json"),
    ],
)
def test_a_bad_setting_is_refused_with_its_fix_and_no_secret(use, shopplan, settings, message):
    use(named(ADDRESSES | settings))
    said = shopplan("serve", "cache")
    assert said.code == 2
    assert message in said.err


@pytest.mark.parametrize(
    ("settings", "protocol"),
    [
        ({}, "PLAINTEXT"),
        ({"KAFKA_TLS": "on"}, "SSL"),
        (CLIENT | {"KAFKA_KEY_PASSWORD": KEY_PASSWORD}, "SSL"),
        (SASL, "SASL_SSL"),
        (SASL | {"KAFKA_TLS": "off"}, "SASL_PLAINTEXT"),
    ],
)
def test_a_password_goes_unencrypted_only_if_someone_says_so(use, settings, protocol):
    use(named(settings))
    assert kafka_options("127.0.0.1:1")["security_protocol"] == protocol


def test_a_secret_file_loses_only_its_line_end(use):
    use(named({"REDIS_PASSWORD_FILE": "password"}))
    assert redis_options(ADDRESSES["REDIS"]) == {"password": f" {MARK} "}


@pytest.mark.parametrize(("replicas", "copies", "in_sync"), [(None, 3, "2"), ("2", 2, "1")])
def test_topics_are_asked_for_so_that_one_broker_may_fail(use, shopplan, replicas, copies, in_sync):
    use(named({"PREFIX": "acme", "PARTITIONS": "12", "REPLICAS": replicas}))
    wanted = [
        json.loads(line) for line in shopplan("status", "--topics", "--json").out.splitlines()
    ]
    assert {"acme.log", "acme.plans.cells"} < {topic["topic"] for topic in wanted}
    layouts = {
        (t["partitions"], t["replication_factor"], t["config"]["min.insync.replicas"])
        for t in wanted
    }
    assert layouts == {(12, copies, in_sync)}


def test_nothing_is_sent_past_a_local_stack_with_another_prefix(shopplan, tmp_path):
    (tmp_path / "endpoints.json").write_text('{"kafka": "127.0.0.1:1", "prefix": "acme"}')
    said = shopplan("dead-letters", "--data", ".")
    assert (said.code, "has the prefix 'acme', not 'shopplan'" in said.err) == (2, True)


def test_readiness_and_liveness_lapse_unless_they_are_renewed(monkeypatch):
    class Clock:
        now = 0

        def monotonic(self):
            return self.now

    monkeypatch.setattr(health, "time", clock := Clock())
    service = health.Health(None)
    assert (service.alive, service.fault) == (True, "not connected")
    service.well()
    assert service.fault is None
    clock.now = 10
    assert (service.alive, service.fault) == (True, "not connected")
    clock.now = 61
    assert not service.alive
