"""Faults that any planner's checker looks for."""

from collections import Counter
from collections.abc import Iterable, Iterator


def each_once(what: str, listed: Iterable[str], expected: Iterable[str]) -> Iterator[str]:
    counts, known = Counter(listed), set(expected)
    yield from (f"{what} {name} is missing" for name in sorted(known - set(counts)))
    for name, count in counts.items():
        if name not in known:
            yield f"{what} {name} does not belong in this plan"
        elif count > 1:
            yield f"{what} {name} is listed {count} times"
