"""Checks a cell design against the plant, with none of the solver's code."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations, pairwise

from shopplan_contracts.cells import Cell, CellsResult
from shopplan_contracts.plans import Plan
from shopplan_services.cells.check_costs import equipment_faults
from shopplan_services.cells.check_facts import Facts, Work, close, compare
from shopplan_shared.state import PlantState

Paths = Mapping[str, Sequence[str]]


def check(state: PlantState, plan: Plan[CellsResult]) -> list[str]:
    facts, result = Facts(state), plan.result
    if faults := list(_membership_faults(facts, result)):
        return faults
    if facts.settings.objective == "efficacy":
        faults += _partition_faults(facts, result)
        faults += _flow_faults(facts, result, _preferred_paths(facts))
    elif result.operations:
        work = _match_operations(facts, result, faults)
        if not faults:
            paths = {product: [step.center for step in steps] for product, steps in work.items()}
            faults += _flow_faults(facts, result, paths)
            faults += equipment_faults(facts, result, work)
            faults += compare(
                "similarity_score", result.similarity_score, _score(facts, result, work)
            )
    else:
        faults += _outline_faults(facts, result)
    return [*faults, *_claim_faults(facts, plan)]


def _membership_faults(facts: Facts, result: CellsResult) -> Iterator[str]:
    if not result.cells:
        yield "the design has no cells"
    for name, times in Counter(cell.id for cell in result.cells).items():
        if times > 1:
            yield f"cell {name} is listed {times} times"
    placed = Counter(product for cell in result.cells for product in cell.products)
    for product in facts.products:
        if placed[product] != 1:
            yield f"product {product} is in {placed[product]} cells"
    for product in sorted(placed.keys() - facts.products.keys()):
        yield f"product {product} is in a cell, but the plant has no such product to make"
    places = {f"cell {cell.id}": cell.machines for cell in result.cells}
    for place, machines in (places | {"the remainder cell": result.remainder_machines}).items():
        for center, count in machines.items():
            if center not in facts.master.work_centers:
                yield f"{place} has work centre {center}, which is not in the plant"
            elif not 1 <= count < 1e300:
                yield f"{place} has {count} machines of {center}"
    for cell in result.cells:
        if not cell.products:
            yield f"cell {cell.id} has no product"
    yield from _setting_faults(facts, result)


def _setting_faults(facts: Facts, result: CellsResult) -> Iterator[str]:
    settings, most = facts.settings, len(facts.products)
    if settings.objective == "efficacy":
        most = min(most, len(facts.master.work_centers))
    elif given := {p: c.id for c in settings.cells for p in c.products if p in facts.products}:
        for cell in result.cells:
            if cell.id not in given.values():
                yield f"cell {cell.id} is not one of the given cells"
            for product in cell.products:
                if given.get(product, cell.id) != cell.id:
                    yield f"product {product} is in {cell.id}, but was given to {given[product]}"
        return
    if settings.cell_count and len(result.cells) != min(settings.cell_count, most):
        yield f"there are {len(result.cells)} cells, but cell_count is {settings.cell_count}"


def _partition_faults(facts: Facts, result: CellsResult) -> Iterator[str]:
    placed = Counter(center for cell in result.cells for center in cell.machines)
    for center in facts.master.work_centers:
        if placed[center] != 1:
            yield f"work centre {center} is in {placed[center]} cells"
    for cell in result.cells:
        if not cell.machines:
            yield f"cell {cell.id} has no work centre"
        for center, count in cell.machines.items():
            owned = len(facts.master.work_centers[center])
            if count != owned:
                yield f"cell {cell.id} has {count} machines of {center}; the plant has {owned}"
    if result.daily_cost is not None or result.operations or _has_details(result):
        yield "a grouping for efficacy has no costs, operations or remainder cell"


def _has_details(result: CellsResult) -> bool:
    """Whether it states anything that follows from the operations of a costed design."""
    figures = (
        result.costs,
        result.lp_daily_cost,
        result.cell_investment,
        result.remainder_investment,
        result.similarity_score,
    )
    return any(f is not None for f in figures) or bool(
        result.roundings or result.remainder_machines
    )


def _preferred_paths(facts: Facts) -> Paths:
    return {
        name: [facts.center_of(step.options[0]) for step in product.routings[0].operations]
        for name, product in facts.products.items()
    }


def _outline_faults(facts: Facts, result: CellsResult) -> Iterator[str]:
    """What can be said of a costed design that does not list its operations."""
    if _has_details(result):
        yield "the design gives its details but lists no operations"
    choice = any(
        len(product.routings) > 1
        or any(len(facts.ways(name, step)) != 1 for step in product.routings[0].operations)
        for name, product in facts.products.items()
    )
    if not choice:
        yield from _flow_faults(facts, result, _preferred_paths(facts))
    elif result.efficacy is None or not 0 <= result.efficacy <= 1:
        yield f"an efficacy of {result.efficacy} is not from 0 to 1"
    if facts.priced and facts.has_demand:
        fixed = sum(
            facts.types[center].daily_cost * count
            for cell in result.cells
            for center, count in cell.machines.items()
        )
        if result.daily_cost is not None and result.daily_cost < fixed * (1 - 1e-6):
            yield f"daily_cost is below the {fixed:.10g} that the cells' machines cost"
        return
    yield from compare("daily_cost", result.daily_cost, None)
    if not choice and facts.settings.purchase_budget is None:
        for cell in result.cells:
            yield from _shortages(facts, cell)


def _shortages(facts: Facts, cell: Cell) -> Iterator[str]:
    """With no prices and no choice of machines, a cell does all its own work."""
    needed: defaultdict[str, float] = defaultdict(float)
    for product in cell.products:
        for step in facts.products[product].routings[0].operations:
            for center, (days, _) in facts.ways(product, step).items():
                needed[center] += days * facts.demand(product)
    for center, days in needed.items():
        if center not in cell.machines or days > cell.machines[center] + 1e-6:
            yield f"cell {cell.id} has too few machines of {center}: it needs {days:.6g}"


def _match_operations(
    facts: Facts, result: CellsResult, faults: list[str]
) -> dict[str, list[Work]]:
    flows = defaultdict(list)
    for flow in result.operations:
        flows[flow.product].append(flow)
    for name in sorted(flows.keys() - facts.products.keys()):
        faults.append(f"operations are listed for product {name}, which is in no cell")
    work: dict[str, list[Work]] = {}
    for name, product in facts.products.items():
        listed = sorted((flow.routing, flow.operation) for flow in flows[name])
        for routing in product.routings:
            if listed == sorted((routing.id, step.id) for step in routing.operations):
                break
        else:
            faults.append(f"the operations of product {name} are not those of one routing")
            continue
        by_id = {flow.operation: flow for flow in flows[name]}
        for step in routing.operations:
            flow, ways = by_id[step.id], facts.ways(name, step)
            center = flow.work_center or ""
            if center in ways:
                work.setdefault(name, []).append(Work(flow, step, center, *ways[center]))
            else:
                faults.append(f"operation {step.id} of {name} cannot be done at {flow.work_center}")
    return work


def _flow_faults(facts: Facts, result: CellsResult, paths: Paths) -> Iterator[str]:
    """Efficacy and layouts."""
    inside = outside = voids = 0
    for cell in result.cells:
        for product in cell.products:
            visited, present = set(paths[product]), set(cell.machines)
            inside += len(visited & present)
            outside += len(visited - present)
            voids += len(present - visited)
        if not cell.layout and cell.backtracked_units is None:
            continue
        if sorted(cell.layout) != sorted(cell.machines):
            yield f"the layout of cell {cell.id} does not hold each of its work centres once"
            continue
        place = {center: index for index, center in enumerate(cell.layout)}
        units = 0.0
        for product in cell.products:
            stops = [place[center] for center in paths[product] if center in place]
            backward = sum(after < before for before, after in pairwise(stops))
            units += backward * (facts.demand(product) if facts.has_demand else 1)
        yield from compare(f"backtracked_units of cell {cell.id}", cell.backtracked_units, units)
    if result.efficacy is None:
        yield "efficacy is missing"
    yield from compare("efficacy", result.efficacy, inside / (inside + outside + voids))


def _score(facts: Facts, result: CellsResult, work: Mapping[str, Sequence[Work]]) -> float:
    kinds = {
        product: frozenset(
            step.operation.type or facts.center_of(step.operation.options[0]) for step in steps
        )
        for product, steps in work.items()
    }

    def pairs(products: Sequence[str]) -> Counter[tuple[int, int]]:
        """How many pairs have each count of operations in common, and in either."""
        alike = Counter(kinds[product] for product in products)
        found = Counter({(1, 1): sum(n * (n - 1) // 2 for n in alike.values())})
        for (one, n), (other, m) in combinations(alike.items(), 2):
            common = len(one & other)
            found[common, len(one) + len(other) - common] += n * m
        return +found

    values = [Fraction(*pair) for pair in pairs(list(kinds))]
    low, high, bands = min(values, default=0), max(values, default=0), len(result.cells)
    total = 0.0
    for cell in result.cells:
        found = pairs(cell.products)
        for pair, times in found.items():
            band = 1 + (Fraction(*pair) - low) * bands // (high - low) if high > low else 1
            total += min(band, bands) * times / found.total()
    return total / bands


def _claim_faults(facts: Facts, plan: Plan[CellsResult]) -> Iterator[str]:
    for_efficacy = facts.settings.objective == "efficacy"
    value = plan.result.efficacy if for_efficacy else plan.result.daily_cost
    yield from compare("the objective", plan.objective, value)
    if plan.status == "optimal" and plan.result.method == "thesis":
        yield "the plan is called optimal, but the thesis's method proves nothing"
    if plan.bound is None or value is None or close(plan.bound, value):
        return
    if (plan.bound < value) == for_efficacy:
        yield f"{value:.10g} was reached, which is better than the bound {plan.bound:.10g}"
    elif plan.status == "optimal":
        yield f"{value:.10g} is called optimal but the bound is {plan.bound:.10g}"
