import json
import os
import signal
import socket
import subprocess
import sys
import time
from dataclasses import replace
from importlib.metadata import version

import pytest

from shopplan import solving
from shopplan.files import reading
from shopplan_services import balancing
from tests.builders import EXAMPLES, event, example

BALANCING = EXAMPLES / "balancing.yaml"
SHOPPLAN = [sys.executable, "-m", "shopplan"]
DOWN = event("machine.status", machine="M1", state="down")


@pytest.fixture
def refusing_port():
    """Ours, so that nobody else's server is reached, but not listening."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


def test_version_and_usage(run, capsys):
    with pytest.raises(SystemExit) as ending:
        run("--version")
    assert (ending.value.code, capsys.readouterr().out) == (0, f"shopplan {version('shopplan')}\n")
    bare = run()
    assert bare.code == 2
    assert "solve" in bare.err


@pytest.mark.parametrize("kind", ["capacity", "balancing", "allocation", "cells", "scheduling"])
def test_what_solve_prints_passes_check(run, write, kind):
    solved = run("solve", kind, EXAMPLES / f"{kind}.yaml", "--json")
    assert (solved.code, json.loads(solved.out)["kind"]) == (0, kind)
    checked = run("check", EXAMPLES / f"{kind}.yaml", write("plan.json", solved.out))
    assert (checked.code, checked.out.endswith("is valid.\n")) == (0, True)


def test_solve_prints_a_heading_and_tables(run):
    out = run("solve", "balancing", BALANCING).out
    assert out.startswith("Balancing plan for balancing-example: optimal, objective 5\n")
    assert "Station" in out


def test_slow_reading_and_slow_preparing_together_leave_half_of_the_limit(run, monkeypatch):
    clock, budgets = [0.0], []

    def slowed(work):
        def slow(*args, **options):
            clock[0] += 100
            return work(*args, **options)

        return slow

    def solve(state, budget, previous):
        budgets.append(budget.seconds)
        yield from ()

    monkeypatch.setattr(time, "monotonic", lambda: clock[0])
    monkeypatch.setattr(reading, "read_together", slowed(reading.read_together))
    monkeypatch.setattr(solving, "planner_of", slowed(solving.planner_of))
    monkeypatch.setattr(balancing, "PLANNER", replace(balancing.PLANNER, solve=solve))
    for limit in (8, 1000):
        run("solve", "balancing", BALANCING, "--time-limit", limit)
    assert budgets == [4, 800]


def test_check_lists_the_faults_of_a_wrong_plan_and_refuses_another_plants(run, write):
    plan = json.loads(run("solve", "balancing", BALANCING, "--json").out)
    plan["result"]["lines"][0]["stations"].pop()
    checked = run("check", BALANCING, write("plan.json", plan))
    assert checked.code == 1
    assert "is not valid:\n- " in checked.out
    assert run("check", EXAMPLES / "capacity.yaml", "plan.json").code == 2


def test_no_data_and_infeasible_exit_1_and_still_print_the_plan(run, write):
    empty = write("empty.json", {"id": "p"})
    solved = run("solve", "balancing", empty, "--json")
    assert (solved.code, json.loads(solved.out)["status"]) == (1, "no_data")
    assert run("check", empty, write("plan.json", solved.out)).code == 1
    plant = example("balancing.yaml")
    plant["lines"][0]["cycle_seconds"] = 1
    solved = run("solve", "balancing", write("tight.json", json.dumps(plant, default=str)))
    assert solved.code == 1
    assert "infeasible" in solved.out
    assert "Warning: " in solved.out


def test_the_faults_of_all_files_are_listed_on_stderr(run, write):
    refused = run("solve", "cells", write("p.yaml", "id: a\nnwo: 1"), "--events", "none.jsonl")
    assert (refused.code, refused.out) == (2, "")
    assert "p.yaml:2: nwo: unknown field" in refused.err
    assert "none.jsonl: no such file" in refused.err


def test_skipped_events_are_a_warning_on_stderr(run, write):
    solved = run("solve", "balancing", BALANCING, "--json", "--events", write("e.jsonl", [DOWN]))
    assert json.loads(solved.out)["status"] == "optimal"
    assert "Warning: skipped 1 event of 'plant'" in solved.err


def test_the_encoding_holds_for_the_events_of_a_question(run, write):
    line = json.dumps(DOWN | {"id": "Tête"}, ensure_ascii=False)
    events, plant = write("e.jsonl", line.encode("cp1252")), write("p.json", {"id": "plant"})
    command = ["what-if", plant, "--kind", "balancing", "--events", events, "--history", events]
    assert "--encoding cp1252" in run(*command).err
    assert "not UTF-8" not in run(*command, "--encoding", "cp1252").err


def test_ids_are_never_markup_or_terminal_commands(run, write):
    plant = write("p.json", {"id": "[red]x\x1b[2J\x9b"})
    assert "[red]x\\x1b[2J\\x9b" in run("solve", "balancing", plant).out
    assert run("solve", "balancing", plant, "--json").out.rstrip().isprintable()


def test_a_terminal_without_unicode_gets_its_table(write):
    plant = BALANCING.read_text().replace("id: balancing-example", "id: Süd")
    command = [*SHOPPLAN, "solve", "balancing", write("p.yaml", plant)]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert b"S\\xfcd: optimal" in subprocess.check_output(command, env=environment)


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_closed_pipe_ends_quietly(flags):
    read_end, write_end = os.pipe()
    os.close(read_end)
    command = [*SHOPPLAN, "solve", "balancing", BALANCING, *flags]
    ended = subprocess.run(command, stdout=write_end, stderr=subprocess.PIPE, check=False)
    os.close(write_end)
    assert ended.returncode == 141
    assert b"Error" not in ended.stderr


def test_ctrl_c_stops_a_solver_that_is_in_native_code():
    # The planner blocks Ctrl-C in its thread as native code would, and ends only if cancelled.
    script = """
import dataclasses, signal, sys, time
from shopplan.cli import main
from shopplan_services import balancing

def solve(state, budget, previous):
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    print("solving", flush=True)
    while not budget.spent:
        time.sleep(0.01)
    print("cancelled:", budget.cancelled, flush=True)
    yield from ()

signal.signal(signal.SIGINT, signal.default_int_handler)
balancing.PLANNER = dataclasses.replace(balancing.PLANNER, solve=solve)
sys.exit(main(["solve", "balancing", sys.argv[1], "--time-limit", "60"]))
"""
    command = [sys.executable, "-c", script, BALANCING]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"solving\n"
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert (process.returncode, out) == (130, b"cancelled: True\n")
    assert b"Traceback" not in err


@pytest.mark.parametrize("command", [["load", BALANCING], ["show", "cells"], ["watch"]])
def test_live_commands_have_no_default_address(run, command):
    refused = run(*command)
    assert refused.code == 2
    assert "start `shopplan up`" in refused.err


@pytest.mark.parametrize("command", [["load", BALANCING], ["show", "cells"], ["watch"]])
def test_an_unreachable_broker_is_named_without_its_password(run, write, refusing_port, command):
    address = f"127.0.0.1:{refusing_port}"
    write("endpoints.json", {"kafka": address, "redis": f"redis://:secret@{address}"})
    failed = run(*command, "--data", ".")
    assert failed.code == 1
    assert f"at {address}" in failed.err
    assert "secret" not in failed.err


def test_the_environment_comes_before_the_data_folder(run, write, monkeypatch, refusing_port):
    write("endpoints.json", {"kafka": f"127.0.0.1:{refusing_port}"})
    monkeypatch.setenv("SHOPPLAN_KAFKA", "no port")
    refused = run("load", BALANCING, "--data", ".")
    assert refused.code == 2
    assert "SHOPPLAN_KAFKA: 'no port' is not a Kafka address" in refused.err
