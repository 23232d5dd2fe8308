"""One stack with its producers and its reader of Redis, and the audit of them all."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from benchmarks.faults import audit
from benchmarks.faults.sender import Sender
from benchmarks.faults.watcher import Watcher
from benchmarks.stack import Stack, running_stack
from benchmarks.topics import PATIENCE_SECONDS, read_topics, wait_for
from shopplan_contracts import KINDS


class BrokenPromiseError(Exception):
    def __init__(self, faults: list[str]) -> None:
        super().__init__("\n".join([f"{len(faults)} faults:", *faults[:20]]))


class Run:
    def __init__(self, stack: Stack, sender: Sender) -> None:
        self.stack, self.sender = stack, sender
        self.plants = list(sender.acknowledged)
        self.outputs = {f"shopplan.plans.{k}": f"plan:{k}" for k in KINDS if k in stack.workers}
        """The topics that Redis mirrors, and how their keys end."""
        if "capacity" in stack.workers:
            self.outputs["shopplan.loading"] = "loading"
        keys = [f"shopplan:{p}:{ending}" for p in self.plants for ending in self.outputs.values()]
        self.watcher = Watcher(stack.redis, keys)

    def plans_follow(self, moment: float, kind: str = "scheduling") -> bool:
        """Whether every plant's plan in Redis was caused by an event sent after this moment."""
        causes = {p: self.watcher.causes[f"shopplan:{p}:plan:{kind}"] for p in self.plants}
        return all(n >= 0 and self.sender.sent_at[p][n] > moment for p, n in causes.items())

    def audit(self) -> None:
        """Wait until all that was sent has had its effect. Raises `BrokenPromiseError`."""
        sender, kafka = self.sender, self.stack.kafka
        sender.mark_ends()
        _hold(lambda: sender.undelivered, patience=0)
        _hold(self._check_dead_letters)
        # Every earlier record is in the log now, so these events come last in it.
        moment = time.monotonic()
        sender.send_last()
        wait_for(lambda: self.plans_follow(moment), "schedules for the last events")
        ledgers = audit.published_ledgers(read_topics(kafka, ["shopplan.state"]))
        faults = [
            f"{plant}: {fault}"
            for plant, events in sender.acknowledged.items()
            for fault in audit.check_state(ledgers.get(plant), map(events.get, sorted(events)))
        ]
        _hold(lambda: faults, patience=0)
        _hold(self._check_redis)
        _hold(lambda: self.watcher.steps_back, patience=0)

    def held(self) -> dict[str, bytes | None]:
        keys = self.watcher.keys
        return dict(zip(keys, self.watcher.redis.mget(keys), strict=True))

    def _check_dead_letters(self) -> list[str]:
        letters = read_topics(self.stack.kafka, ["shopplan.dead-letters"])
        return audit.check_dead_letters((r.value() for r in letters), self.sender.garbage)

    def _check_redis(self) -> list[str]:
        published = [
            (f"shopplan:{record.key().decode()}:{self.outputs[record.topic()]}", record.value())
            for record in read_topics(self.stack.kafka, self.outputs)
        ]
        return audit.check_redis(published, self.held())


def _hold(check: Callable[[], list[str]], patience: float = PATIENCE_SECONDS) -> None:
    deadline = time.monotonic() + patience
    while faults := check():
        if time.monotonic() >= deadline:
            raise BrokenPromiseError(faults)
        time.sleep(0.5)


@contextmanager
def started_run(
    folder: Path, workers: Mapping[str, int], *, plants: int, seed: int, events: int, nodes: int = 1
) -> Iterator[Run]:
    """Enters once every plant has its plans. `events` is about how many will be sent."""
    # Solving is not what is tested, and must leave the cores to the rest.
    with running_stack(folder, workers, nodes, SHOPPLAN_TIME_LIMIT="2") as stack:
        run = Run(stack, Sender(stack.kafka, plants, seed, events))
        with run.watcher.watching():
            run.sender.send(plants)
            run.sender.flush()
            wait_for(lambda: all(run.held().values()), "the first plans")
            yield run
