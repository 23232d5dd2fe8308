"""Seeded random plants whose orders change, with every proposal accepted."""

import random

import pytest

from shopplan_services.allocation import PLANNER
from shopplan_shared.budget import Budget
from tests.allocation.plants import accepted, add_order, plant
from tests.builders import event, state_of

NOW, LATER = "2026-03-02T00:00", "2026-06-01T00:00"


def random_plant(rng):
    capacity = {f"M{m}": rng.choice([0.5, 1, 2]) for m in range(rng.randint(3, 5))}
    settings = {"objective": rng.choice(["cost", "pooling", "utility", "workload"])}
    settings.update({side: 0.25 for side in ("under_use", "over_use") if rng.random() < 0.3})
    data = {**plant({"a": 1}, capacity, **settings), "products": [], "orders": []}
    for number, kind in enumerate(rng.sample("abcd", 4) + rng.choices("abcd", k=3)):
        machines = rng.sample(list(capacity), rng.randint(2, 3))
        due = {"due": LATER} if number in (3, 5, 6) else {}
        add_order(data, f"o{number}", kind, machines, rng.uniform(0.1, 1.5), **due)
    data["tool_sets"] = [{"type": kind, "count": rng.randint(1, 4)} for kind in "abcd"]
    for machine in data["machines"]:
        machine["magazine_slots"] = rng.choice([None, 1, 2])
    return data


def random_event(rng, data):
    number = rng.randrange(7)
    name, options = (
        f"o{number}",
        data["products"][number]["routings"][0]["operations"][0]["options"],
    )
    machine = rng.choice(options)["machine"]
    order = {"id": name, "product": name, "quantity": rng.randint(1, 3)}
    return rng.choices(
        [
            event("order.updated", NOW, order=order),
            event("machine.status", NOW, machine=machine, state="down", until=LATER),
            event(
                "operation.pinned", NOW, pin={"order": name, "operation": "op", "machine": machine}
            ),
        ],
        [4, 1, 2],
    )[0]


def live(data, events, previous):
    *_, last = PLANNER.plans(state_of(data, events), Budget(60, live=True), previous)
    return last


def without_a_machine(state):
    """By the look-up that the scheduler uses."""
    left = set()
    for order in state.orders.values():
        (operation,) = state.master.products[order.product].routings[0].operations
        machines = set(state.master.options_by_machine(operation))
        if pin := state.pins.get((order.id, operation.id)):
            machines &= {pin.machine}
        if not machines:
            left.add(order.id)
    return left


@pytest.mark.parametrize("seed", range(12))
def test_an_accepted_proposal_is_kept_and_strands_only_what_it_said(seed):
    rng = random.Random(seed)
    data, events, plan = random_plant(rng), [], None
    if data["settings"]["allocation"]["objective"] == "pooling":
        # Only the very first plan forbids small sets, so the second may do better.
        plan = live(data, events, plan)
    for _ in range(4):
        plan = live(data, events, plan)
        proposal = plan.result
        if proposal.decision in ("adopt", "retool"):
            again = live(data, events, plan).result
            assert [m.operation_types for m in again.machines] == [
                m.operation_types for m in proposal.machines
            ]
            events.append(accepted(plan))
            left = without_a_machine(state_of(data, events))
            assert left == {row.order for row in proposal.stranded}
            assert all(f"op of {order}" in " ".join(plan.warnings) for order in left)
            for _ in range(2):
                plan = live(data, events, plan)
                assert (plan.result.decision, plan.result.changes) == ("keep", ())
        events.append(random_event(rng, data))
