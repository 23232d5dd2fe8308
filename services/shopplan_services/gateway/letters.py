"""The newest dead letters, and whose they are."""

import asyncio
import base64
import heapq
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime

from aiokafka import ConsumerRecord
from pydantic import AwareDatetime

from shopplan_contracts import topics
from shopplan_contracts.faults import as_id, child
from shopplan_contracts.plans import DeadLetter
from shopplan_services.gateway.links import Follower
from shopplan_shared.live import cloudevents
from shopplan_shared.live.kafka import Reader
from shopplan_shared.live.records import note_skipped

KEPT = 1000
_COPY_LENGTH = 16 * 1024


class Letter(DeadLetter):
    """A record that was refused. Of a large one, only `value_text` is given here."""

    time: AwareDatetime
    """When it was refused."""
    plant: str | None = None
    """The plant that it names, if that much can be read."""


class Letters:
    def __init__(self) -> None:
        self.follower = Follower([topics.DEAD_LETTERS], self._follow)
        self.newest_first: list[Letter] = []

    def add(self, letters: Iterable[Letter]) -> None:
        # A letter may be written twice.
        by_place = {(e.topic, e.partition, e.offset): e for e in (*self.newest_first, *letters)}
        self.newest_first = heapq.nlargest(
            KEPT, by_place.values(), key=lambda letter: (letter.time, letter.offset)
        )

    async def _follow(self, reader: Reader) -> None:
        while True:
            if records := await reader.read():
                self.add(await asyncio.to_thread(_letters, [r for r in records if r.value]))
                # A null value says that the letter with this key has been sent again.
                sent = {record.key for record in records if not record.value}
                self.newest_first = [e for e in self.newest_first if _key(e) not in sent]
                await reader.skip_to_last(KEPT)


def _key(letter: Letter) -> bytes:
    return f"{letter.topic}/{letter.partition}/{letter.offset}".encode()


def _letters(records: list[ConsumerRecord]) -> list[Letter]:
    letters = []
    for record in records:
        try:
            letter = DeadLetter.model_validate(cloudevents.decode(record.value).get("data"))
            letters.append(_listed(letter, datetime.fromtimestamp(record.timestamp / 1000, UTC)))
        except ValueError as error:
            note_skipped(record, error)
    return letters


def _listed(letter: DeadLetter, time: datetime) -> Letter:
    fields = dict(letter)
    copies = [letter.key_base64, letter.value_base64]
    copies += [text for header in letter.headers_base64 for text in header]
    if sum(len(text or "") for text in copies) > _COPY_LENGTH:
        fields |= {"key_base64": None, "value_base64": None, "headers_base64": ()}
    return Letter(**fields, time=time, plant=_plant(letter))


def _plant(letter: DeadLetter) -> str | None:
    with suppress(ValueError):
        headers = [(name, base64.b64decode(text or "")) for name, text in letter.headers_base64]
        event = cloudevents.decode(base64.b64decode(letter.value_base64 or ""), headers)
        plant = as_id(child(event.get("data"), "plant"))
        return plant if plant and len(plant) <= _COPY_LENGTH else None
    return None
