"""The figures that a plan reports, worked out again."""

from math import inf, isclose

from shopplan_services.scheduling.check.rejections import least_work
from shopplan_services.scheduling.check.review import SLACK, Review
from shopplan_shared.times import timestamp


def check_figures(review: Review) -> None:
    plan = review.plan
    if plan.objective is not None or plan.bound is not None:
        value, margin = _objective(review)
        margin += 1e-9 * value + 1e-6
        name = review.settings.objective
        if plan.objective is not None and abs(plan.objective - value) > margin:
            review.faults.append(
                f"the objective is given as {plan.objective:.10g} but {name} is {value:.10g}"
            )
        if plan.bound is not None and plan.bound > value + margin:
            review.faults.append(
                f"the bound is given as {plan.bound:.10g} but this plan reaches {value:.10g}"
            )
        if plan.status == "optimal" and plan.bound is not None and plan.bound < value - margin:
            review.faults.append(
                f"{value:.10g} is called optimal but the bound is {plan.bound:.10g}"
            )
    _check_outcomes(review)
    _check_stock(review)
    for move in plan.result.moved:
        work, start = review.by_lot.get(move.order, {}).get(move.operation), move.to_start
        if (
            work is None
            or work.machine != move.to_machine
            or (start is not work.entry.start and abs(work.start - timestamp(start)) > SLACK)
        ):
            review.faults.append(
                f"order {move.order!r} operation {move.operation!r} is said to have moved to "
                f"{move.to_machine!r} at {start.isoformat()}, but is not there"
            )


def _objective(review: Review) -> tuple[float, float]:
    """The value, and how far rounding to seconds can put it off."""
    state, ends = review.state, review.order_ends
    if review.settings.objective == "makespan":
        return (max(ends.values(), default=state.now) - state.now) / 60, SLACK / 60
    if review.settings.objective == "tardiness":
        total = margin = 0.0
        for order_id, end in ends.items():
            order = state.orders[order_id]
            if order.due is not None and (late := end - timestamp(order.due)) > 0:
                total += order.weight * late
                margin += order.weight * SLACK
        return total / 60, margin / 60
    total, roundings = sum(review.delays), len(review.delays)
    for order_id in review.rejected:
        for lot in review.lots_by_order[order_id]:
            length, operations = least_work(review, lot)
            total += length
            roundings += operations
    price = review.settings.cost_per_minute / 60
    return price * total, price * roundings * SLACK


def _check_stock(review: Review) -> None:
    for use in review.plan.result.from_stock:
        lot = review.lots.get(use.order)
        if lot is None or lot.product.id != use.product:
            review.faults.append(f"order {use.order!r} is no open lot of {use.product!r}")
        elif not (isclose(use.quantity, lot.from_stock) and isclose(use.to_make, lot.quantity)):
            review.faults.append(
                f"order {use.order!r} is said to take {use.quantity:g} from stock and make "
                f"{use.to_make:g}, but takes {lot.from_stock:g} and makes {lot.quantity:g}"
            )


def _check_outcomes(review: Review) -> None:
    seen = set()
    for outcome in review.plan.result.orders:
        name = outcome.order
        end = review.order_ends.get(name)
        if end is None or name in seen:
            review.faults.append(f"order {name!r} is listed twice under orders, or not scheduled")
            continue
        seen.add(name)
        order = review.state.orders[name]
        due = timestamp(order.due) if order.due else inf
        late = end - due if end > due else 0.0
        if abs(timestamp(outcome.end) - end) > SLACK:
            review.faults.append(
                f"order {name!r} is said to end at {outcome.end.isoformat()} "
                f"but ends at {review.when(end)}"
            )
        if outcome.due and abs(timestamp(outcome.due) - due) > SLACK:
            review.faults.append(f"order {name!r} is not due at {outcome.due.isoformat()}")
        if abs(outcome.minutes_late * 60 - late) > 2 * SLACK:
            review.faults.append(
                f"order {name!r} is said to be {outcome.minutes_late:g} min late "
                f"but is {late / 60:g} min late"
            )
