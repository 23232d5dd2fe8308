"""Does the rough-cut load add up, and agree with the figures for the whole horizon?"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from shopplan_contracts.capacity import CapacityResult, LoadProfile, LoadSeries
from shopplan_services.capacity.check.model import Shop, Vector
from shopplan_shared.checking import each_once
from shopplan_shared.demand import horizon_end
from shopplan_shared.state import PlantState

_ROUNDING = 0.02
"""Minutes."""


def check_periods(
    state: PlantState, shop: Shop, result: CapacityResult, profile: LoadProfile
) -> Iterator[str]:
    starts = [period.start.timestamp() for period in profile.periods]
    ends = [period.end.timestamp() for period in profile.periods]
    if [*starts, max(horizon_end(state), state.now + 1)] != [state.now, *ends]:
        yield "the periods do not follow one another from now to the horizon's end"
        return
    centers = state.master.work_centers
    faults = list(each_once("work centre", (row.id for row in profile.work_centers), centers))
    if profile.machines:
        faults += each_once("machine", (row.id for row in profile.machines), shop.center)
    for row in (*profile.work_centers, *profile.machines):
        if any(len(series) != len(starts) for series in (*_parts(row), row.load)):
            faults.append(f"{row.id} does not have one figure for each period")
    if faults:
        yield from faults
        return
    lengths = np.subtract(ends, starts) / 60
    by_center = {row.id: np.array(_parts(row)) for row in profile.work_centers}
    counts = [len(centers[row.id]) for row in profile.work_centers]
    yield from _sums(profile.work_centers, np.outer(counts, lengths))
    yield from _overloads(profile, by_center)
    if not profile.machines:
        return
    yield from _sums(profile.machines, lengths)
    work: dict[str, float] = defaultdict(float)
    for row in profile.machines:
        speed, center = shop.efficiency[row.id], shop.center[row.id]
        by_center[center] = by_center[center] - _parts(row)
        work[center] += speed * (sum(row.setup_minutes) + sum(row.run_minutes))
        gap = sum(row.available_minutes) - shop.available[row.id] / speed
        if abs(gap) > _ROUNDING * (len(starts) + len(state.downtime)):
            yield f"the periods of machine {row.id} do not add up to its available time"
    for whole in result.work_centers:
        margin = _ROUNDING * sum(max(1, machine.efficiency) for machine in centers[whole.id])
        if np.abs(by_center[whole.id]).max() > margin + 1e-9 * whole.required_minutes:
            yield f"work centre {whole.id} is not the sum of its machines"
        if not np.isclose(work[whole.id], whole.required_minutes, 1e-6, margin * len(starts)):
            yield f"the periods of work centre {whole.id} do not add up to its required_minutes"


def _parts(row: LoadSeries) -> tuple[tuple[float, ...], ...]:
    time = row.closed_minutes, row.down_minutes, row.available_minutes
    return *time, row.setup_minutes, row.run_minutes, row.spare_minutes


def _sums(rows: Sequence[LoadSeries], lengths: Vector) -> Iterator[str]:
    parts = np.array([_parts(row) for row in rows]).transpose(1, 0, 2)
    closed, down, available, setup, run, spare = parts
    loads = np.array([row.load for row in rows], dtype=np.float64)
    work, scale = setup + run, 1 + np.nan_to_num(loads)
    wrong = (
        (parts[:5].min(axis=0) < -_ROUNDING)
        | ~np.isclose(closed + down + available, lengths, 0, _ROUNDING)
        | ~np.isclose(available - spare, work, 1e-9, _ROUNDING)
        | (np.isnan(loads) != (available == 0))
        | (np.abs(loads * available - work) > scale * (_ROUNDING + 1e-6 * available))
    )
    for row, period in np.argwhere(wrong)[:5].tolist():
        yield f"the figures of {rows[row].id} do not add up in period {period + 1}"


def _overloads(profile: LoadProfile, by_center: dict[str, Vector]) -> Iterator[str]:
    numbers = {period.start: number for number, period in enumerate(profile.periods)}
    missing = {name: np.zeros(len(profile.periods)) for name in by_center}
    for overload in profile.overloads:
        if overload.work_center in missing and overload.start in numbers:
            missing[overload.work_center][numbers[overload.start]] += 60 * overload.missing_hours
        else:
            yield f"the overload of {overload.work_center} is in no period of a work centre"
    for name, (_, _, available, setup, run, spare) in by_center.items():
        margin = _ROUNDING + 1e-4 * available.sum() + 1e-6 * (setup + run)
        if (missing[name] + spare < -margin).any() or (missing[name] > setup + run + margin).any():
            yield f"the overloads of {name} do not agree with its load"
