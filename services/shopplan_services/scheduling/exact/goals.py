"""The score of `engine.scoring`, as CP-SAT expressions."""

import math

from ortools.sat.python.cp_model import LinearExpr, LinearExprT

from shopplan_services.scheduling.engine.tables import (
    CONFLICT,
    COST,
    MAKESPAN,
    NEVER,
    NONE,
    REJECTED,
    STARTED_ORDER_LOST,
    TARDINESS,
    Order,
)
from shopplan_services.scheduling.exact.variables import Variables

_FINEST = 1000


def penalty(variables: Variables) -> LinearExpr:
    model, shop = variables.model, variables.shop
    rejection = 0 if shop.rules[0].objective == COST else REJECTED
    terms: list[LinearExprT] = [
        (rejection + order.started * STARTED_ORDER_LOST + order.pins * CONFLICT) * (1 - accepted)
        for order, accepted in zip(shop.orders, variables.accepted, strict=True)
    ]
    for index, step in enumerate(shop.steps):
        if step.order == NONE:
            terms.append(CONFLICT * (1 - variables.used[index]))
        elif step.pinned_start != NONE:
            missed = model.new_bool_var("")
            on_time = model.add(variables.start[index] * variables.clock.unit == step.pinned_start)
            on_time.only_enforce_if([variables.used[index], ~missed])
            terms.append(CONFLICT * missed)
    return LinearExpr.sum(terms)


def value(variables: Variables) -> tuple[LinearExpr, float]:
    """The objective, and the seconds in one of its units. Fractions are rounded down."""
    shop, unit = variables.shop, variables.clock.unit
    objective = shop.rules[0].objective
    if objective == MAKESPAN:
        return _makespan(variables), unit
    if objective == TARDINESS:
        dated = [order for order in shop.orders if order.due < NEVER]
        scale = _scale([order.weight for order in dated])
        grain = math.gcd(unit, *(order.due for order in dated))
        terms = [_down(o.weight * scale) * _lateness(variables, o, grain) for o in dated]
        return LinearExpr.sum(terms), grain / scale
    scale = _scale([order.work for order in shop.orders])
    delay = LinearExpr.sum([_delay(variables, order) for order in shop.orders])
    rejected = rejected_work(variables)[0] if objective == COST else 0
    return scale * unit * delay + rejected, 1 / scale


def rejected_work(variables: Variables) -> tuple[LinearExpr, float]:
    orders = variables.shop.orders
    scale = _scale([order.work for order in orders])
    terms = [
        _down(order.work * scale) * (1 - accepted)
        for order, accepted in zip(orders, variables.accepted, strict=True)
    ]
    return LinearExpr.sum(terms), 1 / scale


def _makespan(variables: Variables) -> LinearExpr:
    model, shop, unit = variables.model, variables.shop, variables.clock.unit
    makespan = variables.clock.moment()
    for order in shop.orders:
        for index in shop.links[order.closers_from : order.closers_to]:
            model.add(makespan >= variables.end[index]).only_enforce_if(variables.used[index])
    # Redundant, but it is what lets the linear relaxation see an overloaded machine.
    for modes in variables.on_machine:
        operations = [m for m in modes if shop.steps[shop.modes[m].step].order != NONE]
        model.add(
            makespan >= sum(shop.modes[m].work // unit * variables.chosen[m] for m in operations)
        )
    return makespan


def _lateness(variables: Variables, order: Order, grain: int) -> LinearExpr:
    model, ratio = variables.model, variables.clock.unit // grain
    late = model.new_int_var(0, max(0, variables.clock.latest * ratio - order.due // grain), "")
    for index in variables.shop.links[order.closers_from : order.closers_to]:
        rule = model.add(late >= variables.end[index] * ratio - order.due // grain)
        rule.only_enforce_if(variables.used[index])
    return late


def _delay(variables: Variables, order: Order) -> LinearExpr:
    delay = variables.clock.moment()
    for index in variables.shop.links[order.openers_from : order.openers_to]:
        waited = variables.start[index] - order.release // variables.clock.unit
        variables.model.add(delay >= waited).only_enforce_if(variables.used[index])
    return delay


def _scale(numbers: list[float]) -> int:
    return 1 if all(abs(number - round(number)) < 1e-9 for number in numbers) else _FINEST


def _down(number: float) -> int:
    return math.floor(number + 1e-6)
