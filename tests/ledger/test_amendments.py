"""Tooling, calendars and stock, as events and definitions state them."""

import itertools

import pytest

from shopplan_contracts import InputError, parse_event
from shopplan_shared.availability import Availability
from shopplan_shared.ledger import Ledger
from shopplan_shared.ledger.books import shapes_state
from tests.builders import WALL_CLOCK, event
from tests.ledger.shop import after, at, ledger_after, loaded, product, report, shop, status


def calendar(n):
    return {"id": "days", "shifts": [{"days": ["mon"], "start": "06:00", "end": f"1{n}:00"}]}


class Tooling:
    def event(self, n, clock=None):
        machines = [{"id": "saw", "operation_types": ["cutting"] * n}]
        return event("tooling.accepted", at(clock), machines=machines)

    def plant(self, n):
        types = None if n is None else ["cutting"] * n
        data = shop(machines=[{"id": "saw", "operation_types": types}, {"id": "press"}])
        data["products"][0]["routings"][0]["operations"][0]["type"] = "cutting"
        return data

    def read(self, state):
        return len(state.master.machines["saw"].operation_types)

    def lacking(self):
        return {"id": "plant", "now": at("06:00")}


class Calendars(Tooling):
    def event(self, n, clock=None):
        return event("calendar.updated", at(clock), calendar=calendar(n))

    def plant(self, n):
        return shop(calendars=[calendar(n or 0)])

    def read(self, state):
        return int(state.plant.calendars[0].shifts[0].end[1])


class Stocks(Tooling):
    def event(self, n, clock=None):
        return event("stock.updated", at(clock), product="bolt", quantity=n)

    def plant(self, n):
        return shop(products=[product("bolt", "saw", "press", stock=n)])

    def read(self, state):
        return state.stock["bolt"].quantity


@pytest.fixture(params=[Tooling, Calendars, Stocks])
def kind(request):
    return request.param()


@pytest.mark.parametrize("newest", ["event", "definition"])
def test_the_newest_counts_in_any_order_of_arrival(kind, newest):
    last = kind.event(4, "10:00") if newest == "event" else loaded(kind.plant(4), "10:00")
    history = [loaded(kind.plant(1), "07:00"), kind.event(2, "08:00"), kind.event(3, "09:00"), last]
    for arrival in itertools.permutations(history):
        assert kind.read(after(*arrival)) == 4


def test_a_repeat_changes_nothing(kind):
    first = kind.event(2)
    assert kind.read(after(loaded(kind.plant(1)), first, kind.event(3), first)) == 3


def test_without_times_only_a_changed_definition_replaces_an_event(kind):
    history = [loaded(kind.plant(1)), kind.event(2), loaded(kind.plant(1))]
    assert kind.read(after(*history)) == 2
    assert kind.read(after(*history, loaded(kind.plant(3)))) == 3


@pytest.mark.parametrize("kind", [Tooling(), Stocks()])
def test_a_definition_that_is_silent_keeps_the_event(kind):
    history = [kind.event(2, "07:00"), loaded(kind.plant(None), "08:00")]
    assert kind.read(after(loaded(kind.plant(None), "06:00"), *history)) == 2


def test_an_unknown_id_waits_with_a_warning(kind):
    history = [loaded(kind.lacking(), "06:00"), kind.event(2, "08:00")]
    [warning] = after(*history).warnings
    assert "is not used yet" in warning
    state = after(*history, loaded(kind.plant(None), "07:00"))
    assert (kind.read(state), state.warnings) == (2, ())


def test_it_survives_a_snapshot(kind):
    ledger = ledger_after(loaded(kind.plant(1), "06:00"), kind.event(3, "09:00"), report("A", 1))
    reader, recovered = Ledger(), Ledger()
    for part in ledger.books.changed:
        recovered.books.restore(part, ledger.books.dump(part))
        if shapes_state(part):
            reader.books.restore(part, ledger.books.dump(part))
    recovered.books.tally = reader.books.tally = ledger.books.tally
    assert reader.state(WALL_CLOCK) == ledger.state(WALL_CLOCK)
    recovered.apply(parse_event(kind.event(2, "08:00")), WALL_CLOCK)
    assert kind.read(recovered.state(WALL_CLOCK)) == 3


def test_neither_the_routings_nor_the_look_ups_are_made_again(kind):
    ledger = ledger_after(loaded(kind.plant(1)))
    ledger.books.changed.clear()
    ledger.apply(parse_event(kind.event(2)), WALL_CLOCK)
    assert "master" not in ledger.books.changed
    master = ledger.state(WALL_CLOCK).master
    for each in (status("down"), Stocks().event(5)):
        ledger.apply(parse_event(each), WALL_CLOCK)
    assert ledger.state(WALL_CLOCK).master is master


def test_tooling_narrows_the_machines_and_capabilities_narrow_the_tooling():
    data = Tooling().plant(None)
    data["machines"] = [
        {"id": "saw", "work_center": "W"},
        {"id": "press", "work_center": "W", "capabilities": []},
        {"id": "spare", "work_center": "W"},
    ]
    cut = data["products"][0]["routings"][0]["operations"][0]
    cut["options"] = [{"work_center": "W", "minutes_per_unit": 1}]
    machines = [
        {"id": "saw", "operation_types": []},
        {"id": "press", "operation_types": ["cutting"]},
    ]
    state = after(loaded(data), event("tooling.accepted", machines=machines))
    operation = state.master.products["bolt"].routings[0].operations[0]
    assert list(state.master.capable_machines(operation)) == ["saw", "spare"]
    assert list(state.master.options_by_machine(operation)) == ["spare"]
    assert "not among the machine's capabilities" in state.warnings[0]


def test_a_machine_listed_twice_is_refused():
    machines = [{"id": "saw", "operation_types": []}] * 2
    with pytest.raises(InputError, match="lists 'saw' 2 times"):
        parse_event(event("tooling.accepted", machines=machines))


def test_an_extra_shift_opens_a_closed_day_in_the_plants_zone():
    data = shop(timezone="Europe/Berlin", calendars=[calendar(0)])
    data["machines"][0]["calendar"] = "days"
    shifts = [{"start": at("05:00"), "end": at("07:30")}]
    changed = {**calendar(0), "closed": ["2026-03-02"], "extra_shifts": shifts}
    state = after(loaded(data), event("calendar.updated", calendar=changed))
    assert Availability(state, state.now + 86_400).minutes(state.master.machines["saw"]) == 90


def test_a_lot_begins_with_its_earliest_report_even_if_that_comes_late():
    state = after(loaded(Stocks().plant(1)), report("A", 5, "09:00"), report("A", 0, "07:00"))
    assert state.begun["A"]["cut"].hour == 7
    assert state.progress["A"]["cut"].quantity_done == 5
