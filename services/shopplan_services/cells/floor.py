"""A design that is quick to change and to price, for the search that regroups on cost.

Each operation is whole in one pool (a type in its cell, or in the remainder cell) or bought in. A
pool rounds its machines up, or drops the last one and subcontracts the overflow, whichever is
cheaper. Splitting an operation between a cell and the remainder cell is left to the exact model.
"""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from shopplan_services.cells.design import CellDesign, Design, Flow, RoutedJob, with_machines
from shopplan_services.cells.problem import Job, Mode, Problem, Step, Way

_NOISE = 1e-9

Work = tuple[float, float, float, float]
"""What subcontracting adds per machine day, then a day's machine days, variable cost and
subcontract cost (infinite if there is no price). Sorted, the cheapest to send away comes first."""


class Option(NamedTuple):
    """Where a step can be done."""

    column: int
    """The machine type's number, or -1 for a subcontractor."""
    remote: bool
    """In the remainder cell."""
    cost: float
    """Of handling or subcontracting, which no pool counts."""
    floor: float
    """About the least that it can add to the total."""
    work: Work
    way: Way


class Price(NamedTuple):
    cost: float = 0
    machines: int = 0
    mode: Mode = Mode()
    overflow: float = 0
    """Machine days that are subcontracted."""


class Placement(NamedTuple):
    cell: int
    route: int
    options: tuple[Option, ...]


_EMPTY = Price()


class Floor:
    """Changes count from the last `keep`, and `undo` takes them back."""

    def __init__(self, problem: Problem, names: Sequence[str]) -> None:
        self.problem, self.names = problem, names
        self.centers = list(problem.centers.values())
        self.width = len(self.centers)
        self._columns = {center.id: column for column, center in enumerate(self.centers)}
        self._modes = [
            {
                n: [mode for mode in problem.modes(c) if mode.shifts == n]
                for n in problem.shift_costs
            }
            for c in self.centers
        ]
        self._cheapest = [min(mode.cost for mode in problem.modes(c)) for c in self.centers]
        self.shifts = [1] * len(names)
        size = problem.settings.size_penalty
        self._money = [
            (daily * (1 + c.idle_coefficient) + penalty, daily * c.idle_coefficient)
            for remote in [*[False] * len(names), True]
            for c in self.centers
            for daily, penalty in [(c.remainder_daily_cost, 0) if remote else (c.daily_cost, size)]
        ]
        self._remote = len(names) * self.width
        self.pools: list[dict[tuple[int, int], Work]] = [{} for _ in self._money]
        self.prices = [_EMPTY] * len(self.pools)
        self.cost = self.handling = 0.0
        self._kept = (0.0, 0.0)
        self._old_prices: dict[int, Price] = {}
        self._old_work: list[tuple[int, tuple[int, int], Work | None]] = []

    def options(self, job: Job, step: Step) -> list[Option]:
        price = math.inf if step.subcontract_price is None else step.subcontract_price * job.demand
        options = []
        if price < math.inf:
            options.append(Option(-1, False, price, price, (0, 0, 0, price), step.ways[0]))
        for remote in (False, True) if self.problem.has_remainder_cell else (False,):
            trip = job.handling_cost * job.demand * remote
            for way in step.ways:
                column = self._columns[way.center.id]
                days, variable = way.machine_days * job.demand, way.cost_per_unit * job.demand
                credit = way.center.idle_coefficient * way.center.daily_cost * days
                floor = trip + min(price, variable * self._cheapest[column] - credit)
                work = ((price - variable) / days if days else math.inf, days, variable, price)
                options.append(Option(column, remote, trip, floor, work, way))
        return options

    def pool(self, cell: int, option: Option) -> int:
        return option.column + (self._remote if option.remote else cell * self.width)

    def put(self, key: tuple[int, int], cell: int, option: Option) -> None:
        self.cost += option.cost
        if option.column >= 0:
            self.handling += option.cost
            pool = self.pool(cell, option)
            self._old_work.append((pool, key, None))
            self.pools[pool][key] = option.work
            self.reprice(pool)

    def take(self, key: tuple[int, int], cell: int, option: Option) -> None:
        self.cost -= option.cost
        if option.column >= 0:
            self.handling -= option.cost
            pool = self.pool(cell, option)
            self._old_work.append((pool, key, self.pools[pool].pop(key)))
            self.reprice(pool)

    def cheapest(self, cell: int, options: Sequence[Option]) -> Option:
        best, least = options[0], math.inf
        for option in options if len(options) > 1 else ():
            if option.floor >= least:
                continue
            added = option.cost
            if option.column >= 0:
                pool = self.pool(cell, option)
                work = [*self.pools[pool].values(), option.work]
                added += self._price(pool, work).cost - self.prices[pool].cost
            if added < least:
                best, least = option, added
        return best

    def reprice(self, pool: int) -> None:
        old = self.prices[pool]
        self._old_prices.setdefault(pool, old)
        new = self.prices[pool] = self._price(pool, self.pools[pool].values())
        self.cost += new.cost - old.cost

    def machines_changed(self) -> bool:
        return any(self.prices[p].machines != old.machines for p, old in self._old_prices.items())

    def keep(self) -> None:
        self._kept = self.cost, self.handling
        self._old_prices.clear()
        self._old_work.clear()

    def undo(self) -> None:
        for pool, key, work in reversed(self._old_work):
            if work is None:
                del self.pools[pool][key]
            else:
                self.pools[pool][key] = work
        for pool, price in self._old_prices.items():
            self.prices[pool] = price
        self.cost, self.handling = self._kept
        self.keep()

    def _price(self, pool: int, work: Collection[Work]) -> Price:
        if not work:
            return _EMPTY
        days = variable = bought = 0.0
        for _, own_days, own_variable, price in work:
            days += own_days
            variable += own_variable
            bought += price
        fixed, credit = self._money[pool]
        cell, column = divmod(pool, self.width)
        remote = pool >= self._remote
        best: tuple[float, int, Mode, float] = (bought, 0, _EMPTY.mode, math.inf)
        for mode in (_EMPTY.mode,) if remote else self._modes[column][self.shifts[cell]]:
            _, _, time, factor = mode
            machines = math.ceil(days * time - _NOISE) or 1
            cost = fixed * machines + variable * factor - credit * days * time
            if cost <= best[0]:
                best = cost, machines, mode, 0
            if machines > 1:
                left = overflow = days - (machines - 1) / time
                cost += credit * time * overflow - fixed
                for extra, size, own_variable, price in sorted(work):
                    if extra == math.inf:
                        break
                    if size < left:
                        cost += price - own_variable * factor
                        left -= size
                        continue
                    cost += (price - own_variable * factor) * left / size
                    if cost < best[0]:
                        best = cost, machines - 1, mode, overflow
                    break
        return Price._make(best)

    def design(self, jobs: Sequence[Job], placements: Sequence[Placement]) -> Design:
        """The design for the placements that are on the floor now."""
        shed = {key: units for p in range(len(self.pools)) for key, units in self._shed(p, jobs)}
        members: dict[int, list[RoutedJob]] = {cell: [] for cell in range(len(self.names))}
        for index, (job, placed) in enumerate(zip(jobs, placements, strict=True)):
            route, flows = job.routes[placed.route], []
            for number, (step, option) in enumerate(zip(route.steps, placed.options, strict=True)):
                bought = job.demand if option.column < 0 else shed.get((index, number), 0)
                sent = job.demand - bought if option.remote else 0
                flows.append(Flow(step, option.way, sent, bought, bought == job.demand))
            members[placed.cell].append(RoutedJob(job, route, tuple(flows)))
        cells = []
        for cell, name in enumerate(self.names):
            prices = self.prices[cell * self.width : (cell + 1) * self.width]
            modes = {c.id: price.mode for c, price in zip(self.centers, prices, strict=True)}
            cells.append(CellDesign(name, tuple(members[cell]), modes=modes))
        return with_machines(self.problem, cells)

    def _shed(self, pool: int, jobs: Sequence[Job]) -> list[tuple[tuple[int, int], float]]:
        """The units that make up a pool's overflow."""
        price, work = self.prices[pool], self.pools[pool]
        if not price.machines:
            return [(key, jobs[key[0]].demand) for key in work]
        left, shed = price.overflow, []
        for key, (extra, days, _, _) in sorted(work.items(), key=lambda item: item[1]):
            if left <= _NOISE or extra == math.inf:
                break
            job = jobs[key[0]]
            units = job.demand * min(1, left / days)
            shed.append((key, math.ceil(units - _NOISE) if job.in_whole_units else units))
            left -= days
        return shed
