"""Set pieces: each prepares one kind of trouble, shows that it came about, and ends in an audit."""

import os
import signal
import time
from collections import Counter
from collections.abc import Iterable

from benchmarks.faults.run import Run
from benchmarks.topics import INPUTS, configure, copies, offsets, read_topics, wait_for
from shopplan_contracts import KINDS

_EAGER_CLEANER = {"segment.ms": 500, "min.cleanable.dirty.ratio": 0.01, "delete.retention.ms": 500}


def time_kills(run: Run, services: Iterable[str]) -> dict[str, float]:
    """Kill these together and start them again. Events must be streaming.

    Returns for each the seconds until every plant has, in Redis, a plan for a later event.
    """
    waiting = {service: service if service in KINDS else "scheduling" for service in services}
    for service in waiting:
        for worker in run.stack.workers[service]:
            worker.kill()
            worker.start()
    killed, seconds = time.monotonic(), {}

    def all_flow() -> bool:
        for service, kind in waiting.items():
            if service not in seconds and run.plans_follow(killed, kind):
                seconds[service] = time.monotonic() - killed
        return len(seconds) == len(waiting)

    wait_for(all_flow, f"plans after killing {', '.join(waiting)}")
    return seconds


def time_refill(run: Run, *, restart: bool) -> float:
    """Seconds until an emptied Redis has every key again. No events must be streaming."""
    if restart:
        run.stack.redis_server.kill()
        run.stack.start_brokers()
        run.watcher.redis.connection_pool.disconnect(inuse_connections=False)
    else:
        run.watcher.redis.flushall()
    emptied = time.monotonic()
    wait_for(lambda: all(run.held().values()), "Redis to be refilled")
    return time.monotonic() - emptied


def wake_into_empty_redis(run: Run) -> None:
    """A `cache` that has been replaced wakes up, and is the first to find Redis empty.

    Events must be streaming, and there must be one `cache`.
    """
    (outdated,) = run.stack.workers["cache"]
    os.kill(outdated.pid, signal.SIGSTOP)
    successor, frozen = run.stack.add_worker("cache"), time.monotonic()
    wait_for(lambda: run.plans_follow(frozen + 1), "another cache to take over")
    run.stack.workers["cache"].remove(successor)
    successor.ask_to_stop()
    successor.kill(after_seconds=10)
    run.watcher.redis.flushall()
    os.kill(outdated.pid, signal.SIGCONT)
    wait_for(lambda: all(run.held().values()), "Redis to be refilled")


def compact(run: Run) -> tuple[int, int]:
    """Have Kafka's cleaner go over the state and the plans. Events must be streaming.

    Returns how many records it has removed, and how many were written.
    """
    kafka, busy = run.stack.kafka, ["shopplan.state", "shopplan.plans.scheduling"]
    configure(kafka, ["shopplan.state", *run.outputs], _EAGER_CLEANER)

    def cleaned() -> tuple[int, int] | None:
        written = {
            (topic, number): end
            for topic in busy
            for number, (_, end) in enumerate(offsets(kafka, topic))
            if end
        }
        kept = Counter(
            (record.topic(), record.partition())
            for record in read_topics(kafka, busy)
            if record.offset() < written.get((record.topic(), record.partition()), 0)
        )
        if any(kept[place] == end for place, end in written.items()):
            return None
        return sum(written.values()) - kept.total(), sum(written.values())

    return wait_for(cleaned, "the cleaner to reach every partition", pause=0.5)


def expire(run: Run) -> int:
    """Let retention delete the inputs and the log, and return how many records that was.

    Call it after an audit, when `state` has folded them all.
    """
    kafka, topics = run.stack.kafka, [*INPUTS, "shopplan.log"]
    configure(kafka, topics, {"retention.ms": 1})

    def deleted() -> int:
        ranges = [pair for topic in topics for pair in offsets(kafka, topic)]
        return all(first == end for first, end in ranges) and sum(end for _, end in ranges)

    count = wait_for(deleted, "retention to empty the log", pause=0.3)
    configure(kafka, topics, {"retention.ms": -1})
    return count


def start_from_nothing(run: Run) -> None:
    """Kill every worker and empty Redis, so that only what Kafka still holds is left."""
    workers = run.stack.all_workers()
    for worker in workers:
        worker.kill()
    run.watcher.redis.flushall()
    for worker in workers:
        worker.start()
    # Only the remembered ids can tell these from new events.
    run.sender.repeat(500)
    run.sender.send(500)


def lose_each_broker(run: Run) -> list[float]:
    """Kill one broker at a time. Events must be streaming.

    Returns the seconds until plans flowed without it. It is then brought back and catches up.
    """
    seconds = []
    for node in run.stack.nodes:
        wait_for(lambda: copies(run.stack.kafka) == {3}, "three copies in step", pause=0.5)
        node.kill()
        killed = time.monotonic()
        wait_for(lambda k=killed: run.plans_follow(k), "plans without one broker")
        seconds.append(time.monotonic() - killed)
        wait_for(lambda: copies(run.stack.kafka) == {2}, "Kafka to drop the broker", pause=0.5)
        run.stack.start_brokers()
    return seconds
