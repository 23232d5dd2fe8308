"""Writes to Redis so that no key ever goes back to an older plan."""

import re
from collections.abc import Mapping

from redis.asyncio import Redis

from shopplan_contracts import topics
from shopplan_shared.live.connection import redis_key
from shopplan_shared.live.outputs import Output

# The versions come straight after the plant's id, which takes at most 3,000 bytes.
_START_BYTES = 4096
_VERSION = re.compile(rb'"state_version":(\d+)(?:,"revision":(\d+))?')

# The version is read from the value itself, so there is no second key that could get out of step.
# Quotes within JSON strings are escaped, so an id cannot pass for one of these members.
_PUT = f"""
local held = redis.pcall('GETRANGE', KEYS[1], 0, {_START_BYTES})
if type(held) ~= 'string' then held = '' end
local version = tonumber(string.match(held, '[,{{]%s*"state_version":%s*(%d+)')) or -1
local revision = tonumber(string.match(held, '[,{{]%s*"revision":%s*(%d+)')) or 0
local new_version, new_revision = tonumber(ARGV[1]), tonumber(ARGV[2])
if new_version < version or (new_version == version and new_revision < revision) then
  return 0
end
if ARGV[3] == '' then redis.call('DEL', KEYS[1]) else redis.call('SET', KEYS[1], ARGV[3]) end
return 1
"""


def key_of(topic: str, output: Output) -> str:
    if output.kind is None:
        return redis_key(topics.loading_key(output.plant))
    key = topics.failure_key if topic == topics.FAILURES else topics.plan_key
    return redis_key(key(output.plant, output.kind))


class Store:
    def __init__(self, redis: Redis) -> None:
        self._redis = redis
        self._put = redis.register_script(_PUT)

    async def put(self, key: str, output: Output) -> None:
        """Set or delete the key, unless it holds something newer."""
        await self._put(keys=[key], args=[*output.version, output.data or b""])

    async def behind(self, outputs: Mapping[str, Output]) -> list[str]:
        """The keys that Redis has lost, or holds in an older version."""
        pipeline = self._redis.pipeline(transaction=False)
        pipeline.ping()
        for key in outputs:
            pipeline.getrange(key, 0, _START_BYTES)
        _, *starts = await pipeline.execute(raise_on_error=False)
        return [
            key
            for (key, output), start in zip(outputs.items(), starts, strict=True)
            if _is_behind(start if isinstance(start, bytes) else b"", output)
        ]


def _is_behind(start: bytes, output: Output) -> bool:
    match = _VERSION.search(start)
    held = (int(match[1]), int(match[2] or 0)) if match else None
    if output.data is None:
        return held is not None and held <= output.version
    return held is None or held < output.version
