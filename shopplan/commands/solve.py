"""`shopplan solve`: one plan from a plant file, with no broker."""

import argparse

from shopplan.commands._options import (
    KINDS,
    Subparsers,
    add_events,
    add_export,
    add_line_limits,
    add_plant,
    add_reading_options,
    reading_options,
)


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "solve",
        help="make a plan from a plant file",
        description="Make one plan from a plant file, with no broker. "
        "Exits 1 if the plan is infeasible or the plant lacks the data for it.",
    )
    parser.add_argument("kind", metavar="KIND", choices=KINDS, help=", ".join(KINDS))
    add_plant(parser)
    add_events(parser)
    parser.add_argument("--previous", metavar="PLAN", help="the plan in force, as JSON")
    parser.add_argument(
        "--time-limit", type=float, default=10, metavar="SECONDS", help="(default: 10)"
    )
    parser.add_argument("--json", action="store_true", help="print the plan as JSON")
    add_export(parser)
    parser.add_argument(
        "--html", metavar="FILE", help="also write the dashboard's views as one self-contained page"
    )
    add_line_limits(parser)
    add_reading_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from shopplan import terminal
    from shopplan.files import overwriting, writing
    from shopplan.files.line_files import with_limits
    from shopplan.files.reading import read_together
    from shopplan.solving import solve_since
    from shopplan.tables.heading import render_plan, verdict

    for out in filter(None, (args.export, args.html)):
        overwriting.refuse_sources(out, args.plant, args.events, args.previous)
    if args.export:
        writing.export_form(args.export)
    if args.html:
        overwriting.refuse_unless_report(args.html)
    with terminal.plain_warnings(), terminal.Progress() as progress:
        progress.now(f"reading {args.plant}")
        plant, events, previous = read_together(
            args.plant, args.events, args.previous, args.kind, **reading_options(args)
        )
        plant = with_limits(plant, args.kind, args.cycle, args.stations)
        solving = f"solving for at most {args.time_limit:g} s"
        progress.now(solving)
        plan = solve_since(
            args.began,
            args.kind,
            plant,
            events,
            previous,
            args.time_limit,
            on_plan=lambda better: progress.now(f"{solving}: {verdict(better)}"),
        )
    made = plan.status in ("optimal", "feasible")
    if args.json:
        terminal.print_json(plan)
        if not made:
            terminal.note(f"The status is {plan.status}: {'; '.join(plan.warnings)}")
    else:
        terminal.print_table(render_plan(plan))
    # After the plan is printed, so that it is not lost if a file cannot be written.
    if args.export:
        writing.export_plan(plan, args.export)
        terminal.note(f"Wrote {args.export}.")
    if args.html:
        from shopplan.files.saving import replacing
        from shopplan.report import write_report

        with terminal.Progress() as progress, replacing(args.html) as draft:
            progress.now("making the other plans for the report")
            write_report(draft, plant, events, plan, args.time_limit)
        terminal.note(f"Wrote {args.html}.")
    return 0 if made else 1
