"""Rejected orders: that they exist, and that they were not plainly placeable."""

from collections import Counter
from math import inf

from shopplan_contracts.plant import Machine, Operation
from shopplan_services.scheduling.check.review import Review
from shopplan_services.scheduling.check.routings import bound_machine, is_tooled, work_seconds
from shopplan_shared.calendars import longest_open_minutes, open_intervals, total_minutes
from shopplan_shared.demand import Lot
from shopplan_shared.times import DAY


def check_rejections(review: Review) -> None:
    room = _Room(review)
    by_choice = review.settings.objective in ("cost", "accepted")
    for rejection in review.plan.result.rejected:
        name = f"rejected order {rejection.order!r}"
        lots = review.lots_by_order.get(rejection.order)
        if lots is None:
            review.faults.append(f"{name} is not an open order")
            continue
        if rejection.order in review.rejected:
            review.faults.append(f"{name} is listed more than once")
            continue
        review.rejected.add(rejection.order)
        if not rejection.reason.strip():
            review.faults.append(f"{name} has no reason")
        own, started = lots[0], any(lot.progress for lot in lots)
        if not own.quantity:
            review.faults.append(f"{name} is covered by stock")
            continue
        if not own.routings:
            continue
        if own.open_quantity == 0:
            review.faults.append(f"{name} is already done")
            continue
        # Whether a deadline could have been met beside the other orders takes a search to say.
        deadline = review.horizon < inf or (own.order.latest_start is not None and not started)
        if (started or not by_choice) and not deadline and all(map(room.takes, lots)):
            review.faults.append(f"{name} has no deadline and could run after all other work")


def least_work(review: Review, lot: Lot) -> tuple[float, int]:
    """The fewest seconds of setup and run for what is left of a lot, and in how many operations."""
    totals = []
    for routing in lot.routings:
        left = lot.remaining(routing)
        least = [
            _least_seconds(review, lot, step, left[step.id])
            for step in routing.operations
            if step.id in left
        ]
        totals.append((sum(least), len(least)))
    return min(totals, default=(0.0, 0))


def _least_seconds(review: Review, lot: Lot, step: Operation, units: float) -> float:
    """Work that no machine is tooled for has its price all the same."""
    ways = _ways(review, lot, step, units) or _ways(review, lot, step, units, any_tooling=True)
    return min(length for _, length in ways)


def _ways(
    review: Review, lot: Lot, step: Operation, units: float, *, any_tooling: bool = False
) -> list[tuple[Machine, float]]:
    """The machines open to an operation, each with its seconds of setup and run."""
    master = review.state.master
    bound, report = bound_machine(review, lot, step), lot.progress.get(step.id)
    ways = []
    for name, option in master.named_machines(step).items():
        machine, stays = master.machines[name], report is not None and report.machine == name
        if bound in (None, name) and (stays or any_tooling or is_tooled(machine, step)):
            ways.append((machine, work_seconds(option, machine, units, stays)))
    return ways


class _Room:
    """What surely fits once all other work and all downtime are over."""

    def __init__(self, review: Review) -> None:
        self._review = review
        self._calendars: dict[str | None, tuple[float, float]] = {}
        self._worst_change: dict[str, float] = {}
        for change in review.state.plant.changeovers:
            held = self._worst_change.get(change.work_center, 0.0)
            self._worst_change[change.work_center] = max(held, change.minutes)

    def takes(self, lot: Lot) -> bool:
        for routing in lot.routings:
            left = lot.remaining(routing)
            steps = (step for step in routing.operations if step.id in left)
            if all(self._takes_step(lot, step, left[step.id]) for step in steps):
                return True
        return not lot.routings

    def _takes_step(self, lot: Lot, step: Operation, units: float) -> bool:
        needs: Counter[str] = Counter()
        for need in step.needs:
            needs[need.resource] += need.quantity
        if any(count > self._review.pools.get(pool, 0) for pool, count in needs.items()):
            return False
        for machine, length in _ways(self._review, lot, step, units):
            rule = machine.service_rule
            if rule and rule.after_minutes is not None and length > rule.after_minutes * 60:
                continue
            in_a_year, at_a_stretch = self._open_minutes(machine)
            longest = length / 60 + self._worst_change.get(machine.work_center, 0.0)
            if longest < in_a_year and (step.pausable or longest <= at_a_stretch):
                return True
        return False

    def _open_minutes(self, machine: Machine) -> tuple[float, float]:
        if machine.calendar not in self._calendars:
            state = self._review.state
            calendar = state.master.calendar_of(machine)
            # Extra shifts may be over by then.
            calendar = calendar and calendar.model_copy(update={"extra_shifts": ()})
            year = open_intervals(calendar, state.master.zone, state.now, state.now + 365 * DAY)
            self._calendars[machine.calendar] = total_minutes(year), longest_open_minutes(calendar)
        return self._calendars[machine.calendar]
