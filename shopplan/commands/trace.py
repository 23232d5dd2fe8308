"""`shopplan trace KIND`: the events behind a plan."""

import argparse

from shopplan.commands._options import KINDS, Subparsers, add_data


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "trace",
        help="show the events behind a plan, past or current",
        description="Show the events that led to a plan. Exits with 1 if the log no longer has "
        "all of them.",
    )
    parser.add_argument("kind", choices=KINDS, metavar="KIND", help=", ".join(KINDS))
    parser.add_argument("--plant", metavar="ID", help="needed only if there are several")
    parser.add_argument(
        "--state", type=int, metavar="N", help="the plan's state_version (default: the newest)"
    )
    parser.add_argument(
        "--all", action="store_true", help="every event up to that state, not only the new ones"
    )
    parser.add_argument("--list", action="store_true", help="list the plans that Kafka still has")
    parser.add_argument("--json", action="store_true", help="print JSON, with whole events")
    add_data(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from shopplan import InputError, terminal
    from shopplan.client import kafka, tracing
    from shopplan.client.endpoints import kafka_address
    from shopplan.tables.operation import render_past_plans, render_trace

    if args.list and (args.all or args.state is not None):
        raise InputError(["--list shows plans and no events; leave out --state and --all"])
    address = kafka_address(None, args.data)
    with terminal.plain_warnings():
        if args.list:
            plans = kafka.run(address, tracing.past_plans(address, args.kind, args.plant))
            for plan in plans if args.json else ():
                terminal.print_json(plan)
            if not args.json:
                terminal.print_table(render_past_plans(plans))
            return 0
        work = tracing.trace(address, args.kind, args.plant, args.state, args.all)
        trace = kafka.run(address, work)
    if args.json:
        terminal.print_json(trace)
    else:
        terminal.print_table(render_trace(trace))
    return 0 if trace.complete else 1
