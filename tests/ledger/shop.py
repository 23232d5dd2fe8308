"""A small invented shop, and short ways to say what happens in it."""

from shopplan_contracts import parse_event
from shopplan_shared.ledger import Ledger
from tests.builders import WALL_CLOCK, event


def product(name, *machines, **more):
    steps = zip(("cut", "drill"), machines, strict=False)
    operations = [
        {"id": step, "options": [{"machine": machine, "minutes_per_unit": 2, "setup_minutes": 5}]}
        for step, machine in steps
    ]
    return {"id": name, "routings": [{"id": "main", "operations": operations}], **more}


def shop(**changes):
    return {
        "id": "plant",
        "now": "2026-03-02T06:00",
        "machines": [{"id": "saw"}, {"id": "press"}],
        "products": [
            product("bolt", "saw", "press"),
            product("frame", "saw", components=[{"product": "bolt", "quantity": 4}]),
        ],
        "orders": [{"id": "A", "product": "bolt", "quantity": 10}],
        **changes,
    }


def at(clock):
    return clock and f"2026-03-02T{clock}"


def loaded(definition, clock=None):
    return event("plant.loaded", at(clock), definition=definition)


def order(name, clock=None, product="bolt", quantity=10, **more):
    fields = {"id": name, "product": product, "quantity": quantity, **more}
    return event("order.updated", at(clock), order=fields)


def closed(name, clock=None):
    return event("order.closed", at(clock), order_id=name, reason="completed")


def report(lot, done, clock=None, operation="cut", machine="saw"):
    fields = {"order_id": lot, "operation": operation, "machine": machine, "quantity_done": done}
    return event("operation.reported", at(clock), **fields)


def status(state, clock=None, machine="saw", **more):
    return event("machine.status", at(clock), machine=machine, state=state, **more)


def period(name, start, end, machine="saw", kind="maintenance", **more):
    fields = {"id": name, "machine": machine, "kind": kind, "start": at(start), "end": at(end)}
    return {**fields, **more}


def downtime(fields, clock=None):
    return event("downtime.updated", at(clock), downtime=fields)


def cancelled(name, clock=None):
    return event("downtime.cancelled", at(clock), downtime_id=name)


def pin(lot, operation="cut", machine="saw"):
    return {"order": lot, "operation": operation, "machine": machine}


def pinned(lot, clock=None, **more):
    return event("operation.pinned", at(clock), pin=pin(lot, **more))


def unpinned(lot, clock=None):
    return event("operation.unpinned", at(clock), order_id=lot, operation="cut")


def ledger_after(*events):
    ledger = Ledger()
    for each in events:
        ledger.apply(parse_event(each), WALL_CLOCK)
    return ledger


def after(*events):
    return ledger_after(*events).state(WALL_CLOCK)


def random_event(rng, clock):
    """Any kind of event but a load, about things that may or may not exist."""
    lot = rng.choice(["A", "B", "C", "B/bolt", "ghost"])
    machine = rng.choice(["saw", "press", "lathe"])
    name, hour = rng.choice("xyz"), rng.randint(6, 20)
    states = ["running", "idle", "down", "maintenance", "maintenance", "off", "unknown"]
    makers = [
        lambda: order("B", clock, "frame", rng.randint(1, 9)),
        lambda: order(rng.choice("AC"), clock, rng.choice(["bolt", "nut"]), due=at("18:00")),
        lambda: report(lot, rng.randint(0, 9), clock, rng.choice(["cut", "drill"]), machine),
        lambda: status(rng.choice(states), clock, machine),
        lambda: downtime(period(name, f"{hour:02}:00", f"{hour + 1:02}:00", machine), clock),
        lambda: cancelled(name, clock),
        lambda: pinned(lot, clock, machine=machine),
        lambda: unpinned(lot, clock),
        lambda: closed(rng.choice("BC"), clock),
    ]
    return rng.choices(makers, [6, 6, 30, 20, 6, 2, 4, 2, 1])[0]()
