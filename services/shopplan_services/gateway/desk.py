"""What the gateway needs from the front door, which a service may not import."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, Protocol

from shopplan_contracts import Event, Kind
from shopplan_contracts.plant import Order
from shopplan_contracts.questions import Comparison, Promise
from shopplan_shared.live.snapshots import Snapshot

ExportFormat = Literal["xlsx", "csv"]


class Received(NamedTuple):
    events: Sequence[Event]
    warnings: Sequence[str] = ()


class File(NamedTuple):
    name: str
    content: bytes
    plant: str | None = None
    encoding: str | None = None
    date_order: str | None = None
    decimal: str | None = None


class Standing(NamedTuple):
    """A plant as it is, with the JSON of its plans in force."""

    snapshot: Snapshot
    plans: Mapping[Kind, bytes | None]


class Desk(Protocol):
    """It is pickled to reach the workers. Its methods raise `InputError` for faulty input."""

    def warm_up(self, searching: bool) -> None:
        """Load what the first promise would wait for, or with `searching` the first what-if."""

    def read_events(self, items: list[object]) -> Received: ...

    def read_file(self, file: File) -> Received: ...

    def export(self, plan: bytes, form: ExportFormat) -> bytes: ...

    def promise(self, standing: Standing, order: Order) -> Promise: ...

    def what_if(
        self, standing: Standing, events: Sequence[Event], kinds: Sequence[Kind], seconds: float
    ) -> Comparison: ...
