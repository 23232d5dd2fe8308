"""The views, in the report that holds them without a gateway."""

import json
import re
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

import shopplan
from shopplan.cli import main
from shopplan.report import report_page, write_report
from shopplan_contracts import Failure, parse_event, parse_plan, parse_plant
from shopplan_contracts.plant import Calendar
from shopplan_shared.calendars import open_intervals, subtract
from tests.builders import event, state_of
from tests.dashboard.browsing import (
    MARKUP,
    assert_markup_is_text,
    button,
    chromium,
    demo_plant,
    details,
    marked_up,
    open_view,
    picture,
    visit,
)

VIEWS = {
    "Overview": ["Late orders", "Machines", "Bottlenecks", "Plans"],
    "Schedule": [],
    "Load": ["Load heat map", "Work centres"],
    "Lines": ["Line pump-line"],
    "Tooling": ["Tooling matrix", "Capacity ranges"],
    "Cells": ["Cells and their layouts", "Cost a day"],
}


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The demo plant with a machine down, and an order that cannot be on time."""
    plant = parse_plant(demo_plant(id="plant"))
    order = {"id": MARKUP, "product": "sleeve", "quantity": 30, "due": "2026-03-02T06:30"}
    down = event("machine.status", machine="Mill-1", state="down", until="2026-03-02T09:00")
    events = [parse_event(down), parse_event(event("order.updated", order=order))]
    plan = shopplan.solve("scheduling", plant, events=events, time_limit=1)
    path = tmp_path_factory.mktemp("report") / "report.html"
    write_report(path, plant, events, plan, time_limit=4)
    return path.as_uri()


def step(order, operation, machine, start, end):
    times = {"start": f"2026-03-02T{start}+01:00", "end": f"2026-03-02T{end}+01:00"}
    return {"order": order, "operation": operation, "machine": machine, "quantity": 5, **times}


def written(folder, *plans, failures=()):
    plans = [parse_plan({"plant": "plant", "result": {}} | plan) for plan in plans]
    path = folder / "report.html"
    path.write_text(report_page(state_of(demo_plant(id="plant")), plans, failures), "utf-8")
    return path.as_uri()


@pytest.fixture
def small(browser, tmp_path):
    """Three operations, of which one has moved and one is late."""
    operations = [
        step("SO-106", "saw", "Saw", "06:00", "07:00"),
        step("SO-103", "saw", "Saw", "07:00", "08:00"),
        step("SO-103", "turn", "Lathe-1", "12:00", "15:00"),
    ]
    start = operations[2]["start"]
    move = {"from_machine": "Lathe-2", "to_machine": "Lathe-1", "reason": "machine Lathe-2 is down"}
    late = {"minutes_late": 90, "reason": "it waits 4 h for turning"}
    result = {
        "operations": operations,
        "moved": [operations[2] | move | {"from_start": start, "to_start": start}],
        "orders": [operations[0], operations[2] | late],
    }
    plan = {"kind": "scheduling", "status": "feasible", "result": result}
    with visit(browser, written(tmp_path, plan)) as page:
        yield page


@pytest.mark.parametrize("width", [390, 1366])
def test_every_view_shows_without_sideways_scrolling(browser, demo, width):
    with visit(browser, demo, width=width) as page:
        expect(page.get_by_role("application", name="Gantt chart")).to_be_visible()
        for view, cards in VIEWS.items():
            open_view(page, view)
            for card in cards:
                expect(page.get_by_role("region", name=card, exact=True)).to_be_visible()
            text = page.locator("body").inner_text()
            assert not re.search(r"NaN|undefined|null|Infinity|\[object", text), view
            assert not re.search("Upload|Accept|Excel", text), "a report has no actions"
            for box in ("html", "main"):
                assert page.locator(box).evaluate("box => box.scrollWidth <= box.clientWidth"), view


def test_markup_in_an_order_id_is_text_and_times_are_the_plants(browser, demo):
    with visit(browser, demo) as page:
        page.get_by_role("searchbox").fill("onerror")
        page.keyboard.press("Enter")
        expect(details(page)).to_contain_text("Why it is late")
        expect(details(page)).to_contain_text("DueMon 2 Mar 06:30")
        assert_markup_is_text(page)
        open_view(page, "Overview")
        assert_markup_is_text(page)
        expect(button(page, "Mill-1")).to_contain_text("DownExpected back 09:00")


def test_solve_writes_a_report_in_which_every_name_is_text(browser, tmp_path):
    plant, report = tmp_path / "plant.json", tmp_path / "report.html"
    plant.write_text(json.dumps(marked_up(demo_plant()), default=str))
    assert main(["solve", "balancing", f"{plant}", "--time-limit=4", f"--html={report}"]) == 0
    with visit(browser, report.as_uri()) as page:
        expect(page).to_have_title(f"Lines \u00b7 pump-works{MARKUP} \u00b7 shopplan")
        for view in VIEWS:
            open_view(page, view)
            if view == "Schedule":
                page.get_by_role("application").press("ArrowRight")
            assert_markup_is_text(page.get_by_role("main"))


def test_the_chart_works_by_keyboard(small):
    chart = small.get_by_role("application")
    spoken = small.locator(".frame").get_by_role("status")
    walk = [
        ("ArrowRight", "SO-106, saw. shaft on Saw. Mon 2 Mar 06:00 \u2013 07:00. On time"),
        ("ArrowRight", "SO-103, saw"),
        ("]", "1 h 30 min late: it waits 4 h for turning. Moved from Lathe-2"),
        ("ArrowDown", "Lathe-2. turning: No report"),
        ("ArrowUp", "SO-103, turn"),
    ]
    for key, words in walk:
        chart.press(key)
        expect(spoken).to_contain_text(words)
    chart.press("Enter")
    expect(details(small)).to_be_focused()
    small.keyboard.press("Escape")
    expect(chart).to_be_focused()

    pictures = []
    for key in ("f", "+", "Shift+ArrowRight", "f"):
        chart.press(key)
        pictures.append(picture(small))
    assert len(set(pictures)) == 3
    assert pictures[0] == pictures[-1]


def test_a_lines_stations_are_on_the_overview_but_have_no_row_in_the_chart(small):
    spoken = small.locator(".frame").get_by_role("status")
    for _ in range(15):
        small.get_by_role("application").press("ArrowDown")
    expect(spoken).to_contain_text("Test-rig")
    open_view(small, "Overview")
    button(small, "Station-2 No report Station of pump-line").click()
    expect(details(small)).to_contain_text("Its tasks are under Lines")


def test_the_pointer_finds_the_operation_under_it(small):
    button(small, "Fit").click()
    box = small.locator("canvas").bounding_box()
    # The last operation ends at the right edge, in the second row.
    small.mouse.click(box["x"] + box["width"] - 60, box["y"] + 115)
    expect(details(small)).to_contain_text("turn on Lathe-1")
    expect(details(small)).to_contain_text("from Lathe-2 to Lathe-1: machine Lathe-2 is down")


def test_the_table_follows_the_search_and_the_filter(small):
    button(small, "Operations").click()
    rows = small.get_by_role("table").get_by_role("rowheader")
    expect(rows).to_have_text(["SO-106", "SO-103", "SO-103"])
    small.get_by_role("searchbox").fill("FLANGE saw")
    expect(rows).to_have_text(["SO-103"])
    small.get_by_label("Show").select_option("Just moved")
    expect(rows).to_have_count(0)


def test_the_hourly_load_counts_the_schedule_against_open_time(browser, tmp_path):
    operations = [step("SO-103", "turn", "Lathe-1", "17:30", "18:30")]
    center = {"id": "turning", "available_minutes": 60, "required_minutes": 90, "load": 1.5}
    capacity = {"kind": "capacity", "status": "optimal", "result": {"work_centers": [center]}}
    schedule = {"kind": "scheduling", "status": "feasible", "result": {"operations": operations}}
    with visit(browser, written(tmp_path, capacity, schedule)) as page:
        button(page, "By the hour").click()
        turning = page.locator(".heat").get_by_role("row", name="turning").first
        expect(turning.get_by_role("cell")).to_have_count(24)
        # Half an hour of three lathes from 17:00, and of two from 18:00.
        assert turning.get_by_role("cell").all_inner_texts()[10:14] == ["0%", "17%", "25%", "0%"]
        sawing = page.locator(".heat").get_by_role("row", name="sawing").get_by_role("cell")
        # The saw closes at 18:00. The night, when all is closed, is left out.
        assert sawing.all_inner_texts()[11:17] == ["0%", *4 * ["closed"], "0%"]


def test_an_order_that_stock_covers_says_so(browser, tmp_path):
    operations = [step("SO-103", "saw", "Saw", "07:00", "08:00")]
    stock = [
        {"order": "SO-106", "product": "shaft", "quantity": 40, "to_make": 0},
        {"order": "SO-103", "product": "flange", "quantity": 7, "to_make": 5},
    ]
    result = {"operations": operations, "orders": operations, "from_stock": stock}
    plan = {"kind": "scheduling", "status": "feasible", "result": result}
    with visit(browser, written(tmp_path, plan | {"warnings": ["add `stock` too"]})) as page:
        expect(page.locator(".heading")).to_contain_text("1 order from stock")
        expect(page.locator("code")).to_have_text("stock")
        expect(details(page)).to_contain_text("From stock1SO-10640 \u00d7 shaft")
        button(page, "Orders").click()
        expect(page.get_by_role("row", name="SO-106")).to_contain_text("From stock")
        expect(page.get_by_role("row", name="SO-103")).to_contain_text("7 \u00d7 flange")
        expect(page.get_by_role("row", name="SO-103")).to_contain_text("On time")


def test_an_infeasible_tooling_is_still_proposed_and_offered_for_export(browser, tmp_path):
    result = {
        "machines": [{"id": "Saw", "operation_types": ["sawing"], "load": 1.3}],
        "current": {"machines": [{"id": "Saw", "operation_types": [], "load": 0}]},
        "decision": "retool",
        "changes": [{"machine": "Saw", "add": ["sawing"]}],
        "tool_changes": 1,
    }
    plan = {"kind": "allocation", "status": "infeasible", "result": result}
    no_data = {"kind": "cells", "status": "no_data"}
    with visit(browser, written(tmp_path, plan, no_data)) as page:
        expect(page.locator(".proposal")).to_contain_text("Saw: add sawing")
        page.evaluate("import('store.js').then((it) => { it.store.live = true; it.changed(); })")
        exports = page.get_by_role("button", name="Export to")
        expect(exports).to_have_text(["Excel", "CSV"])
        open_view(page, "Cells")
        expect(exports).to_have_count(0)


def test_a_missing_plan_explains_itself(browser, tmp_path):
    plans = [
        {"kind": "balancing", "status": "no_data", "warnings": ["the plant has no lines"]},
        {"kind": "allocation", "status": "infeasible", "warnings": ["no machine can drill"]},
    ]
    failure = Failure(plant="plant", kind="cells", state_version=0, reason="it ran out of time")
    said = {
        "Lines": "lacks the data for a line balanceThe plant has no lines.",
        "Tooling": "No tooling plan can keep every ruleNo machine can drill.",
        "Cells": "The planner failed. It ran out of time.",
        "Schedule": "No schedule yet",
        "Overview": "There is no schedule",
    }
    with visit(browser, written(tmp_path, *plans, failures=[failure])) as page:
        for view, words in said.items():
            open_view(page, view)
            expect(page.get_by_role("main")).to_contain_text(words)


def test_the_chart_and_the_planners_agree_on_closed_time_when_the_clocks_change(small):
    shifts = [
        {"days": ["sat", "mon"], "start": "22:00", "end": "02:30"},
        {"days": ["sun"], "start": "02:45", "end": "02:45"},
        {"days": ["wed"], "start": "24:00", "end": "6:00"},
    ]
    extra = [{"start": "2026-04-04T20:00Z", "end": "2026-04-05T09:00Z"}]
    calendar = Calendar(id="odd", shifts=shifts, closed=["2026-04-05"], extra_shifts=extra)
    start, end = (
        int(datetime.fromisoformat(f"{y}-01-01T12:00Z").timestamp()) for y in (2026, 2027)
    )
    script = """async ([zone, calendar, start, end]) => {
        (await import("time.js")).setZone(zone, "2026");
        const { gaps, shiftsOf } = await import("shifts.js");
        const closed = gaps(shiftsOf(calendar, start, end), start, end);
        return closed.map((gap) => [gap.start / 1000, gap.end / 1000]);
    }"""
    for zone in ("Europe/Berlin", "America/Santiago", "Australia/Lord_Howe", "UTC"):
        closed = subtract([(start, end)], open_intervals(calendar, ZoneInfo(zone), start, end))
        given = [zone, calendar.model_dump(mode="json"), 1000 * start, 1000 * end]
        assert small.evaluate(script, given) == [list(gap) for gap in closed], zone
