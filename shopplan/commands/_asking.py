"""What `promise` and `what-if` share: the plant is a file, or else the running one."""

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING

from shopplan.commands._options import add_data, add_reading_options, reading_options

if TYPE_CHECKING:
    from shopplan.questions import Situation
    from shopplan_contracts import Kind


def add_source(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="PLANT", nargs="?", help="a plant file; without one, the running plant"
    )
    parser.add_argument("--plant", metavar="ID", help="which running plant, if there are several")
    parser.add_argument("--json", action="store_true", help="print the answer as JSON")
    add_data(parser)
    add_reading_options(parser)


def situation_of(
    args: argparse.Namespace, history: str | None, previous: list[str], kinds: "Sequence[Kind]"
) -> "Situation":
    """`history` and `previous` are the files of past events and of the plans in force."""
    from shopplan import InputError, read_events, read_plan, read_plant

    if args.file is None:
        from shopplan.client.endpoints import kafka_address, redis_address
        from shopplan.client.situations import live_situation

        if history or previous:
            fault = "a running plant has its own past events and plans; name a PLANT file too"
            raise InputError([f"{history or previous[0]}: {fault}"])
        kafka, redis = kafka_address(None, args.data), redis_address(None, args.data)
        return live_situation(kafka, redis, args.plant, kinds)

    from shopplan.questions import Situation

    if args.plant is not None:
        raise InputError(["--plant names a running plant; leave out either it or the PLANT file"])
    plant, plans = read_plant(args.file, **reading_options(args)), map(read_plan, previous)
    events = read_events(history, encoding=args.encoding) if history else []
    return Situation.from_plant(plant, events, plans, kinds)
