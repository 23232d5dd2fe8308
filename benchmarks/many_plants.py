"""Many plants over two workers for each service: how they spread, and what each plant costs.

The plants are loaded, and then run at a busy shop's pace: every machine event is a flip between
running and idle, and now and then a machine breaks down. Memory is resident memory.
"""

import argparse
import os
import re
import time

from confluent_kafka.admin import AdminClient

from benchmarks.probing import Outside, Shop, print_delays, time_breakdowns
from benchmarks.running import print_row
from benchmarks.stack import SERVICES, Stack, cpu_seconds, every_service, megabytes
from benchmarks.topics import client_settings, read_topics, wait_for
from shopplan.local.processes import Child
from shopplan_contracts import KINDS, topics

_TIME_LIMIT = 1
_IDLE_SECONDS = 8


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--plants", type=int, default=50)
    parser.add_argument("--operations", type=int, default=200, help="of each plant")
    parser.add_argument("--rate", type=float, default=2, help="events a second from each plant")
    parser.add_argument("--seconds", type=float, default=20, help="of each phase")
    options = parser.parse_args()
    with every_service(2, SHOPPLAN_TIME_LIMIT=str(_TIME_LIMIT)) as stack:
        _measure(stack, options)


def _measure(stack: Stack, options: argparse.Namespace) -> None:
    outside = Outside(stack)
    shops = [Shop(outside, f"plant-{n}", options.operations, n) for n in range(options.plants)]
    groups = {**stack.workers, "Kafka": stack.nodes, "Redis": [stack.redis_server]}
    _wait_until_idle(stack)
    empty, began = {name: sum(map(megabytes, g)) for name, g in groups.items()}, time.monotonic()
    for shop in shops:
        shop.load()
    wait_for(lambda: all(shop.has_plans(KINDS) for shop in shops), "every plan", pause=0.5)
    print(f"{len(shops)} plants of {options.operations:,} operations; {os.cpu_count()} cores")
    print(f"All had their five plans {time.monotonic() - began:.0f} s after they were loaded.")
    _wait_until_idle(stack)
    rate, rested = options.rate * len(shops), _cpu(groups)
    time.sleep(_IDLE_SECONDS)
    idle = {name: (used - rested[name]) / _IDLE_SECONDS for name, used in _cpu(groups).items()}
    with outside.streaming([shop.flip for shop in shops], rate):
        start, before = _cpu(groups), _state_bytes(stack)
        time.sleep(options.seconds)
        middle, snapshots = _cpu(groups), _state_bytes(stack) - before
        began, delays = time.monotonic(), time_breakdowns(shops, options.seconds)
        seconds, end = time.monotonic() - began, _cpu(groups)
    events, plants = rate * options.seconds, _plants_of_workers(stack)
    print(f"Then {rate:g} machine events a second. Time limit of a solve: {_TIME_LIMIT} s.")
    print_row("", "plants", "MB a worker", "MB more", "% of a core", "CPU ms", "CPU ms", width=13)
    print_row(
        "", "by worker", "when empty", "a plant", "when idle", "an event", "a replan", width=13
    )
    for name, group in groups.items():
        chatter = middle[name] - start[name]
        replans = max(0, end[name] - middle[name] - chatter * seconds / options.seconds)
        print_row(
            name,
            " + ".join(map(str, plants.get(name, []))),
            f"{empty[name] / len(group):.0f}",
            f"{(sum(map(megabytes, group)) - empty[name]) / len(shops):.2f}",
            f"{100 * idle[name] / len(group):.1f}",
            f"{1000 * max(0, chatter - idle[name] * options.seconds) / events:.2f}",
            f"{1000 * replans / (2 * len(delays)):.0f}",
            width=13,
        )
    print(f"The state topic grew by {snapshots / events / 1000:.1f} kB an event on disk.")
    print_delays({f"{len(shops)} plants": delays})


def _plants_of_workers(stack: Stack) -> dict[str, list[int]]:
    """From Kafka's groups, and the keys in the partitions that each member holds."""
    keyed = (topics.MACHINE_STATUS, topics.LOG, topics.STATE, topics.plan_topic("scheduling"))
    held: dict[tuple[str, int], set[bytes]] = {}
    for record in read_topics(stack.kafka, keyed):
        if plant := re.match(rb"plant-\d+", record.key()):
            held.setdefault((record.topic(), record.partition()), set()).add(plant[0])
    admin = AdminClient(client_settings(stack.kafka))
    groups = admin.describe_consumer_groups([f"shopplan.{name}" for name in SERVICES])
    return {
        name.removeprefix("shopplan."): [
            sum(len(held.get((p.topic, p.partition), ())) for p in m.assignment.topic_partitions)
            for m in group.result().members
        ]
        for name, group in groups.items()
    }


def _wait_until_idle(stack: Stack) -> None:
    def idle() -> bool:
        before = sum(map(cpu_seconds, stack.all_workers()))
        time.sleep(2)
        return sum(map(cpu_seconds, stack.all_workers())) - before < 0.8

    wait_for(idle, "the solvers to finish")


def _cpu(groups: dict[str, list[Child]]) -> dict[str, float]:
    return {name: sum(map(cpu_seconds, group)) for name, group in groups.items()}


def _state_bytes(stack: Stack) -> int:
    segments = stack.nodes[0].family.folder.kafka.glob(f"{topics.STATE}-*/*.log")
    return sum(segment.stat().st_size for segment in segments)


if __name__ == "__main__":
    main()
