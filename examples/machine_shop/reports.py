"""Reads the log's two files: one has every report, the other has dates for some."""

import csv
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import TypeVar

from shopplan import InputError

_T = TypeVar("_T")
_MACHINE_IN_ACTIVITY = re.compile(r"\s+-\s+(Machine \w+|Manual)$")
_SETUP_PREFIX = re.compile(r"^SETUP\s+")
_RARE = "other"  # what the timed file writes for a rare activity, worker or machine


@dataclass
class Report:
    order: str
    part: str
    ordered: int
    activity: str
    machine: str
    worker: str
    type: str
    """D for production, S for setup, B for a breakdown."""
    completed: int
    rejected: int
    start_minute: int
    end_minute: int
    span: int | None
    """Minutes, or None where the log measured nothing."""
    end: datetime | None = None
    dated: bool = False
    """Whether `end` is the log's own."""

    @property
    def step(self) -> str:
        """The activity without its machine."""
        return _SETUP_PREFIX.sub("", _MACHINE_IN_ACTIVITY.sub("", self.activity))

    @property
    def minutes(self) -> int:
        return self.span or (self.end_minute - self.start_minute) % 60 or 60

    @property
    def period(self) -> tuple[datetime, datetime]:
        assert self.end is not None
        return self.end - timedelta(minutes=self.minutes), self.end


@dataclass(frozen=True)
class _Timed:
    order: str
    names: tuple[str, str, str]
    facts: tuple[str, int, int]
    minutes: float
    end: datetime


Orders = dict[str, list[Report]]
"""Each work order's reports as the full file lists them, which is by their start."""


def read_log(folder: Path) -> Orders:
    orders: Orders = defaultdict(list)
    for report in _rows(folder / "reports_full.csv", ",", _report):
        orders[report.order].append(report)
    path = folder / "reports_timed.csv"
    rows = _rows(path, ";", _timed)
    # A row that names everything has fewer candidates, so it chooses first.
    for row in sorted(rows, key=lambda row: row.names.count(_RARE)):
        candidates = [report for report in orders.get(row.order, ()) if _may_be(report, row)]
        if not candidates:
            raise InputError(
                [
                    f"{path}: the report on {row.order!r} that ends at {row.end} is not in "
                    "reports_full.csv; use two files of the same log"
                ]
            )
        report = next((r for r in candidates if r.minutes == row.minutes), candidates[0])
        report.end, report.dated = row.end, True
    return dict(orders)


def _may_be(report: Report, row: _Timed) -> bool:
    names = zip(row.names, (report.activity, report.worker, report.machine), strict=True)
    return (
        not report.dated
        and (report.type, report.completed, report.end_minute) == row.facts
        and all(given in (own, _RARE) for given, own in names)
    )


def _rows(path: Path, delimiter: str, read: Callable[[dict[str, str]], _T]) -> list[_T]:
    fix = "give the folder that holds the machine-shop log"
    try:
        lines = path.read_text(encoding="utf-8-sig").splitlines()
    except (OSError, UnicodeError) as error:
        raise InputError([f"{path} cannot be read ({error}); {fix}"]) from None
    reader = csv.DictReader(lines, delimiter=delimiter, restval="")
    try:
        rows = [read(row) for row in reader]
    except KeyError as error:
        raise InputError([f"{path} has no column {error}; {fix}"]) from None
    except (ValueError, csv.Error) as error:
        raise InputError([f"{path}, line {reader.line_num}: {error}; correct it"]) from None
    if not rows:
        raise InputError([f"{path} has no reports; {fix}"])
    return rows


def _report(row: dict[str, str]) -> Report:
    span = re.fullmatch(r"(\d+):(\d\d)", row["Span"])
    return Report(
        order=row["Case ID"].replace(" ", ""),
        part=row["Part Desc."],
        ordered=int(row["Work Order Qty"]),
        activity=row["Activity"],
        machine=row["Resource"],
        worker=row["Worker ID"],
        type=row["Report Type"],
        completed=int(row["Qty Completed"]),
        rejected=int(row["Qty Rejected"]),
        # A spreadsheet left only mm:ss of these.
        start_minute=int(row["Start Timestamp"].partition(":")[0]),
        end_minute=int(row["Complete Timestamp"].partition(":")[0]),
        span=(60 * int(span[1]) + int(span[2]) or None) if span else None,
    )


def _timed(row: dict[str, str]) -> _Timed:
    end = datetime.strptime(row["Complete Timestamp"], "%d.%m.%Y %H:%M")
    return _Timed(
        order=row["Case ID"],
        names=(row["Activity"], row["Resource"], row["Resource.1"]),
        facts=(row["Report_Type"], int(row["Qty_Completed"]), end.minute),
        minutes=float(row["activity_duration"]),
        end=end,
    )
