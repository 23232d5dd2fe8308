"""Where Redis holds a plan, loading levels or a failure, and what can be read off key and value."""

import re

from shopplan_contracts import KINDS, Kind, topics
from shopplan_shared.live.connection import prefix, redis_key
from shopplan_shared.live.outputs import Output

_KEY = re.compile(rf"[^:]+:(.+):(?:loading|(?:plan|failure):(?:{'|'.join(KINDS)}))", re.DOTALL)
# Quotes within JSON strings are escaped, so an id cannot pass for one of these members.
_VERSION = re.compile(rb'[,{]\s*"state_version":\s*(\d{1,19})(?:,\s*"revision":\s*(\d{1,19}))?')


def key_for(plant: str, kind: Kind | None, *, failure: bool = False) -> str:
    """Loading levels have no kind."""
    if kind is None:
        return redis_key(topics.loading_key(plant))
    return redis_key((topics.failure_key if failure else topics.plan_key)(plant, kind))


def key_of(topic: str, output: Output) -> str:
    return key_for(output.plant, output.kind, failure=topic == topics.FAILURES)


def every_key() -> str:
    """A pattern for SCAN."""
    return f"{prefix()}:*"


def plants_in(keys: list[bytes]) -> set[str]:
    return {match[1] for key in keys if (match := _KEY.fullmatch(key.decode(errors="replace")))}


def version_in(value: object) -> tuple[int, int] | None:
    """Of Redis's answer with a value, or with the start of one."""
    match = _VERSION.search(value) if isinstance(value, bytes) else None
    return (int(match[1]), int(match[2] or 0)) if match else None
