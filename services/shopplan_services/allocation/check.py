"""Find the faults of an allocation plan, with none of the solver's code.

Each sensitivity range is probed at its end and just beyond. That no better tooling exists is the
solver's proof, and is not repeated here.
"""

import math
from collections import Counter
from collections.abc import Iterator

from shopplan_contracts.allocation import USUAL_TOLERANCE, AllocationResult, Sensitivity, Tooling
from shopplan_contracts.plans import Plan
from shopplan_services.allocation.check_model import Balance, Carried, Shop
from shopplan_shared.checking import each_once
from shopplan_shared.state import PlantState

_CLOSE = 1e-6


def check(state: PlantState, plan: Plan[AllocationResult]) -> list[str]:
    shop, result = Shop(state), plan.result
    if not shop.work:
        return ["there is no work with an operation type, so there is nothing to allocate"]
    if faults := [*_settings(shop, result), *_machines(shop, result)]:
        return faults
    carried = {row.id: set(row.operation_types) for row in result.machines}
    under = next(t for t in (result.under_use, shop.settings.under_use, 1) if t is not None)
    over = next(t for t in (result.over_use, shop.settings.over_use, 1e12) if t is not None)
    balance = Balance(shop, carried, under, over)
    faults += _tools(shop, carried)
    if not balance.holds():
        faults.append(f"the tooling is not balanced with under_use {under:g}, over_use {over:g}")
    faults += _objective(shop, plan, carried)
    faults += _figures(shop, result, carried, balance)
    if current := result.current:
        today = shop.today()
        wrong = list(_machines(shop, current))
        if today is None or today != {m.id: set(m.operation_types) for m in current.machines}:
            wrong.append("this is not the tooling that the machines state")
        elif not wrong:
            wrong += _figures(shop, current, today, Balance(shop, today, under, over))
        faults += [f"current: {fault}" for fault in wrong]
    return faults


def _settings(shop: Shop, result: AllocationResult) -> Iterator[str]:
    for name in ("objective", "capacity_unit_minutes", "under_use", "over_use"):
        reported, given = getattr(result, name), getattr(shop.settings, name)
        if reported is None:
            continue
        if given is not None and reported != given:
            yield f"{name} is {reported}, but the plant says {given}"
        if given is None and not USUAL_TOLERANCE <= reported <= (
            1 if name == "under_use" else math.inf
        ):
            yield f"{name} is {reported}, which is not a widening of {USUAL_TOLERANCE}"


def _machines(shop: Shop, tooling: Tooling) -> Iterator[str]:
    yield from each_once("machine", (row.id for row in tooling.machines), shop.capacity)
    for row in tooling.machines:
        for kind, count in Counter(row.operation_types).items():
            if row.id in shop.able and kind not in shop.able[row.id]:
                yield f"machine {row.id} carries {kind}, but no such operation can run on it"
            if count > 1:
                yield f"machine {row.id} lists {kind} {count} times"


def _tools(shop: Shop, carried: Carried) -> Iterator[str]:
    used = Counter(kind for types in carried.values() for kind in types)
    for entry in shop.plant.tool_sets:
        if used[entry.type] > entry.count:
            yield f"{used[entry.type]} machines carry {entry.type}, with {entry.count} tool sets"
    for kind in _uncovered(shop, carried):
        yield f"{kind} has work, but no machine with time carries it"


def _uncovered(shop: Shop, carried: Carried) -> list[str]:
    working = (types for machine, types in carried.items() if shop.capacity[machine])
    return sorted(set(shop.work).difference(*working))


def _objective(shop: Shop, plan: Plan[AllocationResult], carried: Carried) -> Iterator[str]:
    weights = {machine: shop.weight(machine, types) for machine, types in carried.items()}
    for machine, weight in weights.items():
        if math.isinf(weight):
            yield f"machine {machine}: pooling forbids a set with less than the average work"
    total = sum(weights.values())
    if plan.objective is not None:
        yield from _differs("objective", plan.objective, total)
    if plan.bound is not None:
        minimised = shop.settings.objective in ("cost", "pooling")
        if plan.status == "optimal" or (plan.bound > total if minimised else plan.bound < total):
            yield from _differs("bound", plan.bound, total)


def _figures(shop: Shop, tooling: Tooling, carried: Carried, balance: Balance) -> Iterator[str]:
    """`balanced` is given by every plan that has more than the tooling itself."""
    full = tooling.balanced is not None
    if tooling.untooled or full:
        bare = (machine for machine, types in carried.items() if not types)
        yield from each_once("untooled machine", tooling.untooled, bare)
    if full or any(row.work or row.load is not None for row in tooling.machines):
        faults = list(_loading(shop, tooling, carried))
        yield from faults or _evenness(shop, tooling, carried, balance)
    types = set(shop.work).union(*carried.values())
    if tooling.sets or full:
        yield from _sets(shop, tooling, carried, types, balance)
    if tooling.balanced or tooling.requirement_sensitivity or tooling.machine_sensitivity:
        by_type, by_machine = tooling.requirement_sensitivity, tooling.machine_sensitivity
        faults = list(each_once("sensitivity of", (row.id for row in by_type), types))
        faults += each_once("sensitivity of", (row.id for row in by_machine), carried)
        yield from faults
        if not faults:
            for row in by_type:
                yield from _range(row, shop.work.get(row.id, 0), balance, None)
            for row in by_machine:
                yield from _range(row, shop.capacity[row.id], balance, bool(carried[row.id]))


def _loading(shop: Shop, tooling: Tooling, carried: Carried) -> Iterator[str]:
    placed: dict[str, float] = dict.fromkeys(shop.work, 0)
    for row in tooling.machines:
        name, capacity = f"machine {row.id}", shop.capacity[row.id]
        yield from _differs(f"{name}: capacity", row.capacity, capacity)
        load = sum(row.work.values()) / capacity if capacity else None
        yield from _differs(f"{name}: load", row.load, load)
        for kind, amount in row.work.items():
            if kind not in carried[row.id] or kind not in placed or amount < 0 or not capacity:
                yield f"{name} cannot do {amount:g} of {kind}"
            else:
                placed[kind] += amount
    for kind in sorted(placed.keys() - set(_uncovered(shop, carried))):
        yield from _differs(f"the work loaded for {kind}", placed[kind], shop.work[kind])


def _evenness(shop: Shop, tooling: Tooling, carried: Carried, balance: Balance) -> Iterator[str]:
    """A loading is the most even if each type goes only to the emptiest machines that carry it."""
    loads = {m.id: m.load for m in tooling.machines if m.operation_types and m.load is not None}
    emptiest = {
        kind: min((load for m, load in loads.items() if kind in carried[m]), default=math.inf)
        for kind in shop.work
    }
    for row in tooling.machines:
        for kind, amount in row.work.items():
            if amount > balance.margin and loads[row.id] > emptiest[kind] * (1 + _CLOSE) + _CLOSE:
                yield f"machine {row.id} does {kind} although a less loaded machine could"
    peak, trough = max(emptiest.values()), min(loads.values(), default=1)
    if tooling.balanced is None:
        return
    yield from _differs("least_under_use", tooling.least_under_use, max(0, 1 - trough))
    over = max(0, peak - 1) if math.isfinite(peak) else None
    yield from _differs("least_over_use", tooling.least_over_use, over)
    excess = max(balance.least - trough, peak - balance.most)
    if excess > _CLOSE if tooling.balanced else excess <= 0:
        yield f"balanced is {tooling.balanced}, but loads run from {trough:.1%} to {peak:.1%}"
    short = [
        kind
        for kind, load in emptiest.items()
        if load > balance.most + (0 if kind in tooling.short_types else _CLOSE)
    ]
    yield from each_once("short type", tooling.short_types, short)


def _sets(
    shop: Shop, tooling: Tooling, carried: Carried, types: set[str], balance: Balance
) -> Iterator[str]:
    listed = {frozenset(row.types) for row in tooling.sets}
    if len(listed) < len(tooling.sets):
        yield "a set of types is listed twice"
    if tooling.all_sets_listed and len(listed) != 2 ** len(types) - 1:
        yield f"all_sets_listed is true, but {len(listed)} sets of {len(types)} types are listed"
    if not listed >= {frozenset([kind]) for kind in types} | {frozenset(types)}:
        yield "sets must list each type alone, and all types together"
    for row in tooling.sets:
        members, name = set(row.types), f"set {' + '.join(row.types)}"
        if not members or not members <= types:
            yield f"{name} is not a set of this plan's types"
            continue
        need = shop.work_of(members)
        lower = sum(shop.capacity[m] for m, own in carried.items() if own and own <= members)
        upper = sum(shop.capacity[m] for m, own in carried.items() if own & members)
        yield from _differs(f"{name}: requirement", row.requirement, need)
        yield from _differs(f"{name}: lower", row.lower, lower)
        yield from _differs(f"{name}: upper", row.upper, upper)
        yield from _differs(f"{name}: lower_limit", row.lower_limit, balance.least * lower)
        yield from _differs(f"{name}: upper_limit", row.upper_limit, balance.most * upper)
        fits = {
            "under": need < lower,
            "within": lower * (1 - _CLOSE) <= need <= upper * (1 + _CLOSE),
            "over": need > upper,
        }
        if not fits[row.state]:
            yield f"{name} is marked {row.state}, with {need:g} against {lower:g} to {upper:g}"


def _range(row: Sensitivity, value: float, balance: Balance, tooled: bool | None) -> Iterator[str]:
    """`tooled` is None for an operation type."""

    def holds(by: float) -> bool:
        return (
            balance.holds(row.id, None, by) if tooled is None else balance.holds(None, row.id, by)
        )

    name, step = f"sensitivity of {row.id}", 5 * balance.margin
    yield from _differs(f"{name}: value", row.value, value)
    if not 0 <= row.decrease <= value * (1 + _CLOSE) or not holds(-row.decrease):
        yield f"{name}: it cannot fall by {row.decrease:g}"
    elif row.decrease + step < value and holds(-row.decrease - step):
        yield f"{name}: it can fall by more than {row.decrease:g}"
    # A machine's growth counts against balance only through its least load.
    slope = 1 if tooled is None else balance.least * tooled
    if row.increase is None:
        if slope:
            yield f"{name}: its increase has a limit"
    elif row.increase < 0 or not holds(row.increase):
        yield f"{name}: it cannot rise by {row.increase:g}"
    elif not slope or holds(row.increase * (1 + _CLOSE) + step / slope):
        yield f"{name}: it can rise by more than {row.increase:g}"


def _differs(what: str, reported: float | None, actual: float | None) -> Iterator[str]:
    if reported is None or actual is None:
        if reported != actual:
            yield f"{what} is {reported}, but should be {actual}"
    elif not math.isclose(reported, actual, rel_tol=_CLOSE, abs_tol=_CLOSE):
        yield f"{what} is {reported:.8g}, but should be {actual:.8g}"
