"""Makespan on public job shops, beside PyJobShop. Every schedule is checked.

The data folder holds the sets fjsp, jsp and fjsp_maintenance, each with its instances and a
best_known.csv. That has the columns file and upper, and for maintenance also wear_limits (one per
machine) and maintenance_duration. The gap is to upper. A star marks a proved optimum.
"""

import argparse
import time
from fnmatch import fnmatch
from pathlib import Path
from statistics import fmean
from typing import Any

from benchmarks.flat_shop import FlatShop, flatten
from benchmarks.running import (
    Run,
    begin,
    best_known_rows,
    parser_for,
    print_row,
    run_shopplan,
    shown,
)
from shopplan.files.job_shop_files import read_job_shop

SETS = ("fjsp", "jsp", "fjsp_maintenance")


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder that holds the sets")
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    parser.add_argument(
        "--instances", nargs="+", default=["*"], metavar="NAME", help="such as mk01 or 'la*'"
    )
    options = parser.parse_args()
    chosen = best_known_rows(
        parser, options, lambda row, pattern: fnmatch(Path(row["file"]).stem, pattern)
    )
    begin(options)
    for name, rows in chosen.items():
        if rows:
            _run_set(options.data / name, rows, options)


def read_instance(folder: Path, row: dict[str, str]) -> dict[str, Any]:
    path = folder / row["file"]
    plant = read_job_shop(path.read_text(encoding="utf-8"), path.stem, path.suffix == ".fjs")
    if "wear_limits" in row:
        minutes = int(row["maintenance_duration"])
        for machine, limit in zip(plant["machines"], row["wear_limits"].split(), strict=True):
            machine["service_rule"] = {"after_minutes": int(limit), "minutes": minutes}
    return plant


def _run_set(folder: Path, rows: list[dict[str, str]], options: argparse.Namespace) -> None:
    print(f"\n{folder.name}")
    if "wear_limits" in rows[0] and not options.no_peer:
        print("PyJobShop cannot express wear. Here its CP-SAT model has our constraints added.")
    peer_columns = () if options.no_peer else ("PyJobShop", "gap", "seconds")
    print_row("instance", "operations", "best known", "shopplan", "gap", "seconds", *peer_columns)
    gaps, both, longest = [], [], 0.0
    for row in rows:
        plant, best = read_instance(folder, row), int(row["upper"])
        shop = flatten(plant)
        ours = run_shopplan(plant, shop, options.time_limit)
        gaps.append(ours.value / best - 1)
        longest = max(longest, ours.seconds)
        cells = _cells(ours, best)
        if not options.no_peer:
            peer = _run_peer(shop, options.time_limit, best)
            cells += _cells(peer, best)
            if peer:
                both.append((gaps[-1], peer.value / best - 1))
        print_row(plant["id"], f"{len(shop.tasks):,}", f"{best:,}", *cells)
    print(
        f"shopplan: mean gap {fmean(gaps):.2%} over {len(gaps)}, worst {max(gaps):.2%}; "
        f"the longest solve took {longest / options.time_limit:.0%} of the limit."
    )
    if both:
        our_gap, peer_gap = (fmean(side) for side in zip(*both, strict=True))
        print(
            f"PyJobShop: mean gap {peer_gap:.2%} over the {len(both)} that it scheduled "
            f"(shopplan on those: {our_gap:.2%}). Its limit leaves out building the model."
        )
    elif not options.no_peer:
        print("PyJobShop found no schedule in time.")


def _run_peer(shop: FlatShop, time_limit: float, best_known: int) -> Run | None:
    from benchmarks.pyjobshop_peer import solve_with_pyjobshop

    started = time.perf_counter()
    found = solve_with_pyjobshop(shop, time_limit, horizon=best_known * 3 // 2)
    seconds = time.perf_counter() - started
    if found is None:
        return None
    slots = found.slots if found.services else shop.retime(found.slots)
    return Run(shop.checked_value(shop.plan(slots, found.services)), found.proved, seconds)


def _cells(run: Run | None, best: int) -> list[str]:
    if run is None:
        return [shown(run), "", ""]
    return [shown(run), f"{run.value / best - 1:.2%}", f"{run.seconds:.2f}"]


if __name__ == "__main__":
    main()
