"""Time and memory of a capacity plan as a user meets them, beside the bare LP, at two sizes.

python -m benchmarks.capacity [--products 5000] [--shapes balanced speeds] [--lp-limit 600]

parse    parse_plant of plain data. Solving a dict takes this and the next
solve    shopplan.solve of the parsed plant: the LP, its ties, first routings, price ranges, extra
         hours, the load by week and the check
command  all of `shopplan solve capacity plant.json --json`, at the full size only
CPU      the processor time of the column before. The LP, the ratios and the growth are in this
MB       the peak memory of the command
ranges   work centres with a price range; `widest` counts those known to reach no further
LP       GLOP's solve alone, of the paper's model for capacity alone, already built. Without
         --lp-limit it is stopped once it has grown more than the solve, or after 25 s. Its time
         and its growth are then lower bounds
same     whether the two find the same capacity

Times are in seconds. There is a work centre for every 25 products.
"""

import argparse
import json
import math
import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple, TypeVar

from ortools.linear_solver import pywraplp  # type: ignore[import-untyped, unused-ignore]

import shopplan
from benchmarks.capacity_plants import SHAPES, generated_plant
from shopplan_contracts import parse_plant

_HORIZON_MINUTES = 28 * 1440
_COLUMNS = (
    "parse",
    "solve",
    "CPU",
    "command",
    "CPU",
    "MB",
    "ranges",
    "widest",
    "LP",
    "solve/LP",
    "same",
)
_Result = TypeVar("_Result")


class Planned(NamedTuple):
    capacity: float
    parse_seconds: float
    seconds: float
    cpu_seconds: float
    ranges: int
    widest: int


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--products", type=int, default=5000)
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=SHAPES)
    parser.add_argument("--lp-limit", type=float, help="seconds for the bare LP")
    args = parser.parse_args()
    if args.products < 500 or (args.lp_limit is not None and not 0 < args.lp_limit < 1e6):
        parser.error("give at least 500 products, and an LP limit above 0")
    _row("shape", "products", *_COLUMNS)
    with tempfile.TemporaryDirectory() as folder:
        for shape in args.shapes:
            compare(shape, args.products, args.lp_limit, Path(folder, "plant.json"))


def compare(shape: str, most: int, lp_limit: float | None, path: Path) -> None:
    times: list[tuple[float, float]] = []
    solved = []
    for products in (most // 10, most):
        # Overloaded, so that the extra hours are worked out too.
        path.write_text(json.dumps(generated_plant(shape, products, products // 25, load=1.2)))
        ours = _alone(plan, path)
        whole = _alone(command, path) if products == most else ("-",) * 3
        outgrown = 1.2 * ours.cpu_seconds * times[0][1] / times[0][0] if times else math.inf
        capacity, seconds = _alone(bare_lp, path, lp_limit or min(25, max(2, outgrown)))
        times.append((ours.cpu_seconds, seconds))
        solved.append(capacity is not None)
        more, less = ("", "") if capacity else (">", "<")
        same = capacity and math.isclose(capacity, ours.capacity, rel_tol=1e-6)
        _row(
            shape,
            str(products),
            f"{ours.parse_seconds:.2f}",
            f"{ours.seconds:.2f}",
            f"{ours.cpu_seconds:.2f}",
            *whole,
            f"{ours.ranges}/{products // 25}",
            str(ours.widest),
            f"{more}{seconds:.2f}",
            f"{less}{ours.cpu_seconds / seconds:.2f}",
            "yes" if same else "NO" if capacity else "-",
        )
    own, bare = (large / small for small, large in zip(*times, strict=True))
    beside = f"the LP {more}{bare:.0f}: ratio {less}{own / bare:.3f}"
    print(f"{'':10}grew {own:.1f} times; {beside if solved[0] else 'the small LP ran out of time'}")


def plan(path: Path) -> Planned:
    # Loading the libraries once would hide the growth. It counts in the command's time.
    shopplan.solve("capacity", generated_plant("balanced", 2, 2))
    data, began = json.loads(path.read_text()), time.perf_counter()
    plant = parse_plant(data)
    parsed, cpu = time.perf_counter(), time.process_time()
    made = shopplan.solve("capacity", plant, time_limit=600)
    seconds, cpu = time.perf_counter() - parsed, time.process_time() - cpu
    if made.status != "optimal" or made.result.capacity is None:
        raise SystemExit(f"{made.plant}: the plan is {made.status}: {made.warnings}")
    spans = [row.price_range for row in made.result.work_centers if row.price_range]
    widest = sum(span.widest for span in spans)
    return Planned(made.result.capacity, parsed - began, seconds, cpu, len(spans), widest)


def command(path: Path) -> tuple[str, ...]:
    """Its seconds, CPU seconds and megabytes."""
    words = ["solve", "capacity", str(path), "--json", "--time-limit", "600"]
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "shopplan", *words], capture_output=True, check=True)
    seconds, usage = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = usage.ru_utime + usage.ru_stime
    return f"{seconds:.2f}", f"{cpu:.2f}", f"{usage.ru_maxrss / 1024:.0f}"


def bare_lp(path: Path, limit: float) -> tuple[float | None, float]:
    """The capacity, unless time runs out, and the seconds. Equal machines share one row."""
    data, lp = json.loads(path.read_text()), pywraplp.Solver.CreateSolver("GLOP")
    counts: dict[str, dict[float, int]] = defaultdict(lambda: defaultdict(int))
    for machine in data["machines"]:
        counts[machine["work_center"]][machine["efficiency"]] += 1
    rows = {
        center: {speed: lp.Constraint(0, n * _HORIZON_MINUTES) for speed, n in own.items()}
        for center, own in counts.items()
    }
    total, demand = lp.NumVar(0, math.inf, ""), sum(order["quantity"] for order in data["orders"])

    def parts(whole: pywraplp.Variable, share: float, count: int) -> list[pywraplp.Variable]:
        made, row = [lp.NumVar(0, math.inf, "") for _ in range(count)], lp.Constraint(0, 0)
        row.SetCoefficient(whole, -share)
        for part in made:
            row.SetCoefficient(part, 1)
        return made

    for product, order in zip(data["products"], data["orders"], strict=True):
        routings, lot = product["routings"], order["quantity"]
        for routing, made in zip(routings, parts(total, lot / demand, len(routings)), strict=True):
            for operation in routing["operations"]:
                places = [
                    (row, option["minutes_per_unit"] / speed + option["setup_minutes"] / lot)
                    for option in operation["options"]
                    for speed, row in rows[option["work_center"]].items()
                ]
                split = parts(made, 1, len(places)) if len(places) > 1 else [made]
                for (row, minutes), part in zip(places, split, strict=True):
                    row.SetCoefficient(part, row.GetCoefficient(part) + minutes)
    lp.Maximize(total)
    lp.SetTimeLimit(math.ceil(1000 * limit))
    began = time.process_time()
    solved = lp.Solve() == lp.OPTIMAL
    return total.solution_value() if solved else None, time.process_time() - began


def _alone(work: Callable[..., _Result], *arguments: object) -> _Result:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


def _row(first: str, *cells: str) -> None:
    print(f"{first:<10}" + "".join(f"{cell:>9}" for cell in cells), flush=True)


if __name__ == "__main__":
    main()
