"""Each machine's line of slots: free time, one thing at a time, and changeovers."""

from bisect import bisect_left, bisect_right
from itertools import accumulate

from shopplan_contracts.plant import Machine
from shopplan_services.scheduling.check.review import SLACK, Review, Slot, Work


def check_machines(review: Review) -> None:
    state = review.state
    changeovers: dict[str, dict[tuple[str | None, str], float]] = {}
    for change in state.plant.changeovers:
        pairs = changeovers.setdefault(change.work_center, {})
        pairs[change.from_family, change.to_family] = change.minutes * 60
    for name, slots in review.by_machine.items():
        if not slots:
            continue
        machine = state.master.machines[name]
        _check_free_time(review, machine, slots)
        _check_one_at_a_time(review, slots)
        if table := changeovers.get(machine.work_center):
            family = state.usage[name].last_family if name in state.usage else None
            for slot in slots:
                if isinstance(slot, Work):
                    following = slot.lot.product.family
                    slot.changeover = table.get((family, following), 0.0)
                    family = following


def _check_free_time(review: Review, machine: Machine, slots: list[Slot]) -> None:
    free = review.availability.free(machine)
    # A last stretch that never comes saves every look-up a test for the end of the list.
    never = float("inf")
    opens = [*(float(start) for start, _ in free), never]
    closes = [*(float(end) for _, end in free), never]
    before = [0, *accumulate(end - start for start, end in free)]

    def free_until(moment: float) -> float:
        stretch = bisect_right(closes, moment)
        return before[stretch] + max(0.0, moment - opens[stretch])

    first = 0
    for slot in slots:
        start, end = slot.start, slot.end
        while closes[first] <= start:
            first += 1
        starts_free = opens[first] - SLACK <= start
        if starts_free and end <= closes[first] + SLACK:
            slot.worked, slot.paused = end - start, False
            continue
        slot.worked = free_until(end) - free_until(start)
        slot.paused = end - start - slot.worked > SLACK
        ends_free = opens[bisect_left(closes, end - SLACK)] < end
        if start < review.state.now - SLACK:
            review.fault(slot, f"starts before now, {review.when(review.state.now)}")
        elif not starts_free and not (start == end and ends_free):
            review.fault(slot, "starts while the machine is closed, out or in downtime")
        elif not ends_free:
            review.fault(slot, "ends while the machine is closed, out or in downtime")


def _check_one_at_a_time(review: Review, slots: list[Slot]) -> None:
    latest = slots[0]
    for slot in slots[1:]:
        if slot.start < latest.end - SLACK and slot.end > latest.start + SLACK:
            review.fault(slot, f"overlaps {review.describe(latest)}")
        if slot.end > latest.end:
            latest = slot
