"""`shopplan demo`, on a stack of its own."""

import os
import re
import signal
import subprocess
import sys

from shopplan_contracts import KINDS
from tests.local.watching import eventually, processes_of


def demo(folder, *flags):
    return subprocess.Popen(
        [sys.executable, "-m", "shopplan", "demo", *flags],
        cwd=folder,
        env=os.environ | {"TMPDIR": str(folder), "TZ": "Pacific/Kiritimati"},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def assert_nothing_is_left(folder):
    eventually(lambda: not processes_of(folder), seconds=10)
    assert list(folder.iterdir()) == []


def test_the_shortest_demo_shows_five_plans_and_a_breakdown(tmp_path):
    with demo(tmp_path, "--seconds", "0") as process:
        out, err = process.communicate()
    assert process.returncode == 0, err
    if os.environ.get("SHOPPLAN_REQUIRE_KAFKA") == "1":
        assert "Starting Apache Kafka" in err
    first, breakdown = out.split("Breakdown: Lathe-1 is down")
    assert sorted(re.findall(r"^  (\w+) +\d+ ms", first, re.MULTILINE)) == sorted(KINDS)
    assert re.search(r"scheduling +\d+ ms  [1-9]\d* operations? moved", breakdown)
    assert re.search(r"capacity +\d+ ms  load \d+% -> \d+%", breakdown)
    assert "solve scheduling" in breakdown
    assert_nothing_is_left(tmp_path)


def test_ctrl_c_stops_the_demo_once_the_line_has_been_rebalanced(tmp_path):
    with demo(tmp_path, "--seconds", "200") as process:
        seen = any("line rebalanced: 5 -> 4 stations" in line for line in process.stdout)
        process.send_signal(signal.SIGINT)
        _, err = process.communicate()
    assert seen, err
    assert process.returncode == 0, err
    assert "Traceback" not in err
    assert_nothing_is_left(tmp_path)
