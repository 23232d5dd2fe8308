"""One machine's state from JSON messages, whose state and mode may come apart."""

from shopplan.feeds.facts import Reported, Signal
from shopplan.feeds.memory import Memory
from shopplan.feeds.times import Newest
from shopplan.feeds.vocabularies import in_mode


class Signals:
    def __init__(self, memory: Memory) -> None:
        self.state: Reported | None = memory.known
        self._plain, self._mode, self._offline = memory.reported, memory.mode, memory.offline
        self._newest_state, self._newest_mode = Newest(memory.stated), Newest()
        self._heard_live = False

    def remember(self, memory: Memory) -> None:
        memory.reported, memory.mode, memory.offline = self._plain, self._mode, self._offline

    def take(self, signal: Signal) -> bool:
        """False if it is older than what is known."""
        seen = signal.seen
        # A broker hands out retained messages at each subscription, however old they are.
        if seen.message.retained and not signal.lost:
            if self._offline or (self._heard_live and seen.stated is None):
                return False
        elif signal.state is not None:
            self._heard_live = not seen.message.retained
        new_state = signal.state is not None and self._newest_state.admit(seen)
        new_mode = signal.mode is not None and self._newest_mode.admit(seen)
        if new_state:
            self._plain, self._offline = signal.state, signal.lost
        if new_mode and signal.mode:
            self._mode = signal.mode
        if self._plain:
            self.state = in_mode(self._plain, self._mode, self.state)
        return new_state or (new_mode and signal.state is None)

    def miss(self) -> None:
        """Messages may have been missed, so a retained one is news again."""
        self._heard_live = self._offline = False
