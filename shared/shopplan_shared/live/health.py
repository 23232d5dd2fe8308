"""Tells a supervisor that a service is well, by touching a file."""

import time
from pathlib import Path

_TOUCH_SECONDS = 2


class StuckError(RuntimeError):
    """The service cannot start afresh within this process."""


class Health:
    def __init__(self, ready_file: Path | None) -> None:
        self._file = ready_file
        self._touched = -float("inf")

    def well(self) -> None:
        """Call this whenever the service has just seen its brokers answer."""
        if self._file and time.monotonic() - self._touched >= _TOUCH_SECONDS:
            self._touched = time.monotonic()
            self._file.parent.mkdir(parents=True, exist_ok=True)
            self._file.touch()

    def stopped(self) -> None:
        if self._file:
            self._file.unlink(missing_ok=True)
