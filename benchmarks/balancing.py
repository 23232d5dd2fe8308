"""Public line-balancing sets, beside a plain CP-SAT model and DIDPPy. Every balance is checked.

The data folder holds the sets, each with its instances and a best_known.csv. That has the columns
file, lower, upper, and cycle_time or stations. The gap is to upper. A star marks a proved optimum.
DIDPPy's model is for the fewest stations, so it sits out salbp2_scholl.
"""

import argparse
import os
import platform
import random
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatch
from importlib.metadata import version
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean, median

import shopplan
from benchmarks.balancing_peers import Found, Instance, checked_value, with_cp_sat, with_didppy
from benchmarks.running import Run, best_known_rows, print_row, shown
from shopplan.files.line_files import read_line
from shopplan_contracts import parse_plant
from shopplan_services.balancing import PLANNER
from shopplan_shared.budget import Budget

SETS = ("salbp1_scholl", "salbp2_scholl", "salbp1_otto_n100", "salbp1_otto_n1000")
PEERS = {"cp-sat": with_cp_sat, "didppy": with_didppy}

_Row = dict[str, str]


def main() -> None:
    parser = _parser()
    options = parser.parse_args()
    if not 0 < options.time_limit < float("inf") or options.every < 1:
        parser.error("--time-limit and --every must be above 0")
    if "didppy" in options.peers and find_spec("didppy") is None:
        parser.error("DIDPPy is missing: install shopplan[benchmarks], or add --peers cp-sat")
    named = best_known_rows(
        parser, options, lambda row, pattern: fnmatch(_name(row), pattern.lower())
    )
    chosen = {name: rows[:: options.every] for name, rows in named.items()}

    packages = ["shopplan", "ortools", *(peer for peer in options.peers if peer == "didppy")]
    print(
        f"{', '.join(f'{name} {version(name)}' for name in packages)}; {os.cpu_count()} cores "
        f"({platform.machine()}); {options.time_limit:g} s each; tasks shuffled with seed "
        f"{options.seed}"
    )
    assert PLANNER.warm_up is not None
    started = time.perf_counter()
    PLANNER.warm_up(Budget(600))
    print(f"Compiling or loading the search took {time.perf_counter() - started:.1f} s, once.")
    # Peers get a process of their own, so that the peak memory is shopplan's alone.
    with ProcessPoolExecutor(1, get_context("spawn")) as elsewhere:
        for name, rows in chosen.items():
            if rows:
                _run_set(options.data / name, rows, options, elsewhere)


def read_instance(folder: Path, row: _Row, seed: int) -> Instance:
    """With the tasks renumbered at random."""
    text = (folder / row["file"]).read_text(encoding="utf-8", errors="replace")
    tasks = read_line(text, "line")["lines"][0]["tasks"]
    random.Random(seed).shuffle(tasks)
    number = {task["id"]: index for index, task in enumerate(tasks)}
    return Instance(
        [int(task["seconds"]) for task in tasks],
        [sorted(number[name] for name in task["after"]) for task in tasks],
        int(row["cycle_time"]) if "cycle_time" in row else None,
        int(row["stations"]) if "stations" in row else None,
    )


def run_shopplan(line: Instance, time_limit: float) -> Run:
    """Timed from the parsed plant to the checked plan."""
    tasks = [
        {"id": task, "seconds": seconds, "after": line.after[task]}
        for task, seconds in enumerate(line.times)
    ]
    limits = {"cycle_seconds": line.cycle, "station_count": line.count}
    plant = parse_plant({"id": "plant", "lines": [{"id": "line", "tasks": tasks, **limits}]})
    started = time.perf_counter()
    plan = shopplan.solve("balancing", plant, time_limit=time_limit)
    seconds = time.perf_counter() - started
    place = [-1] * len(tasks)
    for number, station in enumerate(plan.result.lines[0].stations):
        for task in station.tasks:
            place[int(task)] = number
    return Run(checked_value(line, place), plan.status == "optimal", seconds)


def run_peer(peer: str, line: Instance, time_limit: float) -> tuple[Found | None, float]:
    started = time.perf_counter()
    return PEERS[peer](line, time_limit), time.perf_counter() - started


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--data", type=Path, required=True, help="the folder that holds the sets")
    add("--sets", nargs="+", choices=SETS, default=SETS)
    add("--instances", nargs="+", default=["*"], metavar="NAME", help="such as 'wee-mag/*'")
    add("--every", type=int, default=1, metavar="N", help="take every Nth instance")
    add("--seed", type=int, default=1, help="for the order of tasks (default: 1)")
    add("--time-limit", type=float, default=10.0, help="seconds for each solve (default: 10)")
    add("--peers", nargs="+", choices=PEERS, default=list(PEERS), help="(default: both)")
    add("--no-peer", dest="peers", action="store_const", const=[], help="leave the peers out")
    return parser


def _name(row: _Row) -> str:
    stem = Path(row["file"]).stem.lower()
    if stem.startswith("instance_n="):
        return stem.removeprefix("instance_n=")
    return f"{stem}/{row.get('cycle_time') or row['stations']}"


def _run_set(
    folder: Path, rows: list[_Row], options: argparse.Namespace, elsewhere: ProcessPoolExecutor
) -> None:
    peers = [peer for peer in options.peers if peer != "didppy" or "cycle_time" in rows[0]]
    runs: dict[str, list[Run | None]] = {name: [] for name in ("shopplan", *peers)}
    spent: dict[str, list[float]] = {name: [] for name in runs}
    print(f"\n{folder.name}")
    print_row("instance", "tasks", "best known", *(c for name in runs for c in (name, "seconds")))
    for row in rows:
        line = read_instance(folder, row, options.seed)
        ours = run_shopplan(line, options.time_limit)
        results: list[tuple[Run | None, float]] = [(ours, ours.seconds)]
        for peer in peers:
            found, seconds = elsewhere.submit(run_peer, peer, line, options.time_limit).result()
            run = found and Run(checked_value(line, found.place), found.proved, seconds)
            results.append((run, seconds))
        cells = []
        for name, (run, seconds) in zip(runs, results, strict=True):
            if run and (
                run.value < int(row["lower"]) or (run.proved and run.value > int(row["upper"]))
            ):
                raise SystemExit(f"{name} contradicts the known bounds of {_name(row)}: {run}")
            runs[name].append(run)
            spent[name].append(seconds)
            cells += [shown(run), f"{seconds:.3f}"]
        print_row(_name(row), f"{len(line.times):,}", f"{int(row['upper']):,}", *cells)
    for name in runs:
        print(f"{name}: {_summary(runs[name], spent[name], [int(row['upper']) for row in rows])}")
    if "cp-sat" in spent:
        print(
            f"shopplan took {sum(spent['shopplan']) / sum(spent['cp-sat']):.1%} of CP-SAT's time."
        )
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    print(f"shopplan's peak memory so far: {peak / 2**20:.0f} MiB")


def _summary(runs: list[Run | None], seconds: list[float], best: list[int]) -> str:
    gaps = [run.value / known - 1 for run, known in zip(runs, best, strict=True) if run]
    reached, proved = sum(gap <= 0 for gap in gaps), sum(run.proved for run in runs if run)
    gap = f"mean gap {fmean(gaps):.3%} over {len(gaps)}" if gaps else "no balance"
    return (
        f"best known on {reached} of {len(runs)} ({reached / len(runs):.1%}), proved on {proved} "
        f"({proved / len(runs):.1%}); {gap}; {sum(seconds):.1f} s in all, median "
        f"{median(seconds):.3f} s, longest {max(seconds):.2f} s"
    )


if __name__ == "__main__":
    main()
