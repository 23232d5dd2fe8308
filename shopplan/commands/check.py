"""`shopplan check`: judge a plan against its plant."""

import argparse

from shopplan.commands._options import (
    Subparsers,
    add_events,
    add_line_limits,
    add_plant,
    add_reading_options,
    reading_options,
)


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "check",
        help="say whether a plan is valid for a plant",
        description="Check a plan as of its planned_at, with code independent of the solvers. "
        "Exits 1 and lists the faults if it is not valid.",
    )
    add_plant(parser)
    parser.add_argument("plan", metavar="PLAN", help="a plan as JSON, or - for standard input")
    add_events(parser)
    add_line_limits(parser)
    add_reading_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from shopplan import check, terminal
    from shopplan.files.line_files import with_limits
    from shopplan.files.reading import read_together

    with terminal.plain_warnings(), terminal.Progress() as progress:
        progress.now(f"checking {args.plan}")
        plant, events, plan = read_together(
            args.plant, args.events, args.plan, **reading_options(args)
        )
        assert plan is not None
        plant = with_limits(plant, plan.kind, args.cycle, args.stations)
        faults = check(plant, plan, events=events)
    outcome = "is not valid:" if faults else "is valid."
    terminal.print_line(f"The {plan.kind} plan for {plan.plant} {outcome}")
    for fault in faults:
        terminal.print_line(f"- {fault}")
    return 1 if faults else 0
