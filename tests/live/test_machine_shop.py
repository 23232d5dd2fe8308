"""The machine-shop replay. The real log is taken from under SHOPPLAN_DATA."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import shopplan
from tests.examples.real_plants import real, run
from tests.examples.tiny_log import write_log


@pytest.fixture
def addresses(system):
    return {"SHOPPLAN_KAFKA": system.kafka, "SHOPPLAN_REDIS": system.redis}


@pytest.fixture(scope="module")
def real_log():
    return real("machine_shop_4tu")


def replay(log, out, *flags, **variables):
    converted = run("machine_shop", log, out, *flags)
    assert converted.returncode == 0, converted.stderr
    command = [sys.executable, "-m", "benchmarks.machine_shop", out]
    root, env = Path(__file__).parents[2], os.environ | variables
    return subprocess.run(command, capture_output=True, text=True, cwd=root, env=env)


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
    assert "convert it with a new --plant" in again.stderr


def test_the_whole_real_log_is_converted(real_log, tmp_path):
    done = run("machine_shop", real_log, tmp_path)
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
