"""How late each confirmed step may run if every machine keeps its sequence."""

from bisect import bisect_left

from shopplan_services.scheduling.engine.tables import NEVER, NONE, Machine, Shop, Step
from shopplan_services.scheduling.fitting.confirmed import Confirmed

Queue = tuple[str, int]
"""A machine, a pool or a workshop."""


class Slack:
    """Uses `share` of each step's slack. If `careful`, pools and workshops count as machines."""

    def __init__(self, confirmed: Confirmed, share: float, careful: bool) -> None:
        shop, slots, modes = confirmed.shop, confirmed.board.slots, confirmed.draft.mode
        self.careful = careful
        self.queues: dict[Queue, list[int]] = {}
        self.earlier: dict[int, list[int]] = {}
        """What must be placed first: the steps ahead in its order and in its queues."""
        self.later: dict[int, list[int]] = {index: [] for index in confirmed.sequence}
        for index in confirmed.sequence:
            step = shop.steps[index]
            links = shop.links[step.earlier_from : step.earlier_to]
            earlier = self.earlier[index] = [i for i in links if modes[i] != NONE]
            for name in queues_of(shop, step, slots[index].machine):
                queue = self.queues.setdefault(name, [])
                earlier += queue[-1:]
                queue.append(index)
            for other in earlier:
                self.later[other].append(index)

        self.latest_start: dict[int, int] = {}
        self.latest_end: dict[int, int] = {}
        for index in reversed(confirmed.sequence):
            step, slot = shop.steps[index], slots[index]
            end = min(step.latest_end, confirmed.limits.get(step.order, NEVER))
            own = shop.links[step.later_from : step.later_to]
            for other in self.later[index]:
                # In a pool, the next user may be running beside this one.
                if slots[other].start >= slot.end:
                    end = min(end, self.latest_start[other] - step.wait * (other in own))
            end = slot.end + int(share * max(0, end - slot.end))
            start = slot.start
            if index in confirmed.fixed:
                end = slot.end
            elif end > slot.end:
                work = slot.changeover + shop.modes[modes[index]].work
                latest = _start_to_end_by(shop, shop.machines[slot.machine], step, work, end)
                start = max(start, min(latest, step.latest_start))
            self.latest_start[index], self.latest_end[index] = start, end


def queues_of(shop: Shop, step: Step, machine: int) -> list[Queue]:
    """The machine's own comes first."""
    queues = [("machine", machine)]
    if shop.rules[0].shared and step.order != NONE:
        queues += [
            ("pool", need.units_from) for need in shop.needs[step.needs_from : step.needs_to]
        ]
        if shop.machines[machine].workshop != NONE:
            queues.append(("workshop", shop.machines[machine].workshop))
    return queues


def _start_to_end_by(shop: Shop, machine: Machine, step: Step, work: int, end: int) -> int:
    first, stop = machine.windows_from, machine.windows_to
    stop = bisect_left(shop.windows, end, first, stop, key=lambda window: window.start)
    for number in range(stop - 1, first - 1, -1):
        window = shop.windows[number]
        room = min(window.end, end) - window.start
        if room >= work:
            return window.start + room - work
        if step.pausable:
            work -= room
    return NONE
