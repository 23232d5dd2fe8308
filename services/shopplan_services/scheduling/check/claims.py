"""What has a claim on a machine before the scheduler chooses: work under way, and pins."""

from shopplan_services.scheduling.check.review import SLACK, Review, Work
from shopplan_shared.master_data import predecessors


def check_work_under_way(review: Review) -> None:
    for machine, usage in review.state.usage.items():
        if usage.last_order is None or usage.last_operation is None:
            continue
        works = review.by_lot.get(usage.last_order, {})
        work = works.get(usage.last_operation)
        if work is None or work.operation is None or work.machine != machine or not work.stays:
            continue
        earlier = predecessors(review.routings[work.lot.id])[work.operation.id]
        if work.lot.id in review.awaiting_parts or any(name in works for name in earlier):
            continue
        first = next(slot for slot in review.by_machine[machine] if isinstance(slot, Work))
        if first.start < work.start - SLACK:
            review.fault(work, f"is under way and must go on before {review.describe(first)}")


def check_pins(review: Review) -> None:
    excused = {(c.order, c.operation) for c in review.plan.result.conflicts if c.order is not None}
    for lot_id, step in sorted(excused - review.state.pins.keys(), key=str):
        review.faults.append(f"the conflict of order {lot_id!r} operation {step!r} is about no pin")
    for (lot_id, step), pin in review.state.pins.items():
        lot, routing = review.lots.get(lot_id), review.routings.get(lot_id)
        if lot is None or routing is None or step in lot.progress or (lot_id, step) in excused:
            continue
        unlisted = "and no conflict is listed"
        work = review.by_lot.get(lot_id, {}).get(step)
        if work is None:
            elsewhere = any(step in lot.remaining(other) for other in lot.routings)
            if elsewhere and all(operation.id != step for operation in routing.operations):
                review.faults.append(
                    f"order {lot_id!r} operation {step!r} is pinned to {pin.machine!r} "
                    f"but is not in routing {routing.id!r}, {unlisted}"
                )
        elif work.machine != pin.machine:
            review.fault(work, f"is pinned to {pin.machine!r}, {unlisted}")
        elif pin.start is not None and abs(work.start - pin.start.timestamp()) > SLACK:
            start = review.when(pin.start.timestamp())
            review.fault(work, f"is pinned to start at {start}, {unlisted}")
