"""The events that a plant sends, as CloudEvents 1.0."""

from collections import Counter
from typing import Annotated, ClassVar, Literal, Self, get_args

from pydantic import Field, TypeAdapter, model_validator

from shopplan_contracts import topics
from shopplan_contracts.base import Id, Model, NonNegative, Time
from shopplan_contracts.plant import Calendar, Downtime, Order, Pin, Plant

MachineState = Literal["running", "idle", "setup", "down", "maintenance", "off", "unknown"]


class _Data(Model):
    plant: Id


class PlantLoadedData(_Data):
    definition: Plant

    @model_validator(mode="after")
    def _same_plant(self) -> Self:
        if self.definition.id != self.plant:
            raise ValueError(
                f"plant is {self.plant!r} but definition.id is {self.definition.id!r}; "
                "make them the same"
            )
        return self


class OrderUpdatedData(_Data):
    order: Order


class OrderClosedData(_Data):
    order_id: Id
    reason: Literal["completed", "cancelled"]


class OperationReportedData(_Data):
    order_id: Id
    operation: Id
    machine: Id
    quantity_done: NonNegative
    """The total so far. Zero says that the operation has started."""


class OperationPinnedData(_Data):
    pin: Pin


class OperationUnpinnedData(_Data):
    order_id: Id
    operation: Id


class MachineStatusData(_Data):
    machine: Id
    state: MachineState
    until: Time | None = None
    """When the machine is expected back."""


class DowntimeUpdatedData(_Data):
    downtime: Downtime


class DowntimeCancelledData(_Data):
    downtime_id: Id


class AcceptedTooling(Model):
    id: Id
    operation_types: tuple[Id, ...]
    """All that the machine carries from now on."""


class ToolingAcceptedData(_Data):
    machines: tuple[AcceptedTooling, ...]
    """Machines that are not listed keep their tooling."""

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        for name, count in Counter(machine.id for machine in self.machines).items():
            if count > 1:
                raise ValueError(f"machines lists {name!r} {count} times; keep one")
        return self


class CalendarUpdatedData(_Data):
    calendar: Calendar


class StockUpdatedData(_Data):
    product: Id
    quantity: NonNegative
    """The total on hand."""


class _CloudEvent(Model):
    topic: ClassVar[str]

    specversion: Literal["1.0"] = "1.0"
    id: Id
    source: Id
    """Events with the same source and id are one event."""
    time: Time | None = None
    """When it happened. An event older than what is held is ignored; one without a time never."""


class PlantLoaded(_CloudEvent):
    """Replaces master data, upserts the orders it lists, and keeps live states and progress."""

    topic = topics.MASTER_DATA
    type: Literal["shopplan.plant.loaded"] = "shopplan.plant.loaded"
    data: PlantLoadedData


class ToolingAccepted(_CloudEvent):
    """Puts a tooling into effect, such as the `machines` of an allocation plan."""

    topic = topics.MASTER_DATA
    type: Literal["shopplan.tooling.accepted"] = "shopplan.tooling.accepted"
    data: ToolingAcceptedData


class CalendarUpdated(_CloudEvent):
    """Replaces one calendar, with its closed days and extra shifts."""

    topic = topics.MASTER_DATA
    type: Literal["shopplan.calendar.updated"] = "shopplan.calendar.updated"
    data: CalendarUpdatedData


class StockUpdated(_CloudEvent):
    """How much of a product is on hand."""

    topic = topics.ORDERS
    type: Literal["shopplan.stock.updated"] = "shopplan.stock.updated"
    data: StockUpdatedData


class OrderUpdated(_CloudEvent):
    """A new or changed order."""

    topic = topics.ORDERS
    type: Literal["shopplan.order.updated"] = "shopplan.order.updated"
    data: OrderUpdatedData


class OrderClosed(_CloudEvent):
    """The order leaves the plans for good."""

    topic = topics.ORDERS
    type: Literal["shopplan.order.closed"] = "shopplan.order.closed"
    data: OrderClosedData


class OperationReported(_CloudEvent):
    """Progress on one operation of an order."""

    topic = topics.ORDERS
    type: Literal["shopplan.operation.reported"] = "shopplan.operation.reported"
    data: OperationReportedData


class OperationPinned(_CloudEvent):
    """Fixes an operation to a machine, and optionally to a start."""

    topic = topics.ORDERS
    type: Literal["shopplan.operation.pinned"] = "shopplan.operation.pinned"
    data: OperationPinnedData


class OperationUnpinned(_CloudEvent):
    """Hands a pinned operation back to the scheduler."""

    topic = topics.ORDERS
    type: Literal["shopplan.operation.unpinned"] = "shopplan.operation.unpinned"
    data: OperationUnpinnedData


class MachineStatus(_CloudEvent):
    """A machine's state. It is acted on at once."""

    topic = topics.MACHINE_STATUS
    type: Literal["shopplan.machine.status"] = "shopplan.machine.status"
    data: MachineStatusData


class DowntimeUpdated(_CloudEvent):
    """New or changed maintenance or booked work."""

    topic = topics.MACHINE_STATUS
    type: Literal["shopplan.downtime.updated"] = "shopplan.downtime.updated"
    data: DowntimeUpdatedData


class DowntimeCancelled(_CloudEvent):
    """Maintenance or booked work that will not take place."""

    topic = topics.MACHINE_STATUS
    type: Literal["shopplan.downtime.cancelled"] = "shopplan.downtime.cancelled"
    data: DowntimeCancelledData


Event = (
    PlantLoaded
    | ToolingAccepted
    | CalendarUpdated
    | StockUpdated
    | OrderUpdated
    | OrderClosed
    | OperationReported
    | OperationPinned
    | OperationUnpinned
    | MachineStatus
    | DowntimeUpdated
    | DowntimeCancelled
)
ANY_EVENT: TypeAdapter[Event] = TypeAdapter(Annotated[Event, Field(discriminator="type")])
EVENT_TYPES: dict[str, type[Event]] = {
    event.model_fields["type"].default: event for event in get_args(Event)
}
