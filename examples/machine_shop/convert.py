"""Turns a real machine shop's log into a plant and a stream of events.

docs/machine-shop.md credits the data and lists what is assumed.
"""

import argparse
import json
import sys
from pathlib import Path

from hours import Hours
from master_data import Record, plant_of
from placing import place_undated
from reports import Orders, read_log
from stream import events_of, is_finished, outages_of

import shopplan


def main() -> int:
    args = _arguments()
    try:
        _convert(args.data, args.out, args.plant, args.breakdowns)
    except shopplan.InputError as error:
        print(*error.faults, sep="\n", file=sys.stderr)
        return 2
    return 0


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description="Turn the shop's log into a plant and events.")
    add = parser.add_argument
    add("data", type=Path, help="the folder with reports_full.csv and reports_timed.csv")
    add("out", type=Path, help="the folder for plant.json and events.jsonl")
    add("--breakdowns", type=int, metavar="N", help="end the stream after N breakdowns")
    add("--plant", default="machine-shop", metavar="ID", help="(default: %(default)s)")
    args = parser.parse_args()
    if args.breakdowns is not None and args.breakdowns < 1:
        parser.error(f"--breakdowns is {args.breakdowns}; give 1 or more")
    return args


def _convert(data: Path, out: Path, plant_id: str, breakdowns: int | None) -> None:
    orders = read_log(data)
    hours = Hours(orders)
    place_undated(orders, hours)
    plant, events = plant_of(orders, hours, plant_id), events_of(orders, plant_id)
    if breakdowns is not None:
        events = _until_repair(events, breakdowns)
    try:
        out.mkdir(parents=True, exist_ok=True)
        (out / "plant.json").write_text(json.dumps(plant, indent=1) + "\n")
        (out / "events.jsonl").write_text("".join(json.dumps(event) + "\n" for event in events))
    except OSError as error:
        fault = f"{out} cannot be written ({error.strerror}); give another folder"
        raise shopplan.InputError([fault]) from None
    shopplan.read_plant(out / "plant.json")  # refuses what the log makes impossible
    shopplan.read_events(out / "events.jsonl")
    print(*_account(orders), sep="\n")
    print(f"Wrote plant.json and events.jsonl ({len(events)} events) to {out}")


def _until_repair(events: list[Record], count: int) -> list[Record]:
    """Ends once `count` breakdowns have happened and no machine is down."""
    seen = down = 0
    for index, event in enumerate(events):
        data = event["data"]
        if isinstance(data, dict) and "state" in data:
            seen += data["state"] == "down"
            down += 1 if data["state"] == "down" else -1
            if seen >= count and not down:
                return events[: index + 1]
    return events


def _account(orders: Orders) -> list[str]:
    reports = [report for own in orders.values() for report in own]
    broken = [report for report in reports if report.type == "B"]
    dated = sum(report.dated for report in reports)
    dated_broken = sum(report.dated for report in broken)
    undated = sum(not any(report.dated for report in own) for own in orders.values())
    return [
        f"{len(orders)} work orders on {len({report.machine for report in reports})} resources: "
        f"{sum(map(is_finished, orders.values()))} finished, {undated} with no date at all",
        f"{len(reports)} reports: {dated} dated by the log, {len(reports) - dated} by estimate",
        f"{len(broken)} breakdown reports: {dated_broken} dated by the log, "
        f"{len(broken) - dated_broken} by estimate; {len(outages_of(orders))} separate outages",
    ]


if __name__ == "__main__":
    sys.exit(main())
