"""Repeated, late and untimed events."""

import random

import pytest

from shopplan_contracts import parse_event
from tests.ledger.shop import (
    after,
    cancelled,
    closed,
    downtime,
    loaded,
    order,
    period,
    pin,
    pinned,
    random_event,
    report,
    shop,
    status,
    unpinned,
)

WINDOW = period("W", "20:00", "21:00")
SUBJECTS = {
    "order": (
        lambda t: order("A", t, quantity=1),
        lambda t: order("A", t, quantity=2),
        lambda s: s.orders["A"].quantity == 2,
    ),
    "report": (
        lambda t: report("A", 1, t),
        lambda t: report("A", 2, t),
        lambda s: s.progress["A"]["cut"].quantity_done == 2,
    ),
    "machine": (
        lambda t: status("idle", t),
        lambda t: status("down", t),
        lambda s: s.conditions["saw"].state == "down",
    ),
    "downtime": (
        lambda t: cancelled("W", t),
        lambda t: downtime(WINDOW, t),
        lambda s: "W" in s.downtime,
    ),
    "cancellation": (
        lambda t: downtime(WINDOW, t),
        lambda t: cancelled("W", t),
        lambda s: "W" not in s.downtime,
    ),
    "pin": (lambda t: unpinned("A", t), lambda t: pinned("A", t), lambda s: bool(s.pins)),
    "unpin": (lambda t: pinned("A", t), lambda t: unpinned("A", t), lambda s: not s.pins),
    "plant": (
        lambda t: loaded(shop(), t),
        lambda t: loaded(shop(timezone="Etc/UTC"), t),
        lambda s: s.plant.timezone == "Etc/UTC",
    ),
}


@pytest.mark.parametrize("subject", SUBJECTS)
@pytest.mark.parametrize(
    ("times", "second_wins"),
    [
        (["09:00", "10:00"], True),
        (["09:00", "09:00"], True),
        (["09:00", "08:00"], False),
        (["09:00", None], True),
        ([None, "05:00"], True),
        # An untimed event neither raises the stamp nor forgets it.
        (["09:00", None, "09:30"], True),
        (["09:00", None, "08:00"], False),
    ],
)
def test_only_an_older_timed_event_is_ignored(subject, times, second_wins):
    first, second, is_second = SUBJECTS[subject]
    clock = status("idle", "12:00", "press")
    state = after(loaded(shop()), clock, *map(first, times[:-1]), second(times[-1]))
    assert is_second(state) == second_wins


def test_a_repeat_has_no_effect_but_the_same_id_from_elsewhere_has():
    down = status("down")
    history = [loaded(shop()), down, status("idle")]
    assert after(*history, down).conditions["saw"].state == "idle"
    assert after(*history, {**down, "source": "other"}).conditions["saw"].state == "down"


def test_a_definition_does_not_undo_a_newer_order():
    update = order("A", "10:00", quantity=3)
    assert after(loaded(shop()), update, loaded(shop(), "09:00")).orders["A"].quantity == 3
    assert after(loaded(shop()), update, loaded(shop(), "11:00")).orders["A"].quantity == 10


def test_a_closed_order_leaves_with_its_lots_and_pins_and_never_returns():
    definition = shop(orders=[{"id": "F", "product": "frame", "quantity": 1}], pins=[pin("F")])
    work = [loaded(definition), report("F/bolt", 2), pinned("F/bolt")]
    assert (set(after(*work).progress), len(after(*work).pins)) == ({"F/bolt"}, 2)
    replays = [order("F", product="frame"), report("F/bolt", 3), pinned("F"), loaded(definition)]
    for state in after(*work, closed("F")), after(*work, closed("F"), *replays):
        assert (state.orders, state.progress, state.pins, state.warnings) == ({}, {}, {}, ())
        assert state.usage["saw"].minutes == 9


def test_closing_an_order_spares_another_whose_id_begins_the_same():
    state = after(loaded(shop()), closed("WO"), report("WO/1", 4), order("WO/1"))
    assert state.progress["WO/1"]["cut"].quantity_done == 4


def test_a_new_definition_replaces_its_own_downtime_and_pins_only():
    first = shop(downtime=[period("old", "20:00", "21:00")], pins=[pin("A")])
    second = shop(downtime=[period("new", "20:00", "21:00")], orders=[])
    live = [downtime(WINDOW), pinned("A", operation="drill", machine="press"), report("A", 3)]
    state = after(loaded(first), *live, status("down"), loaded(second))
    assert set(state.downtime) == {"new", "W"}
    assert set(state.pins) == {("A", "drill")}
    assert (state.progress["A"]["cut"].quantity_done, state.conditions["saw"].state) == (3, "down")


def test_cancelled_downtime_returns_only_with_a_definition_known_to_be_newer():
    definition = shop(downtime=[WINDOW])
    history = [loaded(definition), cancelled("W", "09:00")]
    assert not after(*history, loaded(definition)).downtime
    assert not after(*history, loaded(definition, "08:00")).downtime
    assert "W" in after(*history, loaded(definition, "10:00")).downtime


@pytest.mark.parametrize("seed", range(25))
def test_the_order_across_topics_does_not_matter(seed):
    rng = random.Random(seed)
    events = [loaded(shop(timezone="Asia/Tokyo", pins=[pin("A")]), "05:00")]
    events += [random_event(rng, f"{6 + n // 6:02}:{n % 6}0") for n in range(80)]
    topics = [parse_event(each).topic for each in events]
    queues = {
        t: iter([e for e, own in zip(events, topics, strict=True) if own == t]) for t in topics
    }
    mixed = [next(queues[topic]) for topic in rng.sample(topics, len(topics))]
    assert after(*mixed) == after(*events)
