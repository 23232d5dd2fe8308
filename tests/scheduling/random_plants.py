"""Seeded plants that mix every scheduling feature, and a day of events for each.

More seeds than the tests run:

    python -m tests.scheduling.random_plants FIRST LAST
"""

import random
import sys

from shopplan_contracts import parse_plan
from shopplan_shared.budget import Budget
from shopplan_shared.demand import open_lots
from tests.builders import event, state_of
from tests.scheduling import plants
from tests.scheduling.plants import DAY, WEEKDAYS, at, calendar, minute

FAMILIES = ("F1", "F2", "F3")
CALENDARS = [
    calendar("06:00-12:00", "12:30-15:00", days=WEEKDAYS, id="days", closed=["2026-03-04"]),
    calendar("06:00-14:00", "14:00-22:00", days=[*WEEKDAYS, "sat"], id="double"),
    calendar("22:00-06:00", id="nights"),
    calendar("00:00-24:00", id="always"),
    calendar(id="never"),
]
# New York's clocks change in the first week of these plans.
ZONES = ("UTC", "Europe/Berlin", "America/New_York", "Asia/Kolkata")
FEATURES = (
    *("calendars", "downtime", "changeovers", "routings", "components", "branches", "waits"),
    *("workshops", "pools", "services", "pins", "deadlines", "fractions", "unpausable"),
)


def random_plant(seed):
    plant, rng = _plain_plant(seed), random.Random(f"materials {seed}")
    if rng.random() < 0.4:
        for product in plant["products"]:
            product["yield_rate"] = rng.choice((1, 1, 0.9, 0.5))
            product["stock"] = rng.choice((None, 0, 3, 10, 25))
    if rng.random() < 0.3:
        steps = [o for p in plant["products"] for r in p["routings"] for o in r["operations"]]
        for operation in steps:
            operation["type"] = rng.choice((None, "a", "b"))
        some = ["a"] * any(operation["type"] == "a" for operation in steps)
        for machine in plant["machines"]:
            machine["capabilities"] = rng.choice((None, None, None, some))
            machine["operation_types"] = rng.choice((None, None, some))
    if rng.random() < 0.3:
        plant["calendars"] = [_with_extra_shift(rng, entry, 0) for entry in CALENDARS]
    return plant


def _with_extra_shift(rng, calendar, now):
    start = now + rng.randint(-DAY, 3 * DAY)
    shift = {"start": at(start), "end": at(start + rng.choice((60, 480, 2 * DAY)))}
    return {**calendar, "extra_shifts": [shift]}


def _plain_plant(seed):
    rng = random.Random(seed)
    share = rng.choice((0.3, 0.6, 1))
    has = {feature for feature in FEATURES if rng.random() < share}
    machines = [_machine(rng, has, number) for number in range(rng.randint(1, 6))]
    products = []
    for number in range(rng.randint(1, 6)):
        products.append(_product(rng, has, f"P{number}", machines, products))
    orders = [_order(rng, has, f"O{number}", products) for number in range(rng.randint(1, 12))]
    settings = {
        "objective": rng.choice(("tardiness", "tardiness", "makespan", "cost", "accepted")),
        "cost_per_minute": rng.choice((1, 2.5)),
        "frozen_minutes": rng.choice((0, 0, 120)),
        "move_price_minutes": rng.choice((0, 1, 30)),
    }
    if "deadlines" in has:
        settings |= rng.choice(({}, {}, {"horizon_days": 2}, {"horizon_end": at(3 * DAY)}))
    centers = sorted({machine["work_center"] for machine in machines})
    pinned = rng.sample(orders, min(len(orders), 2)) * ("pins" in has)
    return plants.shop(
        machines,
        products,
        orders,
        settings,
        timezone=rng.choice(ZONES),
        calendars=CALENDARS,
        resources=[{"id": "crew", "count": rng.randint(1, 3)}, {"id": "jig", "count": 1}],
        downtime=[
            _downtime(rng, f"D{number}", machines, 0)
            for number in range(rng.randint(1, 5) * ("downtime" in has))
        ],
        changeovers=[
            {"work_center": c, "from_family": a, "to_family": b, "minutes": _minutes(rng, has, 40)}
            for c in centers * ("changeovers" in has)
            for a in FAMILIES
            for b in FAMILIES
            if a != b and rng.random() < 0.7
        ],
        pins=[pin for order in pinned if (pin := _pin(rng, order, products, machines))],
    )


def _minutes(rng, has, most):
    if rng.random() < 0.04:
        return 0
    return rng.uniform(0.5, most) if "fractions" in has else rng.randint(1, most)


def _machine(rng, has, number):
    machine = {"id": f"M{number}", "work_center": f"W{rng.randint(0, 2)}"}
    if "calendars" in has:
        names = [None, *(entry["id"] for entry in CALENDARS)]
        machine["calendar"] = rng.choices(names, (4, 8, 8, 3, 2, 1))[0]
    if "workshops" in has:
        machine["workshop"] = rng.choice((None, "north", "north", "south"))
    if "fractions" in has:
        machine["efficiency"] = rng.choice((1, 0.85, 1.2))
    if "services" in has and rng.random() < 0.5:
        limit = rng.choice(({"after_jobs": rng.randint(1, 4)}, {"after_minutes": 300}))
        machine["service_rule"] = {"minutes": rng.choice((15, 45, 45, 600)), **limit}
    return machine


def _product(rng, has, name, machines, earlier):
    product = {"id": name, "family": rng.choice(FAMILIES), "routings": []}
    if "components" in has and earlier and rng.random() < 0.5:
        parts = rng.sample(earlier[:3], rng.randint(1, min(2, len(earlier))))
        product["components"] = [{"product": p["id"], "quantity": rng.randint(1, 2)} for p in parts]
    bought_or_kit = "components" in has and rng.random() < 0.15
    for number in range(0 if bought_or_kit else rng.randint(1, 1 + ("routings" in has))):
        names = [f"s{n}" for n in sorted(rng.sample(range(5), rng.randint(1, 4)))]
        steps = [_operation(rng, has, step, names[:n], machines) for n, step in enumerate(names)]
        if "branches" in has:
            rng.shuffle(steps)
        product["routings"].append({"id": f"r{number}", "operations": steps})
    return product


def _operation(rng, has, name, earlier, machines):
    chosen = rng.sample(machines, rng.randint(1, min(3, len(machines))))
    places = [{"machine": machine["id"]} for machine in chosen]
    if rng.random() < 0.4:
        places[0] = {"work_center": chosen[0]["work_center"]}
    setup = rng.choice((0, 0, 10))
    options = [
        {**place, "minutes_per_unit": _minutes(rng, has, 15), "setup_minutes": setup}
        for place in places
    ]
    operation = {"id": name, "options": options}
    if "branches" in has:
        operation["after"] = [other for other in earlier if rng.random() < 0.6]
    if "unpausable" in has:
        operation["pausable"] = rng.random() < 0.6
    if "waits" in has and rng.random() < 0.4:
        operation["wait_after_minutes"] = _minutes(rng, has, 90)
    if "pools" in has:
        crew = {"resource": "crew", "quantity": rng.choices((1, 2), (9, 1))[0]}
        operation["needs"] = [need for need in (crew, {"resource": "jig"}) if rng.random() < 0.3]
    return operation


def _order(rng, has, name, products, now=0):
    times = {}
    if rng.random() < 0.5:
        times["release"] = now + rng.randint(-100, 600)
    if rng.random() < 0.85:
        times["due"] = max(now, times.get("release", now)) + rng.randint(1, 2 * DAY)
    if "deadlines" in has and rng.random() < 0.3:
        times["latest_start"] = times.get("release", now) + rng.randint(0, 600)
    weight = rng.choice((0, 0.5, 1, 1, 1, 4))
    return plants.order(name, rng.choice(products)["id"], rng.randint(1, 12), weight, **times)


def _downtime(rng, name, machines, now):
    start, length = now + rng.randint(-30, DAY), rng.randint(40, 240)
    fields = rng.choice(
        ({}, {"kind": "booked", "family": rng.choice((None, *FAMILIES))}, {"minutes": length // 2})
    )
    end = start + length * (rng.randint(1, 5) if "minutes" in fields else 1)
    return plants.downtime(name, rng.choice(machines)["id"], start, end, **fields)


def _pin(rng, order, products, machines):
    routings = next(p for p in products if p["id"] == order["product"])["routings"]
    if not routings:
        return None
    operation = rng.choice(rng.choice(routings)["operations"])
    option = rng.choice(operation["options"])
    machine = option.get("machine") or next(
        m["id"] for m in machines if m["work_center"] == option["work_center"]
    )
    return plants.pin(
        order["id"], operation["id"], machine, rng.choice((None, rng.randint(0, DAY)))
    )


def random_events(rng, plant, state, plan, now):
    """What a shop might send at `now`: mostly work as planned, and one surprise."""
    lots = {lot.id: lot for lot in open_lots(state)}
    events = []
    for work in sorted(plan.result.operations, key=lambda work: work.start):
        if minute(work.start) <= now and rng.random() < 0.7:
            share = 1 if minute(work.end) <= now else rng.choice((0, 0.5))
            done = share * lots[work.order].quantity
            events.append(plants.report(now, work.order, work.operation, work.machine, done))
    machine, order = rng.choice(plant["machines"])["id"], rng.choice(plant["orders"])
    name = rng.choice((order["id"], f"N{now}"))
    downtime = _downtime(rng, f"D{rng.randint(0, 6)}", plant["machines"], now)
    new_order = _order(rng, {"deadlines"}, name, plant["products"], now)
    states = ("down", "down", "maintenance", "off", "running", "idle", "unknown")
    surprises = [
        plants.status(now, machine, "down"),
        plants.status(now, machine, rng.choice(states)),
        plants.status(now, machine, rng.choice(states[:4]), until=now + rng.randint(1, 300)),
        event("order.updated", at(now), order=new_order),
        event("order.closed", at(now), order_id=order["id"], reason="cancelled"),
        event("downtime.updated", at(now), downtime=downtime),
        event("downtime.cancelled", at(now), downtime_id=downtime["id"]),
    ]
    if plan.result.operations:
        work = rng.choice(plan.result.operations)
        start = rng.choice((None, minute(work.start), now + rng.randint(-30, 300)))
        pin = plants.pin(work.order, work.operation, rng.choice((work.machine, machine)), start)
        surprises += [
            event("operation.pinned", at(now), pin=pin),
            event("operation.unpinned", at(now), order_id=work.order, operation=work.operation),
            plants.report(now, work.order, work.operation, machine, rng.randint(0, 13)),
        ]
    tooling = [{"id": machine, "operation_types": rng.sample("ab", rng.randint(0, 2))}]
    changed = _with_extra_shift(rng, rng.choice(CALENDARS), now)
    amendments = [
        event("tooling.accepted", at(now), machines=tooling),
        event("calendar.updated", at(now), calendar=changed),
        event("stock.updated", at(now), product=order["product"], quantity=rng.randint(0, 20)),
    ]
    return [*events, rng.choice(surprises), *rng.sample(amendments, rng.choice((0, 0, 1)))]


def live_through(planner, seed, rounds=4):
    """Plan, then replan after each round of events. Every revision must be valid."""
    rng = random.Random(f"events {seed}")
    plant, events, plan, now = random_plant(seed), [], None, 0
    for _ in range(rounds + 1):
        state = state_of(plant, events)
        # `plans` raises if a revision fails the check.
        *_, plan = planner.plans(state, Budget(rng.choice((0.05, 0.05, 0.1, 0.3))), plan)
        plan = parse_plan(plan.model_dump(mode="json"))
        if plan.status in ("optimal", "feasible"):
            assert planner.check(state, plan) == [], "the plan is no longer valid after JSON"
        else:
            assert plan.warnings, f"{plan.status} without a reason"
            assert _may_have_no_plan(state, plan.status), (plan.status, plan.warnings)
        now += rng.choice((1, 20, 90, 400))
        events += random_events(rng, plant, state, plan, now)


def _may_have_no_plan(state, status):
    if status == "no_data":
        return not any(lot.routings and lot.open_quantity for lot in open_lots(state))
    return any(
        period.kind == "booked" and state.master.machines[period.machine].service_rule
        for period in state.downtime.values()
    )


def run_seeds(attempt):
    """Try the seeds on the command line and print those that fail."""
    first, last = map(int, sys.argv[1:])
    failed = 0
    for seed in range(first, last + 1):
        try:
            attempt(seed)
        except Exception as error:
            failed += 1
            print(f"seed {seed}: {type(error).__name__}: {error}", flush=True)
    print(f"{failed} of {last - first + 1} seeds failed")
    return int(failed > 0)


if __name__ == "__main__":
    from shopplan_services.scheduling import PLANNER

    sys.exit(run_seeds(lambda seed: live_through(PLANNER, seed)))
