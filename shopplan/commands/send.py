"""`shopplan send`: send events or an order list to the running system."""

import argparse

from shopplan.commands._options import (
    Subparsers,
    add_data,
    add_orders_plant,
    add_reading_options,
    reading_options,
)


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "send",
        help="send events or an order list to the running system",
        description="Send CloudEvents or an order list, and wait until Kafka has them. If any is "
        "faulty, none is sent. Listed orders are added or updated; others stay as they are.",
    )
    parser.add_argument(
        "events",
        metavar="FILE",
        help="events as JSON Lines; orders as .xlsx, .csv, .json or .yaml; or - for standard input",
    )
    add_orders_plant(parser)
    add_data(parser)
    add_reading_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from shopplan import Client, InputError, terminal
    from shopplan.commands._orders import send_orders
    from shopplan.files.reading import read_to_send
    from shopplan.sheets.notation import Hints

    with terminal.plain_warnings(), terminal.Progress() as progress:
        progress.now(f"sending {args.events}")
        try:
            found = read_to_send(args.events, Hints(**reading_options(args)))
        except InputError as error:
            raise InputError([*error.faults, "Nothing was sent."]) from None
        if isinstance(found, list):
            outcome = send_orders(found, args)
        elif not isinstance(found, tuple):
            raise InputError([f"{args.events}: this is a whole plant; use `shopplan load`"])
        elif args.plant_id and any(event.data.plant != args.plant_id for event in found):
            raise InputError([f"{args.events}: events name their own plant; leave out --plant"])
        else:
            Client(data=args.data).send(found)
            outcome = f"Sent {len(found)} event{'' if len(found) == 1 else 's'}."
    terminal.print_line(outcome)
    return 0
