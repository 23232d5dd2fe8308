"""A promised date is the earliest, harms nobody, and holds when the order is really sent."""

import itertools
import random
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from shopplan import InputError, check, promise, solve
from shopplan.questions.promising import answer_promise
from shopplan.questions.situation import Situation
from shopplan_contracts import parse_plant
from shopplan_contracts.plant import Order
from shopplan_services.scheduling.first_answer import repaired
from shopplan_services.scheduling.newcomer import welcome
from shopplan_services.scheduling.published import basis_of, read_published, unavailable_periods
from shopplan_shared.budget import Budget
from tests.builders import event
from tests.scheduling.plants import (
    DAY,
    NOW,
    REPAIR_ONLY,
    UNTIL_PROVED,
    calendar,
    minute,
    order,
    pin,
    product,
    rejected,
    report,
    schedule,
    shop,
    status,
    step,
)
from tests.scheduling.random_plants import random_events, random_plant, run_seeds, state_of


def one_machine(due, **fields):
    """A takes the first hour. The new order takes half an hour."""
    products = [product("A", step("cut", M1=60)), product("N", step("cut", M1=30))]
    plant = shop(["M1"], products, [order("A", **({"due": due} if due else {}))], **fields)
    return plant, schedule(("A", "cut", "M1", 0, 60))


def added(plant, answer, previous, events=(), seconds=0.3):
    """Every revision after the promised order has been sent."""
    sent, plans = event("order.updated", order=answer.order.model_dump(mode="json")), []
    options = {"previous": previous, "time_limit": seconds, "on_plan": plans.append}
    solve("scheduling", plant, events=[*events, sent], **options)
    return plans


def ends(plan):
    return {outcome.order: outcome.end for outcome in plan.result.orders}


@pytest.mark.parametrize(
    ("due", "date", "delayed"),
    [(90, 30, ["A"]), (89, 90, []), (10, 90, []), (None, 90, [])],
    ids=["just enough slack", "a minute too little", "late already", "undated"],
)
def test_the_new_order_goes_first_only_if_the_confirmed_one_can_wait(due, date, delayed):
    plant, plan = one_machine(due)
    answer = promise(plant, order("N"), previous=plan)
    assert minute(answer.date) == date
    assert [change.order for change in answer.delayed] == delayed
    assert answer.order.due == answer.date
    assert answer.limiting_resource == "M1"


def test_a_date_that_was_asked_for_is_kept_in_the_order_if_it_can_be_met():
    plant, plan = one_machine(60)
    met, missed = (promise(plant, order("N", due=due), previous=plan) for due in (200, 80))
    assert (met.meets_due, minute(met.date), minute(met.order.due)) == (True, 90, 200)
    assert (missed.meets_due, minute(missed.order.due)) == (False, 90)


def test_the_limit_is_where_it_queues_and_not_where_it_meets_the_night():
    machines = ["SAW", {"id": "MILL", "calendar": "shifts"}]
    products = [
        product("A", step("cut", SAW=400)),
        product("N", step("cut", SAW=20), step("mill", MILL=120)),
    ]
    plant = shop(machines, products, [order("A", due=400)], calendars=[calendar("06:00-14:00")])
    answer = promise(plant, order("N"))
    assert minute(answer.date) == DAY + 60
    assert answer.limiting_resource == "SAW"
    assert "6.7 h" in answer.reason


def test_pinned_and_running_work_is_not_pushed_back():
    plant, plan = one_machine(DAY, pins=[pin("A", "cut", "M1", 0)])
    assert minute(promise(plant, order("N"), previous=plan).date) == 90
    plant, plan = one_machine(DAY)
    started = [report(0, "A", "cut", "M1", 0)]
    assert minute(promise(plant, order("N"), events=started, previous=plan).date) == 90


def test_another_routing_goes_round_a_breakdown():
    routings = [
        {"id": "fast", "operations": [step("cut", M1=10)]},
        {"id": "slow", "operations": [step("cut", M2=50)]},
    ]
    plant = shop(["M1", "M2"], [{"id": "N", "routings": routings}], [])
    assert minute(promise(plant, order("N")).date) == 10
    assert minute(promise(plant, order("N"), events=[status(0, "M1", "down", DAY)]).date) == 50


def test_a_confirmed_order_changes_machine_to_make_room():
    products = [product("A", step("cut", M1=60, M2=60)), product("N", step("cut", M1=30))]
    plant = shop(["M1", "M2"], products, [order("A", due=60)])
    plan = schedule(("A", "cut", "M1", 0, 60))
    answer = promise(plant, order("N"), previous=plan)
    assert minute(answer.date) == 30
    assert added(plant, answer, plan)[0].objective == 0


def test_an_order_that_cannot_be_made_gets_the_reason_and_no_date():
    plant, plan = one_machine(60, scheduling={"horizon_days": 1})
    answer = promise(plant, order("N", quantity=100), previous=plan)
    assert answer.date is None
    assert answer.limiting_resource == "M1"
    assert "horizon" in answer.reason


@pytest.mark.parametrize(
    ("new", "words"),
    [(order("A"), "'A' exists already"), (order("X", "NN"), "unknown product 'NN'; use one of")],
)
def test_a_faulty_order_is_refused(new, words):
    with pytest.raises(InputError, match=words):
        promise(one_machine(60)[0], new)


def test_on_the_wall_clock_there_is_time_to_send_the_order():
    plant = one_machine(None)[0] | {"now": None}
    plan = solve("scheduling", plant, time_limit=0.2)
    answer = promise(plant, order("N"), previous=plan)
    assert answer.send_by > datetime.now(UTC) + timedelta(minutes=1)
    assert answer.date >= answer.send_by + timedelta(minutes=90)
    assert ends(added(plant, answer, plan)[-1])["N"] <= answer.date


def test_the_search_does_not_trade_a_promise_for_less_lateness():
    # N fits into the gap that the plan in force leaves, but heavy B could use that gap too.
    products = [product(name, step("cut", M1=30)) for name in "ABN"]
    plant = shop(["M1"], products, [order("A", release=30, due=60), order("B", due=1, weight=9)])
    plan = schedule(("A", "cut", "M1", 30, 60), ("B", "cut", "M1", 60, 90))
    answer = promise(plant, order("N"), previous=plan)
    assert minute(answer.date) == 30
    assert {minute(ends(revision)["N"]) for revision in added(plant, answer, plan)} == {30}


@pytest.mark.parametrize("seed", range(40))
def test_no_way_of_slotting_the_order_in_ends_sooner(seed):
    rng, machines = random.Random(seed), ["M1", "M2", "M3"]
    routes = {
        name: [(machine, rng.randint(5, 60)) for machine in rng.sample(machines, 3)]
        for name in "ABCDN"
    }
    products = [
        product(name, *(step(machine, **{machine: minutes}) for machine, minutes in route))
        for name, route in routes.items()
    ]
    dues = {name: rng.randint(60, 400) for name in "ABCD"}
    plant = shop(machines, products, [order(name, due=due) for name, due in dues.items()])
    plan = solve("scheduling", plant, time_limit=REPAIR_ONLY)
    limits = {name: max(due, minute(ends(plan)[name])) for name, due in dues.items()}
    queues = {m: [o.order for o in plan.result.operations if o.machine == m] for m in machines}
    soonest = []
    for places in itertools.product(range(5), repeat=3):
        turns = {
            m: [*queues[m][:p], "N", *queues[m][p:]] for m, p in zip(machines, places, strict=True)
        }
        done = _run(routes, turns)
        if done and all(done[name] <= limit for name, limit in limits.items()):
            soonest.append(done["N"])
    answer = promise(plant, order("N"), previous=plan)
    assert minute(answer.date) <= min(soonest)
    after = ends(added(plant, answer, plan, seconds=REPAIR_ONLY)[0])
    assert all(minute(after[name]) <= limit for name, limit in limits.items())
    assert after["N"] <= answer.date


def _run(routes, turns):
    """Each order's end if machines keep these turns, or None if they would wait for each other."""
    left, ready, free = {n: list(r) for n, r in routes.items()}, dict.fromkeys(routes, 0), {}
    while any(left.values()):
        able = [n for n, route in left.items() if route and turns[route[0][0]][0] == n]
        if not able:
            return None
        machine, minutes = left[able[0]].pop(0)
        turns[machine].pop(0)
        ready[able[0]] = free[machine] = max(ready[able[0]], free.get(machine, 0)) + minutes
    return ready


def keep_promise(seed):
    rng, plant, events = random.Random(f"promise {seed}"), random_plant(seed), []
    plant["settings"]["scheduling"]["objective"] = "tardiness"
    plan = solve("scheduling", plant, time_limit=REPAIR_ONLY)
    if rng.random() < 0.5:
        events = random_events(rng, plant, state_of(plant), plan, rng.choice((20, 400)))
        plan = solve("scheduling", plant, events=events, previous=plan, time_limit=REPAIR_ONLY)
    new = order("NEW", rng.choice(plant["products"])["id"], rng.randint(1, 8))
    answer = promise(plant, new, events=events, previous=plan)
    if answer.date is None:
        assert answer.reason
        return
    unchanged = solve("scheduling", plant, events=events, previous=plan, time_limit=REPAIR_ONLY)
    revisions = added(plant, answer, plan, events)
    for revision in revisions:
        assert "NEW" not in rejected(revision)
        assert ends(revision).get("NEW", answer.date) <= answer.date
    # With a day to spare, only the first revision is sure to keep the other orders' dates.
    spare = answer.date - ends(revisions[0]).get("NEW", answer.planned_at)
    for after in map(ends, revisions if spare < timedelta(days=1) else revisions[:1]):
        for outcome in plan.result.orders:
            if outcome.order not in ends(unchanged):
                assert any(outcome.order in warning for warning in answer.warnings)
                continue
            limit = max(outcome.end, outcome.due or outcome.end, ends(unchanged)[outcome.order])
            assert after[outcome.order] <= limit, outcome.order


@pytest.mark.parametrize("seed", range(16))
def test_a_promise_holds_in_plants_with_every_feature(seed):
    keep_promise(seed)


@pytest.mark.parametrize(
    ("stock", "date", "warned"), [(2, 0, False), (1, 60, True)], ids=["spare", "spoken for"]
)
def test_a_promise_counts_only_on_spare_stock(stock, date, warned):
    stocked = product("A", step("cut", M1=60)) | {"stock": stock}
    plant = shop(["M1"], [stocked], [order("A", due=600)])
    previous = solve("scheduling", plant)
    answer = promise(plant, {"id": "N", "product": "A", "quantity": 1}, previous=previous)
    assert minute(answer.date) == date
    assert any("takes stock from order 'A'" in text for text in answer.warnings) == warned
    assert not any(o.minutes_late for o in added(plant, answer, previous)[0].result.orders)


def test_a_promise_does_not_take_the_stock_that_keeps_another_order_on_time():
    products = [
        product("A", step("cut", M1=60), stock=1),
        product("K", step("fit", M2=500), components=[{"product": "A", "quantity": 1}]),
    ]
    plant = shop(["M1", "M2"], products, [order("K", due=500)])
    previous = solve("scheduling", plant)
    answer = promise(plant, order("N", "A"), previous=previous)
    assert minute(answer.date) == 500
    assert "stock that order 'K' needs" in answer.reason
    assert {plan.objective for plan in added(plant, answer, previous)} == {0}


def sharing_a_part(stock, due=None):
    """Kit K needs two units of A, which take an hour each unless they are in stock."""
    products = [
        product("A", step("cut", M1=60), stock=stock),
        product("K", step("fit", M2=10), components=[{"product": "A", "quantity": 2}]),
    ]
    return shop(["M1", "M2"], products, [order("K", **({"due": due} if due else {}))])


@pytest.mark.parametrize("stock", [1, 2])
def test_there_is_no_date_if_any_would_delay_an_undated_order_by_taking_its_stock(stock):
    answer = promise(sharing_a_part(stock), order("N", "A"))
    assert (answer.date, answer.operations) == (None, ())
    assert "give 'K' a due date" in answer.reason
    assert promise(sharing_a_part(stock, due=DAY), order("N", "A")).date


def test_an_order_does_not_take_stock_from_itself():
    plant = sharing_a_part(2, due=DAY)
    plant["products"][1]["stock"] = 1
    (warning,) = promise(plant, order("N", "K"), previous=solve("scheduling", plant)).warnings
    assert "takes stock from order 'K'" in warning


def first_guard(plant, sent, previous):
    state = state_of(plant, [event("order.updated", order=sent)])
    published = read_published(state, previous, basis_of(state), unavailable_periods(state))
    problem, first = repaired(state, published)
    guard = welcome(problem, first, Budget(60))[1]
    return {problem.order_ids[number]: limit / 60 for number, limit in guard.limits.items()}


@pytest.mark.parametrize(
    ("stock", "due"), [(3, 0), (2, 9 * DAY)], ids=["stock covers it", "it takes another's stock"]
)
def test_revisions_keep_the_other_dates_when_the_new_order_has_no_work(stock, due):
    plant = sharing_a_part(stock, due=10 * DAY)
    previous = solve("scheduling", plant)
    assert first_guard(plant, order("N", "A", due=due), previous) == {"K": 10 * DAY}


def test_an_order_that_loses_all_its_stock_is_not_taken_for_a_second_new_one():
    products = [product("A", step("cut", M1=60), stock=1), product("B", step("cut", M1=60))]
    plant = shop(["M1"], products, [order("A", due=600), order("B", due=600)])
    previous = solve("scheduling", plant)
    answer = promise(plant, order("N", "A", 2), previous=previous)
    assert minute(answer.date) == 120
    assert first_guard(plant, order("N", "A", 2, due=120), previous) == {"A": 600, "B": 600}


def test_an_order_that_was_promised_but_is_not_yet_planned_keeps_its_date():
    products = [product(name, step("cut", M1=30)) for name in "ABN"]
    plant = shop(["M1"], products, [order("A", release=30, due=60)])
    plan = schedule(("A", "cut", "M1", 30, 60))
    sent = [event("order.updated", order=order("B", due=30, weight=0))]
    assert minute(promise(plant, order("N"), events=sent, previous=plan).date) == 90


def test_the_new_order_has_no_say_in_where_changed_work_goes():
    products = [
        product("A", step("cut", M1=60, M2=100)),
        product("N", step("cut", M1=90), step("pack", M3=10)),
    ]
    plant = shop(["M1", "M2", "M3"], products, [order("A")])
    plan = schedule(("A", "since renamed", "M1", 0, 60))
    assert minute(promise(plant, order("N"), previous=plan).date) == 160


def test_started_work_does_not_take_the_operator_that_an_order_was_planned_to_have():
    needs = [{"resource": "crew"}]
    made = {"A": {"M1": 30}, "B": {"M2": 40}, "C": {"M3": 50}}
    products = [product(name, step("cut", needs=needs, **way)) for name, way in made.items()]
    orders = [order("A", due=600), order("B", due=600), order("C", due=50)]
    products.append(product("N", step("cut", M4=10)))
    plant = shop(["M1", "M2", "M3", "M4"], products, orders, resources=[{"id": "crew", "count": 2}])
    plan = schedule(
        ("A", "cut", "M1", 0, 30), ("C", "cut", "M3", 0, 50), ("B", "cut", "M2", 30, 70)
    )
    started = [report(0, "A", "cut", "M1", 0), report(0, "B", "cut", "M2", 0)]
    answer = promise(plant, order("N"), events=started, previous=plan)
    assert added(plant, answer, plan, started, REPAIR_ONLY)[0].objective == 0


def test_a_date_on_the_wall_clock_holds_if_the_order_is_sent_at_once():
    # Five minutes on, A no longer fits before the break, and would leave that hour to N.
    machine, shifts = {"id": "M1", "calendar": "shifts"}, calendar("06:00-07:00", "08:00-14:00")
    products = [product("A", step("cut", M1=60, pausable=False)), product("N", step("cut", M1=30))]
    plant = shop([machine], products, [order("A", due=60)], calendars=[shifts]) | {"now": None}
    situation = Situation.from_plant(parse_plant(plant), [], [schedule(("A", "cut", "M1", 0, 60))])
    answer = answer_promise(replace(situation, wall_clock=NOW), Order(**order("N")))
    assert minute(answer.date) == 150


def test_a_kit_whose_parts_are_in_stock_is_promised_at_once():
    kit = {"id": "kit", "components": [{"product": "A", "quantity": 1}]}
    plant = shop(["M1"], [kit, product("A", step("cut", M1=60), stock=5)], [])
    answer = promise(plant, order("N", "kit", 5))
    assert (minute(answer.date), answer.reason) == (0, "stock covers it")
    assert minute(promise(plant, order("N", "kit", 7)).date) == 120


def tempting_gap():
    """N fits into the first gap, which heavy B could use too. C and D are the wrong way round."""
    products = [product(name, step("cut", M1=2000)) for name in "ABN"]
    products += [product(name, step("cut", M2=30)) for name in "CD"]
    orders = [order("A", release=2000, due=4000, weight=99), order("B", due=1, weight=9)]
    plant = shop(["M1", "M2", "M3"], products, [*orders, order("C", due=60), order("D", due=30)])
    first = [("A", "cut", "M1", 2000, 4000), ("B", "cut", "M1", 4000, 6000)]
    return plant, schedule(*first, ("C", "cut", "M2", 0, 30), ("D", "cut", "M2", 30, 60))


@pytest.mark.parametrize(
    ("asked", "events"),
    [({"due": 2000 + DAY}, []), ({}, [status(0, "M3", "down", DAY)])],
    ids=["a day to spare", "a breakdown since the plan"],
)
def test_the_date_holds_while_the_search_improves_the_rest(asked, events):
    plant, plan = tempting_gap()
    answer = promise(plant, order("N", **asked), events=events, previous=plan)
    assert minute(answer.date) == 2000
    revisions = added(plant, answer, plan, events, seconds=UNTIL_PROVED)
    assert all(ends(revision)["N"] <= answer.order.due for revision in revisions)
    assert minute(ends(revisions[-1])["D"]) == 30
    assert revisions[-1].status == "feasible"


def test_a_schedule_that_is_missing_or_out_of_date_is_warned_of():
    plant, plan = one_machine(DAY)
    sent = [event("order.updated", order=order("B", "N"))]
    assert promise(plant, order("N"), previous=plan).warnings == ()
    assert "no schedule in force" in promise(plant, order("N")).warnings[0]
    assert "order 'B' yet" in promise(plant, order("N"), events=sent, previous=plan).warnings[0]
    down = [status(0, "M1", "down", 10)]
    assert (
        "'M1' has lost time" in promise(plant, order("N"), events=down, previous=plan).warnings[0]
    )


def test_operations_name_what_their_lot_makes():
    pump = product("pump", step("fit", M1=5), components=[{"product": "shaft", "quantity": 2}])
    plant = shop(["M1"], [pump, product("shaft", step("turn", M1=5))], [])
    answer = promise(plant, order("N", "pump"))
    assert [(o.order, o.product) for o in answer.operations] == [
        ("N/shaft", "shaft"),
        ("N", "pump"),
    ]
    forged = added(plant, answer, None)[0].model_dump(mode="json")
    forged["result"]["operations"][0]["product"] = "pump"
    (fault,) = check(plant | {"orders": [answer.order.model_dump(mode="json")]}, forged)
    assert "is for product 'pump' but makes 'shaft'" in fault


if __name__ == "__main__":
    run_seeds(keep_promise)
