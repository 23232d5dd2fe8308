"""Plain data that remembers the line of each value."""

from dataclasses import dataclass, field
from typing import Any

from shopplan_contracts.faults import Place, shown

MOST_DEPTH = 64
MERGE = "<<"


class SyntaxFault(ValueError):
    """The text cannot be read any further."""

    def __init__(self, line: int, column: int, text: str) -> None:
        super().__init__(text)
        self.line, self.column = line, column


@dataclass(slots=True)
class _Open:
    value: Any
    lines: dict[str | int, int] = field(default_factory=dict)
    key: str | None = None


class Tree:
    """Built from a parser's tokens, without recursion."""

    def __init__(self) -> None:
        self.data: object = None
        self.faults: list[tuple[int, str]] = []
        """Duplicate keys, by line."""
        self._first_line = 1
        self._open: list[_Open] = []
        # Lines by the identity of their container, which is held so that this stays unique.
        self._containers: dict[int, _Open] = {}

    @property
    def wants_key(self) -> bool:
        top = self._open[-1] if self._open else None
        return top is not None and top.key is None and isinstance(top.value, dict)

    def add(self, value: object, line: int, column: int) -> None:
        if not self._open:
            self.data, self._first_line = value, line
            return
        top = self._open[-1]
        if isinstance(top.value, list):
            top.lines[len(top.value)] = line
            top.value.append(value)
        elif top.key is not None:
            top.value.setdefault(top.key, value)
            top.key = None
        elif not isinstance(value, str):
            raise SyntaxFault(line, column, f"{shown(value)} cannot be a field's name; write text")
        else:
            top.key = value
            if value in top.lines:
                text = f"duplicate key {shown(value)}, also on line {top.lines[value]}; remove one"
                self.faults.append((line, text))
            top.lines.setdefault(value, line)

    def open(self, container: dict[str, Any] | list[Any], line: int, column: int) -> None:
        if len(self._open) >= MOST_DEPTH:
            text = f"nested more than {MOST_DEPTH} deep; check the brackets"
            raise SyntaxFault(line, column, text)
        self.add(container, line, column)
        self._open.append(_Open(container))
        self._containers[id(container)] = self._open[-1]

    def close(self, *, merge: bool = False) -> None:
        """With `merge`, YAML's `<<` fills in the fields that a mapping lacks."""
        top = self._open.pop()
        if merge and MERGE in top.lines:
            merged = top.value.pop(MERGE)
            for source in merged if isinstance(merged, list) else [merged]:
                if not isinstance(source, dict):
                    text = f"{MERGE} cannot merge {shown(source)}; give an alias of a mapping"
                    self.faults.append((top.lines[MERGE], text))
                    continue
                for key, value in source.items():
                    top.value.setdefault(key, value)

    def line_of(self, place: Place) -> int:
        """The line of a value, or of the nearest thing around it."""
        value: Any = self.data
        line = self._first_line
        for step in place:
            container = self._containers.get(id(value))
            if container is None or step not in container.lines:
                break
            line, value = container.lines[step], value[step]
        return line
