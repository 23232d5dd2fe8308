"""`shopplan demo`, on a stack of its own."""

import os
import re
import signal
import subprocess
import sys

from playwright.sync_api import expect

from shopplan_contracts import KINDS
from tests.dashboard.browsing import button, chromium, open_view, visit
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


def printed(process, pattern):
    found = next(filter(None, (re.search(pattern, line) for line in process.stdout)), None)
    assert found, process.stderr.read()
    return found[0]


def test_a_visitor_reports_a_breakdown_during_the_demo_and_ctrl_c_stops_it(tmp_path):
    with chromium() as browser, demo(tmp_path, "--seconds", "600") as process:
        try:
            address = printed(process, r"http://[\d.:]+")
            printed(process, "Breakdown: Lathe-1")
            with visit(browser, address) as page:
                expect(button(page, "Station-2 Running")).to_be_visible()
                button(page, "Grinder").click()
                page.get_by_role("application").press("b")
                page.get_by_label("Expected back").fill("2026-03-04T09:00")
                page.keyboard.press("Enter")
                printed(process, "line rebalanced: 5 -> 4 stations")
                open_view(page, "Overview")
                expect(button(page, "Grinder Down")).to_contain_text("Wed 4 Mar 09:00")
        finally:
            process.send_signal(signal.SIGINT)
        _, err = process.communicate()
    assert process.returncode == 0, err
    assert "Traceback" not in err
    assert_nothing_is_left(tmp_path)
