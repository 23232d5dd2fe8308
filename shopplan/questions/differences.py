"""How two plans of one kind differ, in the figures that a planning meeting asks for."""

import math
from datetime import datetime

from shopplan_contracts import (
    AllocationPlan,
    AnyPlan,
    BalancingPlan,
    CapacityPlan,
    CellsPlan,
    SchedulingPlan,
)
from shopplan_contracts.questions import Figure, LoadChange, OrderChange

_Headlines = dict[str, float | str | None]
_COVERED = "stock covers it"


def figures(before: AnyPlan, after: AnyPlan) -> list[Figure]:
    old, new = _headlines(before), _headlines(after)
    if isinstance(before, SchedulingPlan) and isinstance(after, SchedulingPlan) and new:
        new["operations moved"] = _moves(before, after)
    if not old or not new:
        old, new = {"status": before.status} | old, {"status": after.status} | new
    return [
        Figure(kind=before.kind, name=name, before=old.get(name), after=new.get(name))
        for name in old | new
        if old.get(name) is not None or new.get(name) is not None
    ]


def order_changes(before: SchedulingPlan, after: SchedulingPlan) -> tuple[OrderChange, ...]:
    old, new = ({outcome.order: outcome for outcome in p.result.orders} for p in (before, after))
    unplanned_before, unplanned = (
        {rejection.order: rejection.reason for rejection in p.result.rejected} | _covered(p)
        for p in (before, after)
    )
    changes = []
    for name in old | new | unplanned:
        was, now = old.get(name), new.get(name)
        if (was and now and was.end == now.end and was.due == now.due) or (
            name in unplanned
            and name in unplanned_before
            and (unplanned[name] == _COVERED) == (unplanned_before[name] == _COVERED)
        ):
            continue
        known = now or was
        change = OrderChange(
            order=name,
            due=known.due if known else None,
            end_before=was.end if was else None,
            end_after=now.end if now else None,
            minutes_late_before=was.minutes_late if was else 0,
            minutes_late_after=now.minutes_late if now else 0,
            reason=now.reason if now else unplanned.get(name),
        )
        changes.append(change)
    return tuple(sorted(changes, key=_impact, reverse=True))


def load_changes(before: CapacityPlan, after: CapacityPlan) -> tuple[LoadChange, ...]:
    old, new = (
        {center.id: center.load for center in p.result.work_centers} for p in (before, after)
    )
    changes = [
        LoadChange(work_center=name, before=old.get(name), after=new.get(name))
        for name in old | new
        if _rounded(old.get(name)) != _rounded(new.get(name))
    ]
    return tuple(sorted(changes, key=lambda c: -math.inf if c.after is None else -c.after))


def _moves(before: SchedulingPlan, after: SchedulingPlan) -> int:
    old = {(entry.order, entry.operation): entry for entry in before.result.operations}
    return sum(
        was.machine != now.machine or abs((now.start - was.start).total_seconds()) >= 60
        for now in after.result.operations
        if (was := old.get((now.order, now.operation)))
    )


def _covered(plan: SchedulingPlan) -> dict[str, str]:
    """The orders that need no work, without their components' lots."""
    lots = (use for use in plan.result.from_stock if not use.to_make)
    return {u.order: _COVERED for u in lots if not u.order.endswith(f"/{u.product}")}


def _impact(change: OrderChange) -> tuple[float, float]:
    if change.end_before is None or change.end_after is None:
        return math.inf, 0
    shift = (change.end_after - change.end_before).total_seconds()
    return abs(change.minutes_late_after - change.minutes_late_before), abs(shift)


def _headlines(plan: AnyPlan) -> _Headlines:
    if plan.status not in ("optimal", "feasible"):
        return {}
    match plan:
        case SchedulingPlan(result=schedule):
            last: datetime | None = max((outcome.end for outcome in schedule.orders), default=None)
            return {
                "late orders": sum(outcome.minutes_late > 0 for outcome in schedule.orders),
                "minutes late": _rounded(sum(o.minutes_late for o in schedule.orders)),
                "rejected orders": len(schedule.rejected),
                "all done by": last.isoformat() if last else None,
            }
        case CapacityPlan(result=capacity):
            return {
                "system load": capacity.system_load,
                "units it could make": _rounded(capacity.capacity),
                "bottlenecks": ", ".join(capacity.bottlenecks),
            }
        case BalancingPlan(result=balance):
            lines: _Headlines = {}
            for line in balance.lines:
                lines[f"cycle seconds of {line.id}"] = line.cycle_seconds
                lines[f"stations of {line.id}"] = len(line.stations)
            return lines
        case AllocationPlan(result=tooling):
            loads = [machine.load for machine in tooling.machines if machine.load is not None]
            return {
                "busiest machine's load": max(loads, default=None),
                "short types": ", ".join(tooling.short_types),
            }
        case CellsPlan(result=design):
            return {
                "cells": len(design.cells),
                "efficacy": _rounded(design.efficacy),
                "daily cost": _rounded(design.daily_cost),
            }


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 4)
