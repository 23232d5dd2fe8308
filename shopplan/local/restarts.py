"""Restarting children that die, ever more slowly if they keep dying."""

from collections.abc import Callable

from shopplan.local.notices import say
from shopplan.local.processes import Child

_LONGEST_PAUSE_SECONDS = 30
_STEADY_SECONDS = 60  # a child that lasted this long starts with a clean record


class Restarts:
    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._due: dict[str, float] = {}
        self._started: dict[str, float] = {}
        self._pause: dict[str, int] = {}

    def attend(self, dead: Child) -> None:
        """Report a death when first seen, and restart the child once its pause is over."""
        name, now = dead.name, self._clock()
        if name not in self._due:
            again = name in self._started and now - self._started[name] < _STEADY_SECONDS
            pause = min(max(1, 2 * self._pause[name]), _LONGEST_PAUSE_SECONDS) if again else 0
            self._pause[name] = pause
            self._due[name] = now + pause
            when = f" in {pause} s" if pause else ""
            say(f"{name} {dead.ending()}; restarting it{when}. Its log is {dead.log}")
        if now >= self._due[name]:
            del self._due[name]
            self._started[name] = now
            dead.start()
