"""Short stops, flapping, late messages, wrong clocks, lost connections and restarts."""

import json
import random
from datetime import timedelta

import pytest

from shopplan.feeds.facts import Link, Message
from shopplan.feeds.feed import Feed
from shopplan.feeds.mapper import Mapper
from shopplan.feeds.mapping import Mapping
from shopplan.feeds.memory import Memory
from shopplan.feeds.tally import Tally
from shopplan.feeds.times import date_live
from shopplan_contracts import parse_plant
from shopplan_shared.ledger.folding import Ledger
from tests.feeds.messages import START, at, status

YEAR = 365 * 86_400


class Floor:
    """A live feed on a clock of its own, and the ledger that its events reach."""

    def __init__(self, **mapping):
        self.mapping, self.now, self.sent, self.kept = Mapping(**mapping), 0, [], {}
        self.ledger, self.count = Ledger(), 0
        self.ledger.load(
            parse_plant({"id": "shop", "now": at(0), "machines": [{"id": "M1"}]}), START
        )
        self.restart()

    def restart(self):
        self.feed = Feed("shop", self.mapping, Tally())
        self.mapper = Mapper(self.feed)
        for machine, text in self.kept.items():
            self.feed.recall(machine, Memory.model_validate_json(text))

    @property
    def wall_clock(self):
        return START + timedelta(seconds=self.now)

    def say(self, state, time="now", retained=False, **more):
        fields = status(self.now if time in ("now", None) else time, state, **more)
        fields = {
            name: value for name, value in fields.items() if time is not None or name != "time"
        }
        self.count += 1
        self.hear(Message("test", str(self.count), json.dumps(fields).encode(), retained=retained))

    def hear(self, message):
        for fact in self.mapper.read(message):
            date_live(fact.seen, self.wall_clock, self.now)
            self.feed.take(fact)
        self.wait(0)

    def link(self, news):
        self.feed.link(news, self.now, self.wall_clock)
        self.wait(0)

    def wait(self, seconds, remember=True):
        self.now += seconds
        self.feed.tick(self.now)
        for traced in self.feed.drain()[0]:
            if self.ledger.apply(traced.event, self.wall_clock):
                self.sent.append(traced.event.data.state)
        if remember:
            self.kept |= {m: kept.model_dump_json() for m, kept in self.feed.memories().items()}

    @property
    def planned_as(self):
        condition = self.ledger.books.conditions.get("M1").condition
        return condition.state + " (stale)" * condition.stale


def test_a_stop_is_sent_once_it_has_lasted_and_dated_from_its_start(dry_run):
    times = {0: "running", 100: "down", 129: "running", 200: "down", 230: "running"}
    ran = dry_run("json", [status(*pair) for pair in times.items()])
    assert ran.states == ["running", "down", "running"]
    assert [event["time"] for event in ran.events] == [at(0), at(200), at(230)]
    assert "Short stops passed over 1" in ran.err


def test_a_live_stop_needs_no_second_message():
    floor = Floor(min_stop_seconds=10)
    floor.say("down")
    floor.wait(9)
    assert floor.sent == []
    floor.wait(1)
    assert floor.sent == ["down"]


@pytest.mark.parametrize("min_stop_seconds", [0, 30])
def test_a_flapping_machine_stays_down_until_it_is_steady(min_stop_seconds):
    floor = Floor(min_stop_seconds=min_stop_seconds)
    for state in ["down", "running"] * 100:
        floor.say(state)
        floor.wait(40)
    assert floor.sent == ["down", "running", "down", "running", "down"]
    floor.wait(260)
    assert floor.planned_as == "running"


def test_quick_flips_between_running_and_idle_are_thinned():
    floor = Floor()
    for state in ["running", "idle"] * 150:
        floor.say(state)
        floor.wait(1)
    floor.wait(30)
    assert len(floor.sent) < 25
    assert floor.planned_as == "idle"


def test_a_packml_stop_is_a_breakdown_only_with_a_fault_or_after_long():
    floor = Floor(preset="packml", long_stop_seconds=600, fault_reasons=[41])
    floor.say(11, reason=7)
    floor.wait(599)
    assert floor.sent == ["idle"]
    floor.wait(1)
    floor.say(11, reason=7)
    assert floor.sent == ["idle", "down"]
    floor.say(6)
    floor.say(11, reason=41)
    floor.wait(30)
    assert floor.sent[2:] == ["running", "down"]


@pytest.mark.parametrize("restart", [False, True])
def test_a_late_message_undoes_nothing(restart):
    floor = Floor(min_stop_seconds=0)
    floor.wait(100)
    floor.say("down")
    if restart:
        floor.restart()
    floor.say("running", time=50)
    assert floor.planned_as == "down"
    floor.wait(1)
    floor.say("running")
    assert floor.planned_as == "running"


@pytest.mark.parametrize(("partition", "state"), [(1, "running"), (0, "down")])
def test_an_untimed_message_that_another_partition_overtook_undoes_nothing(partition, state):
    floor = Floor(min_stop_seconds=0)
    floor.wait(100)
    for said, seconds, place in (("running", 90, 0), ("down", 80, partition)):
        value = json.dumps({"machine": "M1", "state": said}).encode()
        arrived = START + timedelta(seconds=seconds)
        floor.hear(Message("test", said, value, partition=place, arrived=arrived))
    assert floor.planned_as == state


def test_a_clock_far_ahead_neither_silences_its_machine_nor_moves_the_plant():
    floor = Floor()
    floor.say("down", time=50 * YEAR)
    floor.wait(30)
    assert floor.planned_as == "down"
    floor.say("running")
    assert floor.planned_as == "running"
    assert floor.ledger.state(floor.wall_clock).now == START.timestamp() + 30


@pytest.mark.parametrize("years", [1, 75])
@pytest.mark.parametrize("place", [0, 1, 3])
def test_a_clock_far_ahead_in_a_recording(dry_run, years, place):
    lines = [status(100 * n, state) for n, state in enumerate(["running", "down"] * 3)]
    lines.insert(place, status(years * YEAR, "setup"))
    ran = dry_run("json", lines, mapping="flap_seconds: 0")
    assert ran.states.count("running") == 3
    assert ran.states[-1] == "down"
    assert max(event.get("time", "") for event in ran.events) == at(500)
    assert "Times too far ahead 1" in ran.err


def test_a_lost_connection_is_unknown_and_stops_the_timers():
    floor = Floor()
    floor.say("running")
    floor.say("down")
    floor.link(Link.LOST)
    floor.wait(1000)
    assert floor.planned_as == "running (stale)"
    floor.link(Link.RESUMED)
    floor.say("running", time=5)
    floor.wait(1000)
    assert floor.sent == ["running", "unknown", "running"]


def test_each_of_many_reconnections_clears_the_warning():
    floor = Floor()
    floor.say("running")
    for _ in range(50):
        floor.link(Link.LOST)
        floor.wait(1)
        floor.restart()
        floor.link(Link.RESUMED)
        assert floor.planned_as == "running"


def test_after_a_gap_only_the_machine_itself_ends_unknown():
    floor = Floor()
    floor.say("running")
    floor.link(Link.LOST)
    floor.link(Link.GAP)
    assert floor.planned_as == "running (stale)"
    floor.say("running", time=0, retained=True)
    assert floor.planned_as == "running"


def test_a_stop_that_ended_unseen_is_not_sent():
    floor = Floor()
    floor.say("running")
    floor.say("down")
    floor.link(Link.AFRESH)
    floor.wait(100)
    floor.say("running")
    assert floor.sent == ["running"]


def test_a_last_will_is_unknown_and_an_old_retained_state_does_not_end_it():
    floor = Floor()
    floor.say("running")
    floor.say("offline", time=None)
    floor.say("running", time=None, retained=True)
    assert floor.planned_as == "running (stale)"


def test_an_untimed_retained_message_does_not_undo_a_live_one():
    floor = Floor(min_stop_seconds=0)
    floor.say("down", time=None)
    floor.say("running", time=None, retained=True)
    assert floor.sent == ["down"]


def test_a_held_stop_outlives_a_crash():
    floor = Floor()
    floor.say("running")
    floor.say("down")
    floor.restart()
    floor.wait(1000)
    assert floor.sent == ["running"]
    floor.link(Link.RESUMED)
    floor.wait(30)
    assert floor.sent == ["running", "down"]


def test_a_crash_between_an_event_and_its_memory_leaves_no_machine_down():
    floor = Floor()
    floor.say("running", time=None)
    floor.say("down", time=None)
    floor.wait(30, remember=False)
    floor.restart()
    floor.link(Link.RESUMED)
    floor.say("running", time=None)
    assert floor.sent == ["running", "down", "running"]


@pytest.mark.parametrize("seed", range(40))
def test_the_plant_ends_in_the_newest_state_whatever_happened(seed):
    draw, floor = random.Random(seed), Floor()
    states = ["running", "idle", "down", "maintenance", "unknown"]
    floor.say(newest := "running")
    for _ in range(60):
        floor.wait(draw.choice([1, 5, 40, 400]))
        match draw.randrange(8):
            case 0:
                floor.say(draw.choice(states), time=-10)
            case 1:
                floor.link(Link.LOST)
                floor.wait(draw.choice([1, 100]))
                floor.link(Link.RESUMED)
            case 2:
                floor.restart()
                floor.link(Link.RESUMED)
            case _:
                time = draw.choice(["now", "now", None, 50 * YEAR + floor.now])
                floor.say(newest := draw.choice(states), time=time)
    floor.wait(400)
    assert floor.planned_as.endswith("(stale)" if newest == "unknown" else newest)
