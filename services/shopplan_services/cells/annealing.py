"""Improves grouping and equipment together, by simulated annealing on the total daily cost."""

import math
import random
from statistics import fmean

from shopplan_services.cells.design import Design, Groups
from shopplan_services.cells.floor import Floor, Option, Placement
from shopplan_services.cells.problem import Problem
from shopplan_services.cells.sizes import Sizes
from shopplan_shared.budget import Budget

# Temperatures are shares of a machine's daily cost.
_HOT, _WARM, _COLD = 0.2, 0.05, 0.01
# A large plant has no time to settle again after being melted.
_MOST_STEPS_TO_MELT = 200
_MOVES_PER_STEP = 100
_MOVES_PER_STEP_TO_REGROUP = 250
_MOVES_BETWEEN_LOOKS = 20


def anneal(problem: Problem, groups: Groups, sizes: Sizes | None, budget: Budget) -> Design | None:
    """Jobs change cells only if `sizes` is given. The design may break limits."""
    search = _Search(problem, groups, sizes)
    if not search.begin(groups, budget):
        return None
    steps = sum(len(placed.options) for placed in search.placements)
    moves = steps * (_MOVES_PER_STEP_TO_REGROUP if sizes else _MOVES_PER_STEP)
    search.run(moves, _HOT if steps <= _MOST_STEPS_TO_MELT else _WARM, budget)
    return None if budget.cancelled else search.best_design()


class _Search:
    def __init__(self, problem: Problem, groups: Groups, sizes: Sizes | None) -> None:
        self._problem, self._sizes = problem, sizes
        self._jobs = problem.jobs
        self._floor = Floor(problem, list(groups))
        self._random = random.Random(0)
        self._options: list[list[list[list[Option]]]] = []
        """By job, route and step."""
        self.placements: list[Placement] = []
        self._before: dict[int, Placement] = {}
        self._members = [len(jobs) for jobs in groups.values()]
        self._limits = _Limits(problem, self._floor)
        self._best: tuple[list[Placement], list[int]] = ([], [])

    def begin(self, groups: Groups, budget: Budget) -> bool:
        floor = self._floor
        homes = {r.job.id: (cell, r) for cell, jobs in enumerate(groups.values()) for r in jobs}
        for index, job in enumerate(self._jobs):
            if budget.cancelled:
                return False
            self._options.append([[floor.options(job, s) for s in r.steps] for r in job.routes])
            cell, routed = homes[job.id]
            route = [(r.id, r.lot_size) for r in job.routes].index(
                (routed.route.id, routed.route.lot_size)
            )
            options = tuple(
                next(o for o in offered if o.column >= 0 and o.way.center is flow.way.center)
                for offered, flow in zip(self._options[index][route], routed.flows, strict=True)
            )
            self.placements.append(Placement(cell, route, options))
            self._put(floor, index, self.placements[index])
        floor.keep()
        return True

    def run(self, moves: int, heat: float, budget: Budget) -> None:
        floor, chance, limits = self._floor, self._random.random, self._limits
        scale = fmean([c.daily_cost for c in floor.centers if c.daily_cost] or [1])
        weight, temperature = 2 * scale, 0.0
        crowding = limits.crowding()
        excess = crowding + limits.handling(scale)
        record = excess, floor.cost
        self._best = self.placements.copy(), floor.shifts.copy()
        began = budget.elapsed
        for move in range(moves):
            if move % _MOVES_BETWEEN_LOOKS == 0:
                if budget.spent:
                    return
                # The clock takes over only on plants too large for all the moves.
                by_clock = (budget.elapsed - began) / (budget.seconds - began)
                progress = max(move / moves, by_clock if by_clock > 0.1 else 0)
                temperature = scale * heat * (_COLD / heat) ** progress
                weight = min(1e6 * scale, weight * 1.05) if excess else max(scale, weight / 1.01)
            cost, shifts = floor.cost, floor.shifts.copy()
            self._before.clear()
            self._move()
            crowded = limits.crowding() if limits.any and floor.machines_changed() else crowding
            exceeded = crowded + limits.handling(scale)
            worse = floor.cost - cost + weight * (exceeded - excess)
            if worse <= -temperature * math.log(1 - chance()):
                floor.keep()
                crowding, excess = crowded, exceeded
                for job, old in self._before.items():
                    self._members[old.cell] -= 1
                    self._members[self.placements[job].cell] += 1
                if (excess, floor.cost + 1e-9) < record:
                    record = excess, floor.cost
                    self._best = self.placements.copy(), floor.shifts.copy()
            else:
                floor.undo()
                floor.shifts = shifts
                for job, old in self._before.items():
                    self.placements[job] = old

    def best_design(self) -> Design:
        floor = Floor(self._problem, self._floor.names)
        placements, floor.shifts = self._best
        for job, placed in enumerate(placements):
            self._put(floor, job, placed)
        return floor.design(self._jobs, placements)

    def _put(self, floor: Floor, job: int, placed: Placement) -> None:
        floor.cost += self._jobs[job].routes[placed.route].move_cost
        for step, option in enumerate(placed.options):
            floor.put((job, step), placed.cell, option)

    def _pick(self, count: int) -> int:
        return int(self._random.random() * count)

    def _move(self) -> None:
        kind, job = self._random.random(), self._pick(len(self._jobs))
        placed = self.placements[job]
        if kind < 0.01 and len(self._problem.shift_costs) > 1:
            self._change_shifts(placed.cell)
        elif kind < 0.35 and self._sizes:
            self._regroup(job, self._sizes)
        elif kind > 0.97:
            self._close_pool(job)
        elif kind > 0.9 and len(self._options[job]) > 1:
            self._lift(job)
            self._settle(job, placed.cell, self._pick(len(self._options[job])))
        else:
            self._move_step(job)

    def _change_shifts(self, cell: int) -> None:
        floor = self._floor
        floor.shifts[cell] = self._random.choice(list(self._problem.shift_costs))
        for pool in range(cell * floor.width, (cell + 1) * floor.width):
            floor.reprice(pool)

    def _regroup(self, job: int, sizes: Sizes) -> None:
        """Join a job that uses one of the same machine types, or trade places with one."""
        floor, placed = self._floor, self.placements[job]
        other = self._pick(len(self._jobs))
        column = self._random.choice(placed.options).column
        for _ in range(3):
            cell = self.placements[other].cell
            if cell != placed.cell and (column < 0 or floor.pools[cell * floor.width + column]):
                break
            other = self._pick(len(self._jobs))
        cell, route, _ = self.placements[other]
        room = self._members[placed.cell] > sizes.least and self._members[cell] < sizes.most
        trade = other != job and (not room or self._random.random() < 0.3)
        self._lift(job)
        if trade:
            self._lift(other)
            self._settle(other, placed.cell, route)
        self._settle(job, cell, placed.route)

    def _lift(self, job: int) -> None:
        placed = self.placements[job]
        self._before.setdefault(job, placed)
        self._floor.cost -= self._jobs[job].routes[placed.route].move_cost
        for step, option in enumerate(placed.options):
            self._floor.take((job, step), placed.cell, option)

    def _settle(self, job: int, cell: int, route: int) -> None:
        floor, chosen = self._floor, []
        floor.cost += self._jobs[job].routes[route].move_cost
        for step, options in enumerate(self._options[job][route]):
            chosen.append(floor.cheapest(cell, options))
            floor.put((job, step), cell, chosen[-1])
        self.placements[job] = Placement(cell, route, tuple(chosen))

    def _move_step(self, job: int) -> None:
        """To any other place. Half the time, one that was there then looks for a better place."""
        cell, route, chosen = self.placements[job]
        step = self._pick(len(chosen))
        others = [o for o in self._options[job][route][step] if o is not chosen[step]]
        if not others:
            return
        option = others[self._pick(len(others))]
        there = (
            list(self._floor.pools[self._floor.pool(cell, option)]) if option.column >= 0 else []
        )
        self._replace(job, step, [option])
        if there and self._random.random() < 0.5:
            job, step = there[self._pick(len(there))]
            self._replace(job, step, self._options[job][self.placements[job].route][step])

    def _close_pool(self, job: int) -> None:
        """A machine is only saved when the last of its work has gone."""
        cell, _, chosen = self.placements[job]
        option = chosen[self._pick(len(chosen))]
        there = (
            list(self._floor.pools[self._floor.pool(cell, option)]) if option.column >= 0 else []
        )
        for other, step in there[:8]:
            offered = self._options[other][self.placements[other].route][step]
            if elsewhere := [o for o in offered if o[:2] != option[:2]]:
                self._replace(other, step, elsewhere)

    def _replace(self, job: int, step: int, options: list[Option]) -> None:
        cell, route, chosen = self.placements[job]
        self._before.setdefault(job, self.placements[job])
        self._floor.take((job, step), cell, chosen[step])
        option = self._floor.cheapest(cell, options)
        self._floor.put((job, step), cell, option)
        self.placements[job] = Placement(cell, route, (*chosen[:step], option, *chosen[step + 1 :]))


class _Limits:
    """How far the floor is beyond its limits, counted roughly in machines."""

    def __init__(self, problem: Problem, floor: Floor) -> None:
        self._floor, self._settings = floor, problem.settings
        self._areas = [problem.area(name) for name in floor.names]
        self._price = fmean(max(c.price, c.remainder_price) for c in floor.centers) or 1
        self._area = fmean(c.area for c in floor.centers) or 1
        given = (
            *self._areas,
            self._settings.purchase_budget,
            self._settings.remainder_purchase_budget,
            self._settings.max_machines_per_cell,
        )
        self.any = any(limit is not None for limit in given) or not all(
            center.can_buy for center in floor.centers
        )

    def handling(self, machine_cost: float) -> float:
        return _beyond(self._floor.handling, self._settings.handling_budget) / machine_cost

    def crowding(self) -> float:
        floor, settings = self._floor, self._settings
        counts = [price.machines for price in floor.prices]
        excess = for_cells = for_remainder = 0.0
        for cell, area in enumerate(self._areas):
            row = counts[cell * floor.width : (cell + 1) * floor.width]
            excess += _beyond(sum(row), settings.max_machines_per_cell)
            if area is not None:
                used = sum(n * c.area for n, c in zip(row, floor.centers, strict=True))
                excess += _beyond(used, area) / self._area
        for column, center in enumerate(floor.centers):
            *in_cells, shared = counts[column :: floor.width]
            new = sum(in_cells) - center.owned
            for_cells += center.price * max(0, new)
            for_remainder += center.remainder_price * max(0, shared + min(0, new))
            excess += 0 if center.can_buy else max(0, new + shared)
        money = _beyond(for_cells, settings.purchase_budget)
        money += _beyond(for_remainder, settings.remainder_purchase_budget)
        return excess + money / self._price


def _beyond(used: float, limit: float | None) -> float:
    return 0 if limit is None or used <= limit + 1e-7 else used - limit
