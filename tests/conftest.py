"""Settings for the whole suite."""

import os
from pathlib import Path

import pytest
from hypothesis import settings
from xdist.scheduler import LoadScopeScheduling

# Property tests draw the same examples on every run, and never fail for being slow.
settings.register_profile("shopplan", derandomize=True, deadline=None, database=None)
settings.load_profile("shopplan")

LIVE = Path(__file__).parent / "live"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.is_relative_to(LIVE):
            item.add_marker(pytest.mark.live)
    # They take longest, so with several processes they must start first.
    items.sort(key=lambda item: not item.path.is_relative_to(LIVE))


class ByFolder(LoadScopeScheduling):
    """The tests of a folder share their servers, so one process takes them all."""

    def _split_scope(self, nodeid):
        return nodeid.partition("::")[0].rpartition("/")[0]


def pytest_xdist_make_scheduler(config, log):
    return ByFolder(config, log)


@pytest.fixture(scope="session", autouse=True)
def away_from_real_brokers():
    """A developer's shell may name a real plant's brokers, which no test must reach."""
    with pytest.MonkeyPatch.context() as patch:
        ends = (
            "KAFKA",
            "REDIS",
            "READY_FILE",
            "PREFIX",
            "PARTITIONS",
            "REPLICAS",
            "METRICS",
            "LOG",
        )
        for name in list(os.environ):
            if name.startswith(tuple(f"SHOPPLAN_{end}" for end in ends)):
                patch.delenv(name)
        yield
