"""Whether a huge or unsolvable plant delays a small one that shares all its processes.

The small plant has breakdowns: first alone, then beside a plant that no schedule can satisfy, then
while a huge plant is loaded and solved. Each neighbour has a breakdown or a repair every second.
"""

import argparse
import os
import time

from benchmarks.probing import Outside, Shop, print_delays, time_breakdowns
from benchmarks.stack import every_service, repeating
from benchmarks.topics import wait_for
from shopplan_contracts import KINDS


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--operations", type=int, default=20_000, help="of the huge plant")
    parser.add_argument("--seconds", type=float, default=40, help="beside the huge plant")
    options = parser.parse_args()
    with every_service() as stack:
        outside = Outside(stack)
        small, huge = Shop(outside, "small", 200), Shop(outside, "huge", options.operations)
        unsolvable = Shop(outside, "unsolvable", 2000)
        # Weeks of work, and a day to do it in.
        unsolvable.definition["settings"]["scheduling"]["horizon_days"] = 1
        small.load()
        wait_for(lambda: small.has_plans(KINDS), "the first plans")
        rows = {"alone": time_breakdowns([small], options.seconds / 2)}
        for neighbour, seconds in ((unsolvable, options.seconds / 2), (huge, options.seconds)):
            neighbour.load()
            with repeating(lambda shop=neighbour: (time.sleep(1), shop.upset())):
                rows[neighbour.name] = time_breakdowns([small], seconds)
        print(f"200 operations beside {options.operations:,}; {os.cpu_count()} cores")
        print_delays(rows)
        if not huge.has_plans(["scheduling"]):
            raise SystemExit("The huge plant got no schedule in that time.")


if __name__ == "__main__":
    main()
