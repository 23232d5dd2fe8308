"""Build a whole draft by a priority rule: apparent tardiness cost with setups."""

import math

from shopplan_services.scheduling.engine.free_time import fit
from shopplan_services.scheduling.engine.scoring import closing_step, score
from shopplan_services.scheduling.engine.tables import (
    INVALID,
    MAKESPAN,
    NEVER,
    NONE,
    Board,
    Draft,
    Score,
    Shop,
)
from shopplan_services.scheduling.engine.timing import (
    changeover,
    commit,
    place,
    ready_time,
    retime,
    rewind,
)
from shopplan_services.scheduling.engine.workspace import (
    Priorities,
    Workspace,
    copy_draft,
    keep_if_best,
)

_PLACED = -1


def dispatch(
    shop: Shop,
    draft: Draft,
    kept: Draft,
    best: Draft,
    board: Board,
    work: Workspace,
) -> Score:
    """Rebuild `kept` into `draft`, with its routings and its fixed turns."""
    count, rule = len(shop.steps), work.priorities[0]
    copy_draft(kept, draft, 0, count - 1)
    rewind(shop, draft, board, 0)
    for machine in range(len(shop.machines)):
        work.waiting_count[machine] = 0
        work.next_free[machine] = NEVER
    pending = work.spare
    for index in range(count):
        step = shop.steps[index]
        draft.service_first[index] = 0
        draft.not_before[index] = 0
        pending[index] = 0
        for link in range(step.earlier_from, step.earlier_to):
            pending[index] += draft.mode[shop.links[link]] != NONE
        if pending[index] == 0 and draft.mode[index] != NONE:
            _queue_up(shop, draft, board, work, index)

    placed, fixed, dropped = 0, 0, False
    while not work.progress[0].stop:
        while fixed < count and shop.steps[kept.sequence[fixed]].turn == NONE:
            fixed += 1
        index = kept.sequence[fixed] if fixed < count else _next_step(shop, board, work, rule)
        fixed += 1
        if index == NONE:
            break
        step = shop.steps[index]
        if _place_best(shop, draft, board, index, rule.thrift):
            commit(shop, board, index)
        elif step.order != NONE and shop.orders[step.order].droppable:
            dropped = True
            for other in range(
                shop.orders[step.order].steps_from, shop.orders[step.order].steps_to
            ):
                draft.mode[other] = NONE
                if pending[other] == 0:
                    pending[other] = 1
            continue
        else:
            return INVALID, 0.0, 0.0
        pending[index] = _PLACED
        draft.sequence[placed] = index
        placed += 1
        for link in range(step.later_from, step.later_to):
            later = shop.links[link]
            pending[later] -= 1
            if draft.mode[later] == NONE:
                pending[later] = 1
            elif pending[later] == 0:
                _queue_up(shop, draft, board, work, later)

    for index in range(count):
        if pending[index] != _PLACED:
            if draft.mode[index] != NONE:
                return INVALID, 0.0, 0.0
            draft.sequence[placed] = index
            placed += 1
    for position in range(count):
        draft.position[draft.sequence[position]] = position
    if dropped and retime(shop, draft, board, 0) != NONE:
        return INVALID, 0.0, 0.0
    for number in range(len(shop.orders)):
        order = shop.orders[number]
        closer = closing_step(shop, draft, board, order)
        end = NEVER if closer == NONE else board.slots[closer].end
        work.lateness[number] = order.weight * max(0, end - order.due)
    result = score(shop, draft, board)
    keep_if_best(work.progress[0], draft, best, result)
    return result


def _queue_up(shop: Shop, draft: Draft, board: Board, work: Workspace, index: int) -> None:
    step = shop.steps[index]
    ready = ready_time(shop, draft, board, index)[0]
    work.times[index] = ready
    for mode in range(step.modes_from, step.modes_to):
        machine = shop.modes[mode].machine
        work.waiting[shop.machines[machine].queue_from + work.waiting_count[machine]] = mode
        work.waiting_count[machine] += 1
        work.next_free[machine] = min(work.next_free[machine], ready)


def _next_step(shop: Shop, board: Board, work: Workspace, rule: Priorities) -> int:
    """The most urgent step for the machine that can start soonest."""
    while True:
        number = 0
        for other in range(1, len(shop.machines)):
            if work.next_free[other] < work.next_free[number]:
                number = other
        if work.next_free[number] == NEVER:
            return NONE
        machine, prior = shop.machines[number], board.slots[board.last[number]]
        base, size, soonest = machine.queue_from, 0, NEVER
        for entry in range(base, base + work.waiting_count[number]):
            index = shop.modes[work.waiting[entry]].step
            if work.spare[index] == 0:
                work.waiting[base + size] = work.waiting[entry]
                size += 1
                soonest = min(soonest, work.times[index])
        work.waiting_count[number] = size
        now = NEVER
        if size:
            soonest = max(soonest, prior.end)
            now = min(
                NEVER - 1, fit(shop.windows, prior.window, machine.windows_to, soonest, 0, 1)[0]
            )
        if now > work.next_free[number]:
            work.next_free[number] = now
        else:
            return _most_urgent(shop, board, work, rule, number, now)


def _most_urgent(
    shop: Shop, board: Board, work: Workspace, rule: Priorities, number: int, now: int
) -> int:
    machine, prior = shop.machines[number], board.slots[board.last[number]]
    unit, makespan = shop.rules[0].mean_work, shop.rules[0].objective == MAKESPAN
    choice, highest, busy_until = NONE, -math.inf, now
    timed, deadline = NONE, NEVER
    for entry in range(machine.queue_from, machine.queue_from + work.waiting_count[number]):
        mode = shop.modes[work.waiting[entry]]
        step = shop.steps[mode.step]
        if step.resumes_on == number and prior.operations == 0:
            return mode.step
        start = max(now, work.times[mode.step])
        change = changeover(shop, machine, prior.family, step.family)
        latest = step.pinned_start if step.pinned_start != NONE else step.latest_start
        if latest < deadline and (step.pinned_start != NONE or step.order == NONE):
            timed, deadline = mode.step, latest
        waste = rule.changeover * (change + mode.work - step.least_work)
        priority = -(waste + rule.idleness * (start - now)) / unit
        remaining = step.least_work + step.work_after
        if step.order != NONE:
            order = shop.orders[step.order]
            priority += work.bias[step.order] - rule.own_work * math.log((mode.work + 1) / unit)
            if makespan:
                priority += rule.slack * remaining / unit
            else:
                slack = min(order.due - rule.lead_time * remaining, latest) - now
                priority += math.log(order.weight + 1e-6)
                priority -= rule.slack * min(max(slack, 0) / unit, 1e4)
                priority -= rule.remaining_work * math.log((remaining + 1) / unit)
        if priority > highest:
            choice, highest, busy_until = mode.step, priority, start + change + mode.work
    return timed if busy_until > deadline else choice


def _place_best(shop: Shop, draft: Draft, board: Board, index: int, thrift: float) -> bool:
    step, slot = shop.steps[index], board.slots[index]
    choice, least = NONE, math.inf
    # One more round than there are modes, to leave the slot filled with the best.
    for mode in range(step.modes_from, step.modes_to + 1):
        if mode == step.modes_to and (choice == NONE or choice == mode - 1):
            break
        draft.mode[index] = mode if mode < step.modes_to else choice
        if place(shop, draft, board, index):
            cost = slot.end + thrift * (slot.changeover + shop.modes[draft.mode[index]].work)
            if cost < least:
                choice, least = mode, cost
    return choice != NONE
