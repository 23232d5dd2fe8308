"""What the standards' state values mean for planning."""

import re
from collections.abc import Mapping
from typing import Literal, TypeVar, get_args

from shopplan.feeds.facts import Mode, Reported

Preset = Literal["packml", "machinery", "e10", "umh"]

_T = TypeVar("_T")
_NODE_ID = re.compile(r"(?:.*;)?i=([0-9]+)")
_WHOLE = re.compile(r"(-?[0-9]+)(\.0*)?")
_SUB_STATE = re.compile(r"[/:.]|\s-\s")
_UMH_BLOCK = 10_000


def word(value: object) -> str:
    """One spelling for 9, 9.0 and "9", and for `OutOfService` and `OUT_OF_SERVICE`."""
    text = str(value).strip()
    if number := _NODE_ID.fullmatch(text) or _WHOLE.fullmatch(text):
        return number[1].lstrip("0") or "0"
    return re.sub(r"[\s_-]", "", text).casefold()


def _table(words: Mapping[_T, str]) -> dict[str, _T]:
    return {word(raw): meaning for meaning, raws in words.items() for raw in raws.split()}


_STATES: dict[Preset, dict[Reported, str]] = {
    "packml": {
        "unknown": "0 Undefined",
        "down": "1 Clearing 8 Aborting 9 Aborted",
        "stopped": "2 Stopped 7 Stopping 10 Holding 11 Held",
        "running": "3 Starting 6 Execute 12 Unholding 14 Unsuspending 16 Completing",
        "idle": "4 Idle 5 Suspended 13 Suspending 15 Resetting 17 Complete Completed",
    },
    "machinery": {
        "off": "0 NotAvailable i=5005",
        "down": "1 OutOfService i=5004",
        "idle": "2 NotExecuting i=5007",
        "running": "3 Executing i=5006",
    },
    "e10": {
        "running": "Productive ProductiveTime PRD",
        "idle": "Standby StandbyTime SBY",
        "maintenance": "Engineering EngineeringTime ENG ScheduledDowntime ScheduledDown SDT",
        "setup": "ScheduledDowntime/Setup ScheduledDown/Setup SDT/Setup",
        "down": "UnscheduledDowntime UnscheduledDown UDT",
        "off": "NonScheduled NonScheduledTime NST",
    },
    "umh": {
        "running": "10000 20000 50000",
        "unknown": "30000",
        "stopped": "40000 200000",
        "idle": "40100 60000 70000 80000 90000 140000 150000 170000",
        "setup": "100000 110000 120000 130000",
        "off": "160000",
        "down": "180000 190000 220000",
        "maintenance": "210000",
    },
}
_MODES: dict[Preset, dict[Mode, str]] = {
    "packml": {"production": "0 Invalid 1", "maintenance": "2", "setup": "3 Manual"},
    "machinery": {
        "production": "0 None i=5024 3 Processing i=5026",
        "maintenance": "1 i=5025",
        "setup": "2 i=5027",
    },
}
_STATE_TABLES = {preset: _table(words) for preset, words in _STATES.items()}
_MODE_TABLES = {preset: _table(words) for preset, words in _MODES.items()}
_OWN_STATES: dict[str, Reported] = {state: state for state in get_args(Reported)}
_OWN_MODES: dict[str, Mode] = {mode: mode for mode in get_args(Mode)}


def state_of(value: object, preset: Preset | None, own: Mapping[str, Reported]) -> Reported | None:
    """`own` is the site's table. An exact value comes before the group that it is in."""
    spellings = [word(value)]
    if preset == "umh" and re.fullmatch("[0-9]{1,9}", spellings[0]):
        spellings.append(str(int(spellings[0]) // _UMH_BLOCK * _UMH_BLOCK))
    if preset == "e10":
        parts = [word(part) for part in _SUB_STATE.split(str(value))]
        spellings += ["/".join(parts[:2]), parts[0]]
    tables = (own, _STATE_TABLES[preset] if preset else {}, _OWN_STATES)
    return next((table[text] for text in spellings for table in tables if text in table), None)


def mode_of(value: object, preset: Preset | None, own: Mapping[str, Mode]) -> Mode | None:
    tables = (own, _MODE_TABLES.get(preset, {}) if preset else {}, _OWN_MODES)
    return next((table[word(value)] for table in tables if word(value) in table), None)


def in_mode(state: Reported, mode: Mode, before: Reported | None) -> Reported:
    if mode == "maintenance" and state != "unknown":
        # Maintenance that a fault led to is a repair.
        return "down" if before == "down" else "maintenance"
    return "setup" if mode == "setup" and state in ("running", "idle", "stopped") else state
