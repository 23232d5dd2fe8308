"""A plant in whole minutes from now, as the peers see it, and their schedules as checked plans.

It covers what the benchmarks use: one routing in listed order, pausable work, no reports.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from statistics import fmean
from typing import Any, NamedTuple

from shopplan_contracts import parse_plant
from shopplan_contracts.plans import SchedulingPlan
from shopplan_contracts.scheduling import ScheduledMaintenance, ScheduledOperation, SchedulingResult
from shopplan_services.scheduling.check import check
from shopplan_shared.availability import Availability
from shopplan_shared.ledger import fold
from shopplan_shared.state import PlantState
from shopplan_shared.times import DAY, local, seconds

_YEARS_AHEAD = 30


class Task(NamedTuple):
    job: int
    name: str
    family: str
    minutes: dict[str, int]
    """Setup and run, by machine."""


class Job(NamedTuple):
    name: str
    tasks: range
    release: int
    due: int
    weight: int


class Slot(NamedTuple):
    task: int
    machine: str
    start: int
    end: int


class Service(NamedTuple):
    machine: str
    start: int
    end: int


class Shifts:
    def __init__(self, stretches: Sequence[tuple[int, int]]) -> None:
        self._opens = [start for start, _ in stretches]
        self._closes = [end for _, end in stretches]
        self._worked = list(accumulate(end - start for start, end in stretches))
        self.open_share = self._worked[-1] / self._closes[-1]

    def next_open(self, moment: int) -> int:
        return max(moment, self._opens[bisect_right(self._closes, moment)])

    def end(self, start: int, minutes: int) -> int:
        """Of work that starts in open time."""
        first = bisect_right(self._closes, start)
        total = self._worked[first] - (self._closes[first] - start) + minutes
        last = bisect_left(self._worked, total, lo=first)
        return self._closes[last] - (self._worked[last] - total)

    def share_open(self, until: int) -> float:
        return 1 - sum(min(end, until) - start for start, end in self.breaks(until)) / until

    def breaks(self, until: int) -> list[tuple[int, int]]:
        gaps = zip([0, *self._closes], self._opens, strict=False)
        return [(start, end) for start, end in gaps if start < min(end, until)]


@dataclass(frozen=True)
class FlatShop:
    state: PlantState
    jobs: list[Job]
    tasks: list[Task]
    shifts: dict[str, Shifts]
    changeovers: dict[str, dict[tuple[str | None, str], int]]
    """By machine, then by the families before and after."""

    def changeover(self, machine: str, family: str | None, task: int) -> int:
        return self.changeovers[machine].get((family, self.tasks[task].family), 0)

    def place(self, task: int, machine: str, ready: int, family: str | None) -> Slot:
        shifts = self.shifts[machine]
        start = shifts.next_open(ready)
        minutes = self.changeover(machine, family, task) + self.tasks[task].minutes[machine]
        return Slot(task, machine, start, shifts.end(start, minutes))

    def retime(self, slots: Iterable[Slot]) -> list[Slot]:
        """The same machines and turns, each as early as this shop's rules allow."""
        ready = [job.release for job in self.jobs]
        free = dict.fromkeys(self.shifts, 0)
        families: dict[str, str] = {}
        retimed = []
        for index, machine, _, _ in sorted(slots, key=lambda s: (s.start, s.end, s.task)):
            task = self.tasks[index]
            earliest = max(ready[task.job], free[machine])
            slot = self.place(index, machine, earliest, families.get(machine))
            ready[task.job] = free[machine] = slot.end
            families[machine] = task.family
            retimed.append(slot)
        return retimed

    def with_mean_changeovers(self, slots: Iterable[Slot]) -> "FlatShop":
        """A simpler shop, in which each task takes the mean changeover paid in a schedule."""
        families: dict[str, str] = {}
        paid = []
        for slot in sorted(slots, key=lambda slot: slot.start):
            paid.append(self.changeover(slot.machine, families.get(slot.machine), slot.task))
            families[slot.machine] = self.tasks[slot.task].family
        mean = round(fmean(paid))
        tasks = [
            task._replace(minutes={m: length + mean for m, length in task.minutes.items()})
            for task in self.tasks
        ]
        return replace(self, tasks=tasks, changeovers={machine: {} for machine in self.shifts})

    def without_breaks(self, until: int) -> "FlatShop":
        """A simpler shop, whose machines never close but are slower by their closed time."""
        pace = {machine: shifts.share_open(until) for machine, shifts in self.shifts.items()}
        tasks = [
            task._replace(
                minutes={m: round(length / pace[m]) for m, length in task.minutes.items()}
            )
            for task in self.tasks
        ]
        always = Shifts([(0, _YEARS_AHEAD * 365 * DAY // 60)])
        return replace(self, tasks=tasks, shifts=dict.fromkeys(self.shifts, always))

    def value(self, slots: Sequence[Slot]) -> int:
        if self.state.plant.settings.scheduling.objective == "makespan":
            return max(slot.end for slot in slots)
        ends = {slot.task: slot.end for slot in slots}
        return sum(job.weight * max(0, ends[job.tasks[-1]] - job.due) for job in self.jobs)

    def plan(self, slots: Sequence[Slot], services: Iterable[Service] = ()) -> SchedulingPlan:
        def period(slot: Slot | Service) -> dict[str, Any]:
            now, zone = self.state.now, self.state.master.zone
            start, end = local(now + 60 * slot.start, zone), local(now + 60 * slot.end, zone)
            return {"machine": slot.machine, "start": start, "end": end}

        tasks = [self.tasks[slot.task] for slot in slots]
        result = SchedulingResult(
            operations=tuple(
                ScheduledOperation(order=self.jobs[t.job].name, operation=t.name, **period(slot))
                for t, slot in zip(tasks, slots, strict=True)
            ),
            maintenance=tuple(ScheduledMaintenance(**period(service)) for service in services),
        )
        return SchedulingPlan(
            plant=self.state.plant.id, status="feasible", objective=self.value(slots), result=result
        )

    def checked_value(self, plan: SchedulingPlan) -> float:
        """The objective of a plan that schedules every order. Any other plan ends the run."""
        faults = check(self.state, plan)
        if faults or plan.result.rejected or plan.objective is None:
            why = "; ".join(faults[:5]) or "it leaves orders out"
            raise SystemExit(f"a schedule for {plan.plant} is invalid: {why}")
        return plan.objective


def flatten(data: dict[str, Any]) -> FlatShop:
    plant = parse_plant(data)
    assert plant.now is not None, "a benchmark's plant runs on its own time"
    state = fold(plant, (), plant.now)
    master, now = state.master, state.now
    jobs: list[Job] = []
    tasks: list[Task] = []
    for order in state.orders.values():
        product, first = master.products[order.product], len(tasks)
        for operation in product.routings[0].operations:
            minutes = {
                machine: round(option.setup_minutes + order.quantity * option.minutes_per_unit)
                for machine, option in master.options_by_machine(operation).items()
            }
            tasks.append(Task(len(jobs), operation.id, product.family, minutes))
        release, due = ((seconds(t) - now) // 60 if t else 0 for t in (order.release, order.due))
        jobs.append(Job(order.id, range(first, len(tasks)), release, due, round(order.weight)))
    availability = Availability(state, now + _YEARS_AHEAD * 365 * DAY)
    by_calendar = {
        calendar: Shifts(
            [((a - now) // 60, (b - now) // 60) for a, b in availability.open(machine)]
        )
        for calendar, machine in {m.calendar: m for m in plant.machines}.items()
    }
    changeovers: dict[str, dict[tuple[str | None, str], int]] = {m: {} for m in master.machines}
    for change in plant.changeovers:
        for machine in master.work_centers[change.work_center]:
            changeovers[machine.id][change.from_family, change.to_family] = round(change.minutes)
    shifts = {machine.id: by_calendar[machine.calendar] for machine in plant.machines}
    return FlatShop(state, jobs, tasks, shifts, changeovers)
