"""The demand's load by period, with no schedule.

Work stays on the work centres that the LP gave it. Work with a due date is loaded backwards from
that date into free time, no further than its release. What finds no room is missing, and counts in
the period in which it is due. Work without a date is then spread over the time that is left.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shopplan_contracts.capacity import LoadProfile, Overload
from shopplan_contracts.plant import Downtime
from shopplan_services.capacity.arrays import Floats, Groups, Indexes, runs, totals
from shopplan_services.capacity.periods import Minutes, Periods, elapsed
from shopplan_services.capacity.problem import Problem
from shopplan_shared.availability import Availability, movable_maintenance
from shopplan_shared.calendars import Interval, subtract
from shopplan_shared.demand import horizon_end
from shopplan_shared.state import PlantState
from shopplan_shared.times import local, seconds

_UNDATED = -1
_ROUNDING = 1e-6


class _Work(NamedTuple):
    """Standard minutes, with a row for each pair of release and due date."""

    release: Floats
    due: Floats
    setup: Floats
    run: Floats


def rough_cut(state: PlantState, problem: Problem, option_shares: Floats) -> LoadProfile:
    end = horizon_end(state)
    periods, availability = Periods(state, state.now, end), Availability(state, end)
    jobs = [job for job in movable_maintenance(state) if seconds(job.end) <= end]
    machines = state.plant.machines
    minutes = Minutes(*np.zeros((4, len(machines), len(periods))))
    kin_of = {name: pool.kin for pool in problem.pools for name in pool.machines}
    kins: dict[int, list[int]] = defaultdict(list)
    free: dict[int, list[Interval]] = {}
    for row, machine in sorted(enumerate(machines), key=lambda pair: pair[1].id):
        own = [job for job in jobs if job.machine == machine.id]
        free[row] = _without(availability.free(machine), own)
        minutes.open[row] = periods.minutes(availability.open(machine))
        minutes.available[row] = periods.minutes(free[row])
        kins[kin_of[machine.id]].append(row)
    short: dict[tuple[int, str], tuple[float, float]] = {}
    for kin, work in _work_by_kin(state, problem, option_shares):
        rows = kins[kin]
        speeds = np.array([machines[row].efficiency for row in rows])
        load = _Load(periods.edges, [free[row] for row in rows], speeds, work)
        # Machines share a period's work as they share its time.
        time = minutes.available[rows] + ~minutes.available[rows].any(axis=0)
        parts = time / (speeds @ time)
        minutes.setup[rows], minutes.run[rows] = parts * load.setup, parts * load.run
        hours = load.missing * parts.sum(axis=0) / 60
        for period in np.flatnonzero(load.missing > _ROUNDING * load.time.sum()).tolist():
            key = period, machines[rows[0]].work_center
            before, by = short.get(key, (0, 0))
            short[key] = before + hours[period], max(by, load.missing_by[period])
    overloads = [
        Overload(
            work_center=center,
            start=periods.spans[period].start,
            end=local(int(by), state.master.zone),
            missing_hours=round(hours, 6),
        )
        for (period, center), (hours, by) in sorted(short.items())
    ]
    return periods.profile(minutes, overloads)


def _without(free: list[Interval], jobs: list[Downtime]) -> list[Interval]:
    """Movable maintenance takes the last free time before its window ends."""
    for job in sorted(jobs, key=lambda job: job.end):
        end, needed = seconds(job.end), round(60 * (job.minutes or 0))
        taken = []
        for start, stop in [*reversed(subtract(free, [(end, 2**62)])), *subtract(free, [(0, end)])]:
            length = min(needed, stop - start)
            taken.append((stop - length, stop))
            needed -= length
        free = subtract(free, taken)
    return free


def _work_by_kin(
    state: PlantState, problem: Problem, shares: Floats
) -> Iterator[tuple[int, _Work]]:
    dates = [
        (
            seconds(lot.order.release) if lot.order.release and not lot.progress else state.now,
            seconds(lot.order.due) if lot.order.due else _UNDATED,
        )
        for lot in problem.lots
    ]
    if not dates:
        return
    windows, window_of = np.unique(np.array(dates), axis=0, return_inverse=True)
    taken = np.flatnonzero(shares > 0)
    counts = np.bincount(problem.option_step[taken], minlength=len(problem.step_route))
    left = problem.lot_steps
    options = taken[runs((np.cumsum(counts) - counts)[left.step], counts[left.step])]
    rows = np.repeat(np.arange(len(left.step)), counts[left.step])
    kins = np.array([pool.kin for pool in problem.pools], dtype=np.intp)
    keys, where = np.unique(
        kins[problem.option_pool[options]] * len(windows) + window_of.ravel()[left.lot[rows]],
        return_inverse=True,
    )
    setup = totals(where, left.setups[rows] * (shares * problem.option_setup)[options], len(keys))
    run = totals(where, left.units[rows] * (shares * problem.option_run)[options], len(keys))
    release, due = windows[keys % len(windows)].T.astype(np.float64)
    groups = Groups(keys // len(windows))
    for kin, start, size in zip(groups.owners.tolist(), groups.starts, groups.sizes, strict=True):
        own = start + np.flatnonzero((setup + run)[start : start + size] > 0)
        yield kin, _Work(release[own], due[own], setup[own], run[own])


class _Load:
    """The standard minutes of machines that can do the same work, by period."""

    def __init__(
        self, edges: list[int], free: list[list[Interval]], speeds: Floats, work: _Work
    ) -> None:
        self._edges, self._free, self._speeds = np.array(edges, dtype=np.float64), free, speeds
        self._marks = self._clock(self._edges)
        self.time = np.diff(self._marks)
        self.setup, self.run, self.missing, self.missing_by = np.zeros((4, len(self.time)))
        self._spare = self.time.copy()
        if (dated := work.due != _UNDATED).any():
            self._load_dated(_Work(*(column[dated] for column in work)))
        for row in np.flatnonzero(~dated)[::-1]:
            self._spread(work.release[row], work.setup[row], work.run[row])

    def _clock(self, moments: Floats) -> Floats:
        """The standard minutes that are free before each moment."""
        return np.asarray(self._speeds @ [elapsed(free, moments) for free in self._free] / 60)

    def _load_dated(self, work: _Work) -> None:
        edges, count = self._edges, len(self.time)
        # Overdue work is due by the end of the first period that has any time.
        due = np.where(work.due > edges[0], work.due, edges[1 + np.argmax(self.time > 0)])
        release = np.where(work.release < due, work.release, edges[0])
        needs = work.setup + work.run
        opens, closes = self._clock(np.concatenate([release, due])).reshape(2, -1).tolist()
        spans, left = _backwards(opens, closes, needs.tolist(), np.argsort(due, kind="stable"))
        period = (np.searchsorted(edges, due) - 1).clip(0, count - 1)
        self.missing += totals(period, left, count)
        np.maximum.at(self.missing_by, period, due * (left > _ROUNDING * needs))
        bounds, rows = spans[:, :2], spans[:, 2].astype(np.intp)
        for total, part in ((self.setup, work.setup / needs), (self.run, work.run / needs)):
            total += totals(period, left * part, count)
            if len(rows):
                done = np.cumsum([0, *(bounds[:, 1] - bounds[:, 0]) * part[rows]])
                placed = np.diff(np.interp(self._marks, bounds.ravel(), np.repeat(done, 2)[1:-1]))
                total += placed
                self._spare -= placed
        self.missing_by = np.where(self.missing_by > 0, self.missing_by, edges[1:])

    def _spread(self, release: float, setup: float, run: float) -> None:
        edges = self._edges
        allowed = edges[1:] > release if release < edges[-1] else edges[1:] > 0
        spare = self._spare.clip(0) * allowed
        fitted = spare * min(1, (setup + run) / spare.sum()) if spare.any() else spare
        weights = (self.time if self.time[allowed].any() else np.diff(edges)) * allowed
        missing = max(0, setup + run - spare.sum()) * weights / weights.sum()
        self._spare -= fitted
        self.setup += (fitted + missing) * setup / (setup + run)
        self.run += (fitted + missing) * run / (setup + run)
        self.missing += missing
        self.missing_by = np.where(missing > 0, edges[1:], self.missing_by)


def _backwards(
    opens: list[float], closes: list[float], left: list[float], by_due: Indexes
) -> tuple[Floats, Floats]:
    """The spans that the rows fill, as (start, end, row), and what is left of each row.

    Serving the latest release first leaves out the least. Serving the earliest due date next
    blames the work that comes on top.
    """
    order: list[int] = by_due.tolist()
    waiting: list[tuple[float, int, int]] = []
    spans, clock = [], 0.0
    while order or waiting:
        if not waiting:
            clock = closes[order[-1]]
        while order and closes[order[-1]] >= clock:
            row = order.pop()
            heapq.heappush(waiting, (-opens[row], len(order), row))
        row = waiting[0][2]
        stop = max(opens[row], closes[order[-1]] if order else 0)
        if left[row] <= clock - stop:
            stop, left[row] = clock - left[row], 0
        elif stop < clock:
            left[row] -= clock - stop
        if stop < clock:
            spans.append((stop, clock, row))
            clock = stop
        if not left[row] or clock <= opens[row]:
            heapq.heappop(waiting)
    return np.array(spans[::-1]).reshape(-1, 3), np.array(left)
