import json
from contextlib import ExitStack, suppress
from types import SimpleNamespace

import pytest

from shopplan_shared.live.dead_letters import dead_letter
from tests.builders import event
from tests.gateway.serving import gateway, news, plan, publish, raw, refused, stream
from tests.waiting import eventually

pytestmark = pytest.mark.live

TOKENS = [
    {"token": "all-of-the-plants", "access": "read-write"},
    {"token": "only-to-look-at-it", "access": "read-only"},
    {"token": "only-for-the-north", "access": "read-write", "plants": ["north"]},
    {"token": "for-the-hasty-client", "access": "read-write"},
    {"token": "for-the-stalled-client", "access": "read-only"},
]
ALL, READER, NORTH, HASTY, STALLED = ({"Authorization": f"Bearer {t['token']}"} for t in TOKENS)
BROWSER = {"User-Agent": "Mozilla/5.0"}


@pytest.fixture(scope="module")
def guarded(bare_brokers):
    limits = {"body_bytes": 2000, "all_bodies_bytes": 3000, "streams_per_client": 2}
    limits |= {"requests_per_second": 1, "burst_seconds": 100}
    with gateway(bare_brokers, TOKENS, ping_seconds=0.2, **limits) as client:
        yield client


@pytest.fixture(scope="module")
def impatient(bare_brokers):
    limits = {"silence_seconds": 0.5, "stall_seconds": 0.5, "streams": 1}
    with gateway(bare_brokers, **limits) as client:
        client.headers["Connection"] = "close"  # or it might be dropped just as it is reused
        yield client


def down(plant="north"):
    return event("machine.status", plant=plant, machine="M", state="down")


def head_of_post(length, *headers):
    lines = ["POST /api/events HTTP/1.1", "Host: localhost", f"Content-Length: {length}", *headers]
    return "\r\n".join([*lines, "", ""]).encode()


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Host": "other.example", "Origin": "http://other.example"}, 403),
        ({"Host": "127.0.0.1.other.example"}, 403),
        ({"Content-Type": "text/plain"}, 415),
        (BROWSER | {"Content-Type": "application/x-www-form-urlencoded"}, 415),
        (BROWSER, 415),
        ({"Content-Type": "application/x-www-form-urlencoded"}, 202),  # curl -d
        ({"Content-Type": "application/cloudevents+json; charset=utf-8"}, 202),
        (BROWSER | {"Host": "localhost:9", "Origin": "http://localhost:9"}, 202),
    ],
)
def test_only_programs_and_the_gateways_own_pages_can_post(http, headers, status):
    answer = http.post("/api/events", content=json.dumps(down()), headers=headers)
    assert answer.status_code == status


def test_another_site_can_link_to_the_gateway_but_not_read_it(http):
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}
    assert http.get("/", headers=link).status_code == 200
    assert "'other.example'" in refused(http.get("/", headers={"Host": "other.example"}), 403)
    asking = {"Origin": "https://other.example", "Access-Control-Request-Method": "POST"}
    assert "access-control-allow-origin" not in http.options("/api/events", headers=asking).headers


def test_every_route_with_data_needs_a_token(guarded):
    paths = guarded.get("/openapi.json").json()["paths"]
    assert guarded.get("/health").is_success
    assert guarded.get("/", headers={"Host": "planning.example"}).is_success
    del paths["/health"]
    assert len(paths) > 10
    for path, methods in paths.items():
        url, method = path.format(plant="south", kind="cells"), next(iter(methods))
        for headers in ({}, {"Authorization": "Bearer all-of-the-plant"}):
            assert "all-of" not in refused(guarded.request(method, url, headers=headers), 401)
        if "{plant}" in path:
            assert "'south'" in refused(guarded.request(method, url, headers=NORTH), 403)


def test_a_read_only_token_may_ask_but_not_send(guarded):
    assert "read-only" in refused(guarded.post("/api/events", json=down(), headers=READER), 403)
    assert "read-only" in refused(guarded.post("/api/files?name=p.json", headers=READER), 403)
    asked = guarded.post("/api/plants/nowhere/promise", json={}, headers=READER)
    assert "no plant" in refused(asked, 404)


def test_a_token_for_one_plant_changes_no_other(guarded):
    assert guarded.post("/api/events", json=down(), headers=NORTH).status_code == 202
    mixed = guarded.post("/api/events", json=[down(), down("south")], headers=NORTH)
    assert "'south'" in refused(mixed, 403)
    south = {"id": "south", "machines": [], "products": []}
    disguised = guarded.post("/api/files?name=p.json&plant=north", json=south, headers=NORTH)
    assert "'south'" in refused(disguised, 403)


def test_a_token_for_one_plant_sees_no_other(guarded, bare_brokers):
    def letter(offset, value):
        record = {"topic": "t", "partition": 0, "offset": offset, "key": None, "headers": ()}
        return dead_letter(SimpleNamespace(**record, value=value.encode()), "faulty", "intake")

    def plants(token):
        letters = guarded.get("/api/dead-letters", headers=token).json()["dead_letters"]
        return [each["plant"] for each in letters]

    with stream(guarded, "/api/stream", headers=NORTH) as events:
        values = [json.dumps(down()), json.dumps(down("south")), "south's secret"]
        publish(bare_brokers, plan("south", 1), *map(letter, range(3), values), plan("north", 1))
        assert news(events)[1]["plant"] == "north"
    assert guarded.get("/api/plants", headers=NORTH).json() == {"plants": [{"id": "north"}]}
    eventually(lambda: plants(READER) == [None, "south", "north"])
    assert plants(NORTH) == ["north"]


def test_a_hasty_client_is_slowed_and_no_other(guarded):
    answers = (guarded.get("/api/dead-letters", headers=HASTY) for _ in range(1000))
    count, last = next((n, a) for n, a in enumerate(answers) if not a.is_success)
    assert "slow down" in refused(last, 429)
    assert (count >= 100, last.headers["retry-after"]) == (True, "1")
    assert guarded.get("/api/plants", headers=ALL).is_success
    assert guarded.post("/api/events", json=down(), headers=HASTY).is_success


def test_a_large_body_is_refused_however_it_is_sent(guarded):
    for content in (b" " * 2001, iter([b" " * 1000] * 3)):
        assert "larger" in refused(guarded.post("/api/events", content=content, headers=ALL), 413)
    packed = ALL | {"Content-Encoding": "gzip"}
    assert refused(guarded.post("/api/events", content=b"x", headers=packed), 415)


def test_bodies_share_a_limit_that_is_freed_again(guarded):
    def status():
        return guarded.post("/api/events", content=b"[]".ljust(1500), headers=ALL).status_code

    start = head_of_post(2000, f"Authorization: {ALL['Authorization']}") + b" " * 1999

    def crowded_out():
        # Whichever body comes second is refused, and that may be the unfinished one.
        with raw(guarded, start):
            return any(status() == 503 for _ in range(3))

    eventually(crowded_out)
    eventually(lambda: status() == 202)


def test_a_client_has_only_so_many_streams(guarded):
    with ExitStack() as streams:
        held = [streams.enter_context(stream(guarded, "/api/stream", headers=ALL)) for _ in "ab"]
        assert "streams" in refused(guarded.get("/api/stream", headers=ALL), 429)
        assert guarded.head("/api/stream", headers=STALLED).is_success
        assert all(map(next, held))
    eventually(lambda: guarded.head("/api/stream", headers=ALL).is_success)


def test_a_request_that_never_ends_is_dropped(impatient):
    with raw(impatient, head_of_post(100) + b"[") as connection:
        assert connection.recv(100).startswith(b"HTTP/1.1 408")
    with raw(impatient, b"GET / HTTP/1.1\r\nHo") as connection, suppress(ConnectionResetError):
        assert connection.recv(100) == b""


def test_a_client_that_takes_nothing_loses_its_stream(impatient, bare_brokers, plant):
    request = f"GET /api/plants/{plant}/stream HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()
    with raw(impatient, request, receive_buffer=4096) as connection:
        assert connection.recv(12) == b"HTTP/1.1 200"
        assert impatient.head("/api/stream").status_code == 429
        publish(bare_brokers, plan(plant, 1, size=20_000_000))
        eventually(lambda: impatient.head("/api/stream").is_success)
