import pytest

from shopplan.cli import main
from shopplan_services import serving

KAFKA = {"SHOPPLAN_KAFKA": "127.0.0.1:1"}
BOTH = KAFKA | {"SHOPPLAN_REDIS": "redis://127.0.0.1:1"}


@pytest.fixture(autouse=True)
def served(monkeypatch):
    calls = []
    monkeypatch.setattr(serving, "serve", lambda *arguments: calls.append(arguments))
    return calls


@pytest.mark.parametrize(
    ("name", "environment", "message"),
    [
        ("state", {}, "SHOPPLAN_KAFKA is not set"),
        ("state", {"SHOPPLAN_KAFKA": "127.0.0.1"}, "'127.0.0.1' is not a Kafka address; write"),
        ("state", {"SHOPPLAN_KAFKA": "kafka://127.0.0.1:1"}, "host:port"),
        ("cache", KAFKA, "SHOPPLAN_REDIS is not set"),
        ("cache", KAFKA | {"SHOPPLAN_REDIS": "redis://"}, "not a Redis address"),
        ("cache", KAFKA | {"SHOPPLAN_REDIS": "redis://127.0.0.1:port"}, "not a Redis address"),
        ("gateway", KAFKA, "SHOPPLAN_REDIS is not set"),
        ("gateway", BOTH | {"SHOPPLAN_HTTP_HOST": "0.0.0.0"}, "not listen on '0.0.0.0' without"),
        ("gateway --host ::", BOTH, "not listen on '::' without tokens"),
        ("gateway", BOTH | {"SHOPPLAN_HTTP_PORT": "http"}, "SHOPPLAN_HTTP_PORT is 'http'"),
        ("gateway", BOTH | {"SHOPPLAN_HTTP_RATE": "0"}, "SHOPPLAN_HTTP_RATE is '0'"),
        ("gateway", BOTH | {"SHOPPLAN_TOKENS": "secret"}, "SHOPPLAN_TOKENS is not JSON"),
        ("state --port 8080", KAFKA, "are for the gateway, not state"),
        ("state", KAFKA | {"SHOPPLAN_READY_FILE": "."}, "SHOPPLAN_READY_FILE is '.'"),
        ("schedule", KAFKA, "no service 'schedule'; choose one of intake"),
    ],
)
def test_a_bad_setting_is_refused(name, environment, message, monkeypatch, capsys, served):
    for key, value in environment.items():
        monkeypatch.setenv(key, value)
    assert main(["serve", *name.split()]) == 2
    assert message in capsys.readouterr().err
    assert served == []


def test_a_service_that_does_not_use_redis_needs_no_address_for_it(monkeypatch, served):
    monkeypatch.setenv("SHOPPLAN_KAFKA", "127.0.0.1:1, 127.0.0.1:2")
    assert main(["serve", "state"]) == 0
    assert served == [("state", "127.0.0.1:1,127.0.0.1:2", "", None, None)]


def test_the_help_names_every_service(capsys):
    with pytest.raises(SystemExit):
        main(["serve", "--help"])
    said = capsys.readouterr().out
    assert [name for name in serving.SERVICES if name not in said] == []
