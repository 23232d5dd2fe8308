"""Apache Kafka, Redis and any number of workers for each service, all on loopback."""

import os
import sys
import tempfile
import threading
import uuid
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import psutil

from shopplan.local.folder import data_folder
from shopplan.local.kafka import java_with_kafka, kafka_node
from shopplan.local.ports import HOST, free_ports, kafka_answers, redis_answers
from shopplan.local.processes import Child, Family, family
from shopplan.local.redis_server import redis_server
from shopplan_contracts import KINDS
from shopplan_services.precompile import precompile
from shopplan_shared.cache_folder import cache_folder

SERVICES = ("intake", "state", *KINDS, "cache")

# Kafka's usual five minutes and fifteen seconds would only make a run wait.
_PROMPT = {
    "log.retention.check.interval.ms": 500,
    "log.initial.task.delay.ms": 0,
    "log.cleaner.backoff.ms": 500,
}


class Stack:
    def __init__(self, ours: Family, nodes: dict[int, Child], settings: Mapping[str, str]) -> None:
        (redis_port,) = free_ports(1)
        self.nodes = list(nodes.values())
        self.kafka = ",".join(f"{HOST}:{port}" for port in nodes)
        self.redis = f"redis://{HOST}:{redis_port}"
        self.redis_server = redis_server(ours, redis_port)
        self.workers: dict[str, list[Child]] = {}
        self._answers = [
            *((node, partial(kafka_answers, port)) for port, node in nodes.items()),
            (self.redis_server, partial(redis_answers, redis_port)),
        ]
        self._family, self._settings, self._started = ours, settings, 0

    def start_brokers(self) -> None:
        """Start those that are not running, and wait for all."""
        for server, _ in self._answers:
            server.start()
        for server, answers in self._answers:
            server.wait_until(answers)

    def add_worker(self, service: str) -> Child:
        self._started += 1
        name = f"{service}-{self._started}"
        # A shell may hold the prefix and the passwords of a real installation.
        environment = {k: v for k, v in os.environ.items() if not k.startswith("SHOPPLAN_")} | {
            "SHOPPLAN_KAFKA": self.kafka,
            "SHOPPLAN_REDIS": self.redis,
            "SHOPPLAN_READY_FILE": str(self._ready_file(name)),
            "SHOPPLAN_CACHE": str(cache_folder()),
            **self._settings,
        }
        command = [sys.executable, "-P", "-m", "shopplan", "serve", service]
        worker = Child(self._family, name, command, environment)
        self.workers.setdefault(service, []).append(worker)
        worker.start()
        return worker

    def all_workers(self) -> list[Child]:
        return [worker for workers in self.workers.values() for worker in workers]

    def wait_for_workers(self) -> None:
        for worker in self.all_workers():
            worker.wait_until(self._ready_file(worker.name).exists)

    def _ready_file(self, name: str) -> Path:
        return self._family.folder.run / f"{name}.ready"


@contextmanager
def running_stack(
    folder: Path, workers: Mapping[str, int], nodes: int = 1, **settings: str
) -> Iterator[Stack]:
    """`workers` counts them by service, and `settings` go into their environment."""
    with ExitStack() as held:

        def family_in(name: str) -> Family:
            return held.enter_context(family(held.enter_context(data_folder(folder / name))))

        ours, ports, cluster = family_in("services"), free_ports(2 * nodes), uuid.uuid4()
        java = java_with_kafka(ours)
        pairs = dict(enumerate(zip(ports[:nodes], ports[nodes:], strict=True), 1))
        shared = _PROMPT | {
            "controller.quorum.voters": ",".join(f"{n}@{HOST}:{p[1]}" for n, p in pairs.items()),
            "offsets.topic.replication.factor": min(3, nodes),
        }
        made = {
            pair[0]: kafka_node(
                family_in(f"kafka-{number}"), java, *pair, shared | {"node.id": number}, cluster
            )
            for number, pair in pairs.items()
        }
        stack = Stack(ours, made, settings)
        try:
            stack.start_brokers()
            for service, count in workers.items():
                for _ in range(count):
                    stack.add_worker(service)
            stack.wait_for_workers()
            yield stack
        finally:
            for child in [*stack.all_workers(), stack.redis_server, *stack.nodes]:
                child.kill()


@contextmanager
def every_service(workers: int = 1, **settings: str) -> Iterator[Stack]:
    """So many workers for each, in a temporary folder."""
    precompile()
    with (
        tempfile.TemporaryDirectory() as folder,
        running_stack(Path(folder), dict.fromkeys(SERVICES, workers), **settings) as stack,
    ):
        yield stack


@contextmanager
def repeating(step: Callable[[], object]) -> Iterator[None]:
    """Call `step` again and again in the background. If it raises, so does the block."""
    stop = threading.Event()

    def repeat() -> None:
        while not stop.is_set():
            step()

    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(repeat)
        try:
            yield
        finally:
            stop.set()
    outcome.result()


def megabytes(child: Child) -> float:
    """Resident now, with its own children."""
    process = psutil.Process(child.pid)
    return sum(each.memory_info().rss for each in (process, *process.children())) / 1e6


def cpu_seconds(child: Child) -> float:
    times = psutil.Process(child.pid).cpu_times()
    return times.user + times.system
