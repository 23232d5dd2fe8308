"""Warns of names that come to exist by being typed, where two differ only as a slip would.

A machine in the work centre `Turning` would stand idle beside those in `turning`.
"""

import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator

from shopplan.sheets.accents import composed
from shopplan_contracts import Plant
from shopplan_contracts.faults import shown

_MOST_WARNINGS = 10


def warn_of_lookalikes(plant: Plant, label: str) -> None:
    texts = [_caution(noun, *pair) for noun, names in _groups(plant) for pair in _pairs(names)]
    for text in texts[:_MOST_WARNINGS]:
        warnings.warn(f"{label}: {text}", stacklevel=1)


def _caution(noun: str, one: str, other: str) -> str:
    text = f"{shown(one)} and {shown(other)} are two {noun}"
    if composed(one) == composed(other):
        return f"{text}, whose accents are stored in different ways; copy one over the other"
    return f"{text}; if one is meant, spell it alike"


def _groups(plant: Plant) -> Iterator[tuple[str, Iterable[str | None]]]:
    routings = [routing for product in plant.products for routing in product.routings]
    yield "work centres", (machine.work_center for machine in plant.machines)
    yield "workshops", (machine.workshop for machine in plant.machines)
    families = [product.family for product in plant.products]
    families += [name for it in plant.changeovers for name in (it.from_family, it.to_family)]
    yield "families", families
    yield "operation types", (step.type for routing in routings for step in routing.operations)
    for product in plant.products:
        if len(product.routings) > 1:
            yield f"routings of {shown(product.id)}", (it.id for it in product.routings)


def _pairs(names: Iterable[str | None]) -> Iterator[tuple[str, str]]:
    seen: dict[str, str] = {}
    for name in dict.fromkeys(filter(None, names)):
        plain = re.sub(r"\s", "", unicodedata.normalize("NFKC", name)).casefold().rstrip(".")
        if (first := seen.setdefault(plain, name)) != name:
            yield first, name
