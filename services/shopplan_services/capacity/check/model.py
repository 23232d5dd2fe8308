"""The check's own account of the demand and of the ways to load it. The solver never uses it.

Rows are in the order of a plan's `proof`: batches by product and routings, then their routings and
operations as listed, then groups of machines by their lowest id.
"""

import copy
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shopplan_contracts.plant import Operation, Routing
from shopplan_shared.availability import Availability
from shopplan_shared.demand import Lot, horizon_end, lots_by_order
from shopplan_shared.master_data import MasterData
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
        work = [_left(lots, routing) for lots in batches for routing in lots[0].routings]
        self.step_route = np.repeat(np.arange(len(work)), [len(left.units) for left in work])
        kinds: dict[object, _Kind] = {}
        numbers: list[int] = []
        times: list[float] = []
        for operation in chain.from_iterable(left.operations for left in work):
            key = [operation.type]
            for option in operation.options:
                key += option.machine, option.work_center
                times += option.minutes_per_unit, option.setup_minutes
            if (kind := kinds.get(shape := tuple(key))) is None:
                kind = kinds[shape] = _Kind(len(kinds), operation, self._master)
            numbers.append(kind.number)
        step_kind = np.array(numbers, dtype=np.intp)
        run, setup = np.reshape(times, (-1, 2)).T
        listed = np.array([kind.listed for kind in kinds.values()], dtype=np.intp)[step_kind]
        self._group(list(kinds.values()), set(np.repeat(step_kind, listed)[setup > 0].tolist()))
        # Each step has the places of its kind.
        counts = np.array([len(kind.places) for kind in kinds.values()], dtype=np.intp)
        self.place_step = step = np.repeat(np.arange(len(numbers)), counts[step_kind])
        shift = np.cumsum(counts)[step_kind] - np.cumsum(counts[step_kind])
        places = np.array([p for kind in kinds.values() for p in kind.places], dtype=np.intp)
        self.place_group, taken = places.reshape(-1, 2).T[:, np.arange(len(step)) + shift[step]]
        taken += (np.cumsum(listed) - listed)[step]
        units = np.fromiter(chain.from_iterable(left.units for left in work), np.float64)
        setups = np.fromiter(chain.from_iterable(left.setups for left in work), np.float64)
        speed = np.array([self.efficiency[members[0]] for members in self.groups])[self.place_group]
        self.place_minutes: Vector = units[step] * run[taken] + setups[step] * setup[taken] * speed
        contested = counts[step_kind][step] > 1
        self.share_count = len(self.open) + int(contested.sum())
        """A proof has a share for each route, then for each place of a step that has several."""
        self.place_share = self.step_route[step]
        self.place_share[contested] = np.arange(len(self.open), self.share_count)

    def _group(self, kinds: list["_Kind"], with_setup: set[int]) -> None:
        skills: dict[str, set[object]] = {name: {center} for name, center in self.center.items()}
        for kind in kinds:
            for name, number in kind.options.items():
                speed = self.efficiency[name] if kind.number in with_setup else None
                skills[name].add((kind, number, speed))
        alike: dict[frozenset[object], list[str]] = defaultdict(list)
        for name in sorted(skills):
            alike[frozenset(skills[name])].append(name)
        self.groups = list(alike.values())
        self.time = self.by_group(self.available)
        """Standard minutes."""
        leaders = {members[0]: group for group, members in enumerate(self.groups)}
        for kind in kinds:
            kind.places = sorted(
                (leaders[name], number) for name, number in kind.options.items() if name in leaders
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
        routes, places = shares[: len(self.open)], shares[self.place_share]
        made = np.bincount(self.route_batch, routes * self.open, len(self.batches))
        done = np.bincount(self.place_step, places, len(self.step_route))
        gaps = np.concatenate([made - 1, done - routes[self.step_route], routes[~self.open]])
        if shares.min() < -1e-9 or np.abs(gaps).max() > 1e-6:
            return None
        minutes = np.bincount(self.place_group, places * self.place_minutes, len(self.groups))
        return minutes.astype(np.float64)


class _Kind:
    """Operations of one type whose options name the same machines and work centres."""

    def __init__(self, number: int, sample: Operation, master: MasterData) -> None:
        listed = [id(option) for option in sample.options]
        self.number, self.listed = number, len(listed)
        machines = master.options_by_machine(sample)
        self.options = {name: listed.index(id(option)) for name, option in machines.items()}
        self.places: list[tuple[int, int]] = []
        """Each group, with the option that it takes."""


class _Left(NamedTuple):
    """The unfinished operations of a routing, with the units and the setups left at each."""

    operations: Sequence[Operation]
    units: list[float]
    setups: list[int]


def _left(lots: list[Lot], routing: Routing) -> _Left:
    if not any(lot.progress for lot in lots):
        count, total = len(routing.operations), sum([lot.quantity for lot in lots])
        return _Left(routing.operations, [total] * count, [len(lots)] * count)
    units: dict[str, float] = defaultdict(float)
    setups: Counter[str] = Counter()
    for lot in lots:
        own = lot.remaining(routing)
        for name, quantity in own.items():
            units[name] += quantity
        setups.update(own.keys() - lot.progress.keys())
    operations = [operation for operation in routing.operations if operation.id in units]
    return _Left(operations, [units[o.id] for o in operations], [setups[o.id] for o in operations])
