"""Real Chromium, and a page in it that must raise no error and ask no other site for anything."""

import os
import shutil
from contextlib import closing, contextmanager

import pytest
import yaml
from playwright.sync_api import expect, sync_playwright

from tests.builders import EXAMPLES

PATIENCE_MILLISECONDS = 90_000
MARKUP = '</script><img src=x onerror="document.title=1"><b>&amp;'

_PROGRAMS = ("chromium", "chromium-browser", "google-chrome")
_NAMES = {"id", "machine", "work_center", "calendar", "line", "product", "products", "after"}
_NAMES |= {"family", "from_family", "to_family", "type", "operation_types", "capabilities"}


def demo_plant(**changes):
    text = (EXAMPLES.parent / "shopplan/demo/plant.yaml").read_text(encoding="utf-8")
    return yaml.safe_load(text) | changes


def marked_up(part, named=False):
    """A plant with markup at the end of every name."""
    if isinstance(part, dict):
        return {key: marked_up(value, key in _NAMES) for key, value in part.items()}
    if isinstance(part, list):
        return [marked_up(item, named) for item in part]
    return part + MARKUP if named else part


@contextmanager
def chromium():
    """Hold it for one module at most: no other event loop can run in this thread meanwhile."""
    program = next(filter(None, map(shutil.which, _PROGRAMS)), None)
    if program is None:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up(f"the dashboard's tests need one of {', '.join(_PROGRAMS)} on the PATH")
    expect.set_options(timeout=PATIENCE_MILLISECONDS)
    with (
        sync_playwright() as playwright,
        closing(playwright.chromium.launch(executable_path=program)) as browser,
    ):
        yield browser


@contextmanager
def visit(browser, address, refusals=False, width=1366):
    """`refusals` allows for requests that fail, which Chromium itself logs as errors."""
    errors, requests = [], []

    def log(message):
        if message.type == "error" and not (refusals and "Failed to load" in message.text):
            errors.append(message.text)

    # The browser is far from any plant here, so a time shown in its own zone would stand out.
    options = {"viewport": {"width": width, "height": 800}, "timezone_id": "Pacific/Auckland"}
    with closing(browser.new_page(**options)) as page:
        page.set_default_timeout(PATIENCE_MILLISECONDS)
        page.on("console", log)
        page.on("pageerror", lambda error: errors.append(error.message))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        yield page
    own = (address.partition("#")[0], "data:", "blob:")
    assert errors == []
    assert [url for url in requests if not url.startswith(own)] == []


def button(page, name):
    return page.get_by_role("button", name=name).first


def open_view(page, name):
    page.get_by_role("navigation").get_by_role("link", name=name).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(name)


def details(page):
    return page.get_by_role("complementary", name="Details")


def picture(page):
    """The chart's pixels, once what is pending has been drawn."""
    return page.evaluate(
        """async () => {
            for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
            return document.querySelector("canvas").toDataURL();
        }"""
    )


def assert_markup_is_text(page):
    expect(page.get_by_text(MARKUP).locator("visible=true").first).to_be_visible()
    assert page.locator("img, b").count() == 0
