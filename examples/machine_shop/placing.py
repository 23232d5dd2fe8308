"""Gives a time to the reports that the log does not date."""

from datetime import datetime, timedelta
from itertools import pairwise
from statistics import median_low

from hours import Hours
from reports import Orders, Report


def place_undated(orders: Orders, hours: Hours) -> None:
    dated = [r.period for reports in orders.values() for r in reports if r.dated]
    first, last = min(start for start, _ in dated), max(end for _, end in dated)
    wait = _usual_wait(orders)
    unknown = [name for name, reports in orders.items() if not any(r.dated for r in reports)]
    for name, reports in orders.items():
        if name in unknown:
            # Nothing says when these ran, so they are spread evenly over the log.
            opening = first + (last - first) * (unknown.index(name) + 1) / (len(unknown) + 1)
        else:
            opening = min(report.period[0] for report in reports if report.dated)
        for index, report in enumerate(reports):
            if not report.dated:
                start = _earliest(report, reports[:index], wait) if index else opening
                start = hours.next_open(report.machine, _on_minute(start, report.start_minute))
                # Reports are listed by their start, so a dated one further down is a limit.
                start = min([start, *(r.period[0] for r in reports[index:] if r.dated)])
                report.end = start + timedelta(minutes=report.minutes)


def _earliest(report: Report, earlier: list[Report], wait: timedelta) -> datetime:
    start, end = earlier[-1].period
    if all(other.step != report.step for other in earlier):
        start = end + wait
    return max([start, *(other.period[1] for other in earlier if other.machine == report.machine)])


def _usual_wait(orders: Orders) -> timedelta:
    """From the end of a report to the start of the next, where that begins a new step."""
    waits = [
        max(timedelta(0), report.period[0] - before.period[1])
        for reports in orders.values()
        for index, (before, report) in enumerate(pairwise(reports), 1)
        if before.dated and report.dated and all(r.step != report.step for r in reports[:index])
    ]
    return median_low(waits) if waits else timedelta(0)


def _on_minute(time: datetime, minute: int) -> datetime:
    time = time.replace(second=0, microsecond=0)
    return time + timedelta(minutes=(minute - time.minute) % 60)
