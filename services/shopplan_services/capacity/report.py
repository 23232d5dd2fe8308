"""A loading in the words of the contract."""

import math
from collections.abc import Mapping

import numpy as np

from shopplan_contracts.capacity import (
    CapacityFigures,
    ExtraHours,
    MachineLoad,
    PriceRange,
    ProductCapacity,
    RoutingQuantity,
    WorkCenterLoad,
)
from shopplan_services.capacity.arrays import Floats
from shopplan_services.capacity.levelling import POSITIVE_DUAL, TIE, Levelled
from shopplan_services.capacity.moves import Price
from shopplan_services.capacity.problem import Problem
from shopplan_shared.master_data import MasterData


def figures(
    master: MasterData, problem: Problem, levelled: Levelled, prices: Mapping[str, Price] | None
) -> CapacityFigures:
    """Rows are in the plant's order. Without `prices`, no shadow prices are given."""
    peak = None if levelled.blocked else levelled.peak
    capacity = 0.0 if peak is None else problem.demand / peak if peak else None
    weights = np.zeros(len(problem.pools)) if levelled.weights is None else levelled.weights

    def loads(available: float, required: float) -> dict[str, float | None]:
        load = required / available if available else None
        return {
            "available_minutes": available,
            "required_minutes": required,
            "load": load,
            "load_at_capacity": load / peak if load is not None and peak else None,
        }

    def center_row(name: str, available: float, required: float, weight: float) -> WorkCenterLoad:
        row: dict[str, object] = {"id": name, **loads(available, required)}
        if prices is not None and capacity and available:
            weight = weight if weight > POSITIVE_DUAL else 0
            if price := prices.get(name):
                weight = price.weight
                most = None if math.isinf(price.most) else available * price.most
                least = available * price.least
                row["price_range"] = PriceRange(
                    from_minutes=least, to_minutes=most, widest=price.widest
                )
            row["shadow_price"] = capacity * weight / available
        return WorkCenterLoad.model_validate(row)

    machines, bottlenecks = {}, set()
    centers = {name: np.zeros(3) for name in master.work_centers}
    amounts = np.stack([problem.available, levelled.minutes, weights], axis=1)
    for pool, (time, required, weight) in zip(problem.pools, amounts.tolist(), strict=True):
        centers[pool.work_center] += time, required, weight
        for name, minutes in pool.machines.items():
            part = minutes / time if time else 1 / len(pool.machines)
            row = {"id": name, "work_center": pool.work_center, **loads(minutes, required * part)}
            machines[name] = MachineLoad.model_validate(row)
        if required > 0 and (not time if peak is None else required >= time * peak * (1 - TIE)):
            bottlenecks.add(pool.work_center)
    return CapacityFigures(
        capacity=capacity,
        system_load=peak,
        bottlenecks=tuple(name for name in centers if name in bottlenecks),
        work_centers=tuple(center_row(name, *sums.tolist()) for name, sums in centers.items()),
        machines=tuple(machines[name] for name in master.machines),
    )


def products(problem: Problem, levelled: Levelled) -> tuple[ProductCapacity, ...]:
    demand: dict[str, float] = {}
    made: dict[str, dict[str, float]] = {}
    shares = iter(levelled.shares.routes.tolist())
    for product, routings, units in problem.jobs:
        demand[product] = demand.get(product, 0) + units
        split = made.setdefault(product, {})
        for routing in routings:
            split[routing] = split.get(routing, 0) + units * next(shares)
    return tuple(
        ProductCapacity(
            id=product,
            demand=units,
            capacity=0 if levelled.blocked else units / levelled.peak if levelled.peak else None,
            routings=tuple([RoutingQuantity(id=r, quantity=q) for r, q in made[product].items()]),
        )
        for product, units in demand.items()
    )


def extra_hours(master: MasterData, problem: Problem, minutes: Floats) -> tuple[ExtraHours, ...]:
    """The most hours first. Those of a pool go to its fastest machines, in equal parts."""
    hours: dict[str, dict[str, float]] = {}
    for pool, extra in zip(problem.pools, minutes.tolist(), strict=True):
        if extra:
            names = [m for m in pool.machines if master.machines[m].efficiency == pool.efficiency]
            names = [name for name in names if pool.machines[name]] or names
            own = hours.setdefault(pool.work_center, {})
            own.update(dict.fromkeys(names, extra / 60 / len(names)))
    rows = (
        ExtraHours(work_center=name, hours=sum(own.values()), machines=own)
        for name, own in hours.items()
    )
    return tuple(sorted(rows, key=lambda row: (-row.hours, row.work_center)))
