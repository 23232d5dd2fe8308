"""From posting a breakdown to its schedule on many streams, on real Kafka with all services.

A generated shop is loaded over HTTP. Machines go down and come back, and each client notes when it
has the whole of the first schedule that names the event. One more client connects and never reads.
The clients share one process on the same machine, so their own work is part of the delay. Promises
are timed at the end, with the streams still open.
"""

import argparse
import asyncio
import os
import socket
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

import httpx
import psutil

from benchmarks.generated_shops import generated_shop
from benchmarks.running import print_row
from shopplan.local.system import local_system
from shopplan_services.precompile import precompile

_PATIENCE_SECONDS = 120
_PROMISES = 10
# `caused_by` is within this much of a plan's start.
_HEAD_BYTES = 4096


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--operations", type=int, default=2000)
    parser.add_argument("--clients", type=int, default=200)
    parser.add_argument("--events", type=int, default=10)
    parser.add_argument("--pause", type=float, default=1.0, help="seconds between events")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    precompile()
    with tempfile.TemporaryDirectory() as folder, local_system(Path(folder)) as system:
        asyncio.run(_measure(system.http, options))


class _Client(asyncio.Protocol):
    """Keeps only the start of each event, so that it costs as little as a client can."""

    def __init__(self) -> None:
        self._head = b""
        self._awaited = b""
        self._arrival: asyncio.Future[float] | None = None

    def expect(self, text: str) -> asyncio.Future[float]:
        self._awaited, self._arrival = text.encode(), asyncio.get_running_loop().create_future()
        return self._arrival

    def data_received(self, data: bytes) -> None:
        *ends, rest = data.split(b"\n")
        for end in ends:
            line, self._head = self._head + end[:_HEAD_BYTES], b""
            if self._arrival and not self._arrival.done() and self._awaited in line:
                self._arrival.set_result(time.monotonic())
        self._head = (self._head + rest[:_HEAD_BYTES])[:_HEAD_BYTES]


async def _measure(address: str, options: argparse.Namespace) -> None:
    plant = generated_shop(options.operations, options.seed)
    path, url = f"/api/plants/{plant['id']}", httpx.URL(address)
    request = f"GET {path}/stream?kinds=scheduling HTTP/1.0\r\n\r\n".encode()
    clients = [_Client() for _ in range(options.clients)]
    first_plans = [client.expect('"kind":"scheduling"') for client in clients]
    for client in clients:
        connect = asyncio.get_running_loop().create_connection
        transport, _ = await connect(lambda: client, url.host, url.port)  # noqa: B023
        transport.write(request)
    async with httpx.AsyncClient(base_url=url, timeout=_PATIENCE_SECONDS, trust_env=False) as http:
        with socket.create_connection((url.host, url.port or 0)) as stalled:
            stalled.sendall(request)
            (await http.post("/api/files?name=plant.json", json=plant)).raise_for_status()
            await asyncio.wait_for(asyncio.gather(*first_plans), _PATIENCE_SECONDS)
            await asyncio.sleep(12)
            samples = await _break_machines(http, plant, clients, options)
            samples["promise"] = [await _promise(http, path, plant, n) for n in range(_PROMISES)]
        size = len((await http.get(f"{path}/plans/scheduling")).content)
    print(
        f"{options.operations:,} operations, schedules of {size / 1000:,.0f} kB, "
        f"{options.clients} clients and a stalled one, {os.cpu_count()} cores"
    )
    print_row("ms", "median", "worst")
    for name, seconds in samples.items():
        print_row(name, f"{1000 * median(seconds):.0f}", f"{1000 * max(seconds):.0f}")
    _print_cost()


async def _break_machines(
    http: httpx.AsyncClient,
    plant: dict[str, Any],
    clients: list[_Client],
    options: argparse.Namespace,
) -> dict[str, list[float]]:
    samples: dict[str, list[float]] = {"acknowledged": [], "first client": [], "last client": []}
    for number in range(options.events):
        machine = plant["machines"][number // 2 % len(plant["machines"])]["id"]
        event = {
            "specversion": "1.0",
            "id": f"status-{number}",
            "source": "benchmark",
            "type": "shopplan.machine.status",
            "data": {
                "plant": plant["id"],
                "machine": machine,
                "state": "idle" if number % 2 else "down",
            },
        }
        arrivals = [client.expect(f'"{event["id"]}"') for client in clients]
        began = time.monotonic()
        (await http.post("/api/events", json=event)).raise_for_status()
        samples["acknowledged"].append(time.monotonic() - began)
        moments = await asyncio.wait_for(asyncio.gather(*arrivals), _PATIENCE_SECONDS)
        samples["first client"].append(min(moments) - began)
        samples["last client"].append(max(moments) - began)
        await asyncio.sleep(options.pause)
    return samples


async def _promise(http: httpx.AsyncClient, path: str, plant: dict[str, Any], turn: int) -> float:
    product = plant["products"][turn % len(plant["products"])]["id"]
    began = time.monotonic()
    order = {"id": "asked", "product": product, "quantity": 10}
    (await http.post(f"{path}/promise", json=order)).raise_for_status()
    return time.monotonic() - began


def _print_cost() -> None:
    for process in psutil.Process().children():
        if process.cmdline()[-1:] == ["gateway"]:
            workers = sum(child.memory_info().rss for child in process.children())
            print(
                f"The gateway used {sum(process.cpu_times()[:2]):.1f} s of CPU and holds "
                f"{process.memory_info().rss / 1e6:.0f} MB; its workers hold {workers / 1e6:.0f} MB"
            )


if __name__ == "__main__":
    main()
