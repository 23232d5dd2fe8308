"""Remembering nodes: a hash table of task sets, and a queue for each depth."""

from shopplan_services.balancing.engine.tables import (
    BEATEN,
    CHILD,
    CURSOR,
    DEPTH,
    MASK,
    NONE,
    OPEN,
    PARENT,
    SIBLING,
    UNTRIED,
    USED,
    Array,
    Memory,
)


def has(sets: Array, row: int, task: int) -> bool:
    return bool(sets[row, task >> 6] >> (task & 63) & 1)


def slot_of(memory: Memory, tasks: Array, code: int) -> int:
    """The slot that holds this set, or the empty one where it belongs."""
    mask = memory.state[MASK]
    slot: int = code & mask
    while memory.slots[slot]:
        node = memory.slots[slot] - 1
        if memory.hashes[node] == code:
            differences = 0
            for word in range(len(tasks)):
                differences |= memory.sets[node, word] ^ tasks[word]
            if not differences:
                break
        slot = (slot + 1) & mask
    return slot


def reached(memory: Memory, tasks: Array, code: int, depth: int) -> bool:
    """Whether these tasks are known to fit on `depth` stations."""
    node = memory.slots[slot_of(memory, tasks, code)] - 1
    return bool(node != NONE and memory.nodes[node, DEPTH] <= depth)


def new_row(memory: Memory, tasks: Array) -> int:
    """A row that is no node yet."""
    row: int = memory.state[USED]
    memory.state[USED] += 1
    memory.nodes[row, CURSOR] = BEATEN
    for word in range(len(tasks)):
        memory.sets[row, word] = tasks[word]
    return row


def remember(memory: Memory, tasks: Array, code: int, key: float, parent: int) -> int:
    """Queue a set that has not been reached on so few stations."""
    slot = slot_of(memory, tasks, code)
    if memory.slots[slot]:
        memory.nodes[memory.slots[slot] - 1, CURSOR] = BEATEN
    node = new_row(memory, tasks)
    memory.slots[slot] = node + 1
    memory.hashes[node] = code
    memory.keys[node] = key
    memory.nodes[node, PARENT] = parent
    memory.nodes[node, DEPTH] = 0 if parent == NONE else memory.nodes[parent, DEPTH] + 1
    memory.nodes[node, CURSOR] = UNTRIED
    push(memory, node)
    return node


def resize(memory: Memory, size: int) -> None:
    memory.state[MASK] = size - 1
    for slot in range(size):
        memory.slots[slot] = 0
    for node in range(memory.state[USED]):
        if memory.nodes[node, CURSOR] != BEATEN:
            slot = memory.hashes[node] & (size - 1)
            while memory.slots[slot]:
                slot = (slot + 1) & (size - 1)
            memory.slots[slot] = node + 1


def push(memory: Memory, node: int) -> None:
    depth = memory.nodes[node, DEPTH]
    memory.nodes[node, CHILD] = NONE
    memory.queues[depth] = meld(memory.nodes, memory.keys, memory.queues[depth], node)
    memory.state[OPEN] += 1


def pop(memory: Memory, depth: int) -> int:
    nodes, keys = memory.nodes, memory.keys
    best: int = memory.queues[depth]
    pairs, first = NONE, int(nodes[best, CHILD])
    while first != NONE:
        second = int(nodes[first, SIBLING])
        following = NONE if second == NONE else int(nodes[second, SIBLING])
        pair = meld(nodes, keys, second, first)
        nodes[pair, SIBLING] = pairs
        pairs, first = pair, following
    root = NONE
    while pairs != NONE:
        following = int(nodes[pairs, SIBLING])
        root = meld(nodes, keys, root, pairs)
        pairs = following
    memory.queues[depth] = root
    memory.state[OPEN] -= 1
    return best


def meld(nodes: Array, keys: Array, root: int, other: int) -> int:
    if root == NONE:
        return other
    if keys[other] < keys[root]:
        root, other = other, root
    nodes[other, SIBLING] = nodes[root, CHILD]
    nodes[root, CHILD] = other
    return root
