"""Finds cycles in a precedence graph, without recursion, so that chains may be of any length."""

from collections.abc import Iterator, Mapping, Sequence

from shopplan_contracts.faults import shown

_MOST_NAMED = 20


def loops(edges: Mapping[str, Sequence[str]]) -> Iterator[tuple[str, str]]:
    """Each cycle's first id, and the cycle written out. Edges to unknown ids are passed over."""
    finished: set[str] = set()
    # One wrong edge closes many cycles; those that begin with the same edge are named once.
    named: set[tuple[str, ...]] = set()
    for root in edges:
        if root in finished:
            continue
        trail, depth, ahead = [root], {root: 0}, [iter(edges[root])]
        while trail:
            name = next(ahead[-1], None)
            if name is None:
                ahead.pop()
                del depth[trail[-1]]
                finished.add(trail.pop())
            elif name in depth:
                start = depth[name]
                if (first_edge := tuple(trail[start : start + 2])) not in named:
                    named.add(first_edge)
                    yield name, _written(trail, start)
            elif name in edges and name not in finished:
                depth[name] = len(trail)
                trail.append(name)
                ahead.append(iter(edges[name]))


def _written(trail: list[str], start: int) -> str:
    names = [shown(name) for name in trail[start : start + _MOST_NAMED]]
    if (rest := len(trail) - start - _MOST_NAMED) > 0:
        names[-1:] = [f"({rest} more)", shown(trail[-1])]
    return " -> ".join([*names, names[0]])
