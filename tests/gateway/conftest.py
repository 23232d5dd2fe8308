"""A gateway with no other service beside it, on the memory-only broker, which starts at once."""

import uuid

import pytest

from shopplan.local.brokers import local_brokers
from tests.gateway.serving import gateway


@pytest.fixture(scope="module")
def bare_brokers(tmp_path_factory):
    with local_brokers(tmp_path_factory.mktemp("gateway"), memory=True) as brokers:
        yield brokers


@pytest.fixture(scope="module")
def http(bare_brokers):
    with gateway(bare_brokers, ping_seconds=0.2) as client:
        yield client


@pytest.fixture
def plant():
    return uuid.uuid4().hex
