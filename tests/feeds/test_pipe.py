"""Standard input that stays open, as from `tail -f`."""

import json
import os
import queue
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from shopplan.cli import main
from shopplan.feeds import pipe, running
from tests.feeds.messages import status


@pytest.fixture
def piped(monkeypatch, tmp_path):
    """A dry run while `producer(say, heard)` writes to it. Returns the states not yet heard."""
    states = queue.SimpleQueue()

    def hear(line, **_):
        states.put(json.loads(line)["data"]["state"])

    def run(producer):
        reading, writing = os.pipe()

        def produce():
            with open(writing, "wb", buffering=0) as out:
                producer(lambda text: out.write(text.encode()), lambda: states.get(timeout=30))

        (mapping := tmp_path / "mapping.yaml").write_text("machines: {M2: {min_stop_seconds: 0.1}}")
        with open(reading) as stdin, ThreadPoolExecutor() as pool:
            monkeypatch.setattr(sys, "stdin", stdin)
            producing = pool.submit(produce)
            assert (
                main(["feed", "json", "-", "--plant=a", "--dry-run", f"--mapping={mapping}"]) == 0
            )
            producing.result()
        return [states.get() for _ in range(states.qsize())]

    monkeypatch.setattr(running, "print", hear, raising=False)
    return run


def test_events_flow_while_the_pipe_is_open(piped, monkeypatch, capsys):
    monkeypatch.setattr(pipe, "_OPENING_SECONDS", 0.01)

    def producer(say, heard):
        say(f"shop/a {json.dumps(status(0, 'running'))}\r\n" + '{"machine": "M2", "sta')
        assert heard() == "running"
        say('te": "off"}\n{oops\n')
        assert heard() == "off"  # by the timer alone
        say(json.dumps(status(50, "down"), indent=2))

    assert piped(producer) == ["down"]
    assert "(first at standard input:3)" in capsys.readouterr().err


def test_a_pipe_that_ends_at_once_is_read_as_a_file(piped, monkeypatch):
    monkeypatch.setattr(pipe, "_OPENING_SECONDS", 30)
    untimed = [{"machine": "M1", "state": state} for state in ("down", "idle")]
    assert piped(lambda say, _: say(json.dumps(untimed))) == ["down", "idle"]
