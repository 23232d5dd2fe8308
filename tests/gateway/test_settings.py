"""Nothing here opens a port."""

import json

import pytest

from shopplan_contracts import InputError
from shopplan_services.gateway.rates import Rates
from shopplan_services.gateway.settings import read_settings

SECRET = "0123456789-very-secret"
ENTRY = {"token": SECRET, "access": "read-only"}


@pytest.mark.parametrize("host", [None, "localhost", "127.0.0.2", "::1", "[::1]"])
def test_loopback_needs_no_tokens(host):
    assert not read_settings({}, host).tokens


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "0", "192.0.2.7", "localhost.example"])
def test_any_other_address_needs_them(host):
    with pytest.raises(InputError, match="without tokens"):
        read_settings({}, host)
    assert read_settings({"SHOPPLAN_TOKENS": json.dumps([ENTRY])}, host).host == host


def test_flags_go_before_the_environment():
    environment = {"SHOPPLAN_HTTP_HOST": "::1", "SHOPPLAN_HTTP_PORT": "81"}
    chosen = [read_settings({}), read_settings(environment)]
    chosen.append(read_settings(environment, "localhost", 0))
    places = [(settings.host, settings.port) for settings in chosen]
    assert places == [("127.0.0.1", 8080), ("::1", 81), ("localhost", 0)]


def test_tokens_come_from_a_file_and_are_not_kept(tmp_path):
    (tmp_path / "tokens").write_text(json.dumps([ENTRY | {"plants": ["a"]}]), encoding="utf-8-sig")
    settings = read_settings({"SHOPPLAN_TOKENS_FILE": str(tmp_path / "tokens")})
    grant = settings.tokens.grant_for(SECRET)
    assert (grant.writes, grant.covers("a"), grant.covers("b")) == (False, True, False)
    assert [settings.tokens.grant_for(t) for t in ("", SECRET[:-1], f"{SECRET}x")] == [None] * 3
    assert SECRET not in repr(vars(settings.tokens))


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([], "lists no tokens"),
        ([SECRET], "entry 1: write it like"),
        ([{SECRET: "read-only"}], "unknown field"),
        ([ENTRY | {"plant": "a"}], "unknown field"),
        ([ENTRY | {"plants": "a"}], '"plants" must list'),
        ([ENTRY | {"plants": []}], '"plants" must list'),
        ([ENTRY | {"plants": None}], '"plants" must list'),
        ([ENTRY | {"token": "short"}], "16 to 500"),
        ([{"token": SECRET}], '"read-only" or "read-write"'),
        ([ENTRY, ENTRY], "entry 2: it repeats"),
    ],
)
def test_a_faulty_list_is_refused_without_quoting_it(entries, message):
    with pytest.raises(InputError, match=message) as caught:
        read_settings({"SHOPPLAN_TOKENS": json.dumps(entries)})
    assert SECRET not in str(caught.value)


@pytest.mark.parametrize("variable", ["SHOPPLAN_TOKENS", "SHOPPLAN_TOKENS_FILE"])
def test_a_bare_secret_is_refused_without_quoting_it(variable):
    with pytest.raises(InputError, match=variable) as caught:
        read_settings({variable: SECRET})
    assert SECRET not in str(caught.value)


def test_a_client_has_a_burst_and_then_a_steady_rate_of_its_own():
    now = 0
    rates = Rates(per_second=2, burst_seconds=3, clock=lambda: now)
    assert sum(rates.admit("a") for _ in range(20)) == 6
    assert rates.admit("b")
    now = 1
    assert sum(rates.admit("a") for _ in range(20)) == 2
    now = 1000
    assert sum(rates.admit("a") for _ in range(20)) == 6
