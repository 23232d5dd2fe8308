"""The checker's part on the figures of the thesis's method: its LP and its roundings."""

import math
from collections.abc import Iterator, Sequence

from shopplan_contracts.cells import CellsResult, Rounding
from shopplan_services.cells.check.costs import WorkByProduct, may_subcontract
from shopplan_services.cells.check.facts import Facts, Work, compare


def thesis_faults(facts: Facts, result: CellsResult, work: WorkByProduct) -> Iterator[str]:
    if result.lp_daily_cost is not None:
        yield from compare("lp_daily_cost", result.lp_daily_cost, _lp_cost(facts))
    yield from _rounding_faults(facts, result, work)


def _lp_cost(facts: Facts) -> float:
    """The LP's optimum, from its dual: the best charge on each unit of money invested."""
    products = []
    for name, product in facts.products.items():
        demand, lots = facts.demand(name), facts.lots(name)
        lot = lots[max(lots)] if lots else None
        routings = [
            [
                [
                    (demand * (cost + facts.types[center].daily_cost * days), demand * days * price)
                    for center, (days, cost) in facts.ways(name, step, lot).items()
                    for price in [facts.types[center].price]
                ]
                for step in routing.operations
            ]
            for routing in product.routings
        ]
        products.append([steps for steps in routings if all(steps)])

    def cheapest(charge: float) -> tuple[float, float]:
        """The daily cost and the investment of the best choice at this charge."""

        def charged(pair: tuple[float, float]) -> float:
            return pair[0] + charge * pair[1]

        def added(pairs: list[tuple[float, float]]) -> tuple[float, float]:
            return sum(pair[0] for pair in pairs), sum(pair[1] for pair in pairs)

        return added(
            [
                min((added([min(w, key=charged) for w in steps]) for steps in ways), key=charged)
                for ways in products
            ]
        )

    limit = facts.settings.purchase_budget
    rich, lean = cheapest(0), cheapest(1e12)
    if limit is None or rich[1] <= limit:
        return rich[0]
    # Walk the trade-off between cost and investment to the edge that crosses the budget.
    while lean[1] < limit:
        charge = (lean[0] - rich[0]) / (rich[1] - lean[1])
        middle = cheapest(charge)
        if middle[0] + charge * middle[1] >= (rich[0] + charge * rich[1]) * (1 - 1e-12):
            return rich[0] + charge * (rich[1] - limit)
        rich, lean = (middle, lean) if middle[1] > limit else (rich, middle)
    return lean[0]


def _rounding_faults(facts: Facts, result: CellsResult, work: WorkByProduct) -> Iterator[str]:
    cells = {cell.id: cell for cell in result.cells}
    seen = set()
    for rounding in result.roundings:
        cell, center = cells.get(rounding.cell), rounding.work_center
        steps = [s for p in (cell.products if cell else ()) for s in work[p] if s.center == center]
        name = f"the rounding of {center} in {rounding.cell}"
        if cell is None or not steps or (cell.id, center) in seen:
            yield f"{name} is repeated, or has no work behind it"
            continue
        seen.add((cell.id, center))
        needed = sum(facts.demand(step.flow.product) * step.machine_days for step in steps)
        done = {
            "remainder_cell": any(step.flow.in_remainder_cell for step in steps),
            "subcontract": any(step.flow.subcontracted for step in steps),
            "round_up": cell.machines.get(center, 0) > needed,
        }
        if [decision for decision, holds in done.items() if holds] != [rounding.decision]:
            yield f"{name} says {rounding.decision}, which is not what the design does"
        for field, actual in _rounding_figures(facts, rounding, steps, needed, work).items():
            yield from compare(f"{field} in {name}", getattr(rounding, field), actual)


def _rounding_figures(
    facts: Facts, rounding: Rounding, steps: Sequence[Work], needed: float, work: WorkByProduct
) -> dict[str, float | None]:
    kind = facts.types[rounding.work_center]
    fraction = needed - math.floor(needed)
    handling = extra = 0.0
    for step in steps:
        product = step.flow.product
        units = facts.demand(product)
        if needed > 1:
            units = min(units, math.ceil(units * fraction / needed * (1 - 1e-9)))
        extra += units * ((step.operation.subcontract_price or 0) - step.cost_per_unit)
        place = work[product].index(step)
        if not place or work[product][place - 1].center != step.center:
            handling += units * facts.products[product].remainder_handling_cost
    return {
        "machines_needed": needed,
        "round_up_cost": kind.daily_cost * (1 - fraction) * (1 + kind.idle_coefficient),
        "remainder_cost": handling,
        "subcontract_cost": extra if all(may_subcontract(facts, s) for s in steps) else None,
    }
