"""Checks a cell design against the plant, with none of the solver's code."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations, pairwise

from shopplan_contracts.cells import Alternative, Cell, CellsResult
from shopplan_contracts.plans import Plan
from shopplan_services.cells.check.costs import (
    Equipped,
    equipment_faults,
    investments,
    limit_faults,
    match_operations,
)
from shopplan_services.cells.check.facts import Facts, Work, close, compare, exceeds
from shopplan_services.cells.check.grouping import (
    current_faults,
    membership_faults,
    partition_faults,
    setting_faults,
)
from shopplan_services.cells.check.thesis import thesis_faults
from shopplan_shared.state import PlantState

Paths = Mapping[str, Sequence[str]]


def check(state: PlantState, plan: Plan[CellsResult]) -> list[str]:
    facts, result = Facts(state, plan.result.demand), plan.result
    if faults := list(facts.demand_faults()):
        return faults
    if faults := [*membership_faults(facts, result), *setting_faults(facts, result)]:
        return faults
    if facts.settings.objective == "efficacy":
        faults += partition_faults(facts, result)
        if result.daily_cost is not None or result.operations or _has_details(result):
            faults.append("a grouping for efficacy has no costs, operations or remainder cell")
        faults += _flow_faults(facts, result, _preferred_paths(facts))
    elif result.operations:
        faults += _design_faults(facts, result)
        faults += _comparison_faults(facts, result)
    else:
        faults += _outline_faults(facts, result)
    return [*faults, *_claim_faults(facts, plan)]


def _design_faults(facts: Facts, result: CellsResult) -> Iterator[str]:
    work, faults = match_operations(facts, result)
    yield from faults
    if faults:
        return
    paths = {name: [step.center for step in steps if step.center] for name, steps in work.items()}
    yield from _flow_faults(facts, result, paths)
    yield from equipment_faults(facts, result, work)
    yield from limit_faults(facts, result, work)
    for_cells, for_remainder = investments(facts, result)
    yield from compare("cell_investment", result.cell_investment, for_cells)
    yield from compare("remainder_investment", result.remainder_investment, for_remainder)
    yield from thesis_faults(facts, result, work)
    yield from compare("similarity_score", result.similarity_score, _score(facts, result, work))


def _comparison_faults(facts: Facts, result: CellsResult) -> Iterator[str]:
    costs = {other.name: other.daily_cost for other in result.alternatives}
    if len(costs) < len(result.alternatives) or result.method in costs:
        yield "the alternatives name a method twice"
    for other in result.alternatives:
        faults = _alternative_faults(facts, result, other)
        yield from (f"in the {other.name} design, {fault}" for fault in faults)
    saving = None
    if "current" in costs and result.daily_cost is not None:
        saving = costs["current"] - result.daily_cost
    yield from compare("daily_saving", result.daily_saving, saving)


def _alternative_faults(facts: Facts, result: CellsResult, other: Alternative) -> list[str]:
    def members(design: Equipped) -> set[frozenset[str]]:
        return {frozenset(cell.products) for cell in design.cells}

    faults = list(membership_faults(facts, other))
    if other.name == "current":
        faults += current_faults(facts, other)
    elif other.name == "thesis" and members(other) != members(result):
        faults.append("the cells are not those of the plan")
    else:
        faults += setting_faults(facts, other)
    work, unmatched = match_operations(facts, other)
    if faults or unmatched:
        return faults + unmatched
    # Machines that stand there today are there, whatever the limits say.
    standing = any(cell.machines is not None for cell in facts.settings.current_cells)
    if not (other.name == "current" and standing):
        faults += limit_faults(facts, other, work)
    return [*faults, *equipment_faults(facts, other, work)]


def _has_details(result: CellsResult) -> bool:
    """Whether it states anything that follows from the operations of a costed design."""
    figures = (
        result.costs,
        result.lp_daily_cost,
        result.cell_investment,
        result.remainder_investment,
        result.similarity_score,
        result.daily_saving,
    )
    return any(f is not None for f in figures) or bool(
        result.roundings or result.remainder_machines or result.alternatives
    )


def _preferred_paths(facts: Facts) -> Paths:
    return {
        name: [facts.center_of(step.options[0]) for step in product.routings[0].operations]
        if product.routings
        else []
        for name, product in facts.products.items()
    }


def _outline_faults(facts: Facts, result: CellsResult) -> Iterator[str]:
    """What can be said of a costed design that does not list its operations."""
    if _has_details(result):
        yield "the design gives its details but lists no operations"
    choice = any(
        len(product.routings) > 1
        or facts.lots(name)
        or any(
            len(facts.ways(name, step)) != 1 or step.subcontract_price is not None
            for step in product.routings[0].operations
        )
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
    if not (choice or facts.has_remainder_cell):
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
        quickest = min([1, *(rate.time_factor for rate in facts.types[center].rates)])
        days *= quickest / max([1, *(choice.count for choice in facts.settings.shifts)])
        if center not in cell.machines or days > cell.machines[center] + 1e-6:
            yield f"cell {cell.id} has too few machines of {center}: it needs {days:.6g}"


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
    yield from compare("efficacy", result.efficacy, inside / max(1, inside + outside + voids))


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
    for other in plan.result.alternatives:
        if other.name != "current" and exceeds(plan.bound or 0, other.daily_cost):
            yield f"the {other.name} design costs less than the bound {plan.bound:.10g}"
    if plan.bound is not None and value is None:
        yield f"the bound is given as {plan.bound:.10g}, but the design has no cost to bound"
    if plan.bound is None or value is None or close(plan.bound, value):
        return
    if (plan.bound < value) == for_efficacy:
        yield f"{value:.10g} was reached, which is better than the bound {plan.bound:.10g}"
    elif plan.status == "optimal":
        yield f"{value:.10g} is called optimal but the bound is {plan.bound:.10g}"
