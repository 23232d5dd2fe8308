"""Writes to Redis so that no key ever goes back to an older plan."""

from collections.abc import Mapping

from redis.asyncio import Redis

from shopplan_shared.live.cached import version_in
from shopplan_shared.live.outputs import Output

# The versions come straight after the plant's id, which takes at most 3,000 bytes.
_START_BYTES = 4096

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
            if _is_behind(version_in(start), output)
        ]


def _is_behind(held: tuple[int, int] | None, output: Output) -> bool:
    if output.data is None:
        return held is not None and held <= output.version
    return held is None or held < output.version
