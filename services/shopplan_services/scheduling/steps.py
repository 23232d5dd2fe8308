"""Turn each open order into steps: what is left to do, and after what."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from shopplan_contracts.plant import Order as OpenOrder
from shopplan_contracts.plant import Pin, Routing
from shopplan_contracts.scheduling import Cause, Rejection
from shopplan_services.scheduling.blueprints import Blueprint, Blueprints, Key, Sizes, copy, draw
from shopplan_services.scheduling.catalog import Recipe
from shopplan_services.scheduling.engine.tables import NEVER, Order, Step
from shopplan_services.scheduling.modes import ModeBuilder, NoPlaceError
from shopplan_services.scheduling.problem import FARTHEST, Origin, Problem
from shopplan_shared.budget import Budget
from shopplan_shared.demand import Lot, lots_by_order
from shopplan_shared.times import local, seconds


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
        self._modes = ModeBuilder(problem)
        self._pins: dict[str, list[Pin]] = {}
        for pin in self._state.pins.values():
            self._pins.setdefault(pin.order, []).append(pin)
        self._known = self._state.master.derived(Blueprints).kept
        self._used: dict[Key, Blueprint] = {}

    def add_all(self, budget: Budget | None) -> None:
        """Stops half way if the budget is spent."""
        lots = lots_by_order(self._state)
        for order_id in sorted(self._state.orders):
            if budget and budget.spent:
                return
            self._add(self._state.orders[order_id], lots[order_id])
        self._state.master.derived(Blueprints).kept = self._used

    def _add(self, order: OpenOrder, lots: list[Lot]) -> None:
        """Add an order's steps, or the reason why it can have none."""
        problem, shop, state = self._problem, self._shop, self._state
        if not lots[0].quantity:
            return
        if not any(lot.routings or not lot.quantity for lot in lots):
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
        netted = tuple([lot.from_stock for lot in lots]) if state.stock else ()
        key = (order.product, order.quantity, netted)
        untouched = not started and not (self._pins and any(lot.id in self._pins for lot in lots))
        if untouched and (blueprint := self._used.get(key) or self._known.get(key)):
            copy(problem, blueprint, row, lots)
            self._used[key] = blueprint
        else:
            mark = self._mark()
            if not self._work_out(order, row, lots):
                return
            if untouched:
                self._used[key] = draw(problem, mark, row, lots)
        self._admit(order, row)

    def _work_out(self, order: OpenOrder, row: Order, lots: list[Lot]) -> bool:
        """Returns whether the order has steps."""
        supplies: dict[str | None, _Supply] = {}
        refusal: NoPlaceError | None = None
        mark = self._mark()
        for lot in reversed(lots):
            supply = supplies.get(lot.id) or _Supply()
            try:
                self._add_lot(lot, row, supply, supplies.setdefault(lot.parent, _Supply()))
            except NoPlaceError as error:
                refusal = error
        if refusal or self._state.plant.settings.scheduling.objective in ("cost", "accepted"):
            row.work = sum(map(self._modes.least_work, lots))
        if refusal:
            self._undo(mark)
            self._refuse(order, row, refusal)
        if len(self._shop.steps) == row.steps_from:
            return False
        self._link(order, row, supplies[None].steps)
        return True

    def _admit(self, order: OpenOrder, row: Order) -> None:
        problem, shop = self._problem, self._shop
        if order.latest_start:
            latest = math.floor(order.latest_start.timestamp()) - self._state.now
            for index in shop.links[row.openers_from : row.openers_to]:
                shop.steps[index].latest_start = latest
        by_choice = self._state.plant.settings.scheduling.objective == "cost"
        bounded = order.latest_start is not None or problem.horizon < FARTHEST
        row.droppable = int(not row.started and (bounded or by_choice))
        shop.orders.append(row)
        problem.order_ids.append(order.id)

    def _add_lot(self, lot: Lot, row: Order, supply: _Supply, parent: _Supply) -> None:
        if not lot.routings or not lot.quantity:
            parent.steps += supply.steps
            parent.ready = max(parent.ready, supply.ready)
            return
        for routing in lot.routings if lot.progress else ():
            remaining = lot.remaining(routing)
            for recipe in self._catalog.recipes(lot.product, routing):
                if recipe.is_last and recipe.name not in remaining:
                    parent.ready = max(parent.ready, self._cooled(lot, recipe))
        if lot.progress and lot.open_quantity == 0:
            return
        refusal, first = None, len(self._shop.steps)
        for routings in self._routings_by_pins_kept(lot):
            for routing in routings:
                mark = self._mark()
                try:
                    parent.steps += self._add_routing(lot, first, routing, row, supply)
                except NoPlaceError as error:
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
        self, lot: Lot, first: int, routing: Routing, row: Order, supply: _Supply
    ) -> list[int]:
        """`first` is the lot's first step, which also numbers the lot. Returns the last steps."""
        problem, shop, catalog = self._problem, self._shop, self._catalog
        steps, links = shop.steps, shop.links
        remaining = lot.remaining(routing)
        recipes = catalog.recipes(lot.product, routing)
        family, order_number = catalog.families[lot.product.family], len(shop.orders)
        cooled = {r.name: self._cooled(lot, r) for r in recipes} if lot.progress else {}
        number = len(steps) - first
        numbers: dict[str, int] = {}
        last = []
        for recipe in recipes:
            name = recipe.name
            if name not in remaining:
                continue
            index = numbers[name] = len(steps)
            origin = Origin(lot, routing.id, recipe, remaining[name])
            step = Step(
                len(shop.modes),
                0,
                int(recipe.operation.pausable),
                max(row.release, supply.ready),
                problem.horizon,
                order_number,
                first,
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
                self._modes.add_needs(step, origin)
            self._modes.add_modes(step, origin)
            steps.append(step)
            problem.origins.append(origin)
            if recipe.is_last:
                last.append(index)
        return last

    def _link(self, order: OpenOrder, row: Order, closers: list[int]) -> None:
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
            opens = (origin.routing, origin.recipe.name) in firsts
            if opens and origin.lot.parent is None and not row.started:
                links.append(index)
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

    def _refuse(self, order: OpenOrder, row: Order, refusal: NoPlaceError) -> None:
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

    def _cooled(self, lot: Lot, recipe: Recipe) -> int:
        """When the wait after a finished operation is over."""
        report = lot.progress.get(recipe.name)
        return seconds(report.time) + recipe.wait - self._state.now if report and recipe.wait else 0

    def _mark(self) -> Sizes:
        shop = self._shop
        return len(shop.steps), len(shop.modes), len(shop.links), len(shop.needs)

    def _undo(self, mark: Sizes) -> None:
        shop = self._shop
        del shop.steps[mark[0] :], self._problem.origins[mark[0] :]
        del shop.modes[mark[1] :], shop.links[mark[2] :], shop.needs[mark[3] :]
