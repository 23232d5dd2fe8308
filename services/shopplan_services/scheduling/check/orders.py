"""Each order as a whole: scheduled or rejected, in its window, components first."""

from operator import attrgetter

from shopplan_contracts.plant import Order, Routing
from shopplan_services.scheduling.check.rejections import check_rejections
from shopplan_services.scheduling.check.review import SLACK, Review, Work
from shopplan_services.scheduling.check.routings import check_lot, ready_after
from shopplan_shared.demand import Lot
from shopplan_shared.master_data import predecessors
from shopplan_shared.times import timestamp

_START = attrgetter("start")


def check_orders(review: Review) -> None:
    check_rejections(review)
    by_lot = review.by_lot
    for order_id, lots in review.lots_by_order.items():
        works: list[Work] = []
        for lot in lots:
            if lot.id in by_lot:
                works += by_lot[lot.id].values()
        if order_id in review.rejected:
            if works:
                review.fault(works[0], f"is scheduled although order {order_id!r} is rejected")
        elif works:
            for lot in lots:
                scheduled = by_lot.get(lot.id, {})
                if (lot.routings or scheduled) and (routing := check_lot(review, lot, scheduled)):
                    review.routings[lot.id] = routing
            _check_window(review, lots, works)
            if len(lots) > 1:
                _check_components(review, lots)
        elif not _may_be_done(lots):
            review.faults.append(f"order {order_id!r} is neither scheduled nor rejected")


def _may_be_done(lots: list[Lot]) -> bool:
    made = [lot for lot in lots if lot.routings or not lot.quantity]
    return bool(made) and not any(
        lot.quantity and all(map(lot.remaining, lot.routings)) for lot in made
    )


def _check_window(review: Review, lots: list[Lot], works: list[Work]) -> None:
    order: Order = lots[0].order
    first = last = works[0]
    for work in works:
        if work.start < first.start:
            first = work
        if work.end > last.end:
            last = work
    review.order_ends[order.id] = last.end
    if last.end > review.horizon + SLACK:
        review.fault(last, f"ends after the horizon, {review.when(review.horizon)}")
    if any(lot.progress for lot in lots):
        return
    release = float(review.state.now)
    if order.release is not None and (stated := timestamp(order.release)) > release:
        release = stated
        if first.start < release - SLACK:
            review.fault(first, f"starts before the order's release, {review.when(release)}")
    routing = review.routings.get(order.id)
    opening = review.by_lot.get(order.id, {}).get(routing.operations[0].id) if routing else None
    if opening is None:
        return
    review.delays.append(opening.start - release)
    if order.latest_start and opening.start > (latest := order.latest_start.timestamp()) + SLACK:
        review.fault(opening, f"starts after the order's latest start, {review.when(latest)}")


def _check_components(review: Review, lots: list[Lot]) -> None:
    for part in lots[1:]:
        routing = review.routings.get(part.id)
        # A kit has no work of its own, so its components are for whatever uses the kit.
        user = review.lots[part.parent] if part.parent else None
        while user and not user.routings:
            user = review.lots[user.parent] if user.parent else None
        if not routing or not user or user.id not in review.by_lot:
            continue
        if part.id in review.by_lot:
            review.awaiting_parts.add(user.id)
        ready = _lot_ready(part, routing, review.by_lot.get(part.id, {}))
        first = min(review.by_lot[user.id].values(), key=_START)
        if first.start < ready - SLACK:
            review.fault(
                first, f"starts before component {part.id!r} is ready, at {review.when(ready)}"
            )


def _lot_ready(lot: Lot, routing: Routing, works: dict[str, Work]) -> float:
    followed = {name for names in predecessors(routing).values() for name in names}
    last = (operation for operation in routing.operations if operation.id not in followed)
    return max((ready_after(lot, operation, works) for operation in last), default=0.0)
