from urllib.parse import quote

import pytest
from redis import Redis

from shopplan_contracts import Failure, topics
from shopplan_shared.live.outputs import failure_cleared, failure_record
from tests.gateway.serving import news, plan, publish, refused, stream, until_ping

pytestmark = pytest.mark.live


def cache(brokers, stored):
    with Redis.from_url(brokers.redis) as redis:
        redis.set(topics.plan_key(stored.plant, stored.kind), stored.model_dump_json())


@pytest.mark.parametrize("name", ["a/plans", "100% [*]?", 'Süd "1"\r\nX: y', "a%2Fb", "x:plan"])
def test_a_plan_is_the_json_in_redis_whatever_the_plant_is_called(http, bare_brokers, name):
    cache(bare_brokers, plan(name, 1))
    assert {"id": name} in http.get("/api/plants").json()["plants"]
    path = f"/api/plants/{quote(name, safe='')}"
    assert http.get(f"{path}/plans/balancing").text == plan(name, 1).model_dump_json()
    assert "no loading levels yet" in refused(http.get(f"{path}/loading"), 404)


def test_an_etag_holds_until_the_plan_changes(http, bare_brokers, plant):
    path = f"/api/plants/{plant}/plans/balancing"
    cache(bare_brokers, plan(plant, 1))
    etag = http.get(path).headers["etag"]
    for offered in (etag, f'"other", W/{etag}'):
        again = http.get(path, headers={"If-None-Match": offered})
        assert (again.status_code, again.content, again.headers["etag"]) == (304, b"", etag)
    head = http.head(path)
    assert (head.status_code, head.content, head.headers["etag"]) == (200, b"", etag)
    cache(bare_brokers, plan(plant, 1, revision=1))
    assert http.get(path, headers={"If-None-Match": etag}).json()["revision"] == 1


def test_an_export_has_a_harmless_name(http, bare_brokers):
    name = '../"Süd"\r\n; x=1'
    cache(bare_brokers, plan(name, 1))
    path = f"/api/plants/{quote(name, safe='')}/plans/balancing?format=xlsx"
    export = http.get(path)
    assert export.content.startswith(b"PK")
    assert export.headers["content-disposition"] == (
        'attachment; filename="S_d_x_1-balancing.xlsx"; '
        "filename*=UTF-8''S%C3%BCd_x_1-balancing.xlsx"
    )
    assert http.get(path, headers={"If-None-Match": export.headers["etag"]}).status_code == 304


@pytest.mark.parametrize(
    ("path", "status", "message"),
    [
        ("/api/plants/nowhere/plans/cells", 404, "no plant 'nowhere'"),
        ("/api/plants/nowhere/floor", 404, "no plant 'nowhere'"),
        ("/api/plants/nowhere/failures", 404, "no plant 'nowhere'"),
        ("/api/plants/p/plans/schedule", 422, "kind: got 'schedule'"),
        ("/api/plants/p/plans/cells?format=pdf", 422, "format: got 'pdf'"),
        ("/api/stream?kinds=floor,schedule", 422, "did you mean 'scheduling'"),
        ("/api/dead-letters?limit=0", 422, "limit: got '0'"),
        ("/api/events", 405, "no route GET"),
        ("/%2e%2e/floor.py", 404, "no route"),
    ],
)
def test_every_error_is_a_list_of_faults(http, path, status, message):
    assert message in refused(http.get(path), status)


def test_the_page_may_run_only_its_own_scripts(http):
    page = http.get("/")
    assert page.headers["content-type"].startswith("text/html")
    assert "script-src 'self';" in page.headers["content-security-policy"]
    assert http.get("/main.js").headers["content-type"].startswith("text/javascript")


def test_nobody_sees_a_plan_go_back(http, bare_brokers, plant):
    path = f"/api/plants/{plant}"
    with stream(http, f"{path}/stream") as events:
        assert until_ping(events) == []
        cache(bare_brokers, plan(plant, 1))
        publish(bare_brokers, plan(plant, 2))
        assert news(events)[1]["state_version"] == 2
        # Redis is behind Kafka, and then ahead of it.
        assert http.get(f"{path}/plans/balancing").json()["state_version"] == 2
        cache(bare_brokers, plan(plant, 4))
        assert http.get(f"{path}/plans/balancing").json()["state_version"] == 4
        assert news(events)[1]["state_version"] == 4
        publish(bare_brokers, plan(plant, 3), plan(plant, 4), plan(plant, 5))
        assert news(events)[1]["state_version"] == 5
    with stream(http, f"{path}/stream") as events:
        assert [(name, data["state_version"]) for name, data in until_ping(events)] == [("plan", 5)]


def test_a_failure_stands_until_it_is_cleared(http, bare_brokers, plant):
    path = f"/api/plants/{plant}"
    failure = Failure(plant=plant, kind="cells", state_version=1, reason="it broke")
    with stream(http, f"{path}/stream?kinds=cells") as events:
        publish(bare_brokers, plan(plant, 1), failure_record(failure))
        assert news(events) == ("failure", failure.model_dump(mode="json"))
        assert http.get(f"{path}/failures").json()["failures"][0]["reason"] == "it broke"
        publish(bare_brokers, failure_cleared(plant, "cells", 1))
        assert news(events) == ("failure-cleared", {"plant": plant, "kind": "cells"})
    assert http.get(f"{path}/failures").json() == {"failures": []}
