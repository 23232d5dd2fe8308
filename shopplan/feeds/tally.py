"""What a feed has read, sent and passed over, counted in bounded memory."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

_MOST_NAMED = 20
_LONGEST_TEXT = 400

READ = "Observations read"
CHANGES = "State changes"
OUTAGES = "Outages begun or ended"
NOTICES = "Order and downtime events"
SHORT_STOPS = "Short stops passed over"
LATE = "Late observations"
AHEAD = "Times too far ahead"
FILTERED = "Faults filtered out"
FAULTS = "Faults"
UNMAPPED = "Unmapped values"
UNKNOWN_MACHINES = "Unknown machines"
SKIPPED = "Skipped"
REFUSED = "Refused"
NOTES = "Notes"

_TROUBLES = (AHEAD, UNMAPPED, UNKNOWN_MACHINES, REFUSED, NOTES)
_ORDER = (READ, CHANGES, OUTAGES, NOTICES, SHORT_STOPS, LATE, FAULTS, FILTERED, SKIPPED, *_TROUBLES)


@dataclass(slots=True)
class _Named:
    first: str
    count: int = 0


class Tally:
    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self._named: dict[str, dict[str, _Named]] = {}
        self.announce: Callable[[str], None] | None = None
        """Hears of each trouble that is named, the first time."""

    def add(self, heading: str, what: str, origin: str = "") -> None:
        self.counts[heading] += 1
        named, what = self._named.setdefault(heading, {}), what[:_LONGEST_TEXT]
        if what not in named and len(named) < _MOST_NAMED:
            named[what] = _Named(origin[:_LONGEST_TEXT])
            if self.announce and heading in _TROUBLES:
                self.announce(f"{heading}: {_placed(what, named[what].first)}")
        if what in named:
            named[what].count += 1

    @property
    def troubles(self) -> int:
        return sum(self.counts[heading] for heading in _TROUBLES)

    def lines(self) -> list[str]:
        lines = []
        for heading in _ORDER:
            total, named = self.counts[heading], self._named.get(heading, {})
            if total or heading == READ:
                lines.append(f"{heading:<26}{total:>8}")
            for what, entry in sorted(named.items(), key=lambda pair: -pair[1].count):
                lines.append(f"{entry.count:>8}  {_placed(what, entry.first)}")
            if named and (rest := total - sum(entry.count for entry in named.values())):
                lines.append(f"{rest:>8}  others")
        return lines


def _placed(what: str, origin: str) -> str:
    return f"{what} (first at {origin})" if origin else what
