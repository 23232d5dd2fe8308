"""The plant's state as pools of machine time and the work that competes for them.

A job is all the lots of a product that have the same routings open to them. It has routes, a route
has steps, and a step has an option for each pool that can do it. Each is a row of an array, in an
order that follows from the ids, so the order of the input never decides a tie.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shopplan_contracts.plant import Operation
from shopplan_services.capacity.arrays import Flags, Floats, Indexes, runs, totals
from shopplan_shared.availability import Availability
from shopplan_shared.demand import Lot, horizon_end, lots_by_order, lots_in_horizon
from shopplan_shared.started import Alike, with_started
from shopplan_shared.state import PlantState


@dataclass(frozen=True, slots=True)
class Pool:
    """Machines of one work centre on which every step takes the same standard minutes."""

    work_center: str
    machines: dict[str, float]
    """Each one's standard minutes."""
    efficiency: float
    """Of its fastest machine."""
    kin: int
    """Pools that differ only in efficiency share this number."""


class Job(NamedTuple):
    product: str
    routings: tuple[str, ...]
    units: float
    """Good units."""


class LotSteps(NamedTuple):
    """What each lot has left to do at each step."""

    lot: Indexes
    step: Indexes
    units: Floats
    setups: Floats


@dataclass(frozen=True)
class Problem:
    pools: list[Pool]
    available: Floats
    """Standard minutes, by pool."""
    jobs: list[Job]
    demand: float
    """Good units of the ordered products that are still to be made."""
    lots: list[Lot]
    lot_steps: LotSteps
    route_job: Indexes
    step_route: Indexes
    option_step: Indexes
    option_pool: Indexes
    option_run: Floats
    """Standard minutes for a unit."""
    option_setup: Floats
    """Standard minutes for a lot."""
    option_minutes: Floats
    """Standard minutes for the whole job."""

    @cached_property
    def option_has_rival(self) -> Flags:
        return np.asarray(np.bincount(self.option_step)[self.option_step] > 1)


def build_problem(state: PlantState) -> Problem:
    lots = sorted(lots_in_horizon(state), key=lambda lot: lot.id)
    alike: dict[Alike, list[int]] = defaultdict(list)
    for number, lot in enumerate(lots):
        key, lots[number] = with_started(state.master, lot)
        alike[key].append(number)
    keys = sorted(alike)
    operations, step_route, lot_steps = _steps(lots, [alike[key] for key in keys])
    options = _Options(state, operations)
    pools, step = options.pools, options.step
    # A setup is no quicker on a fast machine, so it costs more standard minutes there.
    setup = options.setup * np.array([pool.efficiency for pool in pools])[options.pool]
    units = totals(lot_steps.step, lot_steps.units, len(operations))
    setups = totals(lot_steps.step, lot_steps.setups, len(operations))
    left = [_good_units(lot) for lot in lots]
    return Problem(
        pools=pools,
        available=np.array([sum(pool.machines.values()) for pool in pools], dtype=np.float64),
        jobs=[Job(*key[:2], sum([left[number] for number in alike[key]])) for key in keys],
        demand=_ordered_units(state, lots, left),
        lots=lots,
        lot_steps=lot_steps,
        route_job=np.repeat(np.arange(len(keys)), [len(routings) for _, routings, _ in keys]),
        step_route=step_route,
        option_step=step,
        option_pool=options.pool,
        option_run=options.run,
        option_setup=setup,
        option_minutes=units[step] * options.run + setups[step] * setup,
    )


def _good_units(lot: Lot) -> float:
    return lot.open_quantity * lot.product.yield_rate


def _ordered_units(state: PlantState, lots: list[Lot], left: list[float]) -> float:
    own = {lot.order.id: units for lot, units in zip(lots, left, strict=True) if lot.parent is None}
    # A kit takes no time, so only its components are among the lots.
    if kits := sorted({lot.order.id for lot in lots} - own.keys()):
        every = lots_by_order(state)
        own |= {order: _good_units(every[order][0]) for order in kits}
    return sum(own.values())


def _steps(lots: list[Lot], jobs: list[list[int]]) -> tuple[list[Operation], Indexes, LotSteps]:
    """The operations at which any work is left, with their routes."""
    operations: list[Operation] = []
    lengths, owners, counts, begun = [], [], [], []
    steps: list[int] = []
    units: list[float] = []
    for job in jobs:
        for routing in lots[job[0]].routings:
            every = range(len(operations), len(operations) + len(routing.operations))
            operations += routing.operations
            lengths.append(len(every))
            places: dict[str, int] = {}
            for number in job:
                lot = lots[number]
                before = len(steps)
                if lot.progress:
                    left = lot.remaining(routing)
                    places = places or {operations[step].id: step for step in every}
                    begun += [n for n, name in enumerate(left, before) if name in lot.progress]
                    steps += map(places.__getitem__, left)
                    units += left.values()
                else:
                    steps += every
                    units += [lot.quantity] * len(every)
                owners.append(number)
                counts.append(len(steps) - before)
    setups = np.ones(len(steps))
    setups[begun] = 0
    listed = np.array(steps, dtype=np.intp)
    used = np.bincount(listed, minlength=len(operations)) > 0
    lot_steps = LotSteps(
        np.repeat(np.array(owners, dtype=np.intp), counts),
        (np.cumsum(used) - 1)[listed],
        np.array(units, dtype=np.float64),
        setups,
    )
    if not used.all():
        operations = [operations[step] for step in np.flatnonzero(used).tolist()]
    return operations, np.repeat(np.arange(len(lengths)), lengths)[used], lot_steps


class _Options:
    """Operations of one type that name the same places have the same machines.

    So the machines are looked up once for each such pattern.
    """

    def __init__(self, state: PlantState, operations: list[Operation]) -> None:
        # One pass, since a large plant's operations do not fit in the processor's cache.
        numbers: dict[tuple[str | None, ...], int] = {}
        patterns: list[int] = []
        times: list[float] = []
        for operation in operations:
            key = [operation.type]
            for option in operation.options:
                key += option.machine, option.work_center
                times += option.minutes_per_unit, option.setup_minutes
            patterns.append(numbers.setdefault(tuple(key), len(numbers)))
        pattern = np.array(patterns, dtype=np.intp)
        run, setup = np.array(times, dtype=np.float64).reshape(-1, 2).T
        samples = dict(zip(patterns, operations, strict=True)).values()
        ranks = []
        for sample in samples:
            rank = {id(option): number for number, option in enumerate(sample.options)}
            found = state.master.options_by_machine(sample)
            ranks.append({machine: rank[id(option)] for machine, option in found.items()})
        sizes = np.array([len(sample.options) for sample in samples], dtype=np.intp)[pattern]
        with_setup = totals(np.repeat(pattern, sizes), setup, len(ranks)) > 0
        self.pools = _pools(state, ranks, with_setup.tolist())
        pool_of = {name: index for index, pool in enumerate(self.pools) for name in pool.machines}
        places = [sorted({(pool_of[name], n) for name, n in rank.items()}) for rank in ranks]
        table = np.array([pair for row in places for pair in row], dtype=np.intp).reshape(-1, 2)
        widths = np.array([len(row) for row in places], dtype=np.intp)
        rows = table[runs((np.cumsum(widths) - widths)[pattern], widths[pattern])]
        self.step = np.repeat(np.arange(len(operations)), widths[pattern])
        self.pool = np.ascontiguousarray(rows[:, 0])
        source = (np.cumsum(sizes) - sizes)[self.step] + rows[:, 1]
        self.run, self.setup = run[source], setup[source]


def _pools(state: PlantState, ranks: list[dict[str, int]], with_setup: list[bool]) -> list[Pool]:
    """`ranks` has, for each pattern, which of its options each of its machines takes."""
    uses: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for pattern, rank in enumerate(ranks):
        for name, number in rank.items():
            uses[name].append((pattern, number))
    availability = Availability(state, horizon_end(state))
    kins: dict[object, int] = {}
    members: dict[tuple[str, int, float], dict[str, float]] = defaultdict(dict)
    for name, machine in sorted(state.master.machines.items()):
        kin = kins.setdefault((machine.work_center, *uses[name]), len(kins))
        speed = machine.efficiency if any(with_setup[pattern] for pattern, _ in uses[name]) else 0
        minutes = availability.minutes(machine) * machine.efficiency
        members[machine.work_center, kin, speed][name] = minutes
    return [
        Pool(center, own, max(state.master.machines[name].efficiency for name in own), kin)
        for (center, kin, _), own in members.items()
    ]
