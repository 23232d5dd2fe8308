"""Cyclic best-first search: visit the best node of each depth in turn, and list its loads."""

from shopplan_services.balancing.engine.memory import (
    has,
    new_row,
    pop,
    push,
    reached,
    remember,
    resize,
)
from shopplan_services.balancing.engine.pruning import (
    count_tail_stations,
    idle_limit_with,
    list_candidates,
    outdone,
)
from shopplan_services.balancing.engine.tables import (
    BEATEN,
    CURSOR,
    CYCLE,
    DEPTH,
    EXHAUSTED,
    FIRST_SLOTS,
    FOUND,
    FULL,
    GOAL,
    KEPT_LOADS,
    LEVEL,
    MASK,
    NONE,
    OPEN,
    PAUSED,
    SAMPLED,
    STEPS,
    TARGET,
    UNTRIED,
    USED,
    Guide,
    Memory,
    Scratch,
    Side,
)

_VISIT_STEPS = 20_000
_VISIT_LOADS = 250
_REVISIT_PENALTY = 0.01


def run(side: Side, guide: Guide, memory: Memory, scratch: Scratch, steps: int) -> int:
    """Look for a balance on at most TARGET stations, for about `steps` more steps.

    It starts afresh if no row is in use. TARGET may be lowered between runs.
    """
    state = memory.state
    stop = state[STEPS] + steps
    if not state[USED]:
        _start(side, guide, memory, scratch)
    while state[OPEN]:
        if state[STEPS] >= stop:
            return PAUSED
        if state[USED] + _VISIT_LOADS + 2 > len(memory.keys):
            return FULL
        if 2 * state[USED] > state[MASK]:
            resize(memory, min(4 * (state[MASK] + 1), len(memory.slots)))
        depth = state[LEVEL]
        if memory.queues[depth] == NONE:
            state[LEVEL] = depth + 1 if depth < state[TARGET] else 0
            state[STEPS] += 1
            if depth >= state[TARGET] and _all_too_deep(memory):
                break
            continue
        node = pop(memory, depth)
        state[STEPS] += 40
        if memory.nodes[node, CURSOR] == BEATEN or depth >= state[TARGET]:
            continue
        state[STEPS] += 3 * len(side.ticks)
        candidates = list_candidates(side, guide, memory, scratch, node)
        if candidates == NONE or outdone(side, memory, scratch, node, candidates):
            continue
        state[LEVEL] = depth + 1
        if _visit(side, guide, memory, scratch, node, candidates):
            state[LEVEL] = 0
            return FOUND
    return EXHAUSTED


def _start(side: Side, guide: Guide, memory: Memory, scratch: Scratch) -> None:
    memory.state[OPEN] = memory.state[LEVEL] = 0
    resize(memory, FIRST_SLOTS)
    for depth in range(len(memory.queues)):
        memory.queues[depth] = NONE
    for word in range(len(scratch.load_set)):
        scratch.load_set[word] = 0
    count_tail_stations(side, guide, scratch)
    remember(memory, scratch.load_set, 0, 0.0, NONE)


def _all_too_deep(memory: Memory) -> bool:
    depth = 0
    while depth < memory.state[TARGET] and memory.queues[depth] == NONE:
        depth += 1
    return bool(depth >= memory.state[TARGET])


def _visit(
    side: Side, guide: Guide, memory: Memory, scratch: Scratch, node: int, count: int
) -> bool:
    """Queue the maximal loads of the node's next station. True if one finishes the line.

    A node can have millions, so a visit is short: the first keeps the best that it meets, and later
    ones go through them all, each from where the last stopped.
    """
    ticks, candidates, tasks = side.ticks, scratch.candidates, scratch.load_set
    cycle, depth = memory.state[CYCLE], memory.nodes[node, DEPTH]
    stations, cursor = memory.state[TARGET] - depth, memory.nodes[node, CURSOR]
    last_urgent = resume_at = NONE
    opening = memory.keys[node] + cycle
    scratch.work_from[count], scratch.least_from[count] = 0, cycle + 1
    for position in range(count - 1, -1, -1):
        task = candidates[position]
        scratch.work_from[position] = scratch.work_from[position + 1] + ticks[task]
        scratch.least_from[position] = min(scratch.least_from[position + 1], ticks[task])
        if scratch.tail_stations[task] >= stations:
            last_urgent = max(last_urgent, position)
        if cursor >= 0 and has(memory.sets, cursor, task):
            resume_at = max(resume_at, position)

    for task in range(len(ticks)):
        if guide.homes[task] == depth and scratch.heads[task] != NONE:
            opening += guide.move_costs[task]

    # `limit` is the most idle time that the load may end with. Skipping a task lowers it.
    room, limit = cycle, stations * cycle - scratch.weight_left[0]
    size = position = skipped = steps = loads = worst = 0
    grown = unfinished = False
    while True:
        task, tighter = NONE, NONE
        while limit >= 0 and scratch.least_from[position] <= room:
            if room - scratch.work_from[position] > limit:
                break
            steps += 1
            task = candidates[position]
            if not scratch.waiting[task] and ticks[task] <= room:
                if position > resume_at or has(memory.sets, cursor, task):
                    steps += 3 + skipped // 2
                    tighter = idle_limit_with(side, scratch, task, skipped, limit)
                    if tighter >= 0:
                        break
                limit = min(limit, ticks[task] - 1)
                scratch.skipped[skipped] = task
                skipped += 1
            if scratch.tail_stations[task] >= stations:
                break
            position += 1

        if tighter >= 0:
            scratch.chosen[size] = position
            scratch.limits[size], scratch.skipped_to[size] = limit, skipped
            size, position, limit, grown = size + 1, position + 1, tighter, True
            room -= ticks[task]
            tasks[task >> 6] ^= 1 << (task & 63)
            for link in range(side.later_from[task], side.later_from[task + 1]):
                scratch.waiting[side.later[link]] -= 1
            if resume_at == NONE and (steps > _VISIT_STEPS or loads >= _VISIT_LOADS):
                # A first visit that stopped halfway down could leave a long line with no load.
                unfinished = cursor != UNTRIED or loads > 0 or steps > 10 * _VISIT_STEPS
                if unfinished:
                    break
            continue

        if grown and room <= limit and scratch.chosen[size - 1] >= last_urgent:
            steps += 4 * size
            key, code = opening, memory.hashes[node]
            for index in range(size):
                task = candidates[scratch.chosen[index]]
                key -= _worth(guide, task, depth)
                code ^= side.codes[task]
            if cycle - room == scratch.weight_left[0]:
                memory.state[GOAL] = remember(memory, tasks, code, key, node)
                return True
            if cursor == UNTRIED and loads == KEPT_LOADS and key >= scratch.kept_keys[worst]:
                unfinished = True
            elif _rest_fits(guide, scratch, size, stations - 1):
                steps += 30
                if not reached(memory, tasks, code, depth + 1):
                    if cursor == UNTRIED:
                        unfinished |= loads == KEPT_LOADS
                        worst = _keep(scratch, min(loads, KEPT_LOADS), worst, key, code)
                        loads = min(loads + 1, KEPT_LOADS)
                    else:
                        remember(memory, tasks, code, key, node)
                        loads += 1
        if not size:
            break
        size, grown, resume_at = size - 1, False, NONE
        task, position = candidates[scratch.chosen[size]], scratch.chosen[size] + 1
        room += ticks[task]
        tasks[task >> 6] ^= 1 << (task & 63)
        for link in range(side.later_from[task], side.later_from[task + 1]):
            scratch.waiting[side.later[link]] += 1
        urgent = scratch.tail_stations[task] >= stations
        limit = NONE if urgent else min(scratch.limits[size], ticks[task] - 1)
        scratch.skipped[scratch.skipped_to[size]] = task
        skipped = scratch.skipped_to[size] + 1

    memory.state[STEPS] += steps
    if unfinished:
        memory.nodes[node, CURSOR] = SAMPLED if cursor == UNTRIED else new_row(memory, tasks)
        memory.keys[node] += _REVISIT_PENALTY * cycle
        push(memory, node)
    for index in range(loads if cursor == UNTRIED else 0):
        for word in range(len(tasks)):
            tasks[word] = scratch.kept_sets[index, word]
        remember(memory, tasks, scratch.kept_hashes[index], scratch.kept_keys[index], node)
    return False


def _worth(guide: Guide, task: int, depth: int) -> float:
    """A task counts as moved once it is taken early, or its own station closes without it."""
    worth: float = guide.merit[task]
    if guide.homes[task] >= depth:
        worth += guide.move_costs[task] * (1 if guide.homes[task] == depth else -1)
    return worth


def _rest_fits(guide: Guide, scratch: Scratch, size: int, stations: int) -> bool:
    for bound in range(1, len(guide.capacities)):
        left = scratch.weight_left[bound]
        for index in range(size):
            left -= guide.weights[scratch.candidates[scratch.chosen[index]], bound]
        if left > stations * guide.capacities[bound]:
            return False
    return True


def _keep(scratch: Scratch, kept: int, worst: int, key: float, code: int) -> int:
    """Add the load to those kept, in place of the worst if need be. Returns the new worst."""
    place = worst if kept == KEPT_LOADS else kept
    scratch.kept_keys[place], scratch.kept_hashes[place] = key, code
    for word in range(len(scratch.load_set)):
        scratch.kept_sets[place, word] = scratch.load_set[word]
    for index in range(min(kept + 1, KEPT_LOADS)):
        if scratch.kept_keys[index] > scratch.kept_keys[worst]:
            worst = index
    return worst
