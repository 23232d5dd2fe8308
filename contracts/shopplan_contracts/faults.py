"""What a refusal says: the place, the value and the fix."""

from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple

from pydantic import BaseModel

Place = tuple[str | int, ...]

_LONGEST_VALUE = 60
_LONGEST_LIST = 16
_MOST_COMPARISONS = 50_000


class InputError(ValueError):
    """Input was refused. Each of `faults` names a place, a value and the fix."""

    def __init__(self, faults: list[str]) -> None:
        super().__init__("\n".join(faults))
        self.faults = faults

    def __reduce__(self) -> tuple[Any, ...]:
        return Exception.__new__, (type(self), *self.args), vars(self)


class Fault(NamedTuple):
    place: Place
    text: str


class DataError(InputError):
    """Keeps each fault's place, so that a file's reader can add the line."""

    def __init__(self, data: object, faults: Iterable[Fault]) -> None:
        self.found = list(dict.fromkeys(faults))
        super().__init__([describe(data, fault) for fault in self.found])


class Speller:
    """Suggests what was meant, within an effort that keeps a huge faulty file quick to refuse."""

    def __init__(self) -> None:
        self._comparisons = 0
        # An export repeats its mistake in every record. `known` is held to keep its id unique.
        self._answers: dict[tuple[str, int], tuple[str | None, object]] = {}

    def closest(self, word: str, known: Collection[str]) -> str | None:
        if (word, id(known)) not in self._answers:
            self._answers[word, id(known)] = self._search(word, known), known
        return self._answers[word, id(known)][0]

    def _search(self, word: str, known: Collection[str]) -> str | None:
        if self._comparisons > _MOST_COMPARISONS or len(word) > _LONGEST_VALUE:
            return None
        self._comparisons += len(known)
        folded = {name.casefold(): name for name in known}
        matches = get_close_matches(word.strip().casefold(), folded, n=1, cutoff=0.7)
        return folded[matches[0]] if matches else None

    def advice(self, word: str, known: Collection[str], otherwise: str | None = None) -> str:
        if match := self.closest(word, known):
            return f"did you mean {match!r}?"
        if not 0 < len(known) <= _LONGEST_LIST:
            return otherwise or "correct it"
        choice = f"use one of {', '.join(map(shown, known))}"
        return f"{choice}, or {otherwise}" if otherwise else choice


def describe(data: object, fault: Fault) -> str:
    """Such as `orders[3].product (order 'A7'): ...`, with the ids along the path."""
    path, ids, noun = "", [], "id"
    for step in fault.place:
        data = child(data, step)
        if isinstance(step, int):
            path += f"[{step}]"
            if name := as_id(child(data, "id")):
                ids.append(f"{noun} {shown(name)}")
        else:
            path += f".{step}" if step.isidentifier() else f".{shown(step)}"
            noun = step.removesuffix("s")
    where = path.removeprefix(".") + (f" ({', '.join(ids)})" if ids else "")
    return f"{where}: {fault.text}" if where else fault.text


def shown(value: object) -> str:
    if isinstance(value, Mapping | BaseModel):
        return "a set of fields"
    if isinstance(value, list | tuple):
        return "a list"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, int) and abs(value) >= 10**_LONGEST_VALUE:
        return "a huge number"
    text = repr(value) if isinstance(value, str | bytes) else str(value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}..."


def fields_of(value: object) -> Mapping[str, Any]:
    """The fields of plain data or of a model. Anything else has none."""
    if isinstance(value, dict):
        return value
    return vars(value) if isinstance(value, BaseModel) else {}


def child(value: object, step: str | int) -> Any:
    if isinstance(step, str):
        return fields_of(value).get(step)
    return value[step] if isinstance(value, list | tuple) and 0 <= step < len(value) else None


def as_id(value: object) -> str | None:
    """The id that validation would make of a value, if any."""
    if isinstance(value, str):
        return value or None
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e100:
        return str(value)
    return None
