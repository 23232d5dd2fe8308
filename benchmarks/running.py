"""What the scheduling benchmarks share: options, timed solves and rows printed as they come."""

import argparse
import csv
import math
import os
import platform
import time
from collections.abc import Callable
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any, NamedTuple

import shopplan
from benchmarks.flat_shop import FlatShop
from shopplan_contracts import parse_plant
from shopplan_services.scheduling import PLANNER
from shopplan_shared.budget import Budget


class Run(NamedTuple):
    value: float
    proved: bool
    seconds: float


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--time-limit", type=_seconds, default=10.0, help="seconds for each solve (default: 10)"
    )
    parser.add_argument("--no-peer", action="store_true", help="leave PyJobShop out")
    return parser


def best_known_rows(
    parser: argparse.ArgumentParser,
    options: argparse.Namespace,
    matches: Callable[[dict[str, str], str], bool],
) -> dict[str, list[dict[str, str]]]:
    """For each of `--sets`, the rows of its best_known.csv that match any of `--instances`."""
    chosen = {}
    for name in options.sets:
        table = options.data / name / "best_known.csv"
        if not table.is_file():
            parser.error(f"{table} does not exist; point --data at the folder that holds {name}")
        chosen[name] = [
            row
            for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines())
            if any(matches(row, pattern) for pattern in options.instances)
        ]
    if not any(chosen.values()):
        parser.error(f"no instance is named {' or '.join(options.instances)}")
    return chosen


def begin(options: argparse.Namespace) -> None:
    """Say what is measured on what, and compile the search, as a service does when it starts."""
    if not options.no_peer and find_spec("pyjobshop") is None:
        raise SystemExit("PyJobShop is missing: install shopplan[benchmarks], or add --no-peer")
    packages = ("shopplan", "ortools") if options.no_peer else ("shopplan", "ortools", "pyjobshop")
    versions = ", ".join(f"{name} {version(name)}" for name in packages)
    print(
        f"{versions}; {os.cpu_count()} cores ({platform.machine()}); {options.time_limit:g} s each"
    )
    if PLANNER.warm_up:
        started = time.perf_counter()
        PLANNER.warm_up(Budget(600))
        print(f"Compiling or loading the search took {time.perf_counter() - started:.1f} s, once.")


def run_shopplan(data: dict[str, Any], shop: FlatShop, time_limit: float) -> Run:
    """Timed from the parsed plant to the checked plan."""
    plant = parse_plant(data)
    started = time.perf_counter()
    plan = shopplan.solve("scheduling", plant, time_limit=time_limit)
    seconds = time.perf_counter() - started
    return Run(shop.checked_value(plan), plan.status == "optimal", seconds)


def print_row(name: str, *cells: str, width: int = 11) -> None:
    print(f"{name:<14}" + "".join(f"{cell:>{width}}" for cell in cells), flush=True)


def shown(run: Run | None) -> str:
    """A star marks a proved optimum."""
    return "none " if run is None else f"{run.value:,.0f}{'*' if run.proved else ' '}"


def _seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is no time limit; give seconds above 0")
    return float(text)
