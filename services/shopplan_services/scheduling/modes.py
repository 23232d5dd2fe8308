"""Where one step can run, for how long, and with which operators and tools."""

import math

from shopplan_services.scheduling.catalog import Recipe, Way, whole_seconds
from shopplan_services.scheduling.engine.tables import NONE, Mode, Need, Step
from shopplan_services.scheduling.problem import FARTHEST, Origin, Problem
from shopplan_shared.availability import outages
from shopplan_shared.demand import Lot
from shopplan_shared.times import seconds


class NoPlaceError(Exception):
    """An operation that no machine can ever take."""

    def __init__(self, reason: str, resource: str, missing_seconds: float) -> None:
        super().__init__(reason)
        self.resource = resource
        self.missing_seconds = missing_seconds


class ModeBuilder:
    def __init__(self, problem: Problem) -> None:
        self._state = problem.state
        self._catalog = problem.catalog
        self._shop = problem.shop
        self._out = {self._catalog.machine_numbers[machine] for machine in outages(self._state)}
        self._counts_jobs = [
            bool(m.service_rule and m.service_rule.after_jobs) for m in self._catalog.machines
        ]

    def add_modes(self, step: Step, origin: Origin) -> None:
        lot, name, options = origin.lot, origin.recipe.name, origin.recipe.options
        begun_on = self._begun_on(lot, origin.recipe) if lot.progress else NONE
        if begun_on != NONE:
            usage = self._state.usage.get(self._catalog.machines[begun_on].id)
            latest = usage and (usage.last_order, usage.last_operation) == (lot.id, name)
            if latest and step.earlier_from == step.earlier_to:
                step.resumes_on = begun_on
            options = self._ways(origin.recipe, begun_on)
        if not options:
            raise self._lack_of_tooling(origin)
        modes = self._usable_modes(step, origin, options, begun_on)
        if name not in lot.progress:
            origin.pin = self._state.pins.get((lot.id, name))
        if origin.pin:
            machine = self._catalog.machine_numbers[origin.pin.machine]
            modes = [mode for mode in modes if mode.machine == machine] or modes
            if origin.pin.start:
                step.pinned_start = max(step.release, seconds(origin.pin.start) - self._state.now)
        self._shop.modes.extend(modes)
        step.modes_to = len(self._shop.modes)
        step.least_work = min([mode.work for mode in modes])

    def _ways(self, recipe: Recipe, begun_on: int) -> tuple[Way, ...]:
        """Started work keeps its machine, whatever that is tooled for now, unless it is out."""
        if begun_on == NONE:
            return recipe.options
        if begun_on in self._out:
            return (*recipe.options, *(way for way in recipe.untooled if way[0] == begun_on))
        return tuple(way for way in (*recipe.options, *recipe.untooled) if way[0] == begun_on)

    def _lack_of_tooling(self, origin: Origin) -> NoPlaceError:
        operation = origin.recipe.operation
        work, machine = min((s + origin.quantity * u, m) for m, s, u in origin.recipe.untooled)
        capable = list(self._state.master.capable_machines(operation))
        fix = "add it to the capabilities of one"
        if capable:
            machine, fix = self._catalog.machine_numbers[capable[0]], f"tool {capable[0]} for it"
        reason = f"operation {operation.id} needs {operation.type}, which none of its machines has"
        center = self._catalog.machines[machine].work_center
        return NoPlaceError(f"{reason}; {fix}", center, 60 * work)

    def _usable_modes(
        self,
        step: Step,
        origin: Origin,
        options: tuple[Way, ...],
        begun_on: int,
    ) -> list[Mode]:
        catalog, index, modes = self._catalog, len(self._shop.steps), []
        nearest = (math.inf, 0, "")
        for machine, setup, per_unit in options:
            minutes = origin.quantity * per_unit + (0 if machine == begun_on else setup)
            work = whole_seconds(minutes)
            stretch, limit = catalog.extended_stretch[machine], catalog.wear_limits[machine]
            wear = 0 if limit == NONE else work
            if self._counts_jobs[machine]:
                wear = int(machine != begun_on)
            if stretch == 0:
                obstacle = (work, machine, "has no shifts")
            elif work > FARTHEST:
                obstacle = (work - FARTHEST, machine, "would need over a century for it")
            elif work > stretch and not step.pausable:
                text = f"is open for at most {stretch / 3600:g} h at a stretch, and it cannot pause"
                obstacle = (round(work - stretch), machine, text)
            elif wear > limit != NONE:
                obstacle = (wear - limit, machine, f"needs a service every {limit / 3600:g} h")
            else:
                modes.append(Mode(index, machine, work, wear))
                continue
            nearest = min(
                nearest, (obstacle[0], machine, f"takes {work / 3600:g} h; {{}} {obstacle[2]}")
            )
        if not modes:
            missing, machine, text = nearest
            found = catalog.machines[machine]
            reason = f"operation {origin.recipe.name} {text.format(found.id)}"
            raise NoPlaceError(reason, found.work_center, missing)
        return modes

    def add_needs(self, step: Step, origin: Origin) -> None:
        operation, wanted = origin.recipe.operation, dict[str, int]()
        for need in operation.needs:
            wanted[need.resource] = wanted.get(need.resource, 0) + need.quantity
        step.needs_from = len(self._shop.needs)
        for resource, quantity in wanted.items():
            pool = self._catalog.pools[resource]
            if quantity > len(pool):
                reason = f"operation {operation.id} needs {quantity} of {resource}, of {len(pool)}"
                ways = origin.recipe.options or origin.recipe.untooled
                work = min(setup + origin.quantity * unit for _, setup, unit in ways)
                raise NoPlaceError(reason, resource, 60 * work * (quantity - len(pool)))
            self._shop.needs.append(Need(pool.start, pool.stop, quantity))
        step.needs_to = len(self._shop.needs)

    def least_work(self, lot: Lot) -> float:
        """In seconds, unrounded, as the price of a rejection."""
        totals = []
        for routing in lot.routings:
            remaining, total = lot.remaining(routing), 0.0
            for recipe in self._catalog.recipes(lot.product, routing):
                if units := remaining.get(recipe.name):
                    begun_on = self._begun_on(lot, recipe)
                    total += min(
                        units * per_unit + (0 if machine == begun_on else setup)
                        for machine, setup, per_unit in self._ways(recipe, begun_on)
                        or recipe.untooled
                    )
            totals.append(60 * total)
        return min(totals, default=0.0)

    def _begun_on(self, lot: Lot, recipe: Recipe) -> int:
        report = lot.progress.get(recipe.name)
        machine = self._catalog.machine_numbers.get(report.machine, NONE) if report else NONE
        named = (*recipe.options, *recipe.untooled)
        return machine if any(way[0] == machine for way in named) else NONE
