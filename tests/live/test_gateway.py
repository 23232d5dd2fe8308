"""The gateway in front of the whole system."""

import asyncio
import json
import os
import subprocess
import sys
import uuid
from contextlib import closing
from urllib.parse import quote

import pytest

from tests.builders import event
from tests.gateway.serving import client, gateway, plan, publish, raw, refused, stream
from tests.live.outsider import Outsider, workshop
from tests.waiting import eventually


@pytest.fixture
def http(system):
    with client(system.http) as opened:
        yield opened


def loaded(http, name):
    """The plant's path, once it has a schedule."""
    assert http.post("/api/files?name=plant.json", json=workshop(id=name)).status_code == 202
    path = f"/api/plants/{quote(name, safe='')}"
    eventually(lambda: http.get(f"{path}/plans/scheduling").is_success, "a schedule")
    eventually(lambda: http.get(f"{path}/floor").is_success, "a floor")
    return path


def test_a_posted_breakdown_comes_back_on_the_stream_and_questions_change_nothing(http):
    name = f"works */{uuid.uuid4()}"
    path = loaded(http, name)
    down = event("machine.status", plant=name, machine="saw1", state="down", until="2026-03-20")
    before = http.get(f"{path}/floor").json()

    order = {"id": "rush", "product": "bolt", "quantity": 5}
    assert http.post(f"{path}/promise", json=order).json()["date"] > before["now"]
    misspelt = http.post(f"{path}/promise", json=order | {"product": "boltt"})
    assert "did you mean 'bolt'" in refused(misspelt, 422)
    question = {"events": [down], "kinds": ["capacity"]}
    assert http.post(f"{path}/what-if", json=question).json()["loads"][0]["work_center"] == "saw"
    endless = http.post(f"{path}/what-if", json=question | {"time_limit": 61})
    assert "at most 60" in refused(endless, 422)
    orders = "id,product,quantity\nC,boltt,5\n"
    options = {"name": "orders.csv", "plant": name, "check": True}
    [warning] = http.post("/api/files", params=options, content=orders).json()["warnings"]
    assert "did you mean 'bolt'" in warning
    assert http.get(f"{path}/floor").json() == before

    with stream(http, f"{path}/stream?kinds=scheduling,floor") as events:
        assert http.post("/api/events", json=down).status_code == 202
        awaited = {"plan", "floor"}
        while awaited:
            kind, data = next(events)
            if data.get("state_version", -1) > before["state_version"]:
                assert kind == "floor" or data["caused_by"] == [down["id"]]
                awaited.discard(kind)
    assert http.get(f"{path}/floor").json()["machines"][0]["state"] == "down"


def test_a_record_that_intake_refused_is_listed(system, http):
    def letters():
        return http.get("/api/dead-letters", params={"plant": erp.plant}).json()["dead_letters"]

    with closing(Outsider(system)) as erp:
        erp.send(erp.status("saw1", "exploded"))
    assert "'exploded'" in eventually(letters, "a dead letter")[0]["reason"]


def test_200_clients_get_every_newest_plan_while_one_is_stalled(system, http):
    name, crowded = uuid.uuid4().hex, 5
    request = f"GET /api/plants/{name}/stream HTTP/1.0\r\n\r\n".encode()

    async def next_version(reader):
        while (line := await reader.readline()) != b"event: plan\n":
            assert line, "the stream ended"
        return json.loads((await reader.readline()).removeprefix(b"data: "))["state_version"]

    async def crowd():
        address = (http.base_url.host, http.base_url.port)
        links = [await asyncio.open_connection(*address) for _ in range(200)]
        for _, writer in links:
            writer.write(request)
        for version in range(2, 2 + crowded):
            if version > 2:
                await asyncio.to_thread(publish, system, plan(name, version, size=20_000))
            assert {await next_version(reader) for reader, _ in links} == {version}
        for _, writer in links:
            writer.close()

    def served():
        return http.get(f"/api/plants/{name}/plans/balancing").json().get("state_version")

    with raw(http, request, receive_buffer=4096) as stalled, stalled.makefile("rb") as lines:
        # More than the kernel's buffers hold, so the gateway is stuck within this plan.
        publish(system, plan(name, 1, size=20_000_000))
        assert b"event: plan\n" in iter(lines.readline, b"")
        publish(system, plan(name, 2))
        eventually(lambda: served() == 2, "the small plan")
        asyncio.run(crowd())
        plans = (json.loads(line[6:]) for line in lines if b"state_version" in line)
        assert [next(plans)["state_version"] for _ in range(2)] == [1, 1 + crowded]


def test_schemathesis_finds_no_server_error(system, http, tmp_path):
    """Its token keeps what it makes up out of the other tests' plants."""
    name, secret = uuid.uuid4().hex, uuid.uuid4().hex
    loaded(http, name)
    (tmp_path / "schemathesis.toml").write_text(f'[parameters]\n"path.plant" = "{name}"\n')
    tokens = [{"token": secret, "access": "read-write", "plants": [name]}]
    checks = "not_a_server_error,content_type_conformance,response_schema_conformance"
    with gateway(system, tokens, what_if_seconds=1) as fenced:
        command = [
            sys.executable,
            "-m",
            "schemathesis.cli",
            "run",
            f"{fenced.base_url}/openapi.json",
        ]
        command += ["--header", f"Authorization: Bearer {secret}", "--checks", checks]
        command += ["--phases=fuzzing", "--max-examples=5", "--seed=1", "--request-timeout=90"]
        command += ["--exclude-path-regex=stream$", "--suppress-health-check=all"]
        environment = os.environ | {"NO_PROXY": "*"}
        run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    assert "Tested: 11" in run.stdout
