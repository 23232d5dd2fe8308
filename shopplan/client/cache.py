"""Reads what the `cache` service keeps in Redis."""

import json
from collections.abc import Iterator
from contextlib import contextmanager

from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

from shopplan.errors import BrokerError
from shopplan_contracts import InputError
from shopplan_shared.live.cached import every_key, plants_in
from shopplan_shared.live.connection import redis_key, redis_options
from shopplan_shared.live.diagnosis import redis_fault


def plants(url: str) -> list[str]:
    with _connected(url) as redis:
        return sorted(plants_in(list(redis.scan_iter(every_key(), count=1000))))


def raw(url: str, key: str) -> bytes | None:
    with _connected(url) as redis:
        value = redis.get(redis_key(key))
    return value if isinstance(value, bytes) else None


def stored(url: str, key: str) -> object:
    """The data at a key, or None."""
    value = raw(url, key)
    try:
        return None if value is None else json.loads(value)
    except ValueError:
        name = redis_key(key)
        fault = f"the Redis key {name!r} does not hold JSON; delete it, and it is filled again"
        raise InputError([fault]) from None


@contextmanager
def _connected(url: str) -> Iterator[Redis]:
    limits = {"socket_connect_timeout": 3, "socket_timeout": 5, "retry": Retry(NoBackoff(), 0)}
    client = Redis.from_url(url, **limits, **redis_options(url))
    try:
        with client:
            yield client
    except RedisError as error:
        raise BrokerError(redis_fault(url, error)) from None
