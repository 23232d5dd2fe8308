"""Faults in a seeded order. The next does not wait for the last to heal."""

import os
import random
import signal
import time
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress

from redis import RedisError

from benchmarks.faults.run import Run
from shopplan.local.processes import Child
from shopplan_shared.live.kafka import SESSION_SECONDS

Fault = tuple[str, ...]
"""The name of a method of `Storm`, and the service that it takes, if any."""

_CARRIERS = ("intake", "state", "scheduling", "cache")
_MOST_WORKERS = 3


def seeded_faults(count: int, services: Iterable[str], seed: int) -> list[Fault]:
    """Dealt from a shuffled pack, so that 36 faults hold every kind."""
    pack = [
        *(("kill", service) for service in (*services, "intake", "state")),
        *((name, s) for name in ("freeze", "add_worker", "remove_worker") for s in _CARRIERS),
        *(("freeze", service) for service in ("intake", "state", "capacity", "cache")),
        ("restart_kafka",),
        ("kill_kafka",),
        *2 * [("stop_redis",), ("empty_redis",), ("repeat_events",), ("send_garbage",)],
    ]
    rng, faults = random.Random(seed), []
    while len(faults) < count:
        faults += rng.sample(pack, len(pack))
    return faults[:count]


class Storm:
    """Each fault returns False if it cannot strike now, as when its victim is down already."""

    def __init__(self, run: Run, seed: int, say: Callable[[str], object]) -> None:
        self.struck: Counter[str] = Counter()
        self.exits: list[str] = []
        """Processes that ended by themselves. They are started again, as a supervisor would."""
        self._run, self._stack, self._say = run, run.stack, say
        self._rng = random.Random(seed)
        self._healing: dict[int, tuple[float, Callable[[], object]]] = {}
        """By the `id` of the process: when and how its fault ends."""

    def blow(self, faults: Iterable[Fault], gap_seconds: float) -> None:
        for name, *service in faults:
            while getattr(self, name)(*service) is False:
                self._pass(0.2)
            self.struck[name] += 1
            self._say(" ".join([name.replace("_", " "), *service]))
            self._pass(self._rng.uniform(0, 2 * gap_seconds))
        while self._healing:
            self._pass(0.1)
        self._stack.start_brokers()

    def kill(self, service: str) -> bool:
        return self._down(self._victim(service), self._rng.uniform(0, 2))

    def freeze(self, service: str) -> bool:
        """Another worker takes over, so the frozen one wakes up with an outdated view."""
        if not (worker := self._victim(service)):
            return False
        if len(self._stack.workers[service]) == 1:
            self._stack.add_worker(service)
        os.kill(worker.pid, signal.SIGSTOP)
        seconds = SESSION_SECONDS + self._rng.uniform(3, 6)
        self._heal(worker, seconds, lambda: os.kill(worker.pid, signal.SIGCONT))
        return True

    def add_worker(self, service: str) -> bool:
        full = len(self._stack.workers[service]) >= _MOST_WORKERS
        if full and not self.remove_worker(service):
            return False
        self._stack.add_worker(service)
        return True

    def remove_worker(self, service: str) -> bool:
        """With SIGTERM. The last one is replaced, as in an upgrade."""
        if not (worker := self._victim(service)):
            return False
        self._stack.workers[service].remove(worker)
        worker.ask_to_stop()
        self._heal(worker, 7, worker.kill)
        if not self._stack.workers[service]:
            self._stack.add_worker(service)
        return True

    def restart_kafka(self) -> bool:
        if not (node := self._whole(self._stack.nodes)):
            return False
        node.ask_to_stop()
        node.kill(after_seconds=20)
        return self._down(node, 0)

    def kill_kafka(self) -> bool:
        return self._down(self._whole(self._stack.nodes), self._rng.uniform(0, 4))

    def stop_redis(self) -> bool:
        """It saves nothing, so it comes back empty."""
        return self._down(self._whole([self._stack.redis_server]), self._rng.uniform(0, 4))

    def empty_redis(self) -> bool:
        with suppress(RedisError):
            return bool(self._run.watcher.redis.flushall())
        return False

    def repeat_events(self) -> None:
        self._run.sender.repeat(self._rng.randint(100, 1000))

    def send_garbage(self) -> None:
        self._run.sender.spoil(self._rng.randint(20, 100))

    def _victim(self, service: str) -> Child | None:
        return self._whole(self._stack.workers[service])

    def _whole(self, children: list[Child]) -> Child | None:
        whole = [child for child in children if child.running and id(child) not in self._healing]
        return self._rng.choice(whole) if whole else None

    def _down(self, child: Child | None, seconds: float) -> bool:
        if child:
            child.kill()
            self._heal(child, seconds, child.start)
        return child is not None

    def _heal(self, child: Child, seconds: float, how: Callable[[], object]) -> None:
        self._healing[id(child)] = time.monotonic() + seconds, how

    def _pass(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            for key, (due, how) in list(self._healing.items()):
                if time.monotonic() >= due:
                    del self._healing[key]
                    how()
            for child in [*self._stack.all_workers(), *self._stack.nodes, self._stack.redis_server]:
                if child.exit_code is not None:
                    self.exits.append(f"{child.name} {child.ending()}")
                    child.start()
            time.sleep(0.05)
