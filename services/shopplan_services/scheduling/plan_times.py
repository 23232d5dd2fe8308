"""The engine's seconds from now as the plant's local times."""

from datetime import datetime, tzinfo

from shopplan_shared.state import PlantState
from shopplan_shared.times import DAY, local


class PlanTimes(dict[int, datetime]):
    """Each is worked out once, since most operations start when another ends."""

    def __init__(self, state: PlantState) -> None:
        self._now = state.now
        self._zone = state.master.zone
        self._offsets: dict[int, tzinfo | None] = {}
        """By day. None on a day when the clocks change."""

    def __missing__(self, time: int) -> datetime:
        moment = self._now + time
        day = moment // DAY
        if day not in self._offsets:
            first, last = (local(DAY * edge, self._zone).tzinfo for edge in (day, day + 1))
            self._offsets[day] = first if first == last else None
        offset = self._offsets[day]
        found = datetime.fromtimestamp(moment, offset) if offset else local(moment, self._zone)
        self[time] = found
        return found
