import json
from types import SimpleNamespace

import pytest

from shopplan.cli import main


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Runs the command line in an empty folder, with no system to find."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SHOPPLAN_KAFKA", raising=False)
    monkeypatch.delenv("SHOPPLAN_REDIS", raising=False)

    def run(*args):
        code = main([str(arg) for arg in args])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return run


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes bytes, text, a list as JSON Lines or a dict as JSON, and returns the file's name."""
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        if isinstance(content, list):
            content = "".join(json.dumps(item) + "\n" for item in content)
        elif isinstance(content, dict):
            content = json.dumps(content, indent=2)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write
