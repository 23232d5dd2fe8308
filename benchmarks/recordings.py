"""Replays MTConnect recordings through the feed, the ledger and the scheduler, with no broker.

    python -m benchmarks.recordings FILE... [--mapping FILE]

The plant is invented: the recorded machines, a spare one, and orders that any of them can make.
As in the service, the scheduler solves when its inputs change or its plan is due for review.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from shopplan.feeds.feed import Feed, Traced
from shopplan.feeds.mapping import Mapping, read_mapping
from shopplan.feeds.running import play_files
from shopplan.feeds.tally import Tally
from shopplan.solving import planner_of
from shopplan_contracts import InputError, Plant, SchedulingPlan, parse_plant
from shopplan_shared.budget import Budget
from shopplan_shared.ledger.folding import Ledger

PLANT = "test-bed"


class Replan(NamedTuple):
    cause: Traced
    why: str
    plan: SchedulingPlan


def invented_plant(events: Sequence[Traced]) -> Plant:
    names = sorted({"spare", *(traced.event.data.machine for traced in events)})
    cut = {"id": "cut", "options": [{"work_center": "cnc", "minutes_per_unit": 5}]}
    times = [traced.event.time for traced in events if traced.event.time]
    return parse_plant(
        {
            "id": PLANT,
            "now": min(times, default=datetime.now(UTC)),
            "machines": [{"id": name, "work_center": "cnc"} for name in names],
            "products": [{"id": "part", "routings": [{"id": "main", "operations": [cut]}]}],
            "orders": [{"id": f"O{n}", "product": "part", "quantity": 4} for n in range(12)],
        }
    )


def replans(events: Sequence[Traced]) -> Iterator[Replan]:
    """Each plan is the scheduler's first answer, and has passed its check."""
    planner, ledger, wall_clock = planner_of("scheduling"), Ledger(), datetime.now(UTC)
    ledger.load(invented_plant(events), wall_clock)
    state = ledger.state(wall_clock)
    plan = next(planner.plans(state, Budget(1)))
    inputs, review = planner.inputs(state), planner.review_at(state, plan)
    for traced in events:
        ledger.apply(traced.event, wall_clock)
        state = ledger.state(wall_clock)
        due = review is not None and state.now >= review
        if due or planner.inputs(state) != inputs:
            plan = next(planner.plans(state, Budget(1), plan))
            inputs, review = planner.inputs(state), planner.review_at(state, plan)
            yield Replan(traced, "outage" if traced.replans else "time", plan)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", metavar="FILE", nargs="+")
    parser.add_argument("--mapping", metavar="FILE")
    args = parser.parse_args(argv)
    try:
        feed = Feed(PLANT, read_mapping(args.mapping) if args.mapping else Mapping(), Tally())
        play_files(feed, "mtconnect", args.files)
    except InputError as error:
        print(*error.faults, sep="\n", file=sys.stderr)
        return 2
    counts = Counter()
    for cause, why, plan in replans(feed.drain()[0]):
        counts[why] += 1
        if why == "outage":
            data = cause.event.data
            print(f"{plan.planned_at:%F %T}  {data.machine} {data.state}")
            print(f"    {cause.origin}  {cause.reading}")
    print(*feed.tally.lines(), sep="\n")
    print(
        f"Replans: {counts['outage']} as an outage began or ended, {counts['time']} as time passed"
    )
    return 0


if __name__ == "__main__":
    sys.exit(main())
