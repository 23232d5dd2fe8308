"""Find the faults of a capacity plan, with none of the solver's code."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from shopplan_contracts.capacity import (
    CapacityFigures,
    CapacityResult,
    MachineLoad,
    ProductCapacity,
    WorkCenterLoad,
)
from shopplan_contracts.plans import Plan
from shopplan_services.capacity.check.limits import attainable, extra_hours, limits
from shopplan_services.capacity.check.model import Shop
from shopplan_services.capacity.check.periods import check_periods
from shopplan_services.capacity.check.prices import check_prices
from shopplan_services.capacity.check.proof import CLOSE, Proof
from shopplan_shared.checking import each_once
from shopplan_shared.state import PlantState

_PARTS = ("shares", "weights", "kinks", "jumps", "moves", "ways")


def check(state: PlantState, plan: Plan[CapacityResult]) -> list[str]:
    result, shop, hint = plan.result, Shop(state), plan.result.proof.get
    if not shop.batches:
        return ["there is no demand within the horizon, so there is no capacity to report"]
    faults = [*_headline(shop, plan), *_products(shop, result)]
    products, proof = () if faults else result.products, Proof(*map(hint, _PARTS))
    faults += _figures(shop, result, products, proof, optimal=plan.status == "optimal")
    if not faults and result.rough_cut:
        faults += (f"rough_cut: {f}" for f in check_periods(state, shop, result, result.rough_cut))
    if not faults and result.extra_hours is not None:
        proof = Proof(hint("extra_shares"), hint("extra_prices"))
        faults += extra_hours(shop, result, result.extra_hours, proof)
    narrow_capacity = result.capacity
    if first := result.first_routings:
        proof = Proof(*(hint(f"first_{part}") for part in _PARTS))
        found = _figures(shop.on_first_routings(), first, (), proof, optimal=True)
        faults += [f"first_routings: {fault}" for fault in found]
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
        elif capacity is None or plan.bound < capacity * (1 - CLOSE):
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
        listed = [routing.id for routing in product.routings]
        if sorted(listed) != sorted(routings[product.id]):
            yield from each_once(f"{name}: routing", listed, routings[product.id])
        made = sum(routing.quantity for routing in product.routings)
        yield from _differs(f"{name}: the sum of its routings", made, units)


def _figures(
    shop: Shop,
    figures: CapacityFigures,
    products: Sequence[ProductCapacity],
    proof: Proof,
    *,
    optimal: bool,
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
        or list(attainable(shop, figures, products, proof))
        or list(limits(shop, figures, proof, optimal=optimal))
        or list(check_prices(shop, figures, proof) if optimal else ())
    )


def _totals(shop: Shop, figures: CapacityFigures) -> Iterator[str]:
    load = figures.system_load
    if math.isinf(shop.least_cost(np.zeros(len(shop.groups)))):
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
    for machine, minutes in shop.available.items():
        available[shop.center[machine]] += minutes
    for row in figures.machines:
        yield from _row(f"machine {row.id}", row, shop.available[row.id], peak)
        if row.work_center != shop.center[row.id]:
            yield f"machine {row.id} is in {shop.center[row.id]}, not {row.work_center}"
        required[row.work_center] += row.required_minutes
    for center in figures.work_centers:
        name = f"work centre {center.id}"
        yield from _row(name, center, available[center.id], peak)
        if figures.machines:
            minutes = center.required_minutes
            yield from _differs(f"{name}: required_minutes", minutes, required[center.id])
        if (center.shadow_price or 0) < 0:
            yield f"{name} has a negative shadow_price"
        if span := center.price_range:
            most = math.inf if span.to_minutes is None else span.to_minutes
            if not 0 <= span.from_minutes <= center.available_minutes <= most:
                yield f"{name}: price_range does not hold its available_minutes"


def _row(
    name: str, row: WorkCenterLoad | MachineLoad, available: float, peak: float | None
) -> Iterator[str]:
    yield from _differs(f"{name}: available_minutes", row.available_minutes, available)
    load = row.required_minutes / available if available else None
    if available or row.load or row.required_minutes:
        yield from _differs(f"{name}: load", row.load, load)
    if row.required_minutes < 0:
        yield f"{name} has negative required_minutes"
    if peak is not None and row.required_minutes > available * peak * (1 + CLOSE):
        yield f"{name} is loaded above the system_load of {peak:g}"
    if row.load_at_capacity is not None:
        scaled = load / peak if load is not None and peak else None
        yield from _differs(f"{name}: load_at_capacity", row.load_at_capacity, scaled)


def _differs(what: str, reported: float | None, actual: float | None) -> Iterator[str]:
    if reported is None or actual is None:
        if reported != actual:
            yield f"{what} is {reported}, but should be {actual}"
    elif not math.isclose(reported, actual, rel_tol=CLOSE, abs_tol=1e-9):
        yield f"{what} is {reported:.8g}, but should be {actual:.8g}"
