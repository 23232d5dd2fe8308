"""How large a plant or an event may be. docs/limits.md states each of these.

They are checked on plain data before it is validated, which takes many times its memory.
"""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import chain, compress
from typing import Any

from shopplan_contracts.faults import Fault, Place, as_id, child

_MOST_VALUES = 2_500_000
_MOST_RECORDS = 600_000
_MOST_ENTRIES = {"machines": 50_000, "calendars": 5_000, "lines": 5_000}
_MOST_WITHIN = {("calendars", "shifts"): 500, ("lines", "tasks"): 50_000}
_MOST_LEVELS = 100
_MOST_LOTS = 100_000
_HOLDERS = frozenset((dict, list, tuple))
_SPLIT = "split the plant, or send its orders as events of their own"


def bulk_faults(data: Any) -> list[Fault]:
    """Stops counting at a limit, so data that holds itself is refused too."""
    values, records = 0, 0
    dicts, lists = [data] * isinstance(data, dict), [data] * isinstance(data, list | tuple)
    while dicts or lists:
        values += sum(map(len, dicts)) + sum(map(len, lists))
        records += len(dicts)
        if values > _MOST_VALUES or records > _MOST_RECORDS:
            break
        within = [*chain.from_iterable(map(dict.values, dicts)), *chain.from_iterable(lists)]
        holders = list(compress(within, map(_HOLDERS.__contains__, map(type, within))))
        dicts = [holder for holder in holders if type(holder) is dict]
        lists = [holder for holder in holders if type(holder) is not dict]
    return [Fault((), text) for text in too_bulky(values, records)]


def too_bulky(values: int, records: int) -> list[str]:
    if records > _MOST_RECORDS:
        return [f"it holds more than {_MOST_RECORDS:,} records; {_SPLIT}"]
    return [f"it holds more than {_MOST_VALUES:,} values; {_SPLIT}"] * (values > _MOST_VALUES)


def size_faults(plant: object, place: Place = ()) -> list[Fault]:
    """`place` is where the plant stands in the data that holds it."""
    lists: dict[Place, int] = {(name,): most for name, most in _MOST_ENTRIES.items()}
    if not (faults := list(_long_lists(plant, lists))):
        lists = {
            (outer, index, inner): most
            for (outer, inner), most in _MOST_WITHIN.items()
            for index in range(len(_items(plant, outer)))
        }
        faults = [*_long_lists(plant, lists), *_large_bills(plant)]
    return [Fault((*place, *fault.place), fault.text) for fault in faults]


def _long_lists(plant: object, lists: dict[Place, int]) -> Iterator[Fault]:
    for place, most in lists.items():
        if (count := len(_items(plant, *place))) > most:
            yield Fault(place, f"has {count:,} entries and the limit is {most:,}; list fewer")


def _large_bills(plant: object) -> Iterator[Fault]:
    """A part that is used in several places counts each time, so a short bill can be huge."""
    products = _items(plant, "products")
    places = {as_id(child(product, "id")): index for index, product in enumerate(products)}
    parts = {
        name: {as_id(child(part, "product")) for part in components}
        for name, index in places.items()
        if (components := _items(products[index], "components"))
    }
    try:
        parts_first = [name for name in TopologicalSorter(parts).static_order() if name in parts]
    except CycleError:
        return  # the check of references names it
    levels: dict[str | None, int] = {}
    lots: dict[str | None, int] = {}
    for name in parts_first:
        levels[name] = 1 + max(levels.get(part, 0) for part in parts[name])
        lots[name] = 1 + sum(lots.get(part, 1) for part in parts[name])
        place = ("products", places[name], "components")
        if levels[name] > _MOST_LEVELS:
            text = f"its bill of materials has more than {_MOST_LEVELS} levels; merge some"
        elif lots[name] > _MOST_LOTS:
            text = (
                f"its bill of materials unfolds into {lots[name]:,} positions and the limit is "
                f"{_MOST_LOTS:,}; leave out components that need no planning"
            )
        else:
            continue
        yield Fault(place, text)
        return


def _items(holder: object, *place: str | int) -> list[Any] | tuple[Any, ...]:
    for step in place:
        holder = child(holder, step)
    return holder if isinstance(holder, list | tuple) else ()
