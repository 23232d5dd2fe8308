"""One machine's state from its MTConnect data items."""

from shopplan.feeds.facts import Datum, Reported, Role, moment
from shopplan.feeds.mapping import Habits
from shopplan.feeds.times import Newest
from shopplan.feeds.vocabularies import in_mode, word

UNAVAILABLE = "UNAVAILABLE"
VALUES: dict[Role, frozenset[str]] = {
    "availability": frozenset(["AVAILABLE"]),
    "emergency_stop": frozenset(["ARMED", "TRIGGERED"]),
    "functional_mode": frozenset(
        ["PRODUCTION", "SETUP", "TEARDOWN", "MAINTENANCE", "PROCESS_DEVELOPMENT"]
    ),
    "execution": frozenset(
        ["READY", "ACTIVE", "INTERRUPTED", "FEED_HOLD", "STOPPED", "WAIT", "OPTIONAL_STOP"]
    )
    | {"PROGRAM_STOPPED", "PROGRAM_COMPLETED", "PROGRAM_OPTIONAL_STOP"},
    "condition": frozenset(["NORMAL", "WARNING", "FAULT"]),
}

_MODES: dict[str, Reported] = {
    "SETUP": "setup",
    "TEARDOWN": "setup",
    "PROCESS_DEVELOPMENT": "maintenance",
}
# Of several paths, the first of these states counts.
_RANK = ("down", "maintenance", "running", "setup", "stopped", "idle", "off", "unknown")
# The agent stamps UNAVAILABLE by its own clock, and the rest by the adapter's.
_SKEW_SECONDS = 60
_MOST_CODES = 1000


class _Item:
    def __init__(self, datum: Datum) -> None:
        self.latest = datum
        self.faults: dict[str, Datum] = {}
        self.codes: dict[str, Newest] = {}
        self.spoke, self.silenced = Newest(), Newest()
        self.has_spoken = False


class Device:
    def __init__(self, habits: Habits, state: Reported | None) -> None:
        self._habits = habits
        self._items: dict[str, _Item] = {}
        self._state = state
        self._blinded: Datum | None = None
        """What took an alarm out of sight, which is not the same as clearing it."""
        self._alive = False
        """Whether a value has come since availability was last told."""

    def ignores(self, fault: Datum) -> bool:
        """By its code or data item, or by a part of its text."""
        names = [name.casefold() for name in (fault.code, fault.item, fault.name)]
        text = fault.text.casefold()
        patterns = (pattern.casefold() for pattern in self._habits.ignore_faults)
        return any(p in names or (not p.isdigit() and p in text) for p in patterns)

    def take(self, datum: Datum) -> bool:
        """False if it is older than what is known of its data item."""
        item = self._items.setdefault(datum.item, _Item(datum))
        if not self._admit(item, datum):
            return False
        if datum.value != UNAVAILABLE:
            self._blinded, self._alive = None, True
        elif item.faults or item.latest.value == "TRIGGERED":
            self._blinded = datum
        if datum.role == "availability":
            self._alive = False
        item.latest, code = datum, datum.condition_id or datum.code
        if datum.role != "condition":
            return True
        if datum.value == "FAULT" and not self.ignores(datum):
            item.faults.setdefault(code, datum)
        elif datum.value == UNAVAILABLE:
            item.faults.clear()
        elif datum.value == "NORMAL" and not code:
            newer = {
                c for c in item.faults if c in item.codes and item.codes[c].is_late(datum.seen)
            }
            item.faults = {c: fault for c, fault in item.faults.items() if c in newer}
        else:
            item.faults = {
                key: fault
                for key, fault in item.faults.items()
                if key != code and (datum.condition_id or not _has_code(fault, code))
            }
        for table in (item.faults, item.codes):
            if len(table) > _MOST_CODES:
                del table[next(iter(table))]
        return True

    def state(self) -> tuple[Reported, Datum | None]:
        """With the observation that decides it."""
        state, cause = self._decide()
        self._state = state
        return state, cause

    def _admit(self, item: _Item, datum: Datum) -> bool:
        seen = datum.seen
        if datum.value == UNAVAILABLE:
            return not item.spoke.is_late(seen, _SKEW_SECONDS) and item.silenced.admit(seen)
        if datum.role == "availability" and not item.spoke.is_late(seen):
            # The adapter is back, and its clock may be hours behind the agent's.
            for other in self._items.values():
                other.silenced = Newest()
        if item.has_spoken and item.silenced.is_late(seen, _SKEW_SECONDS):
            return False
        item.has_spoken = True
        code = datum.condition_id or datum.code
        if datum.role == "condition" and (code or datum.value != "NORMAL"):
            return not item.spoke.is_late(seen) and item.codes.setdefault(code, Newest()).admit(
                seen
            )
        return item.spoke.admit(seen)

    def _decide(self) -> tuple[Reported, Datum | None]:
        executions = self._latest("execution")
        if gone := self._unavailable(executions):
            return "unknown", gone
        alarms = [fault for item in self._items.values() for fault in item.faults.values()]
        alarms += [datum for datum in self._latest("emergency_stop") if datum.value == "TRIGGERED"]
        modes = [d for d in self._latest("functional_mode") if d.value != UNAVAILABLE]
        mode = modes[0].value if modes else ""
        if mode == "MAINTENANCE":
            return in_mode("idle", "maintenance", self._state), modes[0]
        if alarms:
            return "down", alarms[0]
        if self._blinded:
            return "unknown", self._blinded
        if mode in _MODES:
            return _MODES[mode], modes[0]
        states = [(self._execution_state(datum.value), datum) for datum in executions]
        if not states and self._state in ("down", "idle"):
            # A device that reports only its alarms would otherwise stay down for ever.
            return "idle", None
        return min(states, key=lambda pair: _RANK.index(pair[0]), default=("unknown", None))

    def _unavailable(self, executions: list[Datum]) -> Datum | None:
        items = [item for item in self._items.values() if item.latest.role == "availability"]
        if not items or any(item.latest.value != UNAVAILABLE for item in items):
            return None
        gone = items[0].latest
        # An agent that is fed a recording in parts stamps each break by its own clock.
        if gone.seen.ahead and self._alive:
            return None
        # Some adapters never send availability, so the agent's opening UNAVAILABLE stays for ever.
        alive = any(d.value != UNAVAILABLE and _time(d) > _time(gone) for d in executions)
        return None if alive and not items[0].has_spoken else gone

    def _latest(self, role: Role) -> list[Datum]:
        return [item.latest for item in self._items.values() if item.latest.role == role]

    def _execution_state(self, value: str) -> Reported:
        if own := self._habits.states.get(word(value)):
            return own
        if value == UNAVAILABLE:
            return "unknown"
        if value in ("ACTIVE", "WAIT"):
            return "running"
        return "stopped" if value in ("STOPPED", "INTERRUPTED", "FEED_HOLD") else "idle"


def _has_code(fault: Datum, code: str) -> bool:
    """An adapter may write a fault's code as `nativeCode:conditionId`."""
    return code in (fault.code, fault.code.partition(":")[0])


def _time(datum: Datum) -> float:
    return moment(datum.seen.stated) if datum.seen.stated else 0
