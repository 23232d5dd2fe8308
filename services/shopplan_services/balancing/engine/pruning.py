"""Reasons to drop a node, and the tasks that its next station could take."""

from shopplan_services.balancing.engine.memory import has, reached
from shopplan_services.balancing.engine.tables import (
    CYCLE,
    DEPTH,
    NONE,
    STEPS,
    TARGET,
    Guide,
    Memory,
    Scratch,
    Side,
)


def count_tail_stations(side: Side, guide: Guide, scratch: Scratch) -> None:
    """The fewest stations for each task with all that must follow it."""
    tasks, sums = len(side.ticks), scratch.weight_left
    for task in range(tasks):
        for bound in range(len(sums)):
            sums[bound] = guide.weights[task, bound]
        for other in range(task + 1, tasks):
            if has(side.followers, task, other):
                for bound in range(len(sums)):
                    sums[bound] += guide.weights[other, bound]
        most = 1
        for bound in range(len(sums)):
            most = max(most, -(-sums[bound] // guide.capacities[bound]))
        scratch.tail_stations[task] = most


def list_candidates(side: Side, guide: Guide, memory: Memory, scratch: Scratch, node: int) -> int:
    """How many tasks are within the next station's reach, or NONE if the node is hopeless."""
    cycle, stations = memory.state[CYCLE], memory.state[TARGET] - memory.nodes[node, DEPTH]
    left = scratch.weight_left
    for bound in range(len(left)):
        left[bound] = 0
    count = 0
    for task in range(len(side.ticks)):
        if has(memory.sets, node, task):
            scratch.heads[task] = NONE
            continue
        for bound in range(len(left)):
            left[bound] += guide.weights[task, bound]
        head = waiting = direct = 0
        for link in range(side.earlier_from[task], side.earlier_from[task + 1]):
            before = side.earlier[link]
            if scratch.heads[before] != NONE:
                waiting += 1
                direct += side.ticks[before]
                head = max(head, scratch.heads[before])
        scratch.waiting[task] = waiting
        scratch.heads[task] = max(head, direct) + side.ticks[task]
        within_reach = scratch.heads[task] <= cycle
        if scratch.tail_stations[task] > stations - (0 if within_reach else 1):
            return NONE
        if within_reach:
            scratch.candidates[count] = task
            count += 1
    for bound in range(len(left)):
        if left[bound] > stations * guide.capacities[bound]:
            return NONE
    if left[0] + forced_idle(side, scratch, cycle) > stations * cycle:
        return NONE
    return count


def forced_idle(side: Side, scratch: Scratch, cycle: int) -> int:
    """Room beside tasks of over half a cycle that the short tasks left cannot fill."""
    idle = filler = 0
    short = len(side.ticks) - 1
    for task in side.by_time:
        room = cycle - side.ticks[task]
        if 2 * room >= cycle:
            break
        if scratch.heads[task] == NONE:
            continue
        while side.ticks[side.by_time[short]] <= room:
            if scratch.heads[side.by_time[short]] != NONE:
                filler += side.ticks[side.by_time[short]]
            short -= 1
        idle += max(0, room - filler)
        filler = max(0, filler - room)
    return idle


def outdone(side: Side, memory: Memory, scratch: Scratch, node: int, candidates: int) -> bool:
    """Whether the same tasks and one more are known to fit on as few stations."""
    tasks = scratch.load_set
    for word in range(len(tasks)):
        tasks[word] = memory.sets[node, word]
    for position in range(candidates):
        task = scratch.candidates[position]
        if not scratch.waiting[task]:
            memory.state[STEPS] += 10
            tasks[task >> 6] ^= 1 << (task & 63)
            code = memory.hashes[node] ^ side.codes[task]
            if reached(memory, tasks, code, memory.nodes[node, DEPTH]):
                return True
            tasks[task >> 6] ^= 1 << (task & 63)
    return False


def idle_limit_with(side: Side, scratch: Scratch, task: int, skipped: int, limit: int) -> int:
    """Jackson's rule: leave too little room to swap `task` for a skipped one that dominates it.

    One task dominates another if it is no shorter and has all the other's followers.
    """
    for index in range(skipped):
        other = scratch.skipped[index]
        extra = side.ticks[other] - side.ticks[task]
        if 0 <= extra <= limit:
            word = task >> 6
            words = side.followers.shape[1]
            while word < words and not side.followers[task, word] & ~side.followers[other, word]:
                word += 1
            if word == words:
                limit = extra - 1
    return limit
