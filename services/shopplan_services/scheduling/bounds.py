"""Quick lower bounds on the objective, for schedules that reject nothing."""

from bisect import bisect_right

from shopplan_services.scheduling.engine.free_time import fit
from shopplan_services.scheduling.engine.tables import MAKESPAN, NEVER, TARDINESS, Shop
from shopplan_shared.budget import Budget


def lower_bound(shop: Shop, budget: Budget) -> float:
    """In seconds. Zero if the budget is spent first."""
    objective = shop.rules[0].objective
    if objective not in (MAKESPAN, TARDINESS):
        return 0.0
    heads, step_ends = _alone_in_the_shop(shop, budget)
    if budget.spent:
        return 0.0
    ends = [
        _latest_of_soonest(
            shop, {i: step_ends[i] for i in shop.links[o.closers_from : o.closers_to]}
        )
        for o in shop.orders
    ]
    if objective == TARDINESS:
        return sum(
            order.weight * max(0, end - order.due)
            for order, end in zip(shop.orders, ends, strict=True)
        )
    return float(max([_busiest_group(shop, heads), *ends]))


def _latest_of_soonest(shop: Shop, times: dict[int, int]) -> int:
    """Every lot must end, but each by its quickest routing."""
    lots: dict[int, dict[int, int]] = {}
    for index, time in times.items():
        step = shop.steps[index]
        routings = lots.setdefault(step.lot, {})
        routings[step.routing] = max(time, routings.get(step.routing, 0))
    return max((min(routings.values()) for routings in lots.values()), default=0)


def _alone_in_the_shop(shop: Shop, budget: Budget) -> tuple[list[int], list[int]]:
    """When each step could be ready, and end, if no other work were in its way."""
    heads: list[int] = []
    ends: list[int] = []
    closes = [window.end for window in shop.windows]
    for step in shop.steps:
        if len(ends) % 256 == 0 and budget.spent:
            break
        ready = {
            index: ends[index] + shop.steps[index].wait
            for index in shop.links[step.earlier_from : step.earlier_to]
        }
        soonest = _latest_of_soonest(shop, ready) if len(ready) > 1 else sum(ready.values())
        head, end = max(step.release, soonest), NEVER
        for mode in shop.modes[step.modes_from : step.modes_to]:
            if head + mode.work < end:
                first, stop = (
                    shop.machines[mode.machine].windows_from,
                    shop.machines[mode.machine].windows_to,
                )
                first = bisect_right(closes, head, first, stop)
                found = fit(shop.windows, first, stop, head, mode.work, step.pausable)[1]
                # Calendars are laid out only so far, and the step may well fit beyond that.
                end = min(end, head + mode.work if found == NEVER else found)
        heads.append(head)
        ends.append(end)
    return heads, ends


def _busiest_group(shop: Shop, heads: list[int]) -> int:
    """Work that only one group of machines can do must fit between its head and its tail."""
    operations = range(shop.rules[0].jobs_from)
    routing_of = {shop.steps[i].lot: shop.steps[i].routing for i in operations}
    optional = {
        shop.steps[i].lot
        for i in operations
        if shop.steps[i].routing != routing_of[shop.steps[i].lot]
    }
    groups: dict[frozenset[int], list[int]] = {}
    for index in operations:
        step = shop.steps[index]
        if step.lot not in optional:
            machines = frozenset(m.machine for m in shop.modes[step.modes_from : step.modes_to])
            groups.setdefault(machines, []).append(index)
            if len(machines) < len(shop.machines):
                groups.setdefault(frozenset(range(len(shop.machines))), []).append(index)
    return max(
        (
            min(heads[index] for index in members)
            - (-sum(shop.steps[index].least_work for index in members) // len(machines))
            + min(shop.steps[index].work_after for index in members)
            for machines, members in groups.items()
        ),
        default=0,
    )
