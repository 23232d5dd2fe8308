"""The machine-shop replay. The real log is taken from under SHOPPLAN_DATA."""

import os
import re
from pathlib import Path

import pytest

import shopplan
from tests.examples.tiny_log import replay, write_log


@pytest.fixture
def addresses(system):
    return {"SHOPPLAN_KAFKA": system.kafka, "SHOPPLAN_REDIS": system.redis}


@pytest.fixture(scope="module")
def real_log():
    if not (root := os.environ.get("SHOPPLAN_DATA")):
        pytest.skip("set SHOPPLAN_DATA to the folder that holds factory/machine_shop_4tu")
    return Path(root) / "factory" / "machine_shop_4tu"


def figures(done):
    assert done.returncode == 0, done.stdout + done.stderr
    return dict(re.findall(r"^([A-Z][a-z ]+?)  +(\d.*)$", done.stdout, re.MULTILINE))


def test_an_invented_log_is_replayed_once(addresses, tmp_path):
    log = write_log(tmp_path / "log")
    seen = figures(replay(log, tmp_path, "--plant", "tiny-shop", **addresses))
    assert (seen["Breakdowns"], seen["New schedules"]) == ("2", "2")
    assert seen["Checks passed"] == "7 of 7"

    again = replay(log, tmp_path, "--plant", "tiny-shop", **addresses)
    assert again.returncode == 2
    assert "give --plant a new id" in again.stderr


def test_the_whole_real_log_is_converted(real_log, tmp_path):
    done = replay(real_log, tmp_path, "--convert-only")
    assert "53 breakdown reports: 36 dated by the log, 17 by estimate" in done.stdout
    plant = shopplan.read_plant(tmp_path / "plant.json")
    events = shopplan.read_events(tmp_path / "events.jsonl")
    assert len(plant.machines) == 31
    assert sum(event.type == "shopplan.order.updated" for event in events) == 225
    plan = shopplan.solve("scheduling", plant, events=events, time_limit=0.01)
    assert (plan.warnings, plan.result.rejected) == ((), ())
    assert len(plan.result.operations) > 100


def test_the_real_log_is_replayed_through_its_first_breakdowns(real_log, addresses, tmp_path):
    seen = figures(replay(real_log, tmp_path, "--breakdowns", "8", **addresses))
    assert (seen["Breakdowns"], seen["New schedules"]) == ("8", "8")
    assert int(seen["Touched planned work"]) > 0
    assert seen["Checks passed"] == "13 of 13"
    assert shopplan.read_plan(tmp_path / "scheduling.json").result.operations
    assert len(shopplan.read_plan(tmp_path / "cells.json").result.cells) > 1
