"""A gateway on loopback in a thread of the test, and a user's ways of talking to one."""

import asyncio
import json
import socket
import threading
from contextlib import contextmanager, suppress

import httpx

from shopplan.desk import FrontDesk
from shopplan.local.ports import HOST, free_ports
from shopplan_contracts import BalancingPlan
from shopplan_services.gateway import service
from shopplan_services.gateway.limits import Limits
from shopplan_services.gateway.settings import Settings
from shopplan_services.gateway.tokens import Tokens, parse_tokens
from shopplan_shared.live.health import Health
from shopplan_shared.live.kafka import writing
from shopplan_shared.live.outputs import plan_record
from tests.waiting import PATIENCE_SECONDS, eventually


@contextmanager
def gateway(brokers, tokens=None, ready=True, **limits):
    """Yields an httpx client for it."""
    known = parse_tokens(json.dumps(tokens), "tokens") if tokens else Tokens()
    settings = Settings(HOST, free_ports(1)[0], known, Limits(**limits))
    stop = threading.Event()

    async def run():
        running = service.run(settings, FrontDesk(), brokers.kafka, brokers.redis, Health(None))
        task = asyncio.create_task(running)
        await asyncio.to_thread(stop.wait)
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task

    thread = threading.Thread(target=lambda: asyncio.run(run()))
    thread.start()
    try:
        with client(f"http://{HOST}:{settings.port}") as http:
            eventually(lambda: health(http) in ((200,) if ready else (200, 503)))
            yield http
    finally:
        stop.set()
        thread.join()


def client(address):
    return httpx.Client(base_url=address, timeout=PATIENCE_SECONDS, trust_env=False)


def health(http):
    with suppress(httpx.TransportError):
        return http.get("/health").status_code


def refused(response, status):
    """The faults as one text."""
    assert response.status_code == status, response.text
    assert response.json().keys() == {"faults"}
    return "\n".join(response.json()["faults"])


@contextmanager
def stream(http, path, **options):
    """Yields an iterator of (event, data)."""
    with http.stream("GET", path, **options) as response:
        assert response.status_code == 200
        assert response.headers["content-type"].startswith("text/event-stream")
        yield _events(response)


def _events(response):
    pending = b""
    for piece in response.iter_bytes():
        *frames, pending = (pending + piece).split(b"\n\n")
        for frame in frames:
            name, data = frame.split(b"\n")
            yield name.removeprefix(b"event: ").decode(), json.loads(data.removeprefix(b"data: "))


def until_ping(events):
    return list(iter(lambda: next(events), ("ping", {})))


def news(events):
    return next(event for event in events if event[0] != "ping")


@contextmanager
def raw(http, request, receive_buffer=None):
    """A connection on which only these bytes have been sent."""
    with socket.socket() as connection:
        if receive_buffer:
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_buffer)
        connection.settimeout(PATIENCE_SECONDS)
        connection.connect((HOST, http.base_url.port))
        connection.sendall(request)
        yield connection


def plan(plant, version, revision=0, size=0):
    return BalancingPlan(
        plant=plant,
        state_version=version,
        revision=revision,
        status="no_data",
        warnings=("x" * size,),
        result={"lines": []},
    )


def publish(brokers, *things):
    """Plans, as a planner publishes them, or any other records."""

    async def send():
        async with writing(brokers.kafka) as writer:
            for thing in things:
                await writer.send([thing if isinstance(thing, tuple) else plan_record(thing, {})])

    asyncio.run(send())
