"""`shopplan watch`: a line for each new plan."""

import argparse
import time
from contextlib import closing, suppress

from shopplan.commands._options import Subparsers, add_data


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "watch",
        help="print a line for each new plan",
        description="Print a line for each new plan and each failure, until interrupted.",
    )
    parser.add_argument("--plant", metavar="ID", help="only this plant's plans")
    parser.add_argument("--json", action="store_true", help="print whole plans, as JSON Lines")
    add_data(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from shopplan import Client, terminal
    from shopplan.tables.heading import failure_line, verdict, version

    def say(text: str) -> None:
        (terminal.note if args.json else terminal.print_line)(f"{time.strftime('%X')}  {text}")

    with terminal.plain_warnings(), suppress(KeyboardInterrupt):
        client = Client(data=args.data)
        plans = client.watch(args.plant, on_failure=lambda failure: say(failure_line(failure)))
        with closing(plans):
            terminal.note("Watching for new plans. Press Ctrl-C to stop.")
            for plan in plans:
                if args.json:
                    terminal.print_json(plan)
                else:
                    say(f"{plan.plant}  {plan.kind:<10}  {verdict(plan)} ({version(plan)})")
    return 0
