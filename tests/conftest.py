"""Settings for the whole suite."""

from pathlib import Path

import pytest
from hypothesis import settings

# Property tests draw the same examples on every run, and never fail for being slow.
settings.register_profile("shopplan", derandomize=True, deadline=None, database=None)
settings.load_profile("shopplan")

LIVE = Path(__file__).parent / "live"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.is_relative_to(LIVE):
            item.add_marker(pytest.mark.live)


@pytest.fixture(scope="session", autouse=True)
def away_from_real_brokers():
    """A developer's shell may name a real plant's brokers, which no test must reach."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("SHOPPLAN_KAFKA", "SHOPPLAN_REDIS", "SHOPPLAN_READY_FILE"):
            patch.delenv(name, raising=False)
        yield
