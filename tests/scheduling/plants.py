"""Short ways to write small shops and schedules. Times are minutes from Monday 06:00 UTC."""

from datetime import UTC, datetime, timedelta

from shopplan_contracts.plans import SchedulingPlan
from tests.builders import event

NOW = datetime(2026, 3, 2, 6, tzinfo=UTC)
DAY = 1440
REPAIR_ONLY = 1e-9
"""A time limit that leaves no search on any machine."""
UNTIL_PROVED = 240
"""A time limit for a search that ends by itself, with room for a slow machine."""
WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
EVERY_DAY = [*WEEKDAYS, "sat", "sun"]


def at(minutes):
    return (NOW + timedelta(minutes=minutes)).isoformat()


def minute(time):
    return (time - NOW).total_seconds() / 60


def calendar(*hours, days=EVERY_DAY, id="shifts", closed=()):
    """Such as `calendar("06:00-12:00", "13:00-15:00")`."""
    shifts = [{"days": days, "start": span[:5], "end": span[6:]} for span in hours]
    return {"id": id, "shifts": shifts, "closed": list(closed)}


def step(name, setup=0, **fields):
    """An operation. Fields in capitals are machines with their minutes: `step("cut", M1=30)`."""
    options = [
        {"machine": machine, "minutes_per_unit": minutes, "setup_minutes": setup}
        for machine, minutes in fields.items()
        if machine.isupper()
    ]
    return {"id": name, "options": options, **{k: v for k, v in fields.items() if k.islower()}}


def product(name, *steps, **fields):
    return {"id": name, "routings": [{"id": "main", "operations": list(steps)}], **fields}


def order(name, product=None, quantity=1, weight=1, **times):
    """An order for the product of the same name, unless another is given."""
    dates = {field: at(minutes) for field, minutes in times.items()}
    return {"id": name, "product": product or name, "quantity": quantity, "weight": weight, **dates}


def downtime(name, machine, start, end, kind="maintenance", **fields):
    period = {"start": at(start), "end": at(end)}
    return {"id": name, "machine": machine, "kind": kind, **period, **fields}


def pin(order, operation, machine, start=None):
    when = {} if start is None else {"start": at(start)}
    return {"order": order, "operation": operation, "machine": machine, **when}


def shop(machines, products, orders=None, scheduling=None, **fields):
    """A plant. Machines may be bare ids, and by default each product has one order of one unit."""
    return {
        "id": "plant",
        "now": at(0),
        "machines": [{"id": m} if isinstance(m, str) else m for m in machines],
        "products": products,
        "orders": [order(p["id"]) for p in products] if orders is None else orders,
        "settings": {"scheduling": scheduling or {}},
        **fields,
    }


def report(time, order, operation, machine, done):
    return event(
        "operation.reported",
        at(time),
        order_id=order,
        operation=operation,
        machine=machine,
        quantity_done=done,
    )


def status(time, machine, state, until=None):
    back = {} if until is None else {"until": at(until)}
    return event("machine.status", at(time), machine=machine, state=state, **back)


def schedule(*operations, maintenance=(), rejected=(), objective=None, bound=None, **fields):
    """A plan from rows of (order, operation, machine, start, end[, routing])."""
    result = {
        "operations": [
            {
                "order": order,
                "operation": operation,
                "machine": machine,
                "start": at(start),
                "end": at(end),
                "routing": routing[0] if routing else None,
            }
            for order, operation, machine, start, end, *routing in operations
        ],
        "maintenance": [
            {"machine": machine, "start": at(start), "end": at(end), "downtime": job}
            for machine, start, end, job in maintenance
        ],
        "rejected": [{"order": name, "reason": "no place"} for name in rejected],
        **fields,
    }
    return SchedulingPlan(
        plant="plant",
        status="feasible",
        objective=objective,
        bound=bound,
        warnings=[conflict["reason"] for conflict in fields.get("conflicts", ())],
        result=result,
    )


def slots(plan):
    """(machine, start, end) by (order, operation)."""
    return {
        (o.order, o.operation): (o.machine, minute(o.start), minute(o.end))
        for o in plan.result.operations
    }


def rejected(plan):
    return {rejection.order: rejection for rejection in plan.result.rejected}
