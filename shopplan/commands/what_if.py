"""`shopplan what-if`: the plans without and with some events, side by side."""

import argparse

from shopplan.commands._asking import add_source, situation_of
from shopplan.commands._options import KINDS, Subparsers


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "what-if",
        help="compare the plans without and with some changes",
        description="Apply changes to a copy of a plant and compare the plans. "
        "The running plant is left as it is.",
        epilog="A TIME is ISO 8601, or a span from the plant's now such as 90m, 8h or 2d.",
    )
    group = parser.add_argument_group("the changes", "give at least one; they can be combined")
    group.add_argument("--events", metavar="FILE", help="any events, as JSON Lines")
    for flag, names, text in (
        ("--down", ("MACHINE", "TIME"), "a machine is out from now until then"),
        ("--extra-shift", ("CALENDAR", "START", "END"), "its machines work between these times"),
        ("--rush", ("PRODUCT", "QUANTITY", "TIME"), "a new order, due then, outweighs the others"),
    ):
        group.add_argument(
            flag, nargs=len(names), metavar=names, action="append", default=[], help=text
        )
    add_source(parser)
    parser.add_argument(
        "--kind",
        action="append",
        choices=KINDS,
        metavar="KIND",
        help="a plan to compare; may be repeated (default: capacity and scheduling)",
    )
    parser.add_argument("--history", metavar="FILE", help="events that have happened already")
    parser.add_argument(
        "--previous", action="append", default=[], metavar="PLAN", help="a plan in force, as JSON"
    )
    parser.add_argument(
        "--time-limit", type=float, default=10, metavar="SECONDS", help="in all (default: 10)"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from shopplan import InputError, read_events, terminal
    from shopplan.questions import answer_what_if, changes
    from shopplan.tables.questions import render_comparison
    from shopplan_contracts import KINDS

    if not (args.events or args.down or args.extra_shift or args.rush):
        raise InputError(
            ["there is nothing to try; give --events, --down, --extra-shift or --rush"]
        )
    with terminal.plain_warnings(), terminal.Progress() as progress:
        progress.now("reading the plant")
        events = read_events(args.events, encoding=args.encoding) if args.events else []
        situation = situation_of(args, args.history, args.previous, KINDS)
        events += [changes.machine_down(situation.state, *down) for down in args.down]
        events += [changes.rush_order(situation.state, *rush) for rush in args.rush]
        for shift in args.extra_shift:
            # A calendar is replaced whole, so each event must have the shifts of those before it.
            events.append(changes.extra_shift(situation.after(events), *shift))
        progress.now(f"planning for at most {args.time_limit:g} s")
        comparison = answer_what_if(situation, events, args.kind, args.time_limit)
    if args.json:
        terminal.print_json(comparison)
    else:
        terminal.print_table(render_comparison(comparison))
    return 0
