"""What machines share: a workshop's one family at a time, and pools of operators and tools."""

from heapq import heappop, heappush
from operator import itemgetter

from shopplan_contracts.plant import Downtime
from shopplan_services.scheduling.check.review import SLACK, Review, Work

_Stay = tuple[float, float, str, Work | Downtime]


def check_workshops(review: Review) -> None:
    machines = review.state.master.machines
    workshops: dict[str, list[_Stay]] = {}
    for name, slots in review.by_machine.items():
        if workshop := machines[name].workshop:
            workshops.setdefault(workshop, []).extend(
                (slot.start, slot.end, slot.lot.product.family, slot)
                for slot in slots
                if isinstance(slot, Work)
            )
    for booked in review.state.downtime.values():
        workshop = machines[booked.machine].workshop
        if workshop and booked.kind == "booked" and booked.family:
            start, end = booked.start.timestamp(), booked.end.timestamp()
            workshops[workshop].append((start, end, booked.family, booked))
    for workshop, stays in workshops.items():
        present: list[_Stay] = []
        for stay in sorted(stays, key=itemgetter(0)):
            start, end, family, holder = stay
            if end - start <= SLACK:
                continue
            present = [other for other in present if other[1] > start + SLACK]
            for _, _, other_family, other in present:
                # Booked work that mixes families is the plant's own doing.
                if other_family != family and (isinstance(holder, Work) or isinstance(other, Work)):
                    review.faults.append(
                        f"workshop {workshop!r} holds families {family!r} and {other_family!r} "
                        f"at once: {_describe(review, holder)} and {_describe(review, other)}"
                    )
                    break
            present.append(stay)


def check_pools(review: Review) -> None:
    holds: dict[str, list[tuple[float, int, Work]]] = {}
    for works in review.by_lot.values():
        for work in works.values():
            if work.operation is not None and work.operation.needs:
                for need in work.operation.needs:
                    holds.setdefault(need.resource, []).append((work.start, need.quantity, work))
    for pool, claims in holds.items():
        count, in_use = review.pools.get(pool, 0), 0
        returns: list[tuple[float, int]] = []
        for start, quantity, work in sorted(claims, key=itemgetter(0)):
            if work.end - start <= SLACK:
                continue
            while returns and returns[0][0] <= start + SLACK:
                in_use -= heappop(returns)[1]
            heappush(returns, (work.end, quantity))
            in_use += quantity
            if in_use > count:
                review.fault(work, f"brings the use of {pool!r} to {in_use}, but it has {count}")


def _describe(review: Review, holder: Work | Downtime) -> str:
    if isinstance(holder, Work):
        return review.describe(holder)
    period = f"{review.when(holder.start.timestamp())} to {review.when(holder.end.timestamp())}"
    return f"booked work {holder.id!r} on {holder.machine!r} ({period})"
