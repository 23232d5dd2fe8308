"""Damaged input is read or refused, and never breaks anything.

The readers of spreadsheets and feeds are fuzzed beside their other tests.
"""

import json
from collections import Counter
from types import SimpleNamespace

import pytest

import shopplan
from shopplan_contracts import KINDS, InputError, parse_event, topics
from shopplan_services.intake.routing import route
from tests.balancing.test_line_files import ALB, IN2
from tests.cells.test_matrix_files import MATRIX
from tests.formats.samples import CURRENT
from tests.fuzz.mangling import mangled_bytes, mangled_data, seeds

PLANT = json.loads((CURRENT / "plant.json").read_bytes())
EVENTS = [json.loads(line) for line in (CURRENT / "events.jsonl").read_bytes().splitlines()]


def try_all(action, inputs):
    """Both outcomes must occur, or the damage is too mild or too heavy to test anything."""
    outcomes = Counter()
    for given in inputs:
        try:
            action(given)
            outcomes["read"] += 1
        except InputError as error:
            outcomes["refused" if all(error.faults) and error.faults else "no reason"] += 1
    assert outcomes.keys() == {"read", "refused"}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("line.in2", IN2),
        ("line.alb", ALB),
        ("matrix.txt", MATRIX),
        ("shop.fjs", "2 3 1.5\n2 2 1 5 3 4 1 2 7\n1 2 3 9 2 2\n"),
        ("shop.txt", "2 2\n0 3 1 2\n1 6 0 4\n"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_benchmark_files(tmp_path, name, text):
    def read(content):
        (tmp_path / name).write_bytes(content)
        shopplan.read_plant(tmp_path / name)

    try_all(read, (mangled_bytes(rng, text.encode()) for rng in seeds(200)))


def test_intake_logs_what_state_can_read_and_refuses_the_rest():
    reached = Counter()
    for rng in seeds(500):
        event = rng.choice(EVENTS)
        value = json.dumps(mangled_data(rng, event)).encode()
        if rng.random() < 0.3:
            value = mangled_bytes(rng, json.dumps(event).encode())
        headers = [("ce_id", mangled_bytes(rng, b"7"))] * rng.randint(0, 1)
        place = {"topic": topics.ORDERS, "partition": 0, "offset": 0}
        record = route(SimpleNamespace(key=None, value=value, headers=headers, **place), 0)
        reached[record.topic] += 1
        if record.topic == topics.LOG:
            parse_event(json.loads(record.value))
        else:
            assert "could not be read" not in json.loads(record.value)["data"]["reason"]
    assert reached.keys() == {topics.LOG, topics.DEAD_LETTERS}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", KINDS)
def test_whatever_is_accepted_gets_a_checked_answer(kind):
    def solve(rng):
        plant, events = PLANT, rng.sample(EVENTS[1:], 4)
        if rng.random() < 0.6:
            plant = mangled_data(rng, PLANT)
        else:
            events[0] = events[0] | {"data": mangled_data(rng, events[0]["data"])}
        shopplan.solve(kind, plant, events=events, time_limit=0.02)

    try_all(solve, seeds(40))


@pytest.mark.parametrize("kind", KINDS)
def test_the_check_survives_any_plan(kind):
    plan = json.loads((CURRENT / f"plan.{kind}.json").read_bytes())
    damaged = (plan | {"result": mangled_data(rng, plan["result"])} for rng in seeds(60))
    try_all(lambda given: shopplan.check(PLANT, given), damaged)
