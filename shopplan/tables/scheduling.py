"""A schedule as tables: what needs attention first, then each machine's work."""

from datetime import datetime

from rich.console import Group, RenderableType
from rich.text import Text

from shopplan.tables.sections import Row, length, section, short_time
from shopplan.tables.text import counted
from shopplan_contracts.plans import SchedulingPlan
from shopplan_contracts.scheduling import Cause, Move, SchedulingResult

_MOST_SLOTS = 60
_LEAST_PER_MACHINE = 2


def render(plan: SchedulingPlan) -> RenderableType:
    result = plan.result
    late = sorted((o for o in result.orders if o.minutes_late > 0), key=lambda o: -o.minutes_late)
    moved = sorted(result.moved, key=lambda m: (m.from_machine == m.to_machine, m.to_start))
    return Group(
        Text(_summary(result, len(late))),
        *section(
            "Late orders",
            ("Order", "Due", "Late by", "Why"),
            [
                (o.order, short_time(o.due), length(o.minutes_late), _why(o.reason, o.cause))
                for o in late
            ],
        ),
        *section(
            "Rejected orders",
            ("Order", "Why"),
            [(r.order, _why(r.reason, r.cause)) for r in result.rejected],
        ),
        *section(
            "Conflicts",
            ("Machine", "What", "Why"),
            [
                (c.machine, _joined(c.order, c.operation, c.downtime) or "service rule", c.reason)
                for c in result.conflicts
            ],
        ),
        *section(
            "From stock",
            ("Order", "Product", "Units", "Still to make"),
            [
                (u.order, u.product, f"{u.quantity:,.10g}", f"{u.to_make:,.6g}")
                for u in result.from_stock
            ],
        ),
        *section("Moved", ("Operation", "Machine", "Start", "Why"), [_move(m) for m in moved]),
        *_by_machine(result),
    )


def _summary(result: SchedulingResult, late: int) -> str:
    counts = (
        (late, "late"),
        (len(result.rejected), "rejected"),
        (len(result.moved), "moved"),
        (len(result.conflicts), "in conflict"),
    )
    news = ", ".join(f"{count:,} {what}" for count, what in counts if count)
    work = "No operations are scheduled."
    if result.operations:
        machines = len({operation.machine for operation in result.operations})
        start = min(operation.start for operation in result.operations)
        end = max(operation.end for operation in result.operations)
        work = (
            f"{counted(len(result.operations), 'operation')} on {counted(machines, 'machine')}, "
            f"from {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}."
        )
    return f"{work}\n{news}." if news else work


def _by_machine(result: SchedulingResult) -> list[RenderableType]:
    slots: dict[str, list[tuple[datetime, datetime, str, str]]] = {}
    for work in result.operations:
        slots.setdefault(work.machine, []).append(
            (work.start, work.end, work.order, work.operation)
        )
    for job in result.maintenance:
        name = "(service)" if job.downtime is None else f"(maintenance {job.downtime})"
        slots.setdefault(job.machine, []).append((job.start, job.end, "", name))
    total = sum(map(len, slots.values()))
    each = total if total <= _MOST_SLOTS else max(_LEAST_PER_MACHINE, _MOST_SLOTS // len(slots))
    rows: list[Row] = []
    # Shorter names first, so that M2 comes before M10.
    for machine in sorted(slots, key=lambda name: (name.rstrip("0123456789"), len(name), name)):
        for turn, (start, end, order, operation) in enumerate(sorted(slots[machine])[:each]):
            rows.append(
                ("" if turn else machine, short_time(start), short_time(end), order, operation)
            )
    title = "Work by machine" if len(rows) == total else "Next work by machine"
    columns = ("Machine", "Start", "End", "Order", "Operation")
    return section(title, columns, rows, most=_MOST_SLOTS, total=total)


def _move(move: Move) -> Row:
    machine = move.to_machine
    if move.from_machine != move.to_machine:
        machine = f"{move.from_machine} > {move.to_machine}"
    shift = (move.to_start - move.from_start).total_seconds() / 60
    change = f" ({'+' if shift > 0 else '-'}{length(abs(shift))})" if shift else ""
    return (
        _joined(move.order, move.operation),
        machine,
        short_time(move.to_start) + change,
        move.reason,
    )


def _why(reason: str | None, cause: Cause | None) -> str:
    if reason or cause is None:
        return reason or ""
    period = f"{short_time(cause.start)} to {short_time(cause.end)}"
    return f"{cause.resource} lacks {cause.missing_hours:.1f} h from {period}"


def _joined(*names: str | None) -> str:
    return " ".join(name for name in names if name)
