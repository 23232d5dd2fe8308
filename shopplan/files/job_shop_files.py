"""Reads the text formats of job-shop research as a plant.

Both start with a line of `jobs machines` and go on with one line per job. A job-shop line is
`machine duration` pairs, with machines counted from 0. A flexible (`.fjs`) line is the number of
operations and, for each, the number of machines followed by that many pairs, counted from 1.
"""

import re
from collections.abc import Iterator
from typing import Any

from shopplan_contracts import InputError

NOW = "2026-01-05T00:00:00"
"""The files have no dates, so every such plant starts here, in UTC."""

_MOST_MACHINES = 100_000
_MOST_MINUTES = 10**9
_WHOLE = re.compile(r"[0-9]{1,18}")
_DECIMAL = re.compile(r"[0-9]{1,18}\.[0-9]{1,18}")

_Options = dict[int, float]
"""Minutes by machine number."""


class _LineFault(ValueError):
    pass


def read_job_shop(text: str, name: str, flexible: bool) -> dict[str, Any]:
    """Plain plant data with the id `name`, the objective makespan and one minute per time unit.

    Job 1 is order `J1` with operations `1`, `2` and so on. Machine 3 of the file is `M3`.
    """
    lines = numbered_lines(text)
    if not lines:
        raise InputError(["line 1: the file is empty; start with the numbers of jobs and machines"])
    (first, header), *rows = lines
    try:
        job_count, machines = _header(header, flexible)
    except _LineFault as fault:
        raise InputError([f"line {first}: {fault}"]) from None
    faults, jobs = [], []
    if len(rows) != job_count:
        faults.append(
            f"line {first}: the number of jobs is {job_count} but {len(rows)} lines follow; "
            "write one line per job"
        )
    for number, words in rows:
        try:
            jobs.append((_flexible_job if flexible else _plain_job)(words, machines))
        except _LineFault as fault:
            faults.append(f"line {number}: {fault}")
    if faults:
        raise InputError(faults)
    return {
        "id": name,
        "now": NOW,
        "machines": [{"id": f"M{number}"} for number in machines],
        "products": [_product(f"J{number}", job) for number, job in enumerate(jobs, 1)],
        "orders": [
            {"id": f"J{number}", "product": f"J{number}", "quantity": 1}
            for number in range(1, job_count + 1)
        ],
        "settings": {"scheduling": {"objective": "makespan"}},
    }


def numbered_lines(text: str) -> list[tuple[int, list[str]]]:
    """The number and the words of each line that holds more than a comment."""
    stripped = (line.partition("#")[0] for line in text.removeprefix("\ufeff").splitlines())
    return [(number, line.split()) for number, line in enumerate(stripped, 1) if line.strip()]


def _header(words: list[str], flexible: bool) -> tuple[int, range]:
    # The third number of a flexible header, the mean flexibility, says nothing new.
    if not 2 <= len(words) <= 2 + flexible:
        raise _LineFault(
            f"found {' '.join(words)[:40]!r}; write the number of jobs and the number of machines"
            + ("" if flexible else ", or name a flexible job shop's file .fjs")
        )
    numbers = iter(words)
    jobs, machines = (
        _count(numbers, "the number of jobs"),
        _count(numbers, "the number of machines"),
    )
    if machines > _MOST_MACHINES:
        raise _LineFault(f"{machines} machines are too many; write at most {_MOST_MACHINES}")
    return jobs, range(1, machines + 1) if flexible else range(machines)


def _plain_job(words: list[str], machines: range) -> list[_Options]:
    numbers = iter(words)
    steps = range(1, (len(words) + 1) // 2 + 1)
    return [dict([_pair(numbers, machines, step)]) for step in steps]


def _flexible_job(words: list[str], machines: range) -> list[_Options]:
    numbers = iter(words)
    job = []
    for step in range(1, _count(numbers, "the number of operations") + 1):
        options: _Options = {}
        for _ in range(_count(numbers, f"the number of machines for operation {step}")):
            machine, minutes = _pair(numbers, machines, step)
            options[machine] = min(minutes, options.get(machine, minutes))
        job.append(options)
    if (extra := next(numbers, None)) is not None:
        raise _LineFault(
            f"{extra[:40]!r} follows the last of {len(job)} operations; "
            "remove what is left over or correct the counts"
        )
    return job


def _pair(numbers: Iterator[str], machines: range, step: int) -> tuple[int, float]:
    machine = _next(numbers, f"the machine of operation {step}")
    if not _WHOLE.fullmatch(machine) or int(machine) not in machines:
        raise _LineFault(
            f"operation {step} names machine {machine[:40]!r}; "
            f"write a number from {machines[0]} to {machines[-1]}"
        )
    length = _next(numbers, f"the duration of operation {step}")
    if (
        not (_WHOLE.fullmatch(length) or _DECIMAL.fullmatch(length))
        or float(length) > _MOST_MINUTES
    ):
        raise _LineFault(
            f"operation {step} has the duration {length[:40]!r}; "
            f"write a number from 0 to {_MOST_MINUTES}"
        )
    return int(machine), float(length) if "." in length else int(length)


def _count(numbers: Iterator[str], what: str) -> int:
    word = _next(numbers, what)
    if not _WHOLE.fullmatch(word) or int(word) < 1:
        raise _LineFault(f"{what} is {word[:40]!r}; write a whole number of at least 1")
    return int(word)


def _next(numbers: Iterator[str], what: str) -> str:
    word = next(numbers, None)
    if word is None:
        raise _LineFault(f"the line ends before {what}; add it")
    return word


def _product(name: str, job: list[_Options]) -> dict[str, Any]:
    operations = [
        {
            "id": str(step),
            "options": [
                {"machine": f"M{machine}", "minutes_per_unit": minutes}
                for machine, minutes in options.items()
            ],
        }
        for step, options in enumerate(job, 1)
    ]
    return {"id": name, "routings": [{"id": "main", "operations": operations}]}
