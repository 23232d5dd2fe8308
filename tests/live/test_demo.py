"""`shopplan demo`, once on a stack of its own."""

import asyncio
import os
import re
import signal
import subprocess
import sys
import uuid

from playwright.sync_api import expect

from shopplan.demo.link import linked
from shopplan.demo.show import Show
from shopplan_contracts import KINDS, parse_plant
from tests.dashboard.browsing import button, chromium, demo_plant, open_view, visit
from tests.local.watching import processes_of
from tests.waiting import eventually


def test_the_shortest_show_ends_by_itself_after_one_breakdown(system):
    plant = parse_plant(demo_plant(id=f"demo-{uuid.uuid4().hex[:8]}"))
    show = Show(plant)

    async def play():
        async with linked(system.kafka, system.redis, plant.id, system.revive) as link:
            await show.play(link, 0, system.http)

    asyncio.run(play())
    assert show.verdict().startswith("1 breakdown, answered")


def demo(folder):
    return subprocess.Popen(
        [sys.executable, "-m", "shopplan", "demo", "--seconds", "600"],
        cwd=folder,
        env=os.environ | {"TMPDIR": str(folder), "TZ": "Pacific/Kiritimati"},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def printed_until(process, pattern):
    text = ""
    for line in process.stdout:
        text += line
        if re.search(pattern, line):
            return text
    raise AssertionError(text + process.stderr.read())


def test_the_demo_shows_five_plans_takes_a_visitors_breakdown_and_stops_on_ctrl_c(tmp_path):
    with chromium() as browser, demo(tmp_path) as process:
        try:
            first = printed_until(process, "Breakdown: Lathe-1 is down")
            # The visitor waits for these plans, or they might answer both breakdowns at once.
            answers = "".join(printed_until(process, r"^  \w+ +\d+ ms") for _ in range(3))
            with visit(browser, re.search(r"http://[\d.:]+", first)[0]) as page:
                expect(button(page, "Station-2 Running")).to_be_visible()
                button(page, "Grinder").click()
                page.get_by_role("application").press("b")
                page.get_by_label("Expected back").fill("2026-03-04T09:00")
                page.keyboard.press("Enter")
                printed_until(process, "line rebalanced: 5 -> 4 stations")
                open_view(page, "Overview")
                expect(button(page, "Grinder Down")).to_contain_text("Wed 4 Mar 09:00")
        finally:
            process.send_signal(signal.SIGINT)
        last, err = process.communicate()
    assert process.returncode == 0, err
    assert "Traceback" not in err
    if os.environ.get("SHOPPLAN_REQUIRE_KAFKA") == "1":
        assert "Starting Apache Kafka" in err
    assert sorted(re.findall(r"^  (\w+) +\d+ ms", first, re.MULTILINE)) == sorted(KINDS)
    assert re.search(r"scheduling +\d+ ms  [1-9]\d* operations? moved", answers)
    assert re.search(r"capacity +\d+ ms  load \d+% -> \d+%", answers)
    assert "solve scheduling" in last
    eventually(lambda: not processes_of(tmp_path), seconds=10)
    assert list(tmp_path.iterdir()) == []
