"""The dashboard in real Chromium, in front of the whole system."""

import io
import re
import uuid
from contextlib import contextmanager
from urllib.parse import quote, urlencode

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.builders import event
from tests.dashboard.browsing import (
    MARKUP,
    assert_markup_is_text,
    button,
    chromium,
    demo_plant,
    details,
    open_view,
    picture,
    visit,
)
from tests.gateway.serving import client, gateway
from tests.live.outsider import workshop
from tests.waiting import eventually


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


class Site:
    """A plant of its own, and what its other systems do meanwhile."""

    def __init__(self, http, browser):
        self.http, self.browser = http, browser
        self.name = f"<i>works</i> #&/{uuid.uuid4().hex[:8]}"

    def send(self, kind, **data):
        assert self.http.post("/api/events", json=event(kind, plant=self.name, **data)).is_success

    def get(self, path):
        return self.http.get(f"/api/plants/{quote(self.name, safe='')}/{path}")

    @contextmanager
    def open(self, plant, view, gateway_at=None, **options):
        assert self.http.post("/api/files?name=p.json", json=plant | {"id": self.name}).is_success
        eventually(lambda: self.get("plans/scheduling").is_success, "a schedule")
        address = str(gateway_at or self.http.base_url).rstrip("/")
        place = urlencode({"plant": self.name, "view": view})
        with visit(self.browser, f"{address}/#{place}", **options) as page:
            yield page


@pytest.fixture
def site(system, browser):
    with client(system.http) as http:
        yield Site(http, browser)


def test_a_breakdown_reported_on_the_demo_changes_the_gantt_chart(site):
    with site.open(demo_plant(now="2026-03-02T06:00"), "schedule") as page:
        expect(page.get_by_role("application", name="Gantt chart")).to_be_visible()
        before = picture(page)

        button(page, "Breakdown or repair").click()
        page.get_by_role("dialog").get_by_label("Machine").select_option("Lathe-1")
        page.get_by_label("Expected back").fill("2026-03-02T15:00")
        page.keyboard.press("Enter")

        expect(details(page)).to_contain_text("Lathe-1 is down")
        assert picture(page) != before
        button(page, "Downtime").click()
        outage = page.get_by_role("row", name="Lathe-1 Breakdown")
        expect(outage).to_contain_text("Mon 2 Mar 06:00Mon 2 Mar 15:00")
        button(page, "Operations").click()
        expect(page.get_by_role("row", name="from Lathe-1 to").first).to_be_visible()
        too_soon = re.compile(r"Lathe-1 Mon 2 Mar (0\d|1[0-4]):")
        expect(page.get_by_role("row", name=too_soon)).to_have_count(0)

        open_view(page, "Overview")
        button(page, "Lathe-1 Down").click()
        button(page, "Report repair").click()
        page.get_by_role("dialog").get_by_role("button", name="Report repair").click()
        expect(details(page)).to_contain_text("Idle")


def test_a_rush_order_is_promised_then_added_and_pinned_while_other_news_arrives(site):
    with site.open(workshop(), "schedule") as page:
        for _ in range(3):
            button(page, "Zoom in").click()
        page.get_by_role("application").press("Shift+ArrowRight")
        picture(page)
        position = "chart => [chart.scrollLeft, chart.scrollWidth]"
        scrolled = page.get_by_role("application").evaluate(position)
        button(page, "Rush order").click()
        page.get_by_label("Quantity").fill("10")
        page.get_by_label("Order id").fill("A")

        site.send("machine.status", machine="press1", state="running")
        site.send("order.updated", order={"id": "C", "product": "shaft", "quantity": 0.01})
        expect(page.locator(".heading")).to_contain_text("6 operations")
        expect(page.get_by_label("Order id")).to_be_focused()
        assert page.get_by_role("application").evaluate(position) == pytest.approx(scrolled, 0.05)

        page.keyboard.press("Enter")
        expect(page.get_by_role("dialog")).to_contain_text("There is an open order A already")
        page.get_by_label("Order id").fill(MARKUP)
        page.keyboard.press("Enter")
        promised = page.get_by_text("Promise date: ").inner_text().removeprefix("Promise date: ")
        assert [order["id"] for order in site.get("floor").json()["orders"]] == ["A", "B", "C"]
        button(page, f"Add, due {promised}").click()
        expect(details(page)).to_contain_text(f"10 \u00d7 boltOn timeDue{promised}")
        assert_markup_is_text(page)

        for key in ("]", "p"):
            page.get_by_role("application").press(key)
        page.get_by_role("dialog").get_by_label("Machine").first.select_option("saw2")
        page.locator("[name=start]").fill("2026-03-02T13:00")
        button(page, "See the effect first").click()
        expect(page.get_by_role("dialog")).to_contain_text("1 order would become late")
        page.get_by_role("dialog").get_by_role("button", name="Pin").click()
        expect(details(page)).to_contain_text(
            "saw on saw2To make10 \u00d7 boltStartMon 2 Mar 13:00"
        )
        button(page, "Unpin").click()
        expect(details(page)).not_to_contain_text("Pinned")
        assert site.get("floor").json()["pins"] == []


def test_dragging_the_chosen_bar_offers_a_pin_on_a_machine_that_can_do_it(site):
    with site.open(workshop(), "schedule") as page:
        page.get_by_role("application").press("ArrowRight")
        expect(details(page)).to_contain_text("saw on saw1")
        picture(page)
        box = page.locator("canvas").bounding_box()
        # From the first row, over the other saw, to the press.
        page.mouse.move(box["x"] + 170, box["y"] + 70)
        page.mouse.down()
        page.mouse.move(box["x"] + 470, box["y"] + 175, steps=6)
        page.mouse.up()
        expect(page.locator("[name=machine]")).to_have_value("saw2")
        assert page.locator("[name=start]").input_value() > "2026-03-02T06:15"
        assert site.get("floor").json()["pins"] == []


def workbook(*rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "orders"
    for row in [("id", "product", "quantity", "due"), *rows]:
        book.active.append(row)
    book.save(content)
    return {"name": "orders.xlsx", "mimeType": "application/zip", "buffer": content.getvalue()}


def test_a_workbook_shows_its_faults_and_is_loaded_once_they_are_mended(site):
    with site.open(workshop(), "overview", refusals=True) as page:
        dialog = page.get_by_role("dialog")
        button(page, "Upload").click()
        file = dialog.locator("[type=file]")
        french = "id;product;quantity\nPièce;bolt;1".encode("cp1252")
        file.set_input_files({"name": "orders.csv", "mimeType": "text/csv", "buffer": french})
        button(page, "Check the file").click()
        expect(dialog).to_contain_text("'Pièce'; if that is wrong, give \u201cEncoding: cp1250")
        unclear = ("C", "bolt", 5, "03/04/2026")
        file.set_input_files(workbook(unclear, ("D", "bolt", "<b>many"), ("E", "bolt", -1)))
        button(page, "Check the file").click()
        faults = ["Dates: Day first\u201d for 3 April", "<b>many", "-1"]
        expect(dialog.get_by_role("listitem")).to_contain_text(faults)
        dialog.get_by_label("Dates").select_option("dmy")
        file.set_input_files(workbook(unclear))
        button(page, "Check the file").click()
        button(page, "Load it").click()
        expect(page.get_by_role("main")).to_contain_text("0 of 3")


def test_the_demos_tooling_proposal_is_exported_and_accepted(site):
    with site.open(demo_plant(now="2026-03-02T06:00"), "tooling") as page:
        expect(page.get_by_role("main")).to_contain_text("Proposal: 2 tool changes")
        with page.expect_download() as download:
            button(page, "Export to CSV").click()
        assert "Lathe-3" in download.value.path().read_text(encoding="utf-8")
        button(page, "Accept the proposal").click()
        expect(page.get_by_role("dialog")).to_contain_text("Lathe-3: add threading")
        page.get_by_role("dialog").get_by_role("button", name="Accept").click()
        expect(page.get_by_role("main")).to_contain_text("Keep today's tooling")
        tooled = {m["id"]: m["operation_types"] for m in site.get("floor").json()["machines"]}
        assert sorted(tooled["Lathe-3"]) == ["boring", "threading"]


def test_a_lost_connection_is_shown_and_recovers(site, system):
    with site.open(workshop(), "overview", refusals=True) as page:
        expect(button(page, "saw1 No report")).to_be_visible()
        system.kill("gateway")
        try:
            expect(page.get_by_role("alert")).to_contain_text("The connection is lost")
            button(page, "Breakdown or repair").click()
            button(page, "Report breakdown").click()
            expect(page.get_by_role("dialog")).to_contain_text("The gateway did not answer")
        finally:
            system.start("gateway")
        expect(page.locator(".connection")).to_have_text("Live")
        button(page, "Report breakdown").click()
        expect(button(page, "saw1 Down")).to_be_visible()
        expect(page.get_by_role("alert")).to_have_count(0)


def test_a_stream_that_falls_silent_counts_as_lost(site):
    with site.open(workshop(), "overview", refusals=True) as page:
        page.clock.install()
        page.reload()
        expect(button(page, "saw1 No report")).to_be_visible()
        expect(page.locator(".connection")).to_have_text("Live")
        # The open stream stays open. Only its silence, on the page's clock, can give it away.
        page.route("**/api/plants", lambda request: request.abort())
        page.clock.fast_forward(16_000)
        expect(page.get_by_role("alert")).to_contain_text("The connection is lost")
        site.send("machine.status", machine="saw1", state="down")
        page.unroute_all()
        expect(button(page, "saw1 Down")).to_be_visible()


def test_a_token_is_asked_for_and_a_read_only_one_cannot_act(site, system):
    token = uuid.uuid4().hex
    with (
        gateway(system, tokens=[{"token": token, "access": "read-only"}]) as guarded,
        site.open(workshop(), "overview", guarded.base_url, refusals=True) as page,
    ):
        page.get_by_label("Token").fill("wrong")
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text("did not accept")
        page.get_by_label("Token").fill(token)
        page.keyboard.press("Enter")
        button(page, "Breakdown or repair").click()
        button(page, "Report breakdown").click()
        expect(page.get_by_role("dialog")).to_contain_text("this token is read-only")
