"""The check's own account of the demand and of the ways to load it. The solver never uses it.

Rows are in the order of a plan's `proof`: batches by product and routings, then their routings and
operations as listed, then groups of machines by their lowest id.
"""

import copy
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shopplan_contracts.plant import Operation, Option
from shopplan_shared.availability import Availability
from shopplan_shared.demand import Lot, horizon_end, lots_by_order
from shopplan_shared.started import Alike, with_started
from shopplan_shared.state import PlantState
from shopplan_shared.times import seconds

Vector = NDArray[np.float64]


class Batch(NamedTuple):
    """A product's lots with the same choice of routings."""

    product: str
    routings: tuple[str, ...]
    units: float


class Shop:
    """Interchangeable machines form a group. A place is a group that can do a step."""

    def __init__(self, state: PlantState) -> None:
        self._master = state.master
        availability, machines = Availability(state, horizon_end(state)), state.plant.machines
        self.center = {m.id: m.work_center for m in machines}
        self.efficiency = {m.id: m.efficiency for m in machines}
        self.available = {m.id: availability.minutes(m) * m.efficiency for m in machines}
        lots: dict[Alike, list[tuple[Lot, float]]] = defaultdict(list)
        self.demand, end = 0.0, horizon_end(state)
        for own in lots_by_order(state).values():
            if (due := own[0].order.due) and seconds(due) > end:
                continue
            good = [(lot, lot.open_quantity * lot.product.yield_rate) for lot in own]
            made = [(lot, units) for lot, units in good if lot.routings and units > 0]
            self.demand += good[0][1] if made else 0
            for lot, units in made:
                key, loadable = with_started(state.master, lot)
                lots[key].append((loadable, units))
        self.batches = [Batch(*key[:2], sum(n for _, n in lots[key])) for key in sorted(lots)]
        choices = [len(batch.routings) for batch in self.batches]
        self.route_batch = np.repeat(np.arange(len(choices)), choices)
        self.open = np.ones(len(self.route_batch), dtype=np.bool_)
        """The routes that may be taken."""
        self._read([[lot for lot, _ in lots[key]] for key in sorted(lots)])

    def _read(self, batches: list[list[Lot]]) -> None:
        kinds: dict[object, _Kind] = {}
        steps: list[tuple[_Kind, Operation, float, int]] = []
        ends = []
        for lots in batches:
            for routing in lots[0].routings:
                units, setups = lots[0].remaining(routing), None
                if len(lots) > 1 or lots[0].progress or len(units) < len(routing.operations):
                    units, setups = _tally(lots, [lot.remaining(routing) for lot in lots])
                for operation in routing.operations:
                    if (name := operation.id) in units:
                        key = [operation.type]
                        for option in operation.options:
                            key += option.machine, option.work_center
                        if (kind := kinds.get(shape := tuple(key))) is None:
                            kind = kinds[shape] = _Kind(operation, self._master.options_by_machine)
                        if not kind.has_setup:
                            kind.has_setup = any(o.setup_minutes for o in operation.options)
                        steps.append(
                            (kind, operation, units[name], 1 if setups is None else setups[name])
                        )
                ends.append(len(steps))
        self._group(list(kinds.values()))
        self.step_route = np.repeat(np.arange(len(ends)), np.diff([0, *ends]))
        self.place_step = np.repeat(np.arange(len(steps)), [len(step[0].places) for step in steps])
        self._contested = np.bincount(self.place_step)[self.place_step] > 1
        self.share_count = len(self.open) + int(self._contested.sum())
        """A proof has a share for each route, then for each place of a step that has several."""
        self.place_group = np.array([p[0] for s in steps for p in s[0].places], dtype=np.intp)
        self.place_minutes = np.array(
            [
                left * (o := operation.options[n]).minutes_per_unit
                + setups * o.setup_minutes * speed
                for kind, operation, left, setups in steps
                for _, n, speed in kind.places
            ],
            dtype=np.float64,
        )

    def _group(self, kinds: list["_Kind"]) -> None:
        skills: dict[str, set[object]] = {name: {center} for name, center in self.center.items()}
        for kind in kinds:
            for name, number in kind.options.items():
                skills[name].add((kind, number, self.efficiency[name] if kind.has_setup else None))
        alike: dict[frozenset[object], list[str]] = defaultdict(list)
        for name in sorted(skills):
            alike[frozenset(skills[name])].append(name)
        self.groups = list(alike.values())
        self.time = self.by_group(self.available)
        """Standard minutes."""
        leaders = {members[0]: group for group, members in enumerate(self.groups)}
        for kind in kinds:
            kind.places = sorted(
                (leaders[name], number, self.efficiency[name])
                for name, number in kind.options.items()
                if name in leaders
            )

    def on_first_routings(self) -> "Shop":
        narrow = copy.copy(self)
        narrow.open = np.diff(self.route_batch, prepend=-1) > 0
        return narrow

    def by_group(self, figures: dict[str, float]) -> Vector:
        sums = [sum(figures.get(name, 0) for name in members) for members in self.groups]
        return np.array(sums, dtype=np.float64)

    def groups_by_center(self, flags: ArrayLike) -> dict[str, list[int]]:
        groups: dict[str, list[int]] = {}
        for group in np.flatnonzero(flags).tolist():
            groups.setdefault(self.center[self.groups[group][0]], []).append(group)
        return groups

    def least_cost(self, prices: Vector, *, idle_groups: bool = False) -> float:
        """What the demand costs at a price per minute. Infinite if some of it has no place.

        A group without time is a place only with `idle_groups`.
        """
        costs = self.place_minutes * prices[self.place_group]
        if not idle_groups:
            costs[(self.time[self.place_group] == 0) & (self.place_minutes > 0)] = np.inf
        steps, batches = np.full(len(self.step_route), np.inf), np.full(len(self.batches), np.inf)
        np.minimum.at(steps, self.place_step, costs)
        routes = np.bincount(self.step_route, steps, len(self.open))
        np.minimum.at(batches, self.route_batch[self.open], routes[self.open])
        return float(batches.sum())

    def minutes(self, shares: Vector) -> Vector | None:
        """By group, from a proof's shares. None if they lose demand."""
        routes = shares[: len(self.open)]
        places = routes[self.step_route][self.place_step]
        places[self._contested] = shares[len(self.open) :]
        made = np.bincount(self.route_batch, routes * self.open, len(self.batches))
        done = np.bincount(self.place_step, places, len(self.step_route))
        gaps = np.concatenate([made - 1, done - routes[self.step_route], routes[~self.open]])
        if shares.min() < -1e-9 or np.abs(gaps).max() > 1e-6:
            return None
        minutes = np.bincount(self.place_group, places * self.place_minutes, len(self.groups))
        return minutes.astype(np.float64)


class _Kind:
    """Operations of one type whose options name the same machines and work centres."""

    def __init__(
        self, sample: Operation, machines_for: Callable[[Operation], Mapping[str, Option]]
    ) -> None:
        listed = [id(option) for option in sample.options]
        self.options = {name: listed.index(id(o)) for name, o in machines_for(sample).items()}
        self.has_setup = False
        self.places: list[tuple[int, int, float]] = []
        """Each group, with the option that it takes and its efficiency."""


def _tally(lots: list[Lot], left: list[dict[str, float]]) -> tuple[dict[str, float], Counter[str]]:
    """The units and the setups that are left at each operation."""
    units: dict[str, float] = defaultdict(float)
    setups: Counter[str] = Counter()
    for lot, own in zip(lots, left, strict=True):
        for name, quantity in own.items():
            units[name] += quantity
        setups.update(own.keys() - lot.progress.keys())
    return units, setups
