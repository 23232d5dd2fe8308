"""Events that come before their plant, without which their times cannot be read."""

from datetime import datetime

from shopplan_contracts import events
from shopplan_shared.ledger.books import Books
from shopplan_shared.ledger.records import Early

_PER_SUBJECT = 50


def keep(books: Books, event: events.Event, received: datetime) -> None:
    subject = _subject(event)
    entries = (*(books.early.get(subject) or ()), Early(event, received, books.next_rank()))
    books.early.put(subject, entries[-_PER_SUBJECT:])


def take(books: Books) -> list[Early]:
    """All that were kept, in the order in which they came."""
    kept = [entry for _, entries in books.early.items() for entry in entries]
    for subject in list(books.early):
        books.early.remove(subject)
    return sorted(kept, key=lambda entry: entry.rank)


def _subject(event: events.Event) -> str:
    """Events of one subject replace each other."""
    match event:
        case events.ToolingAccepted():
            names = sorted(machine.id for machine in event.data.machines)
        case events.CalendarUpdated():
            names = [event.data.calendar.id]
        case events.StockUpdated():
            names = [event.data.product]
        case events.OrderUpdated():
            names = [event.data.order.id]
        case events.OrderClosed():
            names = [event.data.order_id]
        case events.OperationReported() | events.OperationUnpinned():
            names = [event.data.order_id, event.data.operation]
        case events.OperationPinned():
            names = [event.data.pin.order, event.data.pin.operation]
        case events.MachineStatus():
            names = [event.data.machine]
        case events.DowntimeUpdated():
            names = [event.data.downtime.id]
        case events.DowntimeCancelled():
            names = [event.data.downtime_id]
        case _:
            names = []
    return "\n".join([event.type, *names])
