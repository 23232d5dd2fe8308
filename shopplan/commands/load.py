"""`shopplan load`: send a plant file to the running system."""

import argparse

from shopplan.commands._options import (
    Subparsers,
    add_data,
    add_orders_plant,
    add_plant,
    add_reading_options,
    reading_options,
)


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "load",
        help="send a plant file to the running system",
        description="Send a whole plant. It replaces the plant's master data and updates the "
        "orders it lists; machine states and progress are kept. An order list alone "
        "updates its orders in a running plant, as with `shopplan send`.",
    )
    add_plant(parser)
    add_orders_plant(parser)
    add_data(parser)
    add_reading_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from shopplan import Client, InputError, terminal
    from shopplan.commands._orders import send_orders
    from shopplan.files.reading import read_contents
    from shopplan.sheets.notation import Hints

    with terminal.plain_warnings(), terminal.Progress() as progress:
        progress.now(f"loading {args.plant}")
        found = read_contents(args.plant, Hints(**reading_options(args)))
        if isinstance(found, list):
            outcome = send_orders(found, args)
        elif args.plant_id not in (None, found.id):
            text = f"this is plant {found.id!r}; change its id, or leave out --plant"
            raise InputError([f"{args.plant}: {text}"])
        else:
            outcome = f"Sent plant {found.id} as event {Client(data=args.data).load(found)}."
    terminal.print_line(outcome)
    return 0
