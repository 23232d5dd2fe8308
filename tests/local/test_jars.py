import hashlib
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from shopplan.local.jars import Jar, cached, fetch_with_jgo, fetch_with_maven
from shopplan.local.notices import KafkaUnavailableError

JARS = [Jar("org.test", name, "1", hashlib.sha256(name.encode()).hexdigest()) for name in "abc"]


class Shelf:
    """A repository that notes what it is asked for."""

    def __init__(self):
        self.asked = []

    def __call__(self, jars, folder):
        for jar in jars:
            self.asked.append(jar.artifact)
            (folder / jar.name).write_text(jar.artifact)


def test_jars_are_fetched_once_however_many_ask_together(tmp_path):
    shelf = Shelf()
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: cached(JARS, tmp_path, shelf), range(4)))
    assert shelf.asked == ["a", "b", "c"]
    assert [[path.read_text() for path in paths] for paths in answers] == [["a", "b", "c"]] * 4


def test_a_damaged_jar_is_fetched_again(tmp_path):
    cached(JARS, tmp_path, Shelf())[1].write_text("damaged")
    shelf = Shelf()
    assert cached(JARS, tmp_path, shelf)[1].read_text() == "b"
    assert shelf.asked == ["b"]


def test_an_interrupted_fetch_keeps_only_whole_jars(tmp_path):
    def interrupted(jars, folder):
        (folder / jars[0].name).write_text("a")
        (folder / jars[1].name).touch()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cached(JARS, tmp_path, interrupted)
    shelf = Shelf()
    cached(JARS, tmp_path, shelf)
    assert shelf.asked == ["b", "c"]


def test_a_jar_with_another_checksum_is_refused(tmp_path):
    with pytest.raises(KafkaUnavailableError, match=r"a-1\.jar.*SHA-256"):
        cached([Jar("org.test", "a", "1", "0" * 64)], tmp_path, Shelf())
    assert not list(tmp_path.rglob("*.jar"))


def test_without_maven_jars_come_over_http(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    served = tmp_path / "served" / "org" / "test" / "a" / "1"
    served.mkdir(parents=True)
    (served / "a-1.jar").write_text("a")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "served")
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        fetch = partial(fetch_with_jgo, repository=f"http://127.0.0.1:{server.server_port}")
        try:
            assert cached(JARS[:1], tmp_path / "cache", fetch)[0].read_text() == "a"
            with pytest.raises(KafkaUnavailableError, match=r"org\.test:b"):
                cached(JARS, tmp_path / "cache", fetch)
        finally:
            server.shutdown()


def test_mavens_own_reason_is_passed_on(tmp_path, monkeypatch):
    (tmp_path / "mvn").write_text("#!/bin/sh\necho '[ERROR] The mirror is closed'\nexit 1\n")
    (tmp_path / "mvn").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(KafkaUnavailableError, match="The mirror is closed"):
        cached(JARS, tmp_path / "cache", partial(fetch_with_maven, process_group=os.getpgrp()))
