"""Reads the incidence matrices of cell formation research as a plant.

The first line is `machines parts`. Each line after it is a machine's number, then the parts that
it processes. Both count from 1, and `#` starts a comment.
"""

import re
from typing import Any

from shopplan.files.job_shop_files import NOW, numbered_lines
from shopplan_contracts import InputError

_MOST_ENTRIES = 10**7
_MOST_OF_EITHER = 100_000
_WHOLE = re.compile(r"[0-9]{1,18}")


def is_matrix(text: str) -> bool:
    """A job shop's lines hardly ever start with each number from 1 once, as a matrix's do."""
    try:
        read_matrix(text, "matrix")
    except InputError:
        return False
    return True


def read_matrix(text: str, name: str) -> dict[str, Any]:
    """Plain plant data with the id `name` and the objective efficacy.

    Machine 3 is `M3`. Part 5 is product `P5`, with one operation on each of its machines in the
    order of their numbers. A part that no machine processes has no routing.
    """
    lines = numbered_lines(text)
    if not lines:
        raise InputError(
            ["line 1: the file is empty; start with the numbers of machines and parts"]
        )
    (first, header), *rows = lines
    sizes = [int(word) if _WHOLE.fullmatch(word) else 0 for word in header]
    if len(sizes) != 2 or not min(sizes):
        found = " ".join(header)[:40]
        fix = "write the number of machines and the number of parts"
        raise InputError([f"line {first}: found {found!r}; {fix}"])
    machines, parts = sizes
    if max(sizes) > _MOST_OF_EITHER or machines * parts > _MOST_ENTRIES:
        fix = f"keep to {_MOST_OF_EITHER:,} of either and {_MOST_ENTRIES:,} entries"
        raise InputError(
            [f"line {first}: {machines} machines by {parts} parts is too large; {fix}"]
        )

    faults = []
    processes: dict[int, set[int]] = {}
    for number, words in rows:
        limits = [("machine", machines), *[("part", parts)] * (len(words) - 1)]
        for word, (what, most) in zip(words, limits, strict=True):
            if not (_WHOLE.fullmatch(word) and 1 <= int(word) <= most):
                fix = f"write a number from 1 to {most}"
                faults.append(f"line {number}: found {what} {word[:40]!r}; {fix}")
                break
        else:
            machine, *listed = map(int, words)
            if machine in processes:
                faults.append(f"line {number}: machine {machine} has a line already; join the two")
            processes[machine] = set(listed)
    if len(rows) != machines:
        faults.append(
            f"line {first}: the number of machines is {machines} but {len(rows)} lines follow; "
            "write one line per machine"
        )
    if faults:
        raise InputError(faults)
    return {
        "id": name,
        "now": NOW,
        "machines": [{"id": f"M{machine}"} for machine in range(1, machines + 1)],
        "products": [
            _product(part, [m for m in range(1, machines + 1) if part in processes[m]])
            for part in range(1, parts + 1)
        ],
        "settings": {"cells": {"objective": "efficacy"}},
    }


def _product(part: int, machines: list[int]) -> dict[str, Any]:
    operations = [
        {"id": str(step), "options": [{"machine": f"M{machine}", "minutes_per_unit": 1}]}
        for step, machine in enumerate(machines, 1)
    ]
    return {
        "id": f"P{part}",
        "routings": [{"id": "main", "operations": operations}] if operations else [],
    }
