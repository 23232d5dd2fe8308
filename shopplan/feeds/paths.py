"""Paths into a message's payload, key or topic, and patterns for its address."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import lru_cache

_ADDRESSES = ("topic", "key", "address")
_INDEX = re.compile(r"-?[0-9]{1,6}")
_BRACKETS = re.compile(r"\[(-?[0-9]+)\]")
_UMH_PARTS = ("asset", "location")


@dataclass(frozen=True, slots=True)
class View:
    """A message as paths see it."""

    payload: object
    topic: str
    key: str
    address: str = ""
    """The topic or key that the rule's `match` fitted."""
    outer: object = None
    """The whole payload, while `payload` is one item of a list in it."""

    def matching(self, pattern: str | None) -> "View | None":
        """An empty pattern fits only a message that has neither topic nor key."""
        if pattern == "":
            return None if self.topic or self.key else self
        # UMH Classic cuts a long address in two: the topic, and the rest as the key.
        joined = f"{self.topic}.{self.key}" if self.topic and self.key else ""
        for address in (self.key, self.topic, joined):
            if address and pattern is not None and _fits(_segments(pattern), _segments(address)):
                return replace(self, address=address)
        return replace(self, address=self.key or self.topic) if pattern is None else None

    def first(self, paths: Sequence[str]) -> object:
        """The value at the first of these paths that has one, or None."""
        return next((value for path in paths if (value := self._at(path)) is not None), None)

    def _at(self, path: str) -> object:
        if path.startswith("="):
            return path[1:]
        root, *steps = _steps(path)
        if root in _ADDRESSES:
            return _part(getattr(self, root), steps) or None
        steps = steps if root == "payload" else [root, *steps]
        found = _descend(self.payload, steps)
        return _descend(self.outer, steps) if found is None and steps else found


def checked_path(path: str) -> str:
    root, *steps = _steps(path)
    if not path.startswith("=") and not all((root, *steps)):
        raise ValueError("write names with one dot between them, such as status.state")
    one_part = len(steps) == 1 and (_INDEX.fullmatch(steps[0]) or steps[0] in _UMH_PARTS)
    if root in _ADDRESSES and steps and not one_part:
        raise ValueError(f"write a segment's number, such as {root}.1, or else payload.{path}")
    return path


@lru_cache(maxsize=1024)
def _steps(path: str) -> tuple[str, ...]:
    return tuple(_BRACKETS.sub(r".\1", path.removeprefix("$.")).split("."))


def _segments(address: str) -> list[str]:
    return address.split("/" if "/" in address else ".")


def _fits(pattern: Sequence[str], segments: Sequence[str]) -> bool:
    """`+` is one segment and `#` any number. Within a segment, `*` is any text."""
    reachable = {0}
    for wanted in pattern:
        if wanted == "#":
            reachable = set(range(min(reachable), len(segments) + 1))
            continue
        glob = "*" if wanted == "+" else wanted.replace("[", "[[]").replace("?", "[?]")
        reachable = {
            n + 1 for n in reachable if n < len(segments) and fnmatchcase(segments[n], glob)
        }
        if not reachable:
            return False
    return len(segments) in reachable


def _part(address: str, steps: Sequence[str]) -> object:
    if not steps:
        return address
    segments = _segments(address)
    if steps[0] not in _UMH_PARTS:
        return _descend(segments, steps)
    contract = next((n for n, segment in enumerate(segments) if segment.startswith("_")), 0)
    location = segments[2:contract]
    return ".".join(location[-1:] if steps[0] == "asset" else location)


def _descend(value: object, steps: Sequence[str]) -> object:
    if not steps:
        return value
    if isinstance(value, list) and _INDEX.fullmatch(steps[0]):
        index = int(steps[0])
        return _descend(value[index], steps[1:]) if -len(value) <= index < len(value) else None
    if isinstance(value, dict):
        # Gateways often flatten tags, so that one name holds dots.
        for count in range(1, len(steps) + 1):
            inner = _field(value, ".".join(steps[:count]))
            if inner is not None and (found := _descend(inner, steps[count:])) is not None:
                return found
    return None


def _field(fields: dict[str, object], name: str) -> object:
    if name in fields:
        return fields[name]
    folded = _folded(name)
    return next((value for key, value in fields.items() if _folded(key) == folded), None)


def _folded(name: str) -> str:
    """One spelling for `order_id` and `OrderID`. A leading underscore marks another field."""
    return (name[:1] + name[1:].replace("_", "")).casefold()
