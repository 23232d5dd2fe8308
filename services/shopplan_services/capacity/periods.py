"""The plant's days or weeks, and machine time counted into them."""

from collections.abc import Sequence
from datetime import datetime, timedelta, tzinfo
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopplan_contracts.capacity import LoadProfile, LoadSeries, Overload, Period
from shopplan_shared.calendars import Interval
from shopplan_shared.state import PlantState
from shopplan_shared.times import local

_MOST_CELLS = 100_000
"""Rows times periods. At this many, a profile takes about 4 MB as JSON."""


class Minutes(NamedTuple):
    """Clock minutes, each with a row for every machine of the plant and a column per period."""

    open: NDArray[np.float64]
    available: NDArray[np.float64]
    setup: NDArray[np.float64]
    run: NDArray[np.float64]


class Periods:
    def __init__(self, state: PlantState, start: int, end: int) -> None:
        self._master = master = state.master
        self._unit = state.plant.settings.capacity.period
        self.edges = _edges(start, end, self._unit, master.zone)
        """Seconds since 1970; one more than there are periods."""
        if len(self) * len(master.work_centers) > _MOST_CELLS:
            self._unit = "week"
            self.edges = _edges(start, end, "week", master.zone)
        self.spans = [
            Period(start=local(begin, master.zone), end=local(finish, master.zone))
            for begin, finish in pairwise(self.edges)
        ]

    def __len__(self) -> int:
        return len(self.edges) - 1

    def minutes(self, intervals: Sequence[Interval]) -> NDArray[np.float64]:
        """How much of sorted, disjoint intervals lies in each period."""
        return np.diff(elapsed(intervals, self.edges)) / 60

    def profile(self, minutes: Minutes, overloads: Sequence[Overload] = ()) -> LoadProfile:
        machines, centers = self._master.plant.machines, list(self._master.work_centers)
        length = np.broadcast_to(np.diff(self.edges) / 60, minutes.open.shape)
        by_machine = np.stack([length, *minutes], axis=1)
        by_center = np.zeros((len(centers), *by_machine.shape[1:]))
        place = {name: index for index, name in enumerate(centers)}
        rows = np.array([place[machine.work_center] for machine in machines], dtype=np.intp)
        np.add.at(by_center, rows, by_machine)
        listed = len(machines) * len(self) <= _MOST_CELLS
        return LoadProfile(
            period=self._unit,
            periods=tuple(self.spans),
            work_centers=_series([(name, None) for name in centers], by_center),
            machines=_series([(m.id, m.work_center) for m in machines], by_machine)
            if listed
            else (),
            overloads=tuple(overloads),
        )


def elapsed(
    intervals: Sequence[Interval], moments: Sequence[float] | NDArray[np.float64]
) -> NDArray[np.float64]:
    """The seconds of sorted, disjoint intervals that lie before each moment."""
    if not intervals:
        return np.zeros(len(moments))
    bounds = np.array(intervals, dtype=np.float64)
    totals = np.concatenate([[0], np.cumsum(bounds[:, 1] - bounds[:, 0])])
    return np.asarray(np.interp(moments, bounds.ravel(), np.repeat(totals, 2)[1:-1]))


def _edges(start: int, end: int, unit: Literal["day", "week"], zone: tzinfo) -> list[int]:
    day = datetime.fromtimestamp(start, zone).date()
    if unit == "week":
        day -= timedelta(days=day.weekday())
    edges = [start]
    while True:
        day += timedelta(days=7 if unit == "week" else 1)
        midnight = int(datetime(day.year, day.month, day.day, tzinfo=zone).timestamp())
        if midnight >= end:
            return [*edges, max(end, start + 1)]
        if midnight > edges[-1]:
            edges.append(midnight)


def _series(
    names: list[tuple[str, str | None]], figures: NDArray[np.float64]
) -> tuple[LoadSeries, ...]:
    # The parts are rounded first and the rest found by subtraction, so that they still add up.
    length, opened, available, setup, run = figures.round(3).transpose(1, 0, 2)
    parts = [length - opened, opened - available, available, setup, run, available - setup - run]
    rows = (np.stack(parts, axis=1).round(3) + 0.0).tolist()
    work = figures[:, 3] + figures[:, 4]
    loads = (work / np.where(available > 0, figures[:, 2], 1)).round(6).tolist()
    return tuple(
        LoadSeries(
            id=name,
            work_center=center,
            closed_minutes=row[0],
            down_minutes=row[1],
            available_minutes=row[2],
            setup_minutes=row[3],
            run_minutes=row[4],
            spare_minutes=row[5],
            load=tuple(share if time else None for share, time in zip(load, row[2], strict=True)),
        )
        for (name, center), row, load in zip(names, rows, loads, strict=True)
    )
