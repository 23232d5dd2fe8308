"""Weighted minutes late on generated shops, beside dispatching rules and PyJobShop.

Each rule shows its best run for that very shop: both ways to choose a machine and, for ATCS, 36
settings of its parameters.

PyJobShop gets the whole time limit for each of three models, and building them is not counted:
shifts as breaks with exact changeovers (left out where it is too large to build); breaks with a
mean changeover on every task; and that mean on slower machines that never close. `PyJobShop` is the
best of them from a cold start. `+ rule` is the best when the first two start from the best rule's
schedule, and is never worse than that schedule. In all of them changeovers differ from ours, so its
machines and turns are kept and every operation then starts as early as our rules allow.

Every schedule is checked. A star marks a proved optimum.
"""

import argparse

from benchmarks.dispatching import RULES, best_dispatch
from benchmarks.flat_shop import FlatShop, Slot, flatten
from benchmarks.generated_shops import generated_shop
from benchmarks.running import begin, parser_for, print_row, run_shopplan, shown

_MOST_ARCS = 300_000
"""Beyond this the exact model takes gigabytes, and longer to build than to solve."""


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--operations", type=int, nargs="+", default=[200, 500, 1000, 2000])
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    options = parser.parse_args()
    if min(options.operations) < 1:
        parser.error(f"--operations is {min(options.operations)}; give at least 1")
    begin(options)
    peer_columns = () if options.no_peer else ("PyJobShop", "+ rule")
    print_row("size/seed", "shopplan", "seconds", *RULES, *peer_columns, "to best")
    wins = [_run_shop(size, seed, options) for size in options.operations for seed in options.seeds]
    print(f"shopplan is lowest, or proved optimal, on {sum(wins)} of {len(wins)} shops.")


def _run_shop(operations: int, seed: int, options: argparse.Namespace) -> bool:
    plant = generated_shop(operations, seed)
    shop = flatten(plant)
    ours = run_shopplan(plant, shop, options.time_limit)
    by_rule = [best_dispatch(shop, name) for name in RULES]
    others: list[float | None] = [shop.checked_value(shop.plan(slots)) for slots in by_rule]
    note = ""
    if not options.no_peer:
        values, note = _run_peer(shop, min(by_rule, key=shop.value), options.time_limit)
        others += values
    best = min(value for value in others if value is not None)
    print_row(
        f"{operations}/{seed}",
        shown(ours),
        f"{ours.seconds:.2f}",
        *("none" if value is None else f"{value:,.0f}" for value in others),
        f"{ours.value / best - 1:+.1%}" if best else "",
        *([note] if note else []),
    )
    return ours.value < best or ours.proved


def _run_peer(
    shop: FlatShop, hint: list[Slot], time_limit: float
) -> tuple[list[float | None], str]:
    """Its best value from a cold start and from the hint, and a note on what was left out."""
    from benchmarks.pyjobshop_peer import changeover_arcs, solve_with_pyjobshop

    exact = changeover_arcs(shop) <= _MOST_ARCS
    mean = shop.with_mean_changeovers(hint)
    with_breaks = [shop, mean] if exact else [mean]
    never_closed = mean.without_breaks(max(slot.end for slot in hint))
    best: list[float | None] = []
    for warm, models in ((False, [*with_breaks, never_closed]), (True, with_breaks)):
        schedules = [hint] if warm else []
        for model in models:
            start = model.retime(hint)
            horizon = 2 * max(slot.end for slot in start)
            if found := solve_with_pyjobshop(model, time_limit, horizon, start if warm else ()):
                schedules.append(shop.retime(found.slots))
        best.append(min((shop.checked_value(shop.plan(s)) for s in schedules), default=None))
    return best, "" if exact else "  (PyJobShop: mean changeovers only)"


if __name__ == "__main__":
    main()
