"""Makes one name of two that differ only in how their accents are stored.

A Mac may store é as e and an accent. This is done only to a file that is refused as it stands, and
only to names that it spells in two ways: events will bring the others in the form that they have.
"""

import unicodedata
from collections import Counter
from collections.abc import Iterator
from typing import Any


def composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def unify_accents(data: object) -> None:
    """Where plain data holds a text in several forms, puts the composed one for each."""
    holders = list(_holders(data))
    parts = (part for holder in holders for pair in _pairs(holder) for part in pair)
    texts = {part for part in parts if isinstance(part, str) and not part.isascii()}
    forms = Counter(map(composed, texts))
    meant = {text: composed(text) for text in texts if forms[composed(text)] > 1}
    for holder in holders if meant else ():
        for key, value in list(_pairs(holder)):
            if isinstance(value, str):
                holder[key] = meant.get(value, value)
            if key in meant and meant[key] not in holder:
                holder[meant[key]] = holder.pop(key)


def _holders(data: object) -> Iterator[Any]:
    pending = [data]
    while pending:
        if isinstance(holder := pending.pop(), dict | list):
            yield holder
            pending += holder.values() if isinstance(holder, dict) else holder


def _pairs(holder: Any) -> Iterator[tuple[Any, Any]]:
    return iter(holder.items()) if isinstance(holder, dict) else enumerate(holder)
