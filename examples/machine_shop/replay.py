"""Turn a real machine shop's log into a plant and events, and replay them through Kafka.

docs/machine-shop.md credits the data and lists what is assumed. The local stack and the `Link`
that this example borrows are not public API; your own code should use `shopplan.Client`.
"""

import argparse
import asyncio
import json
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from hours import Hours
from master_data import Record, plant_of
from placing import place_undated
from playing import Player
from reports import Orders, read_log
from stream import events_of, is_finished, outages_of

import shopplan
from shopplan.client.endpoints import kafka_address, redis_address
from shopplan.demo.link import linked
from shopplan.local.notices import StackError
from shopplan.local.processes import stop_signals_interrupt
from shopplan.local.system import local_system
from shopplan.terminal import note, plain_warnings, print_line


def main() -> int:
    args = _arguments()
    try:
        with stop_signals_interrupt(), plain_warnings():
            out = args.out.absolute()
            _convert(args.data, out, args.plant, args.breakdowns)
            plant = shopplan.read_plant(out / "plant.json")
            player = Player(plant, list(shopplan.read_events(out / "events.jsonl")), out)
            return 0 if args.convert_only else _replay(player, plant.id)
    except shopplan.InputError as error:
        for fault in error.faults:
            note(fault)
        return 2
    except StackError as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description="Replay the machine-shop log through Kafka, on a local stack of its own or on "
        "the running shopplan at SHOPPLAN_KAFKA and SHOPPLAN_REDIS.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("data", type=Path, metavar="DATA", help="holds reports_full.csv and reports_timed.csv")
    add(
        "--out",
        type=Path,
        default=Path(".shopplan/machine-shop"),
        metavar="DIR",
        help="for the plant, the events and the last plans (default: %(default)s)",
    )
    add("--convert-only", action="store_true", help="write the plant and the events, and stop")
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
        fault = f"{out} cannot be written ({error.strerror}); give --out another folder"
        raise shopplan.InputError([fault]) from None
    for line in _account(orders):
        print_line(line)
    print_line(f"Wrote plant.json and events.jsonl ({len(events)} events) to {out}")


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


def _replay(player: Player, plant_id: str) -> int:
    async def play(kafka: str, redis: str, tend: Callable[[], None]) -> None:
        async with linked(kafka, redis, plant_id, tend) as link:
            await player.play(link)

    with _system() as system:
        print_line("")
        try:
            asyncio.run(play(*system))
        except (shopplan.PlanningError, shopplan.BrokerError) as error:
            player.tally.judge([str(error)])
    for line in ["", *player.tally.lines()]:
        print_line(line)
    return 1 if player.tally.failed else 0


@contextmanager
def _system() -> Iterator[tuple[str, str, Callable[[], None]]]:
    kafka, redis = os.environ.get("SHOPPLAN_KAFKA"), os.environ.get("SHOPPLAN_REDIS")
    if kafka and redis:
        yield kafka_address(None, Path()), redis_address(None, Path()), lambda: None
    elif kafka or redis:
        fault = "only one of SHOPPLAN_KAFKA and SHOPPLAN_REDIS is set; set both, or neither"
        raise shopplan.InputError([fault])
    else:
        with (
            tempfile.TemporaryDirectory(prefix="shopplan-replay-") as folder,
            local_system(Path(folder)) as system,
        ):
            yield system.kafka, system.redis, system.revive


if __name__ == "__main__":
    sys.exit(main())
