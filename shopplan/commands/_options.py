"""Arguments that several commands share."""

import argparse
from pathlib import Path
from typing import TypeAlias

Subparsers: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"

# The contracts have these too, but importing them would slow down `--help`.
KINDS = ("capacity", "balancing", "allocation", "cells", "scheduling")


def add_plant(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plant", metavar="PLANT", help="a JSON, YAML, job-shop or line file")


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
