"""The log as the events that the shop would have sent, in the order of their times."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from master_data import PACKING, Record, product_names
from reports import Orders, Report

_FINISHED_SHARE = 0.9

_Happening = tuple[datetime, str, Record]


@dataclass
class Outage:
    machine: str
    start: datetime
    end: datetime


def outages_of(orders: Orders) -> list[Outage]:
    """Breakdown reports that overlap on one machine are one outage."""
    breakdowns = [r for reports in orders.values() for r in reports if r.type == "B"]
    outages: list[Outage] = []
    latest: dict[str, Outage] = {}
    for report in sorted(breakdowns, key=lambda report: report.period):
        start, end = report.period
        if (outage := latest.get(report.machine)) and start < outage.end:
            outage.end = max(outage.end, end)
        else:
            latest[report.machine] = Outage(report.machine, start, end)
            outages.append(latest[report.machine])
    return outages


def is_finished(reports: list[Report]) -> bool:
    packed = sum(report.completed for report in reports if report.step == PACKING)
    scrapped = sum(report.rejected for report in reports)
    return packed > 0 and packed + scrapped >= _FINISHED_SHARE * reports[0].ordered


def events_of(orders: Orders, plant_id: str) -> list[Record]:
    products = product_names(orders)
    happenings = [
        happening
        for order, reports in orders.items()
        for happening in _life_of(order, products[order], reports)
    ]
    for outage in outages_of(orders):
        # No `until`: nobody knew then when the machine would be back.
        for time, state in ((outage.start, "down"), (outage.end, "idle")):
            happenings.append((time, "machine.status", {"machine": outage.machine, "state": state}))
    happenings.sort(key=lambda happening: happening[0])  # stable, so ties keep the order above
    return [
        {
            "specversion": "1.0",
            "id": f"event-{number}",
            "source": "/examples/machine-shop",
            "type": f"shopplan.{name}",
            "time": time.isoformat(),
            "data": {"plant": plant_id, **data},
        }
        for number, (time, name, data) in enumerate(happenings, 1)
    ]


def _life_of(order: str, product: str, reports: list[Report]) -> Iterator[_Happening]:
    quantity, release = reports[0].ordered, min(report.period[0] for report in reports)
    fields = {"id": order, "product": product, "quantity": quantity, "release": release.isoformat()}
    yield release, "order.updated", {"order": fields}

    work = [report for report in reports if report.type != "B"]
    firsts = {r.step: r for r in sorted(work, key=lambda report: report.period, reverse=True)}
    moments = [(report.period[0], report, 0) for report in firsts.values()]
    moments += [(report.period[1], report, report.completed + report.rejected) for report in work]
    totals: Counter[str] = Counter()
    for time, report, units in sorted(moments, key=lambda moment: moment[0]):
        totals[report.step] = min(quantity, totals[report.step] + units)
        progress: Record = {
            "order_id": order,
            "operation": report.step,
            "machine": report.machine,
            "quantity_done": totals[report.step],
        }
        yield time, "operation.reported", progress

    if is_finished(reports):
        end = max(report.period[1] for report in reports)
        yield end, "order.closed", {"order_id": order, "reason": "completed"}
