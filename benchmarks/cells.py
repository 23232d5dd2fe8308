"""Cell design: efficacy on public matrices, the thesis's variants, and a large generated plant.

The data folder holds cell_formation, with the matrices and a best_known.csv that has the columns
file, residual_cells and lower_fraction. Machines and parts are shuffled. Every design is checked,
and each efficacy is counted again here. A star marks a proved optimum.
"""

import argparse
import csv
import os
import platform
import random
import threading
import time
from datetime import UTC, datetime
from fnmatch import fnmatch
from fractions import Fraction
from importlib.metadata import version
from pathlib import Path

import shopplan
from benchmarks.cell_plants import VARIANTS, Data, generated_plant
from shopplan.files.matrix_files import read_matrix
from shopplan_contracts import CellsPlan, parse_plant
from shopplan_services.cells import PLANNER
from shopplan_shared.budget import Budget
from shopplan_shared.ledger import fold

PARTS = ("matrices", "thesis", "large")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--data", type=Path, help="the folder that holds cell_formation")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument(
        "--instances", nargs="+", default=["*"], metavar="NAME", help="such as 'a27*'"
    )
    parser.add_argument(
        "--time-limit", type=float, help="seconds for each solve (default: 5 a matrix, else 30)"
    )
    parser.add_argument("--seed", type=int, default=0, help="for shuffling and generating")
    options = parser.parse_args()
    rows = []
    if "matrices" in options.parts:
        table = (options.data or Path()) / "cell_formation" / "best_known.csv"
        if not table.is_file():
            parser.error(f"{table} does not exist; point --data at the folder of cell_formation")
        rows = [
            row
            for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines())
            if any(fnmatch(Path(row["file"]).stem, pattern) for pattern in options.instances)
        ]
        if not rows:
            parser.error(f"no instance is named {' or '.join(options.instances)}")
    versions = ", ".join(f"{name} {version(name)}" for name in ("shopplan", "ortools"))
    print(f"{versions}; {os.cpu_count()} cores ({platform.machine()})")
    for residual in ("no", "yes"):
        if chosen := [row for row in rows if row["residual_cells"] == residual]:
            _matrices(
                options.data / "cell_formation", chosen, options.time_limit or 5, options.seed
            )
    if "thesis" in options.parts:
        _variants(options.time_limit or 30)
    if "large" in options.parts:
        _large([options.time_limit] if options.time_limit else [10, 30], options.seed)


def _solve(data: Data, time_limit: float) -> tuple[CellsPlan, float, float]:
    """The plan, and the seconds from the parsed plant to its first answer and to its last."""
    plant, answered = parse_plant(data), []
    started = time.perf_counter()
    plan = shopplan.solve(
        "cells",
        plant,
        time_limit=time_limit,
        on_plan=lambda _: answered.append(time.perf_counter()),
    )
    seconds = time.perf_counter() - started
    if plan.status != "infeasible" and (faults := shopplan.check(plant, plan)):
        raise SystemExit(f"the design for {plant.id} is not valid: {faults}")
    return plan, answered[0] - started, seconds


def _matrices(folder: Path, rows: list[dict[str, str]], time_limit: float, seed: int) -> None:
    residual = rows[0]["residual_cells"] == "yes"
    print(f"\nMatrices {'with' if residual else 'without'} residual cells, {time_limit:g} s each")
    _row("instance", "best known", "shopplan ", "gap", "cells", "seconds")
    gaps, times = [], []
    for row in rows:
        name = "_".join(row["file"].split("_")[:2])
        plant = read_matrix((folder / row["file"]).read_text(encoding="utf-8"), name)
        plant["settings"]["cells"]["residual_cells"] = residual
        rng = random.Random(seed)
        rng.shuffle(plant["machines"])
        rng.shuffle(plant["products"])
        plan, _, seconds = _solve(plant, time_limit)
        best, ours = Fraction(row["lower_fraction"]), _efficacy(plant, plan)
        gaps.append(best - ours)
        times.append(seconds)
        figures = f"{float(best):.6f}", f"{float(ours):.6f}{_star(plan)}", f"{float(gaps[-1]):.6f}"
        _row(name, *figures, str(len(plan.result.cells)), f"{seconds:.2f}")
    print(
        f"The best known or better on {sum(gap <= 0 for gap in gaps)} of {len(gaps)}, better on "
        f"{sum(gap < 0 for gap in gaps)}; {sum(times):.1f} s in all, at most {max(times):.2f} s."
    )


def _efficacy(plant: Data, plan: CellsPlan) -> Fraction:
    ones = {
        (product["id"], step["options"][0]["machine"])
        for product in plant["products"]
        for routing in product["routings"]
        for step in routing["operations"]
    }
    within = {(p, m) for cell in plan.result.cells for p in cell.products for m in cell.machines}
    return Fraction(len(ones & within), len(ones | within))


def _variants(time_limit: float) -> None:
    print(f"\nThe thesis's example and its variants, {time_limit:g} s each")
    _row("variant", "optimum", "shopplan ", "heuristic", "seconds")
    settled = 0
    for name, variant in VARIANTS.items():
        plan, _, seconds = _solve(variant.plant(), time_limit)
        if variant.optimum is None or plan.objective is None:
            settled += variant.optimum is None and plan.status == "infeasible"
        else:
            settled += plan.status == "optimal" and abs(plan.objective - variant.optimum) < 0.005
        ours = _money(plan.objective) + _star(plan)
        _row(name, _money(variant.optimum), ours, _money(_heuristic(plan)), f"{seconds:.2f}")
    print(f"Reproduced with a proof: {settled} of {len(VARIANTS)}.")


def _large(time_limits: list[float], seed: int) -> None:
    print("\nA generated plant of 200 products and 30 machine types")
    _row(
        "grouping", "limit", "cells", "heuristic", "shopplan", "bound", "gap", "first s", "seconds"
    )
    for grouping in ("cost", "similarity"):
        plant = generated_plant(200, 30, seed)
        plant["settings"]["cells"] |= {"grouping": grouping, "max_products_per_cell": 30}
        for time_limit in time_limits:
            plan, first, seconds = _solve(plant, time_limit)
            assert plan.objective is not None
            assert plan.bound is not None
            _row(
                grouping,
                f"{time_limit:g}",
                str(len(plan.result.cells)),
                *map(_money, (_heuristic(plan), plan.objective, plan.bound)),
                f"{1 - plan.bound / plan.objective:.2%}",
                f"{first:.2f}",
                f"{seconds:.2f}",
            )
    print("Under cost the bound holds for every grouping; under similarity, for the cells found.")
    limit = time_limits[0]
    delays = [_stopping_time(seed, limit, share * limit) for share in (0.02, 0.1, 0.4, 0.7, 0.85)]
    print(f"Cancelling took effect after {', '.join(f'{1000 * d:.0f}' for d in delays)} ms.")


def _stopping_time(seed: int, time_limit: float, after: float) -> float:
    state = fold(parse_plant(generated_plant(200, 30, seed)), (), datetime.now(UTC))
    budget = Budget(time_limit)
    timer = threading.Timer(after, budget.cancel)
    timer.start()
    list(PLANNER.plans(state, budget))
    timer.cancel()
    return max(0, budget.elapsed - after)


def _heuristic(plan: CellsPlan) -> float | None:
    return next((a.daily_cost for a in plan.result.alternatives if a.name == "thesis"), None)


def _money(amount: float | None) -> str:
    return "none" if amount is None else f"{amount:.2f}"


def _star(plan: CellsPlan) -> str:
    return "*" if plan.status == "optimal" else " "


def _row(name: str, *cells: str) -> None:
    print(f"{name:<21}" + "".join(f"{cell:>11}" for cell in cells), flush=True)


if __name__ == "__main__":
    main()
