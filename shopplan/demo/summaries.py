"""A plan in one line, by itself or against the plan before it."""

from shopplan_contracts import (
    AllocationPlan,
    AnyPlan,
    BalancingPlan,
    CapacityPlan,
    CellsPlan,
    SchedulingPlan,
)
from shopplan_contracts.allocation import AllocationResult, Tooling


def summary(plan: AnyPlan, before: AnyPlan | None = None) -> str:
    if plan.status not in ("optimal", "feasible"):
        return f"{plan.status}: {'; '.join(plan.warnings)}"
    match plan:
        case SchedulingPlan():
            return _schedule(plan, before if isinstance(before, SchedulingPlan) else None)
        case CapacityPlan():
            return _capacity(plan, before if isinstance(before, CapacityPlan) else None)
        case BalancingPlan():
            return _balance(plan, before if isinstance(before, BalancingPlan) else None)
        case AllocationPlan():
            return _allocation(plan.result)
        case CellsPlan():
            return _cells(plan, before if isinstance(before, CellsPlan) else None)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def lateness(plan: SchedulingPlan, before: SchedulingPlan | None) -> str:
    def minutes(schedule: SchedulingPlan) -> str:
        return f"{sum(order.minutes_late for order in schedule.result.orders):.0f}"

    return f"lateness {_change(minutes(before) if before else None, minutes(plan))} min"


def _schedule(plan: SchedulingPlan, before: SchedulingPlan | None) -> str:
    operations = plan.result.operations
    if before is None:
        return (
            f"{counted(len(operations), 'operation')} of "
            f"{counted(len(plan.result.orders), 'order')}; {lateness(plan, None)}"
        )
    old = {(step.order, step.operation): step for step in before.result.operations}
    pairs = [(old.get((step.order, step.operation)), step) for step in operations]
    moved = sum(
        was.machine != step.machine or abs((was.start - step.start).total_seconds()) >= 60
        for was, step in pairs
        if was
    )
    added = sum(was is None for was, _ in pairs)
    facts = f"{counted(moved, 'operation')} moved" if moved else "nothing moved"
    facts += f", {added} new" if added else ""
    return f"{facts}; {lateness(plan, before)}"


def _capacity(plan: CapacityPlan, before: CapacityPlan | None) -> str:
    def load(capacity: CapacityPlan) -> str:
        share = capacity.result.system_load
        return "beyond measure" if share is None else f"{share:.0%}"

    facts = f"load {_change(load(before) if before else None, load(plan))}"
    if before and before.result.bottlenecks == plan.result.bottlenecks:
        return f"{facts}; same bottlenecks"
    return f"{facts}; limited by {', '.join(plan.result.bottlenecks) or 'nothing'}"


def _balance(plan: BalancingPlan, before: BalancingPlan | None) -> str:
    line = plan.result.lines[0]
    old = before.result.lines[0] if before and before.result.lines else None
    stations = _change(str(len(old.stations)) if old else None, str(len(line.stations)))
    cycle = _change(f"{old.cycle_seconds:g}" if old else None, f"{line.cycle_seconds:g}")
    return f"line {'re' * bool(old)}balanced: {stations} stations, cycle {cycle} s"


def _allocation(result: AllocationResult) -> str:
    def busiest(tooling: Tooling) -> str:
        return f"{max((machine.load or 0 for machine in tooling.machines), default=0):.0%}"

    if result.decision != "retool" or result.current is None:
        return f"nothing to retool; busiest machine {busiest(result)}"
    changes = counted(result.tool_changes, "tool change")
    return f"busiest machine {busiest(result.current)}, or {busiest(result)} with {changes}"


def _cells(plan: CellsPlan, before: CellsPlan | None) -> str:
    def cost(design: CellsPlan) -> str:
        return f"{design.result.daily_cost or 0:,.0f}"

    cells = counted(len(plan.result.cells), "cell")
    if before and before.result == plan.result:
        return f"same design of {cells}"
    return f"{cells}; cost {_change(cost(before) if before else None, cost(plan))} a day"


def _change(old: str | None, new: str) -> str:
    if old is None:
        return new
    return f"still {new}" if old == new else f"{old} -> {new}"
