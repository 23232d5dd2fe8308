"""Resident memory of each service while one plant works through a long stream of events.

Orders are opened, reported on and closed, machines flip between running and idle, and one breaks
down or comes back every second. The plant's size stays the same. The record of seen events is full
after 200,000 events; that of closed orders grows by about 45 bytes an order up to a million.
"""

import argparse
import time
from collections.abc import Iterator
from itertools import count

from benchmarks.probing import Outside, Record, Shop
from benchmarks.running import print_row
from benchmarks.stack import SERVICES, every_service, megabytes, repeating
from benchmarks.topics import offsets, wait_for
from shopplan_contracts import KINDS, topics

_ROWS = 10


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--events", type=int, default=600_000)
    parser.add_argument("--rate", type=int, default=2500, help="events a second")
    options = parser.parse_args()
    with every_service() as stack:
        outside = Outside(stack)
        shop = Shop(outside, "plant", 200)
        shop.load()
        wait_for(lambda: shop.has_plans(KINDS), "the first plans")
        print_row("events", "schedules", *SERVICES)
        with (
            outside.streaming([shop.flip, _orders(shop).__next__], options.rate),
            repeating(lambda: (time.sleep(1), shop.upset())),
        ):
            for _ in range(_ROWS):
                time.sleep(options.events / options.rate / _ROWS)
                events, schedules = (
                    f"{sum(end for _, end in offsets(stack.kafka, topic)):,}"
                    for topic in (topics.LOG, topics.plan_topic("scheduling"))
                )
                sizes = (f"{megabytes(worker):.0f} MB" for worker in stack.all_workers())
                print_row(events, schedules, *sizes)
        shop.upset()
        shop.wait_for_schedule()


def _orders(shop: Shop) -> Iterator[Record]:
    product = shop.definition["products"][0]
    operation = product["routings"][0]["operations"][0]
    work = {"operation": operation["id"], "machine": f"{operation['type']}-1"}
    for name in map("N{}".format, count()):
        order = {"id": name, "product": product["id"], "quantity": 5}
        yield shop.record("order.updated", order=order)
        yield shop.record("operation.reported", order_id=name, quantity_done=5, **work)
        yield shop.record("order.closed", order_id=name, reason="completed")


if __name__ == "__main__":
    main()
