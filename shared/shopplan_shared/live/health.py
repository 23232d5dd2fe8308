"""Whether a service is alive and ready, for a supervisor that asks or that watches a file."""

import asyncio
import logging
import math
import time
from pathlib import Path

_TOUCH_SECONDS = 2
_READY_SECONDS = 5
_ALIVE_SECONDS = 60

_log = logging.getLogger(__name__)


class StuckError(RuntimeError):
    """The service cannot start afresh within this process."""


class Health:
    def __init__(self, ready_file: Path | None) -> None:
        self.stopping = False
        self._file = ready_file
        self._reason: str | None = None
        self._touched = self._well_at = -math.inf
        self._beat_at = time.monotonic()

    @property
    def alive(self) -> bool:
        """Whether the event loop turns. A broker that is away is no reason for a restart."""
        return time.monotonic() - self._beat_at < _ALIVE_SECONDS

    @property
    def fault(self) -> str | None:
        """Why it is not ready. None if it is."""
        if self.stopping:
            return "stopping"
        if time.monotonic() - self._well_at < _READY_SECONDS:
            return None
        return self._reason or "not connected"

    async def beat(self) -> None:
        while True:
            self._beat_at = time.monotonic()
            await asyncio.sleep(1)

    def well(self) -> None:
        """Call this whenever the service has just seen its brokers answer."""
        self._well_at = time.monotonic()
        if self._reason:
            self._reason = None
            _log.info("ready")
        if self._file and self._well_at - self._touched >= _TOUCH_SECONDS:
            self._touched = self._well_at
            self._file.parent.mkdir(parents=True, exist_ok=True)
            self._file.touch()

    def waiting(self, broker: str, reason: str) -> None:
        """It is logged once, however often it is said."""
        self._well_at = -math.inf
        if (reason := f"waiting for {broker}: {reason}") != self._reason:
            self._reason = reason
            _log.warning("%s", reason)

    def stopped(self) -> None:
        if self._file:
            self._file.unlink(missing_ok=True)
