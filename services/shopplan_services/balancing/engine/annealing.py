"""Simulated annealing on shifts and swaps, in which stations may be overloaded for a price."""

import math

from shopplan_services.balancing.engine.tables import (
    BEST_STAYS,
    NONE,
    OVERLOAD,
    SEED,
    STAYS,
    Layout,
    Rules,
)


def anneal(rules: Rules, layout: Layout, cycle: int, steps: int, price: float, heat: float) -> None:
    """Keep many tasks at home, at `price` for each tick of overload.

    The best balance with no overload is copied to `layout.best`.
    """
    place, loads, state = layout.place, layout.loads, layout.state
    for _ in range(steps):
        task = _below(layout, len(place))
        here = place[task]
        first, last = _window(rules, layout, task)
        if first == last:
            continue
        there = first + _below(layout, last - first + 1)
        if first <= rules.homes[task] <= last and not _below(layout, 4):
            there = rules.homes[task]
        if there == here or rules.stays[task, there] == NONE:
            continue
        shift, gain = rules.ticks[task], rules.stays[task, there] - rules.stays[task, here]
        other, pick = NONE, _below(layout, layout.sizes[there] + 2)
        if pick < layout.sizes[there]:
            other = layout.members[there, pick]
            if rules.stays[other, here] == NONE:
                continue
            shift -= rules.ticks[other]
            gain += rules.stays[other, here] - rules.stays[other, there]
        extra = max(0, loads[here] - shift - cycle) + max(0, loads[there] + shift - cycle)
        extra -= max(0, loads[here] - cycle) + max(0, loads[there] - cycle)
        loss = (price * extra - gain) / heat
        if loss > 0 and (loss > 16 or _below(layout, 1 << 30) > math.exp(-loss) * (1 << 30)):
            continue
        place[task] = there
        if other != NONE:
            place[other] = here
        if not _may_stay(rules, layout, task) or not (
            other == NONE or _may_stay(rules, layout, other)
        ):
            place[task] = here
            if other != NONE:
                place[other] = there
            continue
        _transfer(layout, task, here, there)
        if other != NONE:
            _transfer(layout, other, there, here)
        loads[here] -= shift
        loads[there] += shift
        state[OVERLOAD] += extra
        state[STAYS] += gain
        if not state[OVERLOAD] and state[STAYS] > state[BEST_STAYS]:
            state[BEST_STAYS] = state[STAYS]
            for index in range(len(place)):
                layout.best[index] = place[index]


def _below(layout: Layout, limit: int) -> int:
    """A random number from a 48-bit linear congruential generator."""
    layout.state[SEED] = (int(layout.state[SEED]) * 0x5DEECE66D + 11) & (1 << 48) - 1
    number: int = (layout.state[SEED] >> 17) * limit >> 31
    return number


def _window(rules: Rules, layout: Layout, task: int) -> tuple[int, int]:
    first, last = 0, len(layout.loads) - 1
    for link in range(rules.earlier_from[task], rules.earlier_from[task + 1]):
        first = max(first, layout.place[rules.earlier[link]])
    for link in range(rules.later_from[task], rules.later_from[task + 1]):
        last = min(last, layout.place[rules.later[link]])
    return first, last


def _may_stay(rules: Rules, layout: Layout, task: int) -> bool:
    for link in range(rules.rivals_from[task], rules.rivals_from[task + 1]):
        if layout.place[rules.rivals[link]] == layout.place[task]:
            return False
    first, last = _window(rules, layout, task)
    return bool(first <= layout.place[task] <= last)


def _transfer(layout: Layout, task: int, source: int, target: int) -> None:
    seat = 0
    while layout.members[source, seat] != task:
        seat += 1
    layout.sizes[source] -= 1
    layout.members[source, seat] = layout.members[source, layout.sizes[source]]
    layout.members[target, layout.sizes[target]] = task
    layout.sizes[target] += 1
