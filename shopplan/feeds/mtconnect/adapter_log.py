"""Adapter logs in SHDR: `time|item|value|item|value`, or `time|item|level|code|||text`."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from pathlib import PurePath
from typing import NamedTuple

from shopplan.feeds import tally
from shopplan.feeds.facts import Datum, Message, Role, Sighting, UnreadableError, moment
from shopplan.feeds.feed import Feed
from shopplan.feeds.files import File
from shopplan.feeds.mtconnect.device import UNAVAILABLE, VALUES
from shopplan.feeds.mtconnect.documents import Described, Item, settle_by_time
from shopplan.feeds.times import TimeReader
from shopplan.files.text import STDIN, label

_LEVELS = VALUES["condition"] | {UNAVAILABLE}
_ALL_VALUES = {UNAVAILABLE}.union(*VALUES.values())
_CONDITION_FIELDS = 5
_DATED_NAME = re.compile(r"(.+?)[-_ ](?:19|20)\d\d-?\d\d-?\d\d")
_ONE_OF_SEVERAL = re.compile(r"\b(?:\d\d?-\d\d?-(?:19|20)\d\d|\d+of\d+)\b")
_NUMBERED_WORD = re.compile(r"\b[A-Za-z]{3,}\d+\b")
_TIMED_LINE = re.compile(r"\d{4}-\d\d-\d\dT[^|<]*\|")
_DEVICE_COMMAND = re.compile(r"\*\s*device\s*:\s*(.+)")
_ASSET_ITEM = re.compile(r"(.+)_asset_(?:chg|rem)")
_USUAL_NAMES: dict[Role, re.Pattern[str]] = {
    "availability": re.compile(r"avail(ability)?\d*$", re.IGNORECASE),
    "emergency_stop": re.compile(r"e(mergency)?_?stop(_state)?\d*$", re.IGNORECASE),
    "execution": re.compile(r"(exec(ution)?|program_?status)_?\d*$", re.IGNORECASE),
    "functional_mode": re.compile(r"(fmode|func(tional)?_?mode)\d*$", re.IGNORECASE),
}
# Other data items have these values too, so alone they tell nothing.
_SHARED_VALUES = {"ACTIVE", "READY", "FEED_HOLD", "STOPPED", "SETUP", "MAINTENANCE"}


class _Entry(NamedTuple):
    message: Message
    time: datetime | None
    device: str
    key: str
    fields: list[str]
    """One value, or a condition's level, code, severity, qualifier and text."""


def read_log(
    file: File, feed: Feed, devices: Sequence[Described], machine: str | None
) -> list[Datum]:
    """Raises `UnreadableError` if it is no adapter log at all."""
    entries = _opening_in_order(list(_entries(file, feed)))
    feed.tally.counts[tally.READ] += len(entries)
    own_name = _device_name(file, entries, devices)
    values: dict[tuple[str, str], set[str]] = {}
    for entry in entries:
        values.setdefault((entry.device, entry.key), set()).add(entry.fields[0].upper())
    described = {name: device for device in devices for name in (device.uuid, device.name)}
    items: dict[tuple[str, str], Item] = {}
    for (device, key), seen_values in values.items():
        known = described.get(device or own_name) or described.get(machine or "")
        item = known.items.get(key) if known else None
        items[device, key] = item or Item(key, key, _guess(key, seen_values))
    data = []
    for message, time, device, key, fields in entries:
        item = items[device, key]
        role = "condition" if len(fields) > 1 else item.role
        if role is None:
            continue
        known = described.get(device or own_name)
        name = known.name if known else device or own_name
        if not (name := name if device else machine or name):
            raise UnreadableError("the log does not say whose it is; name it with --machine")
        if target := feed.machine(name, message.origin, known.uuid if known else ""):
            value, code, _, _, text = [*fields, "", "", "", ""][:_CONDITION_FIELDS]
            seen, value = Sighting(message, time), value.upper() or UNAVAILABLE
            data.append(Datum(seen, target, item.id, item.name, role, value, code, text=text))
    if entries and not any(item.role == "execution" for item in items.values()):
        text = "no data item looks like Execution; give the agent's Devices.xml as well"
        feed.tally.add(tally.NOTES, text, file.name)
    return settle_by_time(data)


def _entries(file: File, feed: Feed) -> Iterator[_Entry]:
    times, closing, faults = TimeReader(feed.mapping.timezone or "UTC"), "", []
    lines, readable = _lines(file), False
    default_device, last = "", max(lines)
    for number, raw in lines.items():
        line = raw.decode(errors="replace").strip("\r\x00 \ufeff")
        if closing and not _TIMED_LINE.match(line):  # an asset's lines, which may be cut short
            closing = "" if line.startswith(closing) else closing
        elif command := _DEVICE_COMMAND.fullmatch(line):
            default_device = command[1]
        elif line and not line.startswith(("*", "#")):
            message, (stamp, *fields) = file.message(number, raw), _fields(line)
            closing = ""
            try:
                if len(fields) < 2:
                    raise UnreadableError("the line is not time|item|value")
                if number == last and _is_torn(fields, lines.values()):
                    raise UnreadableError("the last line is cut short")
                time = times.read(stamp.partition("@")[0]) if stamp else None
            except UnreadableError as error:
                faults.append((message, str(error)))
                continue
            readable = True
            if fields[0].startswith("@"):
                closing = fields[-1] if fields[-1].startswith("--multiline--") else ""
                continue
            for key, values in _pairs([field.strip() for field in fields]):
                device, _, key = key.rpartition(":")
                yield _Entry(message, time, device or default_device, key, values)
    if faults and not readable:
        raise UnreadableError("this is neither an agent's XML nor an adapter log (time|item|value)")
    for message, fault in faults:
        feed.refuse(message, fault)


def _lines(file: File) -> dict[int, bytes]:
    """By their numbers. What a console broke at its right edge is joined again."""
    rows = [row.removesuffix(b"\r") for row in file.utf8().split(b"\n")]
    # A console that gets no carriage returns begins each line where the one before it ended.
    if not any(
        row and below.startswith(b" " * len(row)) and below[len(row) :][:1].isdigit()
        for row, below in pairwise(rows)
    ):
        return dict(enumerate(rows, 1))
    width, lines, first = max(map(len, rows)), {1: rows[0]}, 1
    for number, (above, row) in enumerate(pairwise(rows), 2):
        if len(above) < width or not row or _TIMED_LINE.match(row.decode(errors="replace")):
            first = number
        lines[first] = lines.get(first, b"") + row
    return lines


def _fields(line: str) -> list[str]:
    """With a blank time first, if the line leaves its time out."""
    fields = line.split("|")
    untimed = fields[0][:1].isalpha() and len(fields) % 2 == 0
    return ["", *fields] if untimed else fields


def _is_torn(fields: list[str], lines: Iterable[bytes]) -> bool:
    """Of a line without its end. Half a value, or a Normal without its code, would end an alarm."""
    last = fields[-1].upper()
    partial = last not in _ALL_VALUES and any(value.startswith(last) for value in _ALL_VALUES)
    if partial and (len(fields) == 2 or (last and len(fields) != 1 + _CONDITION_FIELDS)):
        return True
    if fields[1].upper() != "NORMAL" or len(fields) > 3:
        return False
    key = f"|{fields[0]}|".encode()
    return any(key in line and line.count(b"|") > _CONDITION_FIELDS for line in lines)


def _pairs(fields: list[str]) -> Iterator[tuple[str, list[str]]]:
    at = 0
    while at + 1 < len(fields):
        key, rest = fields[at], fields[at + 1 : at + 1 + _CONDITION_FIELDS]
        # UNAVAILABLE is also a plain value, which the next item's name would follow.
        plain = rest[0].upper() == UNAVAILABLE and (len(rest) == 1 or rest[1])
        if rest[0].upper() == "NORMAL" and len(rest) > 2:  # and so is NORMAL
            plain = rest[1][:1].isalpha() and all(rest) and not {"HIGH", "LOW"} & set(rest)
        if rest[0].upper() in _LEVELS and not plain and (at == 0 or len(rest) == _CONDITION_FIELDS):
            yield key, [*rest, ""][:_CONDITION_FIELDS]
            at += 1 + _CONDITION_FIELDS
        else:
            yield key, rest[:1]
            at += 2


def _opening_in_order(entries: list[_Entry]) -> list[_Entry]:
    """A day's log opens with each item's last value, however old, in no order."""
    keys = set()
    for entry in entries:
        if (entry.device, entry.key) in keys or entry.time is None:
            break
        keys.add((entry.device, entry.key))
    opening = sorted(entries[: len(keys)], key=lambda e: moment(e.time) if e.time else 0)
    return opening + entries[len(keys) :]


def _guess(key: str, values: set[str]) -> Role | None:
    values = values - {UNAVAILABLE, ""}
    for role, name in _USUAL_NAMES.items():
        fitting = values & VALUES[role]
        if name.search(key) and (fitting or not values):
            return role
        if values == fitting and (fitting - _SHARED_VALUES or {"ACTIVE", "READY"} <= fitting):
            return role
    # A log may write a condition's UNAVAILABLE bare, like any other item's.
    return "condition" if values and values <= VALUES["condition"] else None


def _device_name(file: File, entries: list[_Entry], devices: Sequence[Described]) -> str:
    stem = "" if file.name == label(STDIN) else PurePath(file.name).stem
    names = [name for d in devices for name in (d.name, d.uuid) if _is_within(name, stem)]
    if names:
        return max(names, key=len)
    dated = _DATED_NAME.match(stem)
    # A name such as Lathe03 outlasts what the agent called the device that year.
    if dated and dated[1][-1].isdigit():
        return dated[1]
    for entry in entries:
        if asset := _ASSET_ITEM.fullmatch(entry.key):
            return asset[1]
    if dated:
        return dated[1]
    if len(devices) == 1:
        return devices[0].name
    # As in Shaft-Lathe03-01of20 or 3-4-2024-Lathe03, whose fellows are the same machine's.
    words = _NUMBERED_WORD.findall(stem) if _ONE_OF_SEVERAL.search(stem) else []
    return words[0] if len(words) == 1 else stem


def _is_within(name: str, stem: str) -> bool:
    """Lathe1 is not within Lathe10."""
    return bool(name and re.search(rf"{re.escape(name)}(?!\d)", stem))
