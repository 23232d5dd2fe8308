"""The checker's part on machines and money."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from shopplan_contracts.cells import Alternative, Cell, CellsResult, MachineType
from shopplan_services.cells.check.facts import Facts, Work, close, compare, exceeds

Equipped = CellsResult | Alternative
WorkByProduct = Mapping[str, Sequence[Work]]


def match_operations(facts: Facts, design: Equipped) -> tuple[WorkByProduct, list[str]]:
    flows = defaultdict(list)
    for flow in design.operations:
        flows[flow.product].append(flow)
    faults = [
        f"operations are listed for product {name}, which is in no cell"
        for name in sorted(flows.keys() - facts.products.keys())
    ]
    work: dict[str, list[Work]] = {}
    for name, product in facts.products.items():
        listed = sorted((flow.routing, flow.operation) for flow in flows[name])
        for routing in product.routings:
            if listed == sorted((routing.id, step.id) for step in routing.operations):
                break
        else:
            faults.append(f"the operations of product {name} are not those of one routing")
            continue
        lots, size = facts.lots(name), flows[name][0].lot_size
        if any(flow.lot_size != size for flow in flows[name]) or size not in (lots or [None]):
            faults.append(f"product {name} is not made in one of the lot sizes that it may use")
            continue
        by_id = {flow.operation: flow for flow in flows[name]}
        for step in routing.operations:
            flow, ways = by_id[step.id], facts.ways(name, step, lots.get(size or 0))
            center = flow.work_center or ""
            bought_in = not (center or flow.in_cell or flow.in_remainder_cell)
            if center in ways or (bought_in and flow.subcontracted):
                days, cost = ways.get(center, (0, 0))
                work.setdefault(name, []).append(Work(flow, step, center, days, cost))
            else:
                faults.append(f"operation {step.id} of {name} cannot be done at {flow.work_center}")
    return work, faults


def equipment_faults(facts: Facts, design: Equipped, work: WorkByProduct) -> Iterator[str]:
    """That the machines carry the work, and that the costs are right."""
    costs: defaultdict[str, float] = defaultdict(float)
    for product, steps in work.items():
        for step in steps:
            yield from _quantity_faults(facts, product, step)
            price = step.operation.subcontract_price or 0
            costs["subcontracting"] += price * step.flow.subcontracted
        if lot := facts.lots(product).get(steps[0].flow.lot_size or 0):
            costs["lot_moves"] += facts.demand(product) / lot.units * len(steps) * lot.move_cost
    costs["remainder_handling"] = _handling(facts, work)
    for cell in design.cells:
        yield from _cell_faults(facts, cell, work, costs)

    busy: defaultdict[str, float] = defaultdict(float)
    for step in (step for steps in work.values() for step in steps):
        if step.flow.in_remainder_cell > 0:
            busy[step.center] += step.flow.in_remainder_cell * step.machine_days
            costs["variable"] += step.flow.in_remainder_cell * step.cost_per_unit
    yield from _shortages("the remainder cell", design.remainder_machines, busy)
    for center, count in design.remainder_machines.items():
        kind = facts.types[center]
        daily = kind.daily_cost if kind.remainder_daily_cost is None else kind.remainder_daily_cost
        costs["remainder_machines"] += count * daily
        costs["idle_penalty"] += kind.idle_coefficient * daily * (count - busy[center])

    costed = facts.priced and facts.has_demand
    if costed and design.daily_cost is None:
        yield "daily_cost is missing"
    yield from compare("daily_cost", design.daily_cost, sum(costs.values()) if costed else None)
    for name, stated in design.costs or ():
        yield from compare(f"costs.{name}", stated, costs[name])


def _cell_faults(
    facts: Facts, cell: Cell, work: WorkByProduct, costs: dict[str, float]
) -> Iterator[str]:
    """Also adds the cell's part to `costs`."""
    shift_cost = facts.shift_cost(cell.shifts)
    if shift_cost is None:
        yield f"cell {cell.id} may not work {cell.shifts} shifts"
        return
    factors = {}
    for center, name in cell.rates.items():
        rates = facts.types[center].rates if center in cell.machines else ()
        if rate := next((rate for rate in rates if rate.id == name), None):
            factors[center] = rate.time_factor, rate.cost_factor
        else:
            yield f"cell {cell.id} has no machine of {center} with the rate {name}"
    busy: defaultdict[str, float] = defaultdict(float)
    for step in (step for product in cell.products for step in work[product]):
        if step.flow.in_cell > 0 or not facts.has_demand:
            time, cost = factors.get(step.center, (1, 1))
            busy[step.center] += step.flow.in_cell * step.machine_days * time / cell.shifts
            costs["variable"] += step.flow.in_cell * step.cost_per_unit * cost * shift_cost
    yield from _shortages(f"cell {cell.id}", cell.machines, busy)
    for center, count in cell.machines.items():
        kind = facts.types[center]
        costs["cell_machines"] += count * kind.daily_cost
        costs["size_penalty"] += count * facts.settings.size_penalty
        costs["idle_penalty"] += kind.idle_coefficient * kind.daily_cost * (count - busy[center])


def _shortages(place: str, machines: Mapping[str, int], busy: Mapping[str, float]) -> Iterator[str]:
    for center, days in busy.items():
        count = machines.get(center, 0)
        if not count or exceeds(days, count):
            yield f"{place} has {count} machines of {center} but needs {days:.6g}"


def may_subcontract(facts: Facts, step: Work) -> bool:
    return facts.settings.subcontracting and step.operation.subcontract_price is not None


def _quantity_faults(facts: Facts, product: str, step: Work) -> Iterator[str]:
    flow, name = step.flow, f"operation {step.operation.id} of {product}"
    parts, demand = (
        (flow.in_cell, flow.in_remainder_cell, flow.subcontracted),
        facts.demand(product),
    )
    if min(parts) < 0 or not close(sum(parts), demand):
        listed = " + ".join(f"{part:.10g}" for part in parts)
        yield f"{name} makes {listed} units a day, but demand is {demand:.10g}"
    whole = facts.settings.whole_units and demand >= 0.5 and abs(demand - round(demand)) < 1e-10
    if whole and any(abs(part - round(part)) > 1e-6 for part in parts):
        yield f"{name} is not split into whole units"
    if flow.subcontracted and not may_subcontract(facts, step):
        yield f"{name} may not be subcontracted"


def _handling(facts: Facts, work: WorkByProduct) -> float:
    total = 0.0
    for product, steps in work.items():
        trip = facts.products[product].remainder_handling_cost
        for before, step in zip([None, *steps], steps, strict=False):
            stay = before.flow.in_remainder_cell if before and before.center == step.center else 0
            total += trip * max(0, step.flow.in_remainder_cell - stay)
    return total


def investments(facts: Facts, design: Equipped) -> tuple[float, float]:
    def in_remainder(kind: MachineType) -> float:
        return kind.price if kind.remainder_price is None else kind.remainder_price

    return (
        sum(
            facts.types[center].price * (count - design.owned_in_cells.get(center, 0))
            for center, count in _in_cells(design).items()
        ),
        sum(
            in_remainder(facts.types[center]) * (count - design.owned_in_remainder.get(center, 0))
            for center, count in design.remainder_machines.items()
        ),
    )


def limit_faults(facts: Facts, design: Equipped, work: WorkByProduct) -> Iterator[str]:
    """Without orders the machine counts are nominal, and no limit applies."""
    settings, in_cells = facts.settings, _in_cells(design)
    for center, kind in facts.types.items():
        placed = in_cells[center], design.remainder_machines.get(center, 0)
        owned = design.owned_in_cells.get(center, 0), design.owned_in_remainder.get(center, 0)
        if sum(owned) > kind.owned or owned[0] > placed[0] or owned[1] > placed[1]:
            yield f"more machines of {center} count as owned than are owned and placed"
        if facts.has_demand and not kind.can_buy and sum(placed) > kind.owned:
            yield f"{sum(placed)} machines of {center} are placed, but only {kind.owned} can be had"
    if not facts.has_demand:
        return
    if design.remainder_machines and not facts.has_remainder_cell:
        yield "there may be no remainder cell"
    for_cells, for_remainder = investments(facts, design)
    for what, spent, limit in (
        ("the cells' machines", for_cells, settings.purchase_budget),
        ("the remainder cell's machines", for_remainder, settings.remainder_purchase_budget),
        ("trips to the remainder cell", _handling(facts, work), settings.handling_budget),
    ):
        if exceeds(spent, limit):
            yield f"{what} cost {spent:.2f}, more than the budget of {limit:.2f}"
    areas = {cell.id: cell.area for cell in settings.cells if cell.area is not None}
    for cell in design.cells:
        floor = sum(facts.types[center].area * count for center, count in cell.machines.items())
        if exceeds(floor, area := areas.get(cell.id, settings.cell_area)):
            yield f"the machines of cell {cell.id} take an area of {floor:g}, but it has {area:g}"
        if exceeds(count := sum(cell.machines.values()), settings.max_machines_per_cell):
            yield f"cell {cell.id} has {count} machines, more than max_machines_per_cell"


def _in_cells(design: Equipped) -> Counter[str]:
    return sum((Counter(cell.machines) for cell in design.cells), Counter[str]())
