import shutil
from pathlib import Path

import pytest

from shopplan import read_plant
from tests.sheets.saved import EXAMPLE


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def clean():
    return read_plant(EXAMPLE / "plant")


@pytest.fixture
def folder():
    """A copy of the example's CSV files."""
    return Path(shutil.copytree(EXAMPLE / "plant", "plant"))
