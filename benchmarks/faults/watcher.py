"""A reader of Redis that never stops looking, and remembers what it saw."""

import re
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

from benchmarks.stack import repeating

_VERSION = re.compile(rb'"state_version":(\d+),"revision":(\d+)')
_NEWEST_CAUSE = re.compile(rb'"caused_by":\[[^]]*"(\d+)"\]')


class Watcher:
    def __init__(self, url: str, keys: Iterable[str]) -> None:
        self.redis = Redis.from_url(url, socket_timeout=5, retry=Retry(NoBackoff(), 0))
        self.keys = list(keys)
        self.changes = 0
        self.steps_back: list[str] = []
        self.causes: dict[str, int] = dict.fromkeys(self.keys, -1)
        """The number of the newest event behind each plan."""
        self._versions: dict[str, tuple[int, int]] = {}

    @contextmanager
    def watching(self) -> Iterator[None]:
        def watch() -> None:
            time.sleep(0.03)
            with suppress(RedisError):
                self._look()

        with self.redis, repeating(watch):
            yield

    def see(self, key: str, value: bytes) -> None:
        """A missing key is no step back, but what fills it must be no older than what was there."""
        if not (found := _VERSION.search(value)):
            return
        version, before = (int(found[1]), int(found[2])), self._versions.get(key, (-1, 0))
        if version < before:
            self.steps_back.append(f"{key} went back from {before} to {version}")
        self.changes += version != before
        self._versions[key] = version
        if cause := _NEWEST_CAUSE.search(value):
            self.causes[key] = max(self.causes[key], int(cause[1]))

    def _look(self) -> None:
        pipeline = self.redis.pipeline(transaction=False)
        for key in self.keys:
            pipeline.getrange(key, 0, 2000)
        for key, value in zip(self.keys, pipeline.execute(), strict=True):
            self.see(key, value)
