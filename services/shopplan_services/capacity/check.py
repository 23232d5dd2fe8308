"""Find the faults of a capacity plan, with none of the solver's code.

The reported loading must be one that the demand can take. That no lower peak exists is proved by
the shadow prices (LP duality), or by an LP where a plan gives none.
"""

import math
from collections import defaultdict
from collections.abc import Iterator

from shopplan_contracts.capacity import CapacityFigures, CapacityResult, WorkCenterLoad
from shopplan_contracts.plans import Plan
from shopplan_services.capacity.check_model import Loadings, Shop
from shopplan_shared.checking import each_once
from shopplan_shared.state import PlantState

_CLOSE = 1e-5


def check(state: PlantState, plan: Plan[CapacityResult]) -> list[str]:
    result, shop = plan.result, Shop(state)
    if not shop.batches:
        return ["there is no demand within the horizon, so there is no capacity to report"]
    faults = [*_headline(shop, plan), *_products(shop, result)]
    faults += _figures(shop, result, optimal=plan.status == "optimal", with_split=not faults)
    narrow_capacity = result.capacity
    if first := result.first_routings:
        narrow = Shop(state, first_routings=True)
        faults += [f"first_routings: {fault}" for fault in _figures(narrow, first, optimal=True)]
        narrow_capacity = first.capacity
    if result.routing_gain is not None:
        if not first and any(len(batch.routings) > 1 for batch in shop.batches):
            faults.append("routing_gain is given without first_routings")
        else:
            ratio = (result.capacity or 0) / narrow_capacity if narrow_capacity else 1
            faults += _differs("1 + routing_gain", 1 + result.routing_gain, ratio)
    return faults


def _headline(shop: Shop, plan: Plan[CapacityResult]) -> Iterator[str]:
    capacity = plan.result.capacity
    if plan.result.demand is not None:
        yield from _differs("demand", plan.result.demand, shop.demand)
    if plan.objective is not None:
        yield from _differs("objective", plan.objective, capacity)
    if plan.bound is not None:
        if plan.status == "optimal":
            yield from _differs("bound", plan.bound, capacity)
        elif capacity is None or plan.bound < capacity * (1 - _CLOSE):
            yield f"bound {plan.bound:g} is below the capacity"


def _products(shop: Shop, result: CapacityResult) -> Iterator[str]:
    if not result.products:
        return
    demand: dict[str, float] = defaultdict(float)
    routings: dict[str, set[str]] = defaultdict(set)
    for batch in shop.batches:
        demand[batch.product] += batch.units
        routings[batch.product].update(batch.routings)
    yield from each_once("product", (product.id for product in result.products), demand)
    for product in result.products:
        if product.id not in demand:
            continue
        name, units = f"product {product.id}", demand[product.id]
        yield from _differs(f"{name}: demand", product.demand, units)
        share = None if result.capacity is None else result.capacity * units / shop.demand
        yield from _differs(f"{name}: capacity", product.capacity, share)
        listed = (routing.id for routing in product.routings)
        yield from each_once(f"{name}: routing", listed, routings[product.id])
        made = sum(routing.quantity for routing in product.routings)
        yield from _differs(f"{name}: the sum of its routings", made, units)


def _figures(
    shop: Shop, figures: CapacityFigures, *, optimal: bool, with_split: bool = False
) -> list[str]:
    centers = dict.fromkeys(shop.center.values())
    faults = list(each_once("work centre", (row.id for row in figures.work_centers), centers))
    if figures.machines:
        faults += each_once("machine", (row.id for row in figures.machines), shop.center)
    listed = [name for name in centers if name in figures.bottlenecks]
    faults += each_once("bottleneck", figures.bottlenecks, listed)
    # Each stage may rely on what the ones before it have found in order.
    return (
        faults
        or list(_totals(shop, figures))
        or list(_rows(shop, figures))
        or list(_attainable(shop, figures, with_split))
        or list(_limits(shop, figures, optimal))
    )


def _totals(shop: Shop, figures: CapacityFigures) -> Iterator[str]:
    load = figures.system_load
    if math.isinf(shop.least_cost({})):
        yield from _differs("capacity", figures.capacity, 0)
        yield from _differs("system_load", load, None)
    elif load is None or load < 0:
        yield f"system_load is {load}, but all of the demand has machines with time"
    else:
        yield from _differs("capacity", figures.capacity, shop.demand / load if load else None)


def _rows(shop: Shop, figures: CapacityFigures) -> Iterator[str]:
    peak = figures.system_load
    available: dict[str, float] = defaultdict(float)
    required: dict[str, float] = defaultdict(float)
    worth: dict[str, float] = defaultdict(float)
    for machine, minutes in shop.available.items():
        available[shop.center[machine]] += minutes
    for row in figures.machines:
        yield from _row(f"machine {row.id}", row, shop.available[row.id], peak)
        if row.work_center != shop.center[row.id]:
            yield f"machine {row.id} is in {shop.center[row.id]}, not {row.work_center}"
        required[row.work_center] += row.required_minutes
        worth[row.work_center] += (row.shadow_price or 0) * row.available_minutes
    for center in figures.work_centers:
        name = f"work centre {center.id}"
        yield from _row(name, center, available[center.id], peak)
        if figures.machines:
            minutes = center.required_minutes
            yield from _differs(f"{name}: required_minutes", minutes, required[center.id])
            value = (center.shadow_price or 0) * center.available_minutes
            yield from _differs(f"{name}: shadow_price x minutes", value, worth[center.id])


def _row(name: str, row: WorkCenterLoad, available: float, peak: float | None) -> Iterator[str]:
    yield from _differs(f"{name}: available_minutes", row.available_minutes, available)
    load = row.required_minutes / available if available else None
    if available or row.load or row.required_minutes:
        yield from _differs(f"{name}: load", row.load, load)
    if row.required_minutes < 0 or (row.shadow_price or 0) < 0:
        yield f"{name} has a negative figure"
    if peak is not None and row.required_minutes > available * peak * (1 + _CLOSE):
        yield f"{name} is loaded above the system_load of {peak:g}"
    if row.load_at_capacity is not None:
        scaled = load / peak if load is not None and peak else None
        yield from _differs(f"{name}: load_at_capacity", row.load_at_capacity, scaled)


def _unit(shop: Shop, figures: CapacityFigures) -> float:
    return max(row.required_minutes for row in figures.work_centers) / len(shop.time) or 1


def _attainable(shop: Shop, figures: CapacityFigures, with_split: bool) -> Iterator[str]:
    unit = _unit(shop, figures)
    loadings = Loadings(shop, unit)
    if figures.system_load is not None:
        loadings.cap(figures.system_load * (1 + _CLOSE))
    if figures.machines:
        minutes = {row.id: row.required_minutes for row in figures.machines}
        targets = [([g], sum(minutes[m] for m in members)) for g, members in shop.groups.items()]
    else:
        targets = [
            ([g for g in shop.groups if shop.center[g] == row.id], row.required_minutes)
            for row in figures.work_centers
        ]
    for groups, total in targets:
        loadings.require_minutes(groups, total, _CLOSE * max(total, unit))
    if with_split and isinstance(figures, CapacityResult):
        for product in figures.products:
            for routing in product.routings:
                loadings.require_units(product.id, routing.id, routing.quantity, product.demand)
    if not loadings.exist():
        yield "no split of the demand over routings and machines gives these required_minutes"


def _limits(shop: Shop, figures: CapacityFigures, optimal: bool) -> Iterator[str]:
    peak = figures.system_load
    rows = figures.machines or figures.work_centers
    center = shop.center if figures.machines else {row.id: row.id for row in rows}
    if not peak:
        starved = {center[r.id] for r in rows if r.required_minutes and not r.available_minutes}
        if (figures.machines or peak == 0) and starved != set(figures.bottlenecks):
            yield f"the bottlenecks should be {sorted(starved)}"
        return
    full = {center[row.id] for row in rows if (row.load or 0) >= peak * (1 - _CLOSE)}
    if figures.machines and (slack := [name for name in figures.bottlenecks if name not in full]):
        yield f"{slack[0]} is not a bottleneck: it has time to spare"
    elif figures.machines and not full:
        yield f"no machine is loaded to the system_load of {peak:g}"
    elif optimal:
        yield from _optimal(shop, figures, peak, full if figures.machines else set(center))


def _optimal(
    shop: Shop, figures: CapacityFigures, peak: float, suspects: set[str]
) -> Iterator[str]:
    own_price = {row.id: row.shadow_price or 0 for row in figures.machines}
    worth = {
        group: sum(own_price.get(m, 0) * shop.available[m] for m in members)
        for group, members in shop.groups.items()
    }
    total = sum(worth.values())
    if priced := any(row.shadow_price is not None for row in figures.machines):
        # No loading can do better than the cheapest one at these prices.
        prices = {group: value / shop.time[group] for group, value in worth.items() if value}
        yield from _differs("the machines' worth", total, figures.capacity)
        if not math.isclose(shop.least_cost(prices), shop.demand, rel_tol=10 * _CLOSE):
            yield "the shadow prices do not prove that this capacity is the highest"
    # A price proves a bottleneck. One that is lost in rounding may be listed or not.
    proved = {
        shop.center[group]
        for group, value in worth.items()
        if value > (0 if shop.center[group] in figures.bottlenecks else _CLOSE * total)
    }
    if priced and suspects == proved == set(figures.bottlenecks):
        return
    loadings = Loadings(shop, _unit(shop, figures))
    if not priced:
        loadings.cap(peak * (1 - 10 * _CLOSE))
        if loadings.exist():
            yield f"the plan is not optimal: a system_load below {peak:g} is possible"
            return
    loadings.cap(peak * (1 + 1e-9))
    yield from _bottlenecks(shop, figures, peak, loadings, suspects, proved)


def _bottlenecks(
    shop: Shop,
    figures: CapacityFigures,
    peak: float,
    loadings: Loadings,
    suspects: set[str],
    proved: set[str],
) -> Iterator[str]:
    def lowest_load(groups: list[str]) -> float:
        """As a part of the peak."""
        time = sum(shop.time[group] for group in groups) * peak
        least = loadings.least_minutes(groups)
        if least is None:  # The reported peak is rounded down.
            loadings.cap(peak * (1 + _CLOSE))
            least = loadings.least_minutes(groups)
        return (least or 0) / time

    groups: dict[str, list[str]] = defaultdict(list)
    for group, time in shop.time.items():
        if time:
            groups[shop.center[group]].append(group)
    unproved = [name for name in figures.bottlenecks if name not in proved]
    # Tied bottlenecks are all full if their sum is: one LP instead of one each.
    tied = [group for name in unproved for group in groups[name]]
    if unproved and not (all(groups[n] for n in unproved) and lowest_load(tied) >= 1 - 1e-7):
        for name in unproved:
            if not any(lowest_load([group]) >= 1 - 100 * _CLOSE for group in groups[name]):
                yield f"{name} is not a bottleneck: another optimal loading leaves it time to spare"
    for name in sorted(suspects - set(figures.bottlenecks)):
        if name in proved or any(lowest_load([group]) >= 1 - 5e-7 for group in groups[name]):
            yield f"{name} is full in every optimal loading, but is not among the bottlenecks"


def _differs(what: str, reported: float | None, actual: float | None) -> Iterator[str]:
    if reported is None or actual is None:
        if reported != actual:
            yield f"{what} is {reported}, but should be {actual}"
    elif not math.isclose(reported, actual, rel_tol=_CLOSE, abs_tol=1e-9):
        yield f"{what} is {reported:.8g}, but should be {actual:.8g}"
