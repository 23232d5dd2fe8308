"""The check of a tooling's loading and tables. Each range is probed at its end and just beyond."""

import math
from collections.abc import Iterator

from shopplan_contracts.allocation import USUAL_TOLERANCE, Sensitivity, Tooling
from shopplan_services.allocation.check.model import Balance, Carried, Shop
from shopplan_shared.checking import each_once

_CLOSE = 1e-6


def figures(shop: Shop, tooling: Tooling, carried: Carried, balance: Balance) -> Iterator[str]:
    """`balanced` is given by every plan that has more than the tooling itself."""
    full = tooling.balanced is not None
    if tooling.untooled or full:
        bare = (machine for machine, types in carried.items() if not types)
        yield from each_once("untooled machine", tooling.untooled, bare)
    if full or any(row.work or row.load is not None for row in tooling.machines):
        faults = list(_loading(shop, tooling, carried, balance))
        yield from faults or _evenness(shop, tooling, carried, balance)
    if tooling.stranded or full:
        left = (n for n, kind, places in shop.open if not any(kind in carried[m] for m in places))
        named = (f"{row.order} {row.operation}" for row in tooling.stranded)
        yield from each_once("stranded operation", sorted(set(named)), left)
    types = set(shop.work)
    if tooling.sets or full:
        yield from _sets(shop, tooling, carried, types, balance)
    if tooling.balanced or tooling.requirement_sensitivity or tooling.machine_sensitivity:
        by_type, by_machine = tooling.requirement_sensitivity, tooling.machine_sensitivity
        faults = list(each_once("sensitivity of", (row.id for row in by_type), types))
        faults += each_once("sensitivity of", (row.id for row in by_machine), carried)
        yield from faults
        if not faults:
            for row in by_type:
                # The cut that binds may hold only the smallest job of the type.
                least = min(amount for kind, _, amount in shop.jobs if kind == row.id)
                yield from _range(row, shop.work[row.id], balance, None, least / shop.work[row.id])
            for row in by_machine:
                yield from _range(row, shop.capacity[row.id], balance, row.id in balance.machines)


def _loading(shop: Shop, tooling: Tooling, carried: Carried, balance: Balance) -> Iterator[str]:
    placed: dict[str, float] = dict.fromkeys(shop.work, 0)
    for row in tooling.machines:
        name, capacity = f"machine {row.id}", shop.capacity[row.id]
        yield from differs(f"{name}: capacity", row.capacity, capacity)
        load = sum(row.work.values()) / capacity if capacity else None
        yield from differs(f"{name}: load", row.load, load)
        for kind, amount in row.work.items():
            if kind not in carried[row.id] or kind not in placed or amount < 0 or not capacity:
                yield f"{name} cannot do {amount:g} of {kind}"
            else:
                placed[kind] += amount
    loadable = dict.fromkeys(shop.work, 0.0)
    for kind, machines, amount in shop.jobs:
        loadable[kind] += amount * any(kind in carried[machine] for machine in machines)
    faults = [
        fault
        for kind in sorted(placed)
        for fault in differs(f"the work loaded for {kind}", placed[kind], loadable[kind])
    ]
    yield from faults
    work = {(m.id, k): w for m in tooling.machines for k, w in m.work.items() if k in placed}
    if not faults and min(work.values(), default=0) >= 0 and not balance.can_load(work):
        yield "work is loaded on machines that its routings do not allow"


def _evenness(shop: Shop, tooling: Tooling, carried: Carried, balance: Balance) -> Iterator[str]:
    """A loading is the most even if each job goes only to the emptiest machines that can do it.

    Then the machines below any load hold exactly the jobs that could go to one of them.
    """
    loads = {m.id: m.load or 0 for m in tooling.machines if m.id in balance.machines}
    emptiest = [
        (min((loads[m] for m in machines if kind in carried[m]), default=math.inf), kind, amount)
        for kind, machines, amount in shop.jobs
    ]
    for machine, load in loads.items():
        level = load * (1 + _CLOSE) + _CLOSE
        held = sum(own * shop.capacity[m] for m, own in loads.items() if own <= level)
        if sum(amount for own, _, amount in emptiest if own <= level) > held + 10 * balance.margin:
            yield f"machine {machine} could take work from a machine with a higher load"
    peak, trough = max(emptiest)[0], min(loads.values(), default=1)
    if tooling.balanced is None:
        return
    yield from differs("least_under_use", tooling.least_under_use, max(0, 1 - trough))
    over = max(0, peak - 1) if math.isfinite(peak) else None
    yield from differs("least_over_use", tooling.least_over_use, over)
    excess = max(balance.least - trough, peak - balance.most)
    if excess > _CLOSE if tooling.balanced else excess <= 0:
        yield f"balanced is {tooling.balanced}, but loads run from {trough:.1%} to {peak:.1%}"
    asked = USUAL_TOLERANCE if shop.settings.over_use is None else shop.settings.over_use
    short = [
        kind
        for load, kind, _ in emptiest
        if load > 1 + asked + (0 if kind in tooling.short_types else _CLOSE)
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
    doing = shop.doing(carried)
    for row in tooling.sets:
        members, name = set(row.types), f"set {' + '.join(row.types)}"
        if not members or not members <= types:
            yield f"{name} is not a set of this plan's types"
            continue
        need = shop.work_of(members)
        lower = sum(shop.capacity[m] for m, own in doing.items() if own <= members)
        upper = sum(shop.capacity[m] for m, own in doing.items() if own & members)
        yield from differs(f"{name}: requirement", row.requirement, need)
        yield from differs(f"{name}: lower", row.lower, lower)
        yield from differs(f"{name}: upper", row.upper, upper)
        yield from differs(f"{name}: lower_limit", row.lower_limit, balance.least * lower)
        yield from differs(f"{name}: upper_limit", row.upper_limit, balance.most * upper)
        fits = {
            "under": need < lower,
            "within": lower * (1 - _CLOSE) <= need <= upper * (1 + _CLOSE),
            "over": need > upper,
        }
        if not fits[row.state]:
            yield f"{name} is marked {row.state}, with {need:g} against {lower:g} to {upper:g}"


def _range(
    row: Sensitivity, value: float, balance: Balance, tooled: bool | None, share: float = 1
) -> Iterator[str]:
    """`tooled` is None for an operation type."""

    def holds(by: float) -> bool:
        return (
            balance.holds(row.id, None, by) if tooled is None else balance.holds(None, row.id, by)
        )

    name, step = f"sensitivity of {row.id}", 5 * balance.margin / share
    yield from differs(f"{name}: value", row.value, value)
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


def differs(what: str, reported: float | None, actual: float | None) -> Iterator[str]:
    if reported is None or actual is None:
        if reported != actual:
            yield f"{what} is {reported}, but should be {actual}"
    elif not math.isclose(reported, actual, rel_tol=_CLOSE, abs_tol=_CLOSE):
        yield f"{what} is {reported:.8g}, but should be {actual:.8g}"
