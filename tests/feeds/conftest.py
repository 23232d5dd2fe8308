import io
import json
import sys
from types import SimpleNamespace

import pytest

from shopplan.cli import main


@pytest.fixture
def dry_run(tmp_path, capsys, monkeypatch):
    """Runs `shopplan feed --dry-run` on content that is saved as a file first."""
    monkeypatch.chdir(tmp_path)

    def run(kind, content, *flags, mapping=None, name="recording", stdin=b""):
        if isinstance(content, list):
            content = "\n".join(c if isinstance(c, str) else json.dumps(c) for c in content)
        if content is not None:
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        if mapping is not None:
            (tmp_path / "mapping.yaml").write_text(mapping)
            flags = (*flags, "--mapping", "mapping.yaml")
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        code = main(["feed", kind, name, *flags, "--plant", "shop", "--dry-run"])
        out, err = capsys.readouterr()
        events = [json.loads(line) for line in out.splitlines()]
        return SimpleNamespace(
            code=code,
            events=events,
            states=[event["data"].get("state") for event in events],
            err=" ".join(err.split()),
        )

    return run
