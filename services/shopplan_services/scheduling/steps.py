"""Turn each open order into steps: what is left to do, where it can run, and after what."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from shopplan_contracts.plant import Order as OpenOrder
from shopplan_contracts.plant import Pin, Routing
from shopplan_contracts.scheduling import Cause, Rejection
from shopplan_services.scheduling.catalog import Recipe
from shopplan_services.scheduling.engine.tables import NEVER, NONE, Mode, Need, Order, Step
from shopplan_services.scheduling.problem import FARTHEST, Origin, Problem
from shopplan_shared.availability import outages
from shopplan_shared.demand import Lot, lots_of
from shopplan_shared.times import local, seconds


class _NoPlaceError(Exception):
    """An operation that no machine can ever take."""

    def __init__(self, reason: str, resource: str, missing_seconds: float) -> None:
        super().__init__(reason)
        self.resource = resource
        self.missing_seconds = missing_seconds


@dataclass(slots=True)
class _Supply:
    """What a lot waits for from its components."""

    steps: list[int] = field(default_factory=list)
    ready: int = 0


class StepBuilder:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._state = problem.state
        self._catalog = problem.catalog
        self._shop = problem.shop
        self._out = {self._catalog.machine_numbers[machine] for machine in outages(self._state)}
        self._pins: dict[str, list[Pin]] = {}
        for pin in self._state.pins.values():
            self._pins.setdefault(pin.order, []).append(pin)
        self._counts_jobs = [
            bool(m.service_rule and m.service_rule.after_jobs) for m in self._catalog.machines
        ]
        self._lot_count = 0

    def add(self, order: OpenOrder) -> None:
        """Add an order's steps, or the reason why it can have none."""
        problem, shop, state = self._problem, self._shop, self._state
        lots = lots_of(order, state.master, state.progress)
        if not any(lot.routings for lot in lots):
            reason = f"product {order.product} has no routing; add one to the plant"
            problem.unplaceable.append(Rejection(order=order.id, reason=reason))
            return
        started = any(lot.progress for lot in lots)
        release = max(0, seconds(order.release) - state.now) if order.release else 0
        row = Order(
            steps_from=len(shop.steps),
            steps_to=len(shop.steps),
            release=0 if started else release,
            due=seconds(order.due) - state.now if order.due else NEVER,
            weight=order.weight,
            work=0.0,
            started=int(started),
        )
        supplies: dict[str | None, _Supply] = {}
        refusal: _NoPlaceError | None = None
        mark = self._mark()
        for lot in reversed(lots):
            supply = supplies.get(lot.id) or _Supply()
            try:
                self._add_lot(lot, row, supply, supplies.setdefault(lot.parent, _Supply()))
            except _NoPlaceError as error:
                refusal = error
        if refusal or self._state.plant.settings.scheduling.objective in ("cost", "accepted"):
            row.work = sum(self._least_work(lot) for lot in lots)
        if refusal:
            self._undo(mark)
            self._refuse(order, row, refusal)
        elif len(shop.steps) > row.steps_from:
            self._finish(order, row, supplies[None].steps)

    def _add_lot(self, lot: Lot, row: Order, supply: _Supply, parent: _Supply) -> None:
        if not lot.routings:
            parent.steps += supply.steps
            parent.ready = max(parent.ready, supply.ready)
            return
        for routing in lot.routings if lot.progress else ():
            remaining = lot.remaining(routing)
            for recipe in self._catalog.recipes(lot.product, routing):
                if recipe.is_last and recipe.operation.id not in remaining:
                    parent.ready = max(parent.ready, self._cooled(lot, recipe))
        if lot.progress and lot.open_quantity == 0:
            return
        self._lot_count += 1
        refusal, first = None, len(self._shop.steps)
        for routings in self._routings_by_pins_kept(lot):
            for routing in routings:
                mark = self._mark()
                try:
                    number = len(self._shop.steps) - first
                    parent.steps += self._add_routing(lot, number, routing, row, supply)
                except _NoPlaceError as error:
                    self._undo(mark)
                    refusal = refusal or error
            if len(self._shop.steps) > first:
                return
        # Reports that complete one routing explain the lot better than one that cannot be run.
        if refusal and all(map(lot.remaining, lot.routings)):
            raise refusal

    def _routings_by_pins_kept(self, lot: Lot) -> list[Sequence[Routing]]:
        """A lot's routings in groups. A later group is used only if the earlier have no place."""
        pins = self._pins.get(lot.id)
        if not pins:
            return [lot.routings]
        wanted = {pin.operation: pin.machine for pin in pins}
        options = self._state.master.options_by_machine
        groups: dict[int, list[Routing]] = {}
        for routing in lot.routings:
            kept = sum(wanted.get(step.id) in options(step) for step in routing.operations)
            groups.setdefault(kept, []).append(routing)
        return [groups[kept] for kept in sorted(groups, reverse=True)]

    def _add_routing(
        self, lot: Lot, number: int, routing: Routing, row: Order, supply: _Supply
    ) -> list[int]:
        """Returns its last steps."""
        problem, shop, catalog = self._problem, self._shop, self._catalog
        steps, links = shop.steps, shop.links
        remaining = lot.remaining(routing)
        recipes = catalog.recipes(lot.product, routing)
        family, order_number = catalog.families[lot.product.family], len(shop.orders)
        cooled = {r.operation.id: self._cooled(lot, r) for r in recipes} if lot.progress else {}
        published = problem.published.operations
        numbers: dict[str, int] = {}
        last = []
        for recipe in recipes:
            name = recipe.operation.id
            if name not in remaining:
                continue
            index = numbers[name] = len(steps)
            origin = Origin(lot, routing.id, recipe, remaining[name], published.get((lot.id, name)))
            step = Step(
                len(shop.modes),
                0,
                int(recipe.operation.pausable),
                max(row.release, supply.ready),
                problem.horizon,
                order_number,
                self._lot_count,
                number,
                family,
                recipe.wait,
            )
            step.earlier_from = len(links)
            for earlier in recipe.earlier:
                if earlier in numbers:
                    links.append(numbers[earlier])
                else:
                    step.release = max(step.release, cooled[earlier])
            if len(links) == step.earlier_from:
                links += supply.steps
            step.earlier_to = len(links)
            if recipe.operation.needs:
                self._add_needs(step, origin)
            self._add_modes(step, origin)
            steps.append(step)
            problem.origins.append(origin)
            if recipe.is_last:
                last.append(index)
        return last

    def _add_modes(self, step: Step, origin: Origin) -> None:
        lot, name, options = origin.lot, origin.recipe.operation.id, origin.recipe.options
        begun_on = self._begun_on(lot, origin.recipe) if lot.progress else NONE
        if begun_on != NONE:
            usage = self._state.usage.get(self._catalog.machines[begun_on].id)
            latest = usage and (usage.last_order, usage.last_operation) == (lot.id, name)
            if latest and step.earlier_from == step.earlier_to:
                step.resumes_on = begun_on
            if begun_on not in self._out:
                options = tuple(option for option in options if option[0] == begun_on)
        modes = self._usable_modes(step, origin, options, begun_on)
        if self._pins and name not in lot.progress:
            origin.pin = self._state.pins.get((lot.id, name))
        if origin.pin:
            machine = self._catalog.machine_numbers[origin.pin.machine]
            modes = [mode for mode in modes if mode.machine == machine] or modes
            if origin.pin.start:
                step.pinned_start = max(step.release, seconds(origin.pin.start) - self._state.now)
        self._shop.modes.extend(modes)
        step.modes_to = len(self._shop.modes)
        step.least_work = min([mode.work for mode in modes])
        if origin.published:
            step.published_machine = origin.published.machine
            step.published_start = origin.published.start
            if step.published_machine in self._problem.published.lost_time:
                step.displaced = int(self._problem.published.is_displaced(origin.published))

    def _usable_modes(
        self,
        step: Step,
        origin: Origin,
        options: tuple[tuple[int, float, float], ...],
        begun_on: int,
    ) -> list[Mode]:
        catalog, index, modes = self._catalog, len(self._shop.steps), []
        nearest = (math.inf, 0, "")
        for machine, setup, per_unit in options:
            minutes = origin.quantity * per_unit + (0 if machine == begun_on else setup)
            work = math.ceil(minutes * 60 - 1e-6)
            stretch, limit = catalog.longest_stretch[machine], catalog.wear_limits[machine]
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
            reason = f"operation {origin.recipe.operation.id} {text.format(found.id)}"
            raise _NoPlaceError(reason, found.work_center, missing)
        return modes

    def _add_needs(self, step: Step, origin: Origin) -> None:
        operation, wanted = origin.recipe.operation, dict[str, int]()
        for need in operation.needs:
            wanted[need.resource] = wanted.get(need.resource, 0) + need.quantity
        step.needs_from = len(self._shop.needs)
        for resource, quantity in wanted.items():
            pool = self._catalog.pools[resource]
            if quantity > len(pool):
                reason = f"operation {operation.id} needs {quantity} of {resource}, of {len(pool)}"
                work = min(s + origin.quantity * unit for _, s, unit in origin.recipe.options)
                raise _NoPlaceError(reason, resource, 60 * work * (quantity - len(pool)))
            self._shop.needs.append(Need(pool.start, pool.stop, quantity))
        step.needs_to = len(self._shop.needs)

    def _finish(self, order: OpenOrder, row: Order, closers: list[int]) -> None:
        shop, origins = self._shop, self._problem.origins
        steps, links = shop.steps, shop.links
        row.steps_to = len(steps)
        row.closers_from = len(links)
        links += closers
        row.closers_to = row.openers_from = len(links)
        later: list[list[int]] = [[] for _ in range(row.steps_from, row.steps_to)]
        product = self._state.master.products[order.product]
        firsts = {(routing.id, routing.operations[0].id) for routing in product.routings}
        for index in range(row.steps_from, row.steps_to):
            step, origin = steps[index], origins[index]
            row.pins += origin.pin is not None
            for link in range(step.earlier_from, step.earlier_to):
                later[links[link] - row.steps_from].append(index)
            opens = (origin.routing, origin.recipe.operation.id) in firsts
            if opens and origin.lot.parent is None and not row.started:
                links.append(index)
                if order.latest_start:
                    step.latest_start = math.floor(order.latest_start.timestamp()) - self._state.now
        row.openers_to = len(links)
        for index in range(row.steps_to - 1, row.steps_from - 1, -1):
            step, followers = steps[index], later[index - row.steps_from]
            step.later_from = len(links)
            links += followers
            step.later_to = len(links)
            if followers:
                # The least over alternatives, so that it stays a lower bound.
                rest = min([steps[f].least_work + steps[f].work_after for f in followers])
                step.work_after = step.wait + rest
        settings = self._state.plant.settings.scheduling
        bounded = order.latest_start or self._problem.horizon < FARTHEST
        row.droppable = int(not row.started and bool(bounded or settings.objective == "cost"))
        shop.orders.append(row)
        self._problem.order_ids.append(order.id)

    def _refuse(self, order: OpenOrder, row: Order, refusal: _NoPlaceError) -> None:
        now, zone = self._state.now, self._state.master.zone
        end = max(row.release, row.due if order.due else 0)
        cause = Cause(
            resource=refusal.resource,
            start=local(now + row.release, zone),
            end=local(now + end, zone),
            missing_hours=round(refusal.missing_seconds / 3600, 4),
        )
        self._problem.unplaceable.append(
            Rejection(order=order.id, reason=str(refusal), cause=cause)
        )
        self._problem.unplaceable_work += row.work

    def _least_work(self, lot: Lot) -> float:
        """In seconds, unrounded, as the price of a rejection."""
        totals = []
        for routing in lot.routings:
            remaining, total = lot.remaining(routing), 0.0
            for recipe in self._catalog.recipes(lot.product, routing):
                if units := remaining.get(recipe.operation.id):
                    begun_on = self._begun_on(lot, recipe)
                    total += min(
                        units * per_unit + (0 if machine == begun_on else setup)
                        for machine, setup, per_unit in recipe.options
                        if begun_on in (NONE, machine) or begun_on in self._out
                    )
            totals.append(60 * total)
        return min(totals, default=0.0)

    def _begun_on(self, lot: Lot, recipe: Recipe) -> int:
        report = lot.progress.get(recipe.operation.id)
        machine = self._catalog.machine_numbers.get(report.machine, NONE) if report else NONE
        return machine if any(option[0] == machine for option in recipe.options) else NONE

    def _cooled(self, lot: Lot, recipe: Recipe) -> int:
        """When the wait after a finished operation is over."""
        report = lot.progress.get(recipe.operation.id)
        return seconds(report.time) + recipe.wait - self._state.now if report and recipe.wait else 0

    def _mark(self) -> tuple[int, int, int, int]:
        shop = self._shop
        return len(shop.steps), len(shop.modes), len(shop.links), len(shop.needs)

    def _undo(self, mark: tuple[int, int, int, int]) -> None:
        shop = self._shop
        del shop.steps[mark[0] :], self._problem.origins[mark[0] :]
        del shop.modes[mark[1] :], shop.links[mark[2] :], shop.needs[mark[3] :]
