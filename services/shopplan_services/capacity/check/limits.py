"""Is a loading one that the demand can take, and are its peak and bottlenecks the true ones?

A plan's proof is only a short cut: shares that give the loading, and duals that show no better one
to exist. Whatever it fails to show is decided by an LP.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from shopplan_contracts.capacity import CapacityFigures, ExtraHours, ProductCapacity
from shopplan_services.capacity.check.lp import Loadings, usual_minutes
from shopplan_services.capacity.check.model import Shop, Vector
from shopplan_services.capacity.check.proof import CLOSE, Proof
from shopplan_services.capacity.proof import unpack


def attainable(
    shop: Shop, figures: CapacityFigures, products: Sequence[ProductCapacity], proof: Proof
) -> Iterator[str]:
    unit = usual_minutes(shop, figures)
    if figures.machines:
        minutes = shop.by_group({row.id: row.required_minutes for row in figures.machines})
        split = proof.split(shop)
        shown = split and np.allclose(split[1], minutes, CLOSE, CLOSE * unit)
        if split and shown and _same_split(shop, products, split[0]):
            return
        targets = [([group], total) for group, total in enumerate(minutes.tolist())]
    else:
        groups = shop.groups_by_center(np.ones(len(shop.groups)))
        targets = [(groups[row.id], row.required_minutes) for row in figures.work_centers]
    if (
        figures.system_load is None
        and np.bincount(shop.place_step, None, len(shop.step_route)).min() == 0
    ):
        return  # An operation has no machine at all, so the demand has no loading to compare with.
    loadings = Loadings(shop, unit)
    if figures.system_load is not None:
        loadings.cap(shop.time * figures.system_load * (1 + CLOSE))
    for members, total in targets:
        loadings.require_minutes(members, total, CLOSE * max(total, unit))
    for product in products:
        for routing in product.routings:
            loadings.require_units(product.id, routing.id, routing.quantity, product.demand)
    if not loadings.exist():
        yield "no split of the demand over routings and machines gives these required_minutes"


def _same_split(shop: Shop, products: Sequence[ProductCapacity], shares: Vector) -> bool:
    made: dict[tuple[str, str], float] = defaultdict(float)
    each = iter(shares.tolist())
    for product, routings, units in shop.batches:
        for routing in routings:
            made[product, routing] += units * next(each)
    return all(
        abs(made[product.id, routing.id] - routing.quantity) <= 1e-6 * product.demand
        for product in products
        for routing in product.routings
    )


def limits(shop: Shop, figures: CapacityFigures, proof: Proof, *, optimal: bool) -> Iterator[str]:
    peak = figures.system_load
    rows = figures.machines or figures.work_centers
    center = shop.center if figures.machines else {row.id: row.id for row in rows}
    if not peak:
        starved = {center[r.id] for r in rows if r.required_minutes and not r.available_minutes}
        if (figures.machines or peak == 0) and starved != set(figures.bottlenecks):
            yield f"the bottlenecks should be {sorted(starved)}"
        return
    full = {center[row.id] for row in rows if (row.load or 0) >= peak * (1 - CLOSE)}
    if figures.machines and (slack := [name for name in figures.bottlenecks if name not in full]):
        yield f"{slack[0]} is not a bottleneck: it has time to spare"
    elif figures.machines and not full:
        yield f"no machine is loaded to the system_load of {peak:g}"
    elif optimal:
        yield from _optimal(shop, figures, peak, full if figures.machines else set(center), proof)


def _optimal(
    shop: Shop, figures: CapacityFigures, peak: float, suspects: set[str], proof: Proof
) -> Iterator[str]:
    weights = _proven_weights(shop, peak, proof)
    proved = set()
    if len(weights):
        # A weight that is lost in rounding may be listed or not.
        strong = shop.groups_by_center(weights.max(axis=0) > CLOSE)
        weak = shop.groups_by_center(weights.max(axis=0) > 0)
        proved = set(strong) | (set(weak) & set(figures.bottlenecks))
        if suspects == proved == set(figures.bottlenecks):
            return
    loadings = Loadings(shop, usual_minutes(shop, figures))
    if not len(weights):
        loadings.cap(shop.time * peak * (1 - 10 * CLOSE))
        if loadings.exist(surely=True):
            yield f"the plan is not optimal: a system_load below {peak:g} is possible"
            return
    loadings.cap(shop.time * peak * (1 + 1e-9))
    yield from _bottlenecks(shop, figures, peak, loadings, suspects, proved)


def _proven_weights(shop: Shop, peak: float, proof: Proof) -> Vector:
    """Rows of weights under which no loading has a mean load below the peak.

    So every group with a positive weight is at the peak in every optimum. A weight may be negative
    only for a group of which an earlier row has shown that.
    """
    rows = unpack(proof.duals, len(shop.groups), len(shop.groups) + 1) * (shop.time > 0)
    known = np.zeros(len(shop.groups), dtype=np.bool_)
    for count, weights in enumerate(rows):
        weights[~known & (weights < 0)] = 0
        least = shop.least_cost(weights / np.where(shop.time > 0, shop.time, 1))
        fresh = weights[~known].sum()
        if not weights.any() or least < peak * (weights.sum() - CLOSE * max(fresh, count > 0)):
            return rows[:count]
        known |= weights > 0
    return rows


def _bottlenecks(
    shop: Shop,
    figures: CapacityFigures,
    peak: float,
    loadings: Loadings,
    suspects: set[str],
    proved: set[str],
) -> Iterator[str]:
    def lowest_load(groups: list[int]) -> float:
        """As a part of the peak."""
        least = loadings.least_minutes(groups)
        if least is None:  # The reported peak is rounded down.
            loadings.cap(shop.time * peak * (1 + CLOSE))
            least = loadings.least_minutes(groups)
        return float((least or 0) / (shop.time[groups].sum() * peak))

    groups = defaultdict(list, shop.groups_by_center(shop.time))
    unproved = [name for name in figures.bottlenecks if name not in proved]
    # Tied bottlenecks are all full if their sum is: one LP instead of one each.
    tied = [group for name in unproved for group in groups[name]]
    if unproved and not (all(groups[n] for n in unproved) and lowest_load(tied) >= 1 - 1e-7):
        for name in unproved:
            if not any(lowest_load([group]) >= 1 - 100 * CLOSE for group in groups[name]):
                yield f"{name} is not a bottleneck: another optimal loading leaves it time to spare"
    for name in sorted(suspects - set(figures.bottlenecks)):
        if name in proved or any(lowest_load([group]) >= 1 - 5e-7 for group in groups[name]):
            yield f"{name} is full in every optimal loading, but is not among the bottlenecks"


def extra_hours(
    shop: Shop, figures: CapacityFigures, rows: Sequence[ExtraHours], proof: Proof
) -> Iterator[str]:
    added: dict[str, float] = defaultdict(float)
    for row in rows:
        hours = row.machines.values()
        if any(shop.center.get(name) != row.work_center for name in row.machines):
            yield f"extra_hours: {row.work_center} is given a machine that is not its own"
            return
        if min(hours, default=0) < 0 or not np.isclose(sum(hours), row.hours, CLOSE, 1e-9):
            yield f"extra_hours: the machines of {row.work_center} do not add up to its hours"
            return
        for name, extra in row.machines.items():
            added[name] += 60 * extra * shop.efficiency[name]
    total, unit = 60 * sum(row.hours for row in rows), usual_minutes(shop, figures)
    if not total and figures.system_load is not None and figures.system_load <= 1 + CLOSE:
        return
    room = (shop.time + shop.by_group(added)) * (1 + CLOSE) + 1e-7 * unit
    if not (split := proof.split(shop)) or (split[1] > room).any():
        loadings = Loadings(shop, unit)
        loadings.cap(room)
        if not loadings.exist():
            yield "extra_hours: these hours do not meet the demand"
            return
    dearest = np.array([1 / max(map(shop.efficiency.__getitem__, own)) for own in shop.groups])
    enough = total * (1 - CLOSE) - CLOSE * unit * dearest.max()
    for duals in unpack(proof.duals, len(shop.groups)):
        prices = duals.clip(0, dearest)
        if shop.least_cost(prices, idle_groups=True) - prices @ shop.time >= enough:
            return
    least = Loadings(shop, unit).least_excess(dearest)
    if least is not None and least < enough:
        yield f"extra_hours: {least / 60:.6g} hours would do, not {total / 60:.6g}"
