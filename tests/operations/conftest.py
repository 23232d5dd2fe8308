import os
from types import SimpleNamespace

import pytest

from shopplan.cli import main
from shopplan.local.notices import KafkaUnavailableError
from tests.operations.secured import MARK, secured_brokers


@pytest.fixture(scope="session")
def secured(tmp_path_factory):
    try:
        with secured_brokers(tmp_path_factory.mktemp("secured")) as running:
            yield running
    except KafkaUnavailableError as error:
        if os.environ.get("SHOPPLAN_REQUIRE_KAFKA") == "1":
            raise
        pytest.skip(f"only Apache Kafka has TLS and ACLs: {error.reason}")


@pytest.fixture
def use(monkeypatch, tmp_path):
    """Sets variables, or with None removes them, in a folder with no system to find."""
    monkeypatch.chdir(tmp_path)

    def use(settings):
        for name, value in settings.items():
            monkeypatch.setenv(name, value or "")

    return use


@pytest.fixture
def shopplan(capsys, caplog, use):
    """The command line. Whatever it is asked, it must print no secret."""

    def run(*args):
        code = main([str(arg) for arg in args])
        out, err = capsys.readouterr()
        assert MARK not in out + err + caplog.text
        return SimpleNamespace(code=code, out=out, err=err)

    return run
