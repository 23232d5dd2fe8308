"""`shopplan dead-letters`: list the records that were refused, and send them again."""

import argparse
import sys

from shopplan.commands._options import Subparsers, add_data


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "dead-letters",
        help="list the records that were refused, and send them again",
        description="List the refused records that have not been sent again, oldest first.",
    )
    parser.add_argument(
        "--last", type=int, default=20, metavar="N", help="list the newest N (default: 20)"
    )
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--json", action="store_true", help="list whole letters, as JSON Lines")
    group.add_argument("--print", metavar="ID", help="print one letter's record, to correct it")
    group.add_argument("--send", nargs="+", metavar="ID", help="send these again")
    parser.add_argument(
        "--corrected",
        metavar="FILE",
        help="with --send, the events to send in their place; - for standard input",
    )
    add_data(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from shopplan import InputError, terminal
    from shopplan.client.endpoints import kafka_address

    if args.corrected is not None and not args.send:
        raise InputError(["--corrected needs --send ID, to say which letter it replaces"])
    if args.last < 1:
        raise InputError([f"--last is {args.last}; write 1 or more"])
    action = _send if args.send else _list if args.print is None else _print
    with terminal.plain_warnings():
        action(kafka_address(None, args.data), args)
    return 0


def _list(address: str, args: argparse.Namespace) -> None:
    from shopplan import terminal
    from shopplan.client import kafka, letters
    from shopplan.tables.operation import letter_lines

    found, total = kafka.run(address, letters.newest_letters(address, args.last))
    for letter in found:
        if args.json:
            terminal.print_json(letter)
        else:
            for line in letter_lines(letter):
                terminal.print_line(line)
    if total > args.last:
        terminal.note(f"These are the newest of {total:,}; --last {total} lists them all.")
    elif not found:
        terminal.note("There are no dead letters.")


def _print(address: str, args: argparse.Namespace) -> None:
    from shopplan import terminal
    from shopplan.client import kafka, letters

    (letter,) = kafka.run(address, letters.named_letters(address, [args.print]))
    value = kafka.run(address, letters.editable(address, letter))
    if sys.stdout.isatty():
        for line in value.decode(errors="backslashreplace").split("\n"):
            terminal.print_line(line)
    else:
        sys.stdout.buffer.write(value)


def _send(address: str, args: argparse.Namespace) -> None:
    from shopplan import InputError, read_events, terminal
    from shopplan.client import kafka, letters
    from shopplan_contracts import topics
    from shopplan_shared.live.connection import topic_name

    corrected = None if args.corrected is None else read_events(args.corrected)
    if corrected == []:
        raise InputError([f"{args.corrected} holds no event; put the corrected one in it"])
    chosen = kafka.run(address, letters.named_letters(address, args.send))
    events = kafka.run(address, letters.send_again(address, chosen, corrected))
    for event in events:
        terminal.print_line(f"Sent {event.id!r} for {event.data.plant!r}.")
    if any(letter.topic == topic_name(topics.LOG) for letter in chosen):
        terminal.note(
            "An event that had reached the log may count as a repeat, unless its id is new."
        )
