"""`shopplan convert`: write a plant, an order list or a plan in another form."""

import argparse

from shopplan.commands._options import Subparsers, add_reading_options, reading_options


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "convert",
        help="write a plant, an order list or a plan in another form",
        description="Write a plant or an order list in another form, without loss, or export a "
        "plan that was saved as JSON. If the input is faulty, nothing is written.",
    )
    parser.add_argument(
        "source", metavar="PLANT", help="a plant or an order list in any form, or a plan as JSON"
    )
    parser.add_argument(
        "out",
        metavar="OUT",
        help=".xlsx, .json, .yaml, a folder of CSV files (ending in /), or - to print JSON; "
        "for an order list or a plan, also .csv",
    )
    parser.add_argument(
        "--force", action="store_true", help="replace the plant or order list that is at OUT"
    )
    add_reading_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from shopplan import terminal
    from shopplan.files import overwriting, writing
    from shopplan.files.order_lists import OrderList
    from shopplan.files.reading import read_to_convert
    from shopplan.sheets.notation import Hints
    from shopplan_contracts import Plant

    overwriting.refuse_sources(args.out, args.source)
    with terminal.plain_warnings(), terminal.Progress() as progress:
        progress.now(f"reading {args.source}")
        found = read_to_convert(args.source, Hints(**reading_options(args)))
        progress.now(f"writing {args.out}")
        if args.out == "-":
            terminal.print_json(
                OrderList(orders=tuple(found)) if isinstance(found, list) else found
            )
            return 0
        if isinstance(found, Plant | list) and not args.force:
            overwriting.refuse_existing(args.out, "give another name, or --force to replace it")
        if isinstance(found, Plant):
            writing.write_plant(found, args.out)
        elif isinstance(found, list):
            writing.write_orders(found, args.out)
        else:
            writing.export_plan(found, args.out)
    terminal.note(f"Wrote {args.out}.")
    return 0
