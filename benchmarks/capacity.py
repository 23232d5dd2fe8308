"""Time and memory of a capacity plan, beside the bare LP, at two sizes.

python -m benchmarks.capacity [--products 5000] [--shapes balanced speeds] [--lp-limit 60]

read    from plain data to the plant's state: validation and folding
plan    from the state to the checked plan: the LP, its ties, first routings, price ranges, extra
        hours, the load by week and the check. As in the service, garbage collection waits for it
MB      the peak memory of a process that generates, reads and plans
LP      GLOP's solve alone, of the paper's model for capacity alone, already built
same    whether the two find the same capacity

There is a work centre for every 25 products.
"""

import argparse
import gc
import math
import multiprocessing
import resource
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from typing import Any, NamedTuple, TypeVar

from ortools.linear_solver import pywraplp  # type: ignore[import-untyped, unused-ignore]

from benchmarks.capacity_plants import SHAPES, generated_plant
from shopplan_contracts import parse_plant
from shopplan_services.capacity import PLANNER
from shopplan_shared.budget import Budget
from shopplan_shared.ledger import fold

_HORIZON_MINUTES = 28 * 1440
_Result = TypeVar("_Result")


class Planned(NamedTuple):
    capacity: float
    read_seconds: float
    seconds: float
    cpu_seconds: float
    megabytes: float
    ranges: int


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--products", type=int, default=5000)
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=SHAPES)
    parser.add_argument("--lp-limit", type=float, default=60, help="seconds for the bare LP")
    args = parser.parse_args()
    if args.products < 500 or not 0 < args.lp_limit < 1e6:
        parser.error("give at least 500 products, and an LP limit above 0")
    _row(
        "shape", "products", "read s", "plan s", "CPU s", "MB", "ranges", "LP s", "plan/LP", "same"
    )
    for shape in args.shapes:
        times, solved = [], []
        for products in (args.products // 10, args.products):
            ours = _alone(plan, shape, products)
            capacity, seconds = _alone(bare_lp, shape, products, args.lp_limit)
            times.append((ours.seconds, seconds))
            solved.append(capacity is not None)
            more, less = ("", "") if capacity else (">", "<")
            same = capacity and math.isclose(capacity, ours.capacity, rel_tol=1e-6)
            _row(
                shape,
                str(products),
                f"{ours.read_seconds:.2f}",
                f"{ours.seconds:.2f}",
                f"{ours.cpu_seconds:.2f}",
                f"{ours.megabytes:.0f}",
                f"{ours.ranges}/{products // 25}",
                f"{more}{seconds:.2f}",
                f"{less}{ours.seconds / seconds:.2f}",
                "yes" if same else "NO" if capacity else "-",
            )
        own, bare = (large / small for small, large in zip(*times, strict=True))
        beside = f"the LP {more}{bare:.0f}: ratio {less}{own / bare:.3f}"
        beside = beside if solved[0] else "the small LP ran out of time"
        print(f"{'':10}grew {own:.1f} times; {beside}")


def plan(shape: str, products: int) -> Planned:
    data, began = _plant(shape, products), time.perf_counter()
    state = fold(parse_plant(data), (), datetime.now(UTC))
    del data
    gc.disable()
    parsed, cpu = time.perf_counter(), time.process_time()
    *_, made = PLANNER.plans(state, Budget(600))
    seconds, cpu = time.perf_counter() - parsed, time.process_time() - cpu
    if made.status != "optimal" or made.result.capacity is None:
        raise SystemExit(f"{shape}: the plan is {made.status}: {made.warnings}")
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    ranges = sum(row.price_range is not None for row in made.result.work_centers)
    return Planned(made.result.capacity, parsed - began, seconds, cpu, megabytes, ranges)


def bare_lp(shape: str, products: int, limit: float) -> tuple[float | None, float]:
    """The capacity, unless time runs out, and the seconds. Equal machines share one row."""
    data, lp = _plant(shape, products), pywraplp.Solver.CreateSolver("GLOP")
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
    began = time.perf_counter()
    solved = lp.Solve() == lp.OPTIMAL
    return total.solution_value() if solved else None, time.perf_counter() - began


def _plant(shape: str, products: int) -> dict[str, Any]:
    """Overloaded, so that the extra hours are worked out too."""
    return generated_plant(shape, products, products // 25, load=1.2)


def _alone(work: Callable[..., _Result], *arguments: object) -> _Result:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


def _row(first: str, *cells: str) -> None:
    print(f"{first:<10}" + "".join(f"{cell:>9}" for cell in cells), flush=True)


if __name__ == "__main__":
    main()
