"""`shopplan load`: send a plant file to the running system."""

import argparse

from shopplan.commands._options import Subparsers, add_data, add_plant


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "load",
        help="send a plant file to the running system",
        description="Send a whole plant. It replaces the plant's master data and updates the "
        "orders it lists; machine states and progress are kept.",
    )
    add_plant(parser)
    add_data(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from shopplan import Client, read_plant, terminal

    with terminal.plain_warnings(), terminal.Progress() as progress:
        progress.now(f"loading {args.plant}")
        plant = read_plant(args.plant)
        event_id = Client(data=args.data).load(plant)
    terminal.print_line(f"Sent plant {plant.id} as event {event_id}.")
    return 0
