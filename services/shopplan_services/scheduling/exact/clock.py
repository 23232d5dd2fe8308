"""Time in the CP-SAT model: its unit, its range, and the calendars."""

import math
from collections.abc import Sequence

from ortools.sat.python.cp_model import CpModel, Domain, IntVar, LinearExpr, LiteralT

from shopplan_services.scheduling.engine.tables import Machine, Shop
from shopplan_shared.calendars import Interval


class Clock:
    """Calendars are exact until `exact_until`, and taken as always open after it.

    That only relaxes the problem, so a bound holds for schedules of any length, while the model
    stays small. A solution is timed again on the true calendars before it is used.
    """

    def __init__(self, model: CpModel, shop: Shop, exact_until: int, latest: int) -> None:
        self._model = model
        self._shop = shop
        edges = [t for w in shop.windows for t in (w.start, w.end) if t < exact_until]
        self.unit = (
            math.gcd(
                *edges,
                *shop.changeovers,
                *(mode.work for mode in shop.modes),
                *(
                    t
                    for step in shop.steps
                    for t in (step.release, step.wait, max(0, step.pinned_start))
                ),
                *(t for row in shop.bookings for t in (row.start, row.end)),
                *(t for row in shop.marks for t in (row.start, row.end)),
                *(machine.service for machine in shop.machines),
            )
            or 1
        )
        self._exact_until = -(-exact_until // self.unit)
        self.latest = latest // self.unit
        self._windows: dict[Interval, list[Interval]] = {}

    def moment(self, earliest: int = 0) -> IntVar:
        return self._model.new_int_var(min(earliest // self.unit, self.latest), self.latest, "")

    def windows(self, machine: Machine) -> list[Interval]:
        key = (machine.windows_from, machine.windows_to)
        if key not in self._windows:
            found = [
                (window.start // self.unit, min(-(-window.end // self.unit), self._exact_until))
                for window in self._shop.windows[slice(*key)]
                if window.start < self._exact_until * self.unit
            ]
            joins = found and found[-1][1] == self._exact_until
            opens = found.pop()[0] if joins else self._exact_until
            self._windows[key] = [*found, (opens, max(opens, self.latest) + 1)]
        return self._windows[key]

    def keep_to_free_time(
        self,
        machine: Machine,
        start: IntVar,
        end: IntVar,
        work: LinearExpr | int,
        pausable: bool,
        when: Sequence[LiteralT],
    ) -> None:
        """From start to end the machine has exactly `work` of free time."""
        model = self._model
        earliest = start.domain.min()
        windows = [window for window in self.windows(machine) if window[1] > earliest]
        if len(windows) == 1 or not pausable:
            model.add(end == start + work).only_enforce_if(when)
            if len(windows) == 1 or isinstance(work, int):
                length = max(1, work) if isinstance(work, int) and len(windows) > 1 else 1
                starts = [[low, high - length] for low, high in windows if high - low >= length]
                allowed = Domain.from_intervals(starts)
                model.add_linear_expression_in_domain(start, allowed).only_enforce_if(when)
                return
        begins = self._choose(windows, start, when, 1)
        ends = self._choose(windows, end, when, 0) if pausable else begins
        if not pausable:
            for chosen, (_, high) in zip(begins, windows, strict=True):
                model.add(end <= high).only_enforce_if(chosen)
            return
        closed_before, closed = [], 0
        for (low, _), (_, previous) in zip(windows, [(0, windows[0][0]), *windows], strict=False):
            closed += low - previous
            closed_before.append(closed)
        pause = sum(t * (e - b) for t, b, e in zip(closed_before, begins, ends, strict=True))
        model.add(end == start + work + pause).only_enforce_if(when)
        model.add(end >= start + work).only_enforce_if(when)

    def _choose(
        self, windows: list[Interval], time: IntVar, when: Sequence[LiteralT], margin: int
    ) -> list[IntVar]:
        model = self._model
        chosen = [model.new_bool_var("") for _ in windows]
        model.add_bool_or(chosen).only_enforce_if(when)
        model.add_at_most_one(chosen)
        for literal, (low, high) in zip(chosen, windows, strict=True):
            model.add_linear_constraint(time, low, high - margin).only_enforce_if(literal)
            model.add_bool_and(when).only_enforce_if(literal)
        return chosen
