"""Reads the text formats of line-balancing research as a plant with one line.

An `.IN2` file is the number of tasks, a time for each, and `i,j` pairs up to `-1,-1`. An `.alb`
file has the same under tags such as `<task times>`, and may give a cycle or a number of stations.
"""

import re
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import Any

from shopplan_contracts import InputError, Plant, parse_plant

LINE_SUFFIXES = (".alb", ".in2")

_MOST = 10**9
_WHOLE = re.compile(r"[0-9]{1,9}")
_NUMBER = re.compile(r"[0-9]{1,10}(\.[0-9]{1,18})?")
_END_OF_PAIRS = re.compile(r"-1\s*,\s*-1")
_COUNT, _TIMES, _PAIRS = "<number of tasks>", "<task times>", "<precedence relations>"
_CYCLE, _STATIONS = "<cycle time>", "<number of stations>"
_TAGS = (_COUNT, _CYCLE, _STATIONS, "<order strength>", _TIMES, _PAIRS)

_Row = tuple[int, str]
"""A line's number and its text."""


def read_line(text: str, name: str) -> dict[str, Any]:
    """Plain plant data. Plant and line have the id `name`; tasks are `1`, `2` and so on."""
    lines = (line.strip(" \t\x1a") for line in text.removeprefix("\ufeff").splitlines())
    rows = [(number, line) for number, line in enumerate(lines, 1) if line]
    if not rows:
        raise InputError(["line 1: the file is empty; start with the number of tasks"])
    line = _tagged(rows) if rows[0][1].startswith("<") else _untagged(rows)
    return {"id": name, "lines": [{"id": name, **line}]}


def with_limits(plant: Plant, kind: str, cycle: float | None, stations: int | None) -> Plant:
    """The plant with `--cycle` and `--stations` in place of its line's own limits."""
    if cycle is None and stations is None:
        return plant
    faults = []
    if cycle is not None and not 0 < cycle <= _MOST:
        faults.append(f"--cycle is {cycle:g}; give seconds above 0 and at most {_MOST:,}")
    if stations is not None and not 0 < stations <= _MOST:
        faults.append(f"--stations is {stations}; give a number from 1 to {_MOST:,}")
    if kind != "balancing":
        faults.append(f"--cycle and --stations are for balancing, not {kind}; leave them out")
    elif len(plant.lines) != 1:
        faults.append(
            f"--cycle and --stations need a plant with one line, and {plant.id} has "
            f"{len(plant.lines)}; write cycle_seconds or station_count on each line instead"
        )
    if faults:
        raise InputError(faults)
    limits = dict.fromkeys(("cycle_from_demand", "best_within"))
    line = plant.lines[0].model_copy(
        update={**limits, "cycle_seconds": cycle, "station_count": stations}
    )
    return parse_plant(plant.model_copy(update={"lines": (line,)}))


def _untagged(rows: list[_Row]) -> dict[str, Any]:
    count = _whole(rows[0], "the number of tasks")
    times = [row for row in rows[1 : count + 1] if "," not in row[1]]
    if len(times) < count:
        raise _fault(rows[0], f"{count} tasks need as many times, not {len(times)}; add the rest")
    seconds = {task: _seconds(row) for task, row in enumerate(times, 1)}
    return {"tasks": _tasks(seconds, rows[count + 1 :])}


def _tagged(rows: list[_Row]) -> dict[str, Any]:
    sections: dict[str, list[_Row]] = {}
    for row in rows:
        tag = row[1].lower()
        if tag == "<end>":
            break
        if not tag.startswith("<"):
            sections[next(reversed(sections))].append(row)
        elif tag not in _TAGS:
            raise _fault(row, f"{tag[:40]!r} is not supported; use only {', '.join(_TAGS)}")
        elif tag in sections:
            raise _fault(row, f"{tag} comes twice; join the two sections")
        else:
            sections[tag] = []
    for tag in (_COUNT, _TIMES):
        if not sections.get(tag):
            raise InputError([f"{tag} is missing or empty; add it"])
    for tag in (_COUNT, _CYCLE, _STATIONS):
        if extra := sections.get(tag, [])[1:]:
            raise _fault(extra[0], f"{tag} takes one number; remove the others")
    count = _whole(sections[_COUNT][0], "the number of tasks")
    seconds: dict[int, float] = {}
    for row in sections[_TIMES]:
        words = row[1].replace(":", " ").split()
        if len(words) != 2:
            raise _fault(row, f"got {row[1][:40]!r}; write a task's number and its time")
        task = _task((row[0], words[0]), count)
        if task in seconds:
            raise _fault(row, f"task {task} has a time already; remove one")
        seconds[task] = _seconds((row[0], words[1]))
    if len(seconds) < count:
        text = f"{count} tasks need as many times, not {len(seconds)}; add the rest"
        raise _fault(sections[_COUNT][0], text)
    line: dict[str, Any] = {"tasks": _tasks(seconds, sections.get(_PAIRS, []))}
    if sections.get(_CYCLE):
        line["cycle_seconds"] = _seconds(sections[_CYCLE][0])
    if sections.get(_STATIONS):
        line["station_count"] = _whole(sections[_STATIONS][0], "the number of stations")
    return line


def _tasks(seconds: dict[int, float], rows: list[_Row]) -> list[dict[str, Any]]:
    after: dict[int, dict[int, _Row]] = {task: {} for task in seconds}
    for row, earlier, later in _pairs(rows, len(seconds)):
        after[later][earlier] = row
    try:
        TopologicalSorter(after).prepare()
    except CycleError as error:
        loop = error.args[1]
        text = f"tasks wait for each other, {' -> '.join(map(str, loop))}; remove one pair"
        raise _fault(after[loop[1]][loop[0]], text) from None
    return [
        {"id": str(task), "seconds": time, "after": [str(earlier) for earlier in after[task]]}
        for task, time in seconds.items()
    ]


def _pairs(rows: list[_Row], count: int) -> Iterator[tuple[_Row, int, int]]:
    for row in rows:
        if _END_OF_PAIRS.match(row[1]):
            return
        words = row[1].split(",")
        if len(words) != 2:
            raise _fault(row, f"got {row[1][:40]!r}; write a pair of tasks such as 1,2")
        earlier, later = (_task((row[0], word.strip()), count) for word in words)
        yield row, earlier, later


def _task(row: _Row, count: int) -> int:
    if not _WHOLE.fullmatch(row[1]) or not 1 <= int(row[1]) <= count:
        raise _fault(row, f"there is no task {row[1][:40]!r}; write a number from 1 to {count}")
    return int(row[1])


def _whole(row: _Row, what: str) -> int:
    if not _WHOLE.fullmatch(row[1]) or not int(row[1]):
        raise _fault(row, f"{what} is {row[1][:40]!r}; write a whole number from 1")
    return int(row[1])


def _seconds(row: _Row) -> float:
    if not _NUMBER.fullmatch(row[1]) or not 0 < float(row[1]) <= _MOST:
        raise _fault(row, f"{row[1][:40]!r} is no time; write seconds above 0, such as 12 or 2.5")
    return float(row[1])


def _fault(row: _Row, text: str) -> InputError:
    return InputError([f"line {row[0]}: {text}"])
