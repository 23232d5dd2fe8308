"""Machine events a second through one intake and one state process, with every service running.

First a burst: the time from its first event until every plant's schedule answers a breakdown that
was sent behind the last. A bare aiokafka consumer, which only counts, then reads the same records.
Then a steady flood, during which the largest plant, itself flooded, has breakdowns.
"""

import argparse
import asyncio
import os
import time

from aiokafka import AIOKafkaConsumer

from benchmarks.probing import Outside, Shop, print_delays, time_breakdowns
from benchmarks.stack import Stack, cpu_seconds, every_service
from benchmarks.topics import wait_for
from shopplan_contracts import KINDS, topics


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--burst", type=int, default=200_000, help="events")
    parser.add_argument("--rate", type=int, default=5000, help="events a second in the flood")
    parser.add_argument("--seconds", type=float, default=45, help="of the flood")
    parser.add_argument("--plants", type=int, default=8)
    parser.add_argument("--operations", type=int, default=2000, help="of the largest plant")
    options = parser.parse_args()
    with every_service() as stack:
        outside = Outside(stack)
        sizes = [options.operations] + [200] * (options.plants - 1)
        shops = [Shop(outside, f"plant-{n}", size, n) for n, size in enumerate(sizes)]
        for shop in shops:
            shop.load()
        wait_for(lambda: all(shop.has_plans(KINDS) for shop in shops), "the first plans")
        time.sleep(12)  # until the first searches have ended
        print(
            f"{len(shops)} plants, the largest of {sizes[0]:,} operations; {os.cpu_count()} cores"
        )
        _burst(stack, outside, shops, options.burst)
        quiet = time_breakdowns(shops[:1], 12)
        began = {name: cpu_seconds(worker) for name, (worker,) in stack.workers.items()}
        with outside.streaming([shop.flip for shop in shops], options.rate):
            start, flooded = time.monotonic(), time_breakdowns(shops[:1], options.seconds)
        seconds = time.monotonic() - start
        print_delays({"quiet": quiet, f"{options.rate:,} a second": flooded})
        shares = (
            f"{name} {(cpu_seconds(worker) - began[name]) / seconds:.0%}"
            for name, (worker,) in stack.workers.items()
        )
        print(f"Of one core, during the flood: {', '.join(shares)}")


def _burst(stack: Stack, outside: Outside, shops: list[Shop], events: int) -> None:
    records = [shops[number % len(shops)].flip() for number in range(events)]
    carriers = [stack.workers[name][0] for name in ("intake", "state")]
    used, began = [cpu_seconds(worker) for worker in carriers], time.monotonic()
    outside.send(*records)
    for shop in shops:
        shop.upset()
    rate = events / (max(shop.wait_for_schedule() for shop in shops) - began)
    intake, state = (
        1e6 * (cpu_seconds(w) - u) / events for w, u in zip(carriers, used, strict=True)
    )
    for shop in shops:
        shop.upset()
        shop.wait_for_schedule()
    time.sleep(12)  # the bare consumer is to have the cores to itself
    bare = asyncio.run(_bare_rate(stack.kafka, events))
    print(f"A burst of {events:,} events: {rate:,.0f} a second.")
    print(f"A bare aiokafka consumer: {bare:,.0f} a second. The ratio is {rate / bare:.3f}.")
    print(f"CPU for each event: intake {intake:.0f} µs, state {state:.0f} µs.")


async def _bare_rate(kafka: str, events: int) -> float:
    async with AIOKafkaConsumer(
        topics.MACHINE_STATUS, bootstrap_servers=kafka, auto_offset_reset="earliest"
    ) as consumer:
        began, read = time.monotonic(), 0
        while read < events:
            read += sum(map(len, (await consumer.getmany(timeout_ms=1000)).values()))
        return read / (time.monotonic() - began)


if __name__ == "__main__":
    main()
