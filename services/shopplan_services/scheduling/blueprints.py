"""The steps of an untouched order, kept for the next time that its product and quantity come up.

Working steps out from routings is the largest part of a repair's time; copying them is not.
"""

from dataclasses import dataclass, replace
from operator import attrgetter

from shopplan_services.scheduling.catalog import Recipe
from shopplan_services.scheduling.engine.tables import NEVER, Mode, Need, Order, Step
from shopplan_services.scheduling.problem import Origin, Problem
from shopplan_shared.demand import Lot
from shopplan_shared.master_data import MasterData

_STEP_FIELDS = attrgetter(
    *("modes_from", "modes_to", "pausable", "lot", "routing", "family", "wait"),
    *("earlier_from", "earlier_to", "later_from", "later_to", "needs_from", "needs_to"),
    *("least_work", "work_after"),
)

Key = tuple[str, float, tuple[float, ...]]
"""An order's product and quantity, and what each of its lots takes from stock."""

Sizes = tuple[int, int, int, int]
"""How many steps, modes, links and needs a shop holds."""


@dataclass(frozen=True, slots=True)
class Blueprint:
    """An order's rows as they were first added, after `sizes` rows of other orders."""

    sizes: Sizes
    order: Order
    steps: list[tuple[int, ...]]
    origins: list[tuple[int, str, Recipe, float]]
    modes: list[Mode]
    links: list[int]
    needs: list[Need]


class Blueprints:
    """Holds those that the last problem used."""

    def __init__(self, master: MasterData) -> None:
        self.kept: dict[Key, Blueprint] = {}


def draw(problem: Problem, sizes: Sizes, row: Order, lots: list[Lot]) -> Blueprint:
    """Of the order that was added last."""
    shop, places = problem.shop, {lot.id: place for place, lot in enumerate(lots)}
    return Blueprint(
        sizes,
        replace(row),
        [_STEP_FIELDS(step) for step in shop.steps[sizes[0] :]],
        [(places[o.lot.id], o.routing, o.recipe, o.quantity) for o in problem.origins[sizes[0] :]],
        shop.modes[sizes[1] :],
        shop.links[sizes[2] :],
        shop.needs[sizes[3] :],
    )


def copy(problem: Problem, blueprint: Blueprint, row: Order, lots: list[Lot]) -> None:
    """Add an order's steps, and complete its `row`."""
    shop, model = problem.shop, blueprint.order
    first = len(shop.steps) - blueprint.sizes[0]
    modes = len(shop.modes) - blueprint.sizes[1]
    links = len(shop.links) - blueprint.sizes[2]
    needs = len(shop.needs) - blueprint.sizes[3]
    number, release, horizon = len(shop.orders), row.release, problem.horizon
    shop.steps.extend(
        [
            Step(
                modes_from + modes,
                modes_to + modes,
                pausable,
                release,
                horizon,
                number,
                lot + first,
                routing,
                family,
                wait,
                NEVER,
                earlier_from + links,
                earlier_to + links,
                later_from + links,
                later_to + links,
                needs_from + needs,
                needs_to + needs,
                least_work,
                work_after,
            )
            for (
                modes_from,
                modes_to,
                pausable,
                lot,
                routing,
                family,
                wait,
                earlier_from,
                earlier_to,
                later_from,
                later_to,
                needs_from,
                needs_to,
                least_work,
                work_after,
            ) in blueprint.steps
        ]
    )
    # Modes never change, so an order that keeps its step numbers can keep its modes.
    shop.modes.extend(
        [Mode(mode.step + first, mode.machine, mode.work, mode.wear) for mode in blueprint.modes]
        if first
        else blueprint.modes
    )
    shop.links.extend([step + first for step in blueprint.links])
    shop.needs.extend(blueprint.needs)
    problem.origins.extend([Origin(lots[n], r, recipe, q) for n, r, recipe, q in blueprint.origins])
    row.steps_to, row.work = len(shop.steps), model.work
    row.openers_from, row.openers_to = model.openers_from + links, model.openers_to + links
    row.closers_from, row.closers_to = model.closers_from + links, model.closers_to + links
