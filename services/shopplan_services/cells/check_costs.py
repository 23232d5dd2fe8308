"""The checker's part on machines and money."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from shopplan_contracts.cells import CellsResult, MachineType, Rounding
from shopplan_services.cells.check_facts import Facts, Work, close, compare

WorkByProduct = Mapping[str, Sequence[Work]]


def equipment_faults(facts: Facts, result: CellsResult, work: WorkByProduct) -> Iterator[str]:
    for product, steps in work.items():
        for step in steps:
            yield from _quantity_faults(facts, product, step)

    costs: defaultdict[str, float] = defaultdict(float)
    investment: defaultdict[str, float] = defaultdict(float)
    places = [(cell.id, cell.products, cell.machines) for cell in result.cells]
    for cell, products, machines in [*places, (None, tuple(work), result.remainder_machines)]:
        part = "remainder" if cell is None else "cell"
        busy: defaultdict[str, float] = defaultdict(float)
        for step in (step for product in products for step in work[product]):
            units = step.flow.in_remainder_cell if cell is None else step.flow.in_cell
            if units > 0 or (cell is not None and not facts.has_demand):
                busy[step.center] += units * step.machine_days
        for center, days in busy.items():
            count = machines.get(center, 0)
            if not count or (days > count and not close(days, count)):
                place = "the remainder cell" if cell is None else f"cell {cell}"
                yield f"{place} has {count} machines of {center} but needs {days:.6g}"
        for center, count in machines.items():
            kind = facts.types[center]
            daily, price = _in_remainder(kind) if cell is None else (kind.daily_cost, kind.price)
            costs[f"{part}_machines"] += count * daily
            costs["idle_penalty"] += kind.idle_coefficient * daily * (count - busy[center])
            investment[part] += count * price
    _add_unit_costs(facts, work, costs)

    yield from compare("cell_investment", result.cell_investment, investment["cell"])
    yield from compare("remainder_investment", result.remainder_investment, investment["remainder"])
    limit, spent = facts.settings.purchase_budget, investment["cell"]
    if facts.has_demand and limit is not None and spent > limit and not close(spent, limit):
        yield f"the cells' machines cost {spent:.2f}, more than the budget of {limit:.2f}"
    costed = facts.priced and facts.has_demand
    if costed and result.daily_cost is None:
        yield "daily_cost is missing"
    yield from compare("daily_cost", result.daily_cost, sum(costs.values()) if costed else None)
    for name, stated in result.costs or ():
        yield from compare(f"costs.{name}", stated, costs[name])
    if result.lp_daily_cost is not None:
        yield from compare("lp_daily_cost", result.lp_daily_cost, _lp_cost(facts))
    yield from _rounding_faults(facts, result, work)


def _in_remainder(kind: MachineType) -> tuple[float, float]:
    return (
        kind.daily_cost if kind.remainder_daily_cost is None else kind.remainder_daily_cost,
        kind.price if kind.remainder_price is None else kind.remainder_price,
    )


def _may_subcontract(facts: Facts, step: Work) -> bool:
    return facts.settings.subcontracting and step.operation.subcontract_price is not None


def _quantity_faults(facts: Facts, product: str, step: Work) -> Iterator[str]:
    flow, name = step.flow, f"operation {step.operation.id} of {product}"
    parts = (flow.in_cell, flow.in_remainder_cell, flow.subcontracted)
    if min(parts) < 0 or not close(sum(parts), facts.demand(product)):
        listed = " + ".join(f"{part:.10g}" for part in parts)
        yield f"{name} makes {listed} units a day, but demand is {facts.demand(product):.10g}"
    if flow.subcontracted and not _may_subcontract(facts, step):
        yield f"{name} may not be subcontracted"


def _add_unit_costs(facts: Facts, work: WorkByProduct, costs: dict[str, float]) -> None:
    for product, steps in work.items():
        trip = facts.products[product].remainder_handling_cost
        for before, step in zip([None, *steps], steps, strict=False):
            flow = step.flow
            costs["variable"] += step.cost_per_unit * (flow.in_cell + flow.in_remainder_cell)
            costs["subcontracting"] += (step.operation.subcontract_price or 0) * flow.subcontracted
            stay = before.flow.in_remainder_cell if before and before.center == step.center else 0
            costs["remainder_handling"] += trip * max(0, flow.in_remainder_cell - stay)


def _lp_cost(facts: Facts) -> float:
    """The LP's optimum, from its dual: the best charge on each unit of money invested."""
    products = []
    for name, product in facts.products.items():
        demand = facts.demand(name)
        routings = [
            [
                [
                    (demand * (cost + facts.types[center].daily_cost * days), demand * days * price)
                    for center, (days, cost) in facts.ways(name, step).items()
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
        "subcontract_cost": extra if all(_may_subcontract(facts, s) for s in steps) else None,
    }
