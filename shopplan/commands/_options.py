"""Arguments that several commands share."""

import argparse
from pathlib import Path
from typing import Any, TypeAlias

Subparsers: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"

# The contracts have these too, but importing them would slow down `--help`.
KINDS = ("capacity", "balancing", "allocation", "cells", "scheduling")


def add_plant(parser: argparse.ArgumentParser) -> None:
    forms = "a workbook, a folder of CSV files, or a JSON, YAML, job-shop or line file"
    parser.add_argument("plant", metavar="PLANT", help=forms)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading files", "needed only where a file is ambiguous")
    group.add_argument(
        "--encoding", metavar="NAME", help="the code page of text that is not Unicode, as cp1252"
    )
    group.add_argument(
        "--date-order",
        choices=("dmy", "mdy", "ymd"),
        help="dmy reads 03/04/2026 as 3 April, mdy as 4 March",
    )
    group.add_argument(
        "--decimal",
        choices=("point", "comma"),
        type=lambda mark: {".": "point", ",": "comma"}.get(mark, mark),
        help="point reads 1.234 as a little over one, comma as over a thousand",
    )


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    """Keyword arguments for `read_plant` and its like."""
    return {"encoding": args.encoding, "date_order": args.date_order, "decimal": args.decimal}


def add_line_limits(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("balancing", "limits that replace the line's own")
    group.add_argument("--cycle", type=float, metavar="SECONDS", help="the cycle time")
    group.add_argument("--stations", type=int, metavar="N", help="the number of stations")


def add_events(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--events", metavar="FILE", help="events to apply to the plant first, as JSON Lines"
    )


def add_data(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        type=Path,
        default=Path(".shopplan"),
        metavar="DIR",
        help="the folder of `shopplan up` (default: .shopplan); "
        "SHOPPLAN_KAFKA and SHOPPLAN_REDIS come first",
    )


def add_export(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--export",
        metavar="OUT",
        help="also write the plan as .xlsx, as a folder of CSV files (ending in /), "
        "or its main table as .csv",
    )


def add_orders_plant(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plant",
        dest="plant_id",
        metavar="ID",
        help="the plant that an order list is for; needed only if there are several",
    )
