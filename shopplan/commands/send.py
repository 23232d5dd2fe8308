"""`shopplan send`: send a file of events to the running system."""

import argparse

from shopplan.commands._options import Subparsers, add_data


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "send",
        help="send events to the running system",
        description="Send CloudEvents and wait until Kafka has them. "
        "If any is faulty, none is sent.",
    )
    parser.add_argument("events", metavar="EVENTS", help="JSON Lines, or - for standard input")
    add_data(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from shopplan import Client, InputError, read_events, terminal

    try:
        events = read_events(args.events)
    except InputError as error:
        raise InputError([*error.faults, "Nothing was sent."]) from None
    count = f"{len(events)} event{'' if len(events) == 1 else 's'}"
    with terminal.plain_warnings(), terminal.Progress() as progress:
        progress.now(f"sending {count}")
        Client(data=args.data).send(events)
    terminal.print_line(f"Sent {count}.")
    return 0
