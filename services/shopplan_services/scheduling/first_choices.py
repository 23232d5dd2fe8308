"""What the repair starts from: each lot's routing, and when new work is wanted."""

from collections.abc import Iterator
from itertools import groupby, pairwise

from shopplan_services.scheduling.engine.tables import NEVER, NONE, Order, Shop
from shopplan_services.scheduling.problem import Problem
from shopplan_shared.times import seconds


def choose_routings(problem: Problem, afresh: bool) -> list[int]:
    """A mode for each step of one routing per lot: the published one, or the least loaded.

    With `afresh`, a lot that could use a machine whose time has changed chooses again.
    """
    shop = problem.shop
    steps, all_modes = shop.steps, shop.modes
    modes = [NONE] * len(shop.steps)
    changed = problem.published.lost_time.keys() | problem.published.freed
    # A machine's lost time counts as load, so that new lots go round a breakdown.
    load = [
        shop.windows[machine.windows_from].start
        if machine.windows_to > machine.windows_from
        else NEVER
        for machine in shop.machines
    ]
    for routings in _lots(shop):
        chosen = routings[0]
        if len(routings) > 1:
            first, last = shop.steps[routings[0][0]], shop.steps[routings[-1][-1]]
            machines = {mode.machine for mode in shop.modes[first.modes_from : last.modes_to]}
            loyal = not (afresh and machines & changed)
            chosen = min(routings, key=lambda members: _preference(problem, load, members, loyal))
        for index in chosen:
            step = steps[index]
            for number in range(step.modes_from, step.modes_to):
                if all_modes[number].machine == step.published_machine:
                    break
            else:
                number = _least_loaded(shop, load, index)[1]
            modes[index] = number
            load[all_modes[number].machine] += all_modes[number].work
    return modes


def _lots(shop: Shop) -> Iterator[list[range]]:
    """The steps of each routing, lot by lot."""
    steps = shop.steps
    if all(step.routing <= 0 for step in steps):
        # With nothing to choose, all the steps may as well be one routing.
        yield [range(len(steps))]
        return
    starts = [
        index
        for index, (step, last) in enumerate(zip(steps, [None, *steps], strict=False))
        if last is None or step.lot != last.lot or step.routing != last.routing
    ]
    routings = [range(start, stop) for start, stop in pairwise([*starts, len(steps)])]
    for _, group in groupby(routings, key=lambda members: steps[members.start].lot):
        yield list(group)


def wanted_times(problem: Problem, modes: list[int], last: int) -> list[int | None]:
    """When to start placing each step; None to keep its published start."""
    shop = problem.shop
    wanted: list[int | None] = [None] * len(shop.steps)
    load = [0.0] * len(shop.machines)
    backlog = 0.0
    unsettled = {
        step.order
        for step, mode in zip(shop.steps, modes, strict=True)
        if mode != NONE
        and (step.published_machine != shop.modes[mode].machine or step.pinned_start != NONE)
    }
    ends = [entry.end for entry in problem.published.operations] if unsettled else []
    plan_end = seconds(max(ends)) - problem.state.now if ends else 0
    for number in sorted(sorted(unsettled - {NONE}), key=lambda n: _urgency(shop, shop.orders[n])):
        order = shop.orders[number]
        used = [i for i in range(order.steps_from, order.steps_to) if modes[i] != NONE]
        new = [i for i in used if shop.steps[i].published_machine != shop.modes[modes[i]].machine]
        if new:
            # Orders enter as the bottleneck gets to them, so that the urgent ones flow through.
            time = int(0.8 * backlog)
            if number == last:
                time = NEVER
            elif problem.order_ids[number] in problem.published.rejected and order.droppable:
                time += plan_end
            elif len(new) == len(used):
                time += _entry_time(shop, order, plan_end)
            for index in new:
                step = shop.steps[index]
                moved = step.published_machine != NONE
                wanted[index] = step.published_start if moved else time
                for mode in shop.modes[step.modes_from : step.modes_to]:
                    load[mode.machine] += step.least_work / (step.modes_to - step.modes_from)
                    backlog = max(backlog, load[mode.machine])
        if order.pins:
            _hurry_towards_pins(shop, used, wanted)
    for index in range(shop.rules[0].jobs_from, len(shop.steps)):
        if shop.steps[index].published_machine == NONE:
            wanted[index] = 0
    return wanted


def _entry_time(shop: Shop, order: Order, plan_end: int) -> int:
    """A new order goes behind the published work, unless that is likely to make it late."""
    rules, first = shop.rules[0], shop.steps[order.steps_from]
    urgency = _urgency(shop, order)
    if not rules.uneven and not order.droppable:
        late = plan_end + first.least_work + first.work_after - order.due
        if order.weight * late <= rules.move_price:
            return plan_end
    return plan_end if urgency >= plan_end else max(0, urgency // 2)


def _urgency(shop: Shop, order: Order) -> int:
    """Roughly when the order must start."""
    first = shop.steps[order.steps_from]
    latest = order.due - 3 * (first.least_work + first.work_after)
    for link in range(order.openers_from, order.openers_to):
        latest = min(latest, shop.steps[shop.links[link]].latest_start)
    return latest if latest < NEVER // 2 else NEVER - first.work_after


def _hurry_towards_pins(shop: Shop, used: list[int], wanted: list[int | None]) -> None:
    hurried: set[int] = set()
    for index in reversed(used):
        step = shop.steps[index]
        unmet = step.pinned_start not in (NONE, step.published_start)
        if unmet or index in hurried:
            wanted[index] = 0
            hurried.update(shop.links[step.earlier_from : step.earlier_to])


def _least_loaded(shop: Shop, load: list[int], index: int) -> tuple[int, int]:
    step = shop.steps[index]
    return min(
        (load[shop.modes[number].machine] + shop.modes[number].work, number)
        for number in range(step.modes_from, step.modes_to)
    )


def _preference(
    problem: Problem, load: list[int], steps: range, loyal: bool
) -> tuple[bool, bool, int]:
    shop, origins = problem.shop, [problem.origins[index] for index in steps]
    frozen = any(shop.steps[index].turn != NONE for index in steps)
    published = all(
        origin.published and origin.published.operation.routing in (None, origin.routing)
        for origin in origins
    )
    finish = max(_least_loaded(shop, load, index)[0] for index in steps)
    return not frozen, loyal and not published, finish
