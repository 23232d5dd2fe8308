"""Find the faults of an allocation plan, with none of the solver's code.

That no better tooling exists is the solver's proof, and is not repeated here.
"""

import math
from collections import Counter
from collections.abc import Iterator

from shopplan_contracts.allocation import USUAL_TOLERANCE, AllocationResult, Tooling
from shopplan_contracts.plans import Plan
from shopplan_services.allocation.check.figures import differs, figures
from shopplan_services.allocation.check.model import Balance, Carried, Shop
from shopplan_shared.checking import each_once
from shopplan_shared.state import PlantState


def check(state: PlantState, plan: Plan[AllocationResult]) -> list[str]:
    return _faults(Shop(state), plan.result, plan)


def check_nearest(state: PlantState, result: AllocationResult) -> list[str]:
    """All but balance and value, for the tooling that an infeasible plan proposes."""
    return _faults(Shop(state), result, None)


def _faults(shop: Shop, result: AllocationResult, plan: Plan[AllocationResult] | None) -> list[str]:
    if not shop.work:
        return ["there is no work with an operation type, so there is nothing to allocate"]
    if faults := [*_settings(shop, result), *_machines(shop, result)]:
        return faults
    carried = {row.id: set(row.operation_types) for row in result.machines}
    under = next(t for t in (result.under_use, shop.settings.under_use, 1) if t is not None)
    over = next(t for t in (result.over_use, shop.settings.over_use, 1e12) if t is not None)
    balance = Balance(shop, carried, under, over)
    faults += _tools(shop, carried)
    if plan is not None:
        if not balance.holds():
            faults.append(
                f"the tooling is not balanced with under_use {under:g}, over_use {over:g}"
            )
        faults += _objective(shop, plan, carried)
    faults += _smallest(shop, result)
    faults += _decision(shop, result, carried)
    faults += figures(shop, result, carried, balance)
    if current := result.current:
        today = shop.today()
        wrong = list(_machines(shop, current))
        if today is None or today != {m.id: set(m.operation_types) for m in current.machines}:
            wrong.append("this is not the tooling that the machines state")
        elif not wrong and any(getattr(result, name) != value for name, value in current):
            wrong += figures(shop, current, today, Balance(shop, today, under, over))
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
        if entry.count is not None and used[entry.type] > entry.count:
            yield f"{used[entry.type]} machines carry {entry.type}, with {entry.count} tool sets"
    for machine, types in carried.items():
        taken, room = sum(shop.slots[kind] for kind in types), shop.magazines[machine]
        if room is not None and taken > room:
            yield f"machine {machine} needs {taken} slots, but has {room}"
    bare = {kind for kind, places, _ in shop.jobs if not any(kind in carried[m] for m in places)}
    for kind in sorted(bare):
        yield f"{kind} has work, but no machine that may do it and has time carries it"


def _objective(shop: Shop, plan: Plan[AllocationResult], carried: Carried) -> Iterator[str]:
    for machine, types in carried.items():
        if plan.result.goal != "fewest_changes" and shop.forbidden(machine, types):
            yield f"machine {machine}: pooling forbids a set with less than the average work"
    total = sum(shop.weight(machine, types) for machine, types in carried.items())
    if plan.objective is not None:
        yield from differs("objective", plan.objective, total)
    if plan.bound is not None:
        minimised = shop.settings.objective in ("cost", "pooling")
        if plan.status == "optimal" or (plan.bound > total if minimised else plan.bound < total):
            yield from differs("bound", plan.bound, total)


def _smallest(shop: Shop, result: AllocationResult) -> Iterator[str]:
    """The plan's own tooling can refute the claim."""
    if result.smallest_under_use is None and result.smallest_over_use is None:
        return
    given = shop.settings.under_use, shop.settings.over_use
    under, over = (USUAL_TOLERANCE if limit is None else limit for limit in given)
    needed = result.least_under_use or 0, result.least_over_use or 0
    if needed[0] <= under + 1e-9 and needed[1] <= over + 1e-9:
        yield f"smallest tolerances are given, but it balances with {under:g} and {over:g}"


def _decision(shop: Shop, result: AllocationResult, carried: Carried) -> Iterator[str]:
    if result.decision is None and not result.changes:
        return
    today = shop.today()
    expected = "adopt" if today is None else "keep" if today == carried else "retool"
    if result.decision != expected:
        yield f"decision is {result.decision}, but should be {expected}"
    # Undoing the changes must give today's tooling.
    before = {machine: set(types) for machine, types in carried.items()}
    for change in result.changes:
        own, added, removed = before.get(change.machine), set(change.add), set(change.remove)
        if own is None or not added <= own or removed & own:
            yield f"the change to {change.machine} does not fit the tooling"
        else:
            own ^= added | removed
    if today is not None and before != today:
        yield "the changes do not lead from today's tooling to this one"
    count = sum(len(change.add) + len(change.remove) for change in result.changes)
    if result.tool_changes != count:
        yield f"tool_changes is {result.tool_changes}, but {count} are listed"
    if result.tool_changes_bound is not None and result.tool_changes_bound > count:
        yield f"tool_changes_bound is {result.tool_changes_bound}, but {count} changes are enough"
