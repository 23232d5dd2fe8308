"""`shopplan show`: print a current plan from Redis."""

import argparse

from shopplan.commands._options import KINDS, Subparsers, add_data, add_export


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "show",
        help="print the current plan of the running system",
        description="Print a current plan, or the loading levels. Exits 1 if there is none yet.",
    )
    choices = (*KINDS, "loading")
    parser.add_argument("kind", metavar="KIND", choices=choices, help=", ".join(choices))
    parser.add_argument("--plant", metavar="ID", help="needed only if there are several")
    parser.add_argument("--json", action="store_true", help="print it as JSON")
    add_export(parser)
    add_data(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from shopplan import Client, terminal
    from shopplan.client.client import only_plant
    from shopplan.tables import heading, loading
    from shopplan_contracts import Loading
    from shopplan_contracts.faults import Speller

    client = Client(data=args.data)
    plant = only_plant(client.plants()) if args.plant is None else args.plant
    if plant is None:
        terminal.note("There are no plans yet; load a plant with `shopplan load`, or wait for it.")
        return 1
    levels = args.kind == "loading"
    record = client.loading(plant) if levels else client.show(args.kind, plant)
    failure = client.failure("capacity" if levels else args.kind, plant)
    if record is not None and args.export:
        from shopplan.files import export_plan

        export_plan(record, args.export)
        terminal.note(f"Wrote {args.export}.")
    if record is None:
        what, plants = "loading" if levels else f"{args.kind} plan", client.plants()
        fix = "try again shortly"
        if plant not in plants:
            fix = Speller().advice(plant, plants, "load it with `shopplan load`")
        terminal.note(f"There is no {what} for {plant!r} yet; {fix}")
    elif args.json:
        terminal.print_json(record)
    elif isinstance(record, Loading):
        terminal.print_table(loading.render(record))
    else:
        terminal.print_table(heading.render_plan(record))
    if failure:
        say = terminal.note if args.json or record is None else terminal.print_line
        say(heading.failure_line(failure))
    return 1 if record is None else 0
