"""What people are told when a real broker does not let them in."""

import json
import os
from urllib.parse import quote

import pytest

from tests.operations.secured import MARK, PASSWORDS, REDIS_PASSWORD, REDIS_WITH_TLS
from tests.operations.services import Service

pytestmark = pytest.mark.live

NO_SASL = dict.fromkeys(f"SHOPPLAN_KAFKA_{end}" for end in ("SASL", "USERNAME", "PASSWORD"))
NO_CERTIFICATE = dict.fromkeys(f"SHOPPLAN_KAFKA_{end}" for end in ("CERT_FILE", "KEY_FILE"))
WRONG = {"SHOPPLAN_KAFKA_PASSWORD": f"{MARK}-wrong"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (WRONG, "refused the user name or password for SCRAM-SHA-512"),
        (WRONG | {"SHOPPLAN_KAFKA_SASL": "PLAIN"}, "refused the user name or password for PLAIN"),
        ({"SHOPPLAN_KAFKA_SASL": "SCRAM-SHA-256"}, "does not offer SCRAM-SHA-256"),
        ({"SHOPPLAN_KAFKA_CA_FILE": None}, "name its authority's certificate in SHOPPLAN_KAFKA_CA"),
        (NO_SASL, "a password (SHOPPLAN_KAFKA_SASL)"),
        (NO_SASL | {"SHOPPLAN_KAFKA_CA_FILE": None}, "want TLS (SHOPPLAN_KAFKA_TLS=on)"),
    ],
)
def test_kafka_s_refusal_names_the_setting(secured, use, shopplan, changes, message):
    use(secured.with_password("admin") | changes)
    said = shopplan("watch")
    assert said.code == 1
    assert message in said.err


def test_tls_faults_name_the_setting(secured, use, shopplan):
    use(secured.with_certificate() | {"SHOPPLAN_KAFKA": f"localhost:{secured.ports['SSL']}"})
    assert "write a name that it holds in SHOPPLAN_KAFKA" in shopplan("watch").err
    use(secured.with_certificate() | NO_CERTIFICATE)
    assert "a client certificate that it trusts" in shopplan("watch").err
    use({"SHOPPLAN_KAFKA": secured.open_kafka})
    assert "want no TLS (SHOPPLAN_KAFKA_TLS=off)" in shopplan("watch").err


def test_a_redis_password_works_from_the_address_and_is_never_shown(secured, use, shopplan):
    def address(password):
        return secured.redis.replace("//", f"//default:{quote(password, safe='')}@")

    use(secured.for_redis() | {"SHOPPLAN_KAFKA": "127.0.0.1:1", "SHOPPLAN_REDIS_PASSWORD": None})
    assert "refused the password, or wants one" in shopplan("show", "cells").err
    use({"SHOPPLAN_REDIS": address(f"{MARK}-wrong")})
    assert "refused the password, or wants one" in shopplan("show", "cells").err
    said = shopplan("status", "--json")
    kafka, redis = json.loads(said.out)["problems"]
    assert (said.code, "does not answer" in kafka, "refused the password" in redis) == (
        1,
        True,
        True,
    )
    use({"SHOPPLAN_REDIS": address(REDIS_PASSWORD)})
    assert json.loads(shopplan("status", "--json").out)["problems"] == [kafka]


@pytest.mark.skipif(
    not (REDIS_WITH_TLS or os.environ.get("CI")), reason="needs redis-server or valkey-server"
)
def test_redis_with_an_untrusted_certificate_is_refused(secured, use, shopplan):
    assert REDIS_WITH_TLS, "install redis-server"
    use(secured.for_redis() | {"SHOPPLAN_REDIS_CA_FILE": str(secured.folder / "other-ca.pem")})
    assert "certificate in SHOPPLAN_REDIS_CA_FILE" in shopplan("show", "cells").err
    use(secured.for_redis() | {"SHOPPLAN_REDIS": f"rediss://localhost:{secured.ports['redis']}"})
    assert "write a name that it holds in SHOPPLAN_REDIS" in shopplan("show", "cells").err


def test_a_service_says_what_it_waits_for_and_takes_a_renewed_secret(secured, tmp_path):
    (file := tmp_path / "password").write_text(f"{MARK}-old\n")
    settings = secured.with_password("admin") | secured.for_redis()
    settings |= {
        "SHOPPLAN_PREFIX": "renewed",
        "SHOPPLAN_PARTITIONS": "1",
        "SHOPPLAN_KAFKA_PASSWORD": "",
        "SHOPPLAN_KAFKA_PASSWORD_FILE": str(file),
        "SHOPPLAN_REDIS_PASSWORD": f"{MARK}-wrong",
    }
    with Service(secured.family, "cache", settings) as cache:
        cache.waits_for("refused the user name or password")
        assert (cache.get("/live").status_code, cache.metric("shopplan_ready")) == (200, [0])
        file.write_text(PASSWORDS["admin"])
        cache.waits_for("refused the password, or wants one")
        cache.ask_to_stop()
        cache.wait_until(lambda: not cache.running)
        assert cache.lines()[-1]["message"] == "stopped"
    assert sum("refused the user name" in line["message"] for line in cache.lines()) == 1
    assert MARK not in cache.log.read_text()


def test_a_service_that_may_not_join_its_group_says_so_until_it_may(secured):
    prefix = "grouped"
    secured.allow("client", "TOPIC", prefix, "ALL")
    names = {"SHOPPLAN_PREFIX": prefix, "SHOPPLAN_PARTITIONS": "1"}
    with Service(secured.family, "intake", secured.with_certificate() | names) as service:
        service.waits_for("does not let this user join its group")
        secured.allow("client", "GROUP", prefix, "READ")
        service.ready()
