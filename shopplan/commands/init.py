"""`shopplan init`: write a small plant to fill in."""

import argparse
import shlex

from shopplan.commands._options import Subparsers


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "init",
        help="write a small filled-in plant to start from",
        description="Write a small invented plant that all five planners can plan. "
        "Nothing is overwritten.",
    )
    parser.add_argument(
        "out",
        metavar="OUT",
        nargs="?",
        default="plant.xlsx",
        help=".xlsx, .json, .yaml, or a folder of CSV files (ending in /) (default: plant.xlsx)",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from shopplan import terminal
    from shopplan.files.writing import write_template

    write_template(args.out)
    command = f"shopplan solve scheduling {shlex.quote(args.out)}"
    terminal.print_line(f"Wrote {args.out}. Fill in your own data, or try `{command}`.")
    return 0
