"""Counts reported work towards each machine's next service."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime

from shopplan_contracts.plant import Downtime, Option, Product
from shopplan_shared.ledger.books import Books
from shopplan_shared.ledger.lots import operations_named, product_of
from shopplan_shared.ledger.records import History, LastWork, Report, Step, Work
from shopplan_shared.master_data import MasterData
from shopplan_shared.state import Usage
from shopplan_shared.times import absolute

_ENTRIES_KEPT = 64


def with_step(steps: tuple[Step, ...], step: Step) -> tuple[Step, ...]:
    """Add a step. In a long list, the oldest is merged into the next on the same machine."""
    if len(steps) >= _ENTRIES_KEPT:
        oldest, *rest = steps
        for index, later in enumerate(rest):
            if later.machine == oldest.machine:
                units, begun = oldest.units + later.units, oldest.begun or later.begun
                rest[index] = replace(later, units=units, begun=begun)
                break
        steps = tuple(rest)
    return (*steps, step)


def settle(books: Books, lot: str, now: datetime) -> None:
    """Let a lot's reports take effect, as far as what they name is known."""
    master, reports = books.master, books.reports.get(lot)
    if master is None or reports is None or (product := product_of(books, lot)) is None:
        return
    settled = dict(reports)
    for name, report in reports.items():
        if not report.uncounted or not operations_named(product, name):
            continue
        left = []
        for step in report.uncounted:
            if option := _option(master, product, reports, name, step.machine):
                last = LastWork(lot, name, product.family, step.time, step.rank)
                _count(books, step, option, last, now)
            else:
                left.append(step)
        known = report.latest.machine in master.machines
        accepted = report.latest if known else report.accepted
        settled[name] = replace(report, accepted=accepted, uncounted=tuple(left))
    books.reports.put(lot, settled)


def end_service(books: Books, machine: str, time: datetime, *, timed: bool) -> None:
    """A reported maintenance has ended."""
    history = books.histories.get(machine) or History()
    counts_from = max(history.counts_from, time.timestamp())
    # Without a time of its own, it comes after all that has been reported.
    work = tuple(w for w in history.work if w.moment >= counts_from) if timed else ()
    serviced = max(time, history.serviced or time)
    books.histories.put(machine, History(work, history.last, serviced, counts_from))


def remember_passed(books: Books, downtime: Iterable[Downtime], now: datetime) -> None:
    """Keep the effect of fixed maintenance that is over, before it leaves the books."""
    for machine, end in passed_maintenance(books, downtime, now.timestamp()).items():
        history = books.histories.get(machine) or History()
        books.histories.put(machine, replace(history, counts_from=max(history.counts_from, end)))


def passed_maintenance(books: Books, downtime: Iterable[Downtime], now: float) -> dict[str, float]:
    """When each machine's latest fixed maintenance ended."""
    ends: dict[str, float] = {}
    for period in downtime:
        if period.kind == "maintenance" and period.minutes is None:
            end = absolute(period.end, books.zone).timestamp()
            if absolute(period.start, books.zone).timestamp() < end <= now:
                ends[period.machine] = max(end, ends.get(period.machine, end))
    return ends


def usage_of(history: History, counts_from: float) -> Usage:
    counts_from = max(counts_from, history.counts_from)
    work = [entry for entry in history.work if entry.moment >= counts_from]
    last = history.last
    return Usage(
        minutes=max(0.0, sum(entry.minutes for entry in work)),
        jobs=sum(entry.jobs for entry in work),
        serviced=history.serviced,
        last_order=last.lot if last else None,
        last_operation=last.operation if last else None,
        last_family=last.family if last else None,
        last_report=last.time if last else None,
    )


def _option(
    master: MasterData, product: Product, reports: Mapping[str, Report], name: str, machine: str
) -> Option | None:
    """The standard time on this machine, from the routing that explains the most reports."""
    routings = sorted(product.routings, key=lambda r: -sum(o.id in reports for o in r.operations))
    for routing in routings:
        for operation in routing.operations:
            if operation.id == name and machine in (found := master.named_machines(operation)):
                return found[machine]
    return None


def _count(books: Books, step: Step, option: Option, last: LastWork, now: datetime) -> None:
    assert books.master is not None
    history = books.histories.get(step.machine) or History()
    run = step.units * option.minutes_per_unit / books.master.machines[step.machine].efficiency
    entry = Work(step.time.timestamp(), run + step.begun * option.setup_minutes, int(step.begun))
    work = sorted((*history.work, entry))
    if len(work) > _ENTRIES_KEPT:
        passed = passed_maintenance(books, books.current_downtime().values(), now.timestamp())
        work = _shortened(work, max(history.counts_from, passed.get(step.machine, 0)))
    held = history.last
    newest = (
        held is None
        or (last.time, last.rank) > (held.time, held.rank)
        or (not step.timed and last.rank > held.rank)
    )
    books.histories.put(
        step.machine, replace(history, work=tuple(work), last=last if newest else held)
    )


def _shortened(work: list[Work], counts_from: float) -> list[Work]:
    """Drop what came before the last service, and sum up the older part of the rest."""
    work = [entry for entry in work if entry.moment >= counts_from]
    old, recent = work[: -_ENTRIES_KEPT // 2], work[-_ENTRIES_KEPT // 2 :]
    if not old:
        return recent
    return [Work(old[-1].moment, sum(w.minutes for w in old), sum(w.jobs for w in old)), *recent]
