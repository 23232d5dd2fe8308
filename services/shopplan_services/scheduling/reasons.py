"""Why an order is late or rejected: which resource, in which period, lacks how many hours."""

from bisect import bisect_right
from functools import cached_property
from itertools import accumulate

from shopplan_services.scheduling.engine.free_time import fit
from shopplan_services.scheduling.engine.sharing import booking_in_the_way
from shopplan_services.scheduling.engine.tables import COST, NEVER, NONE, Board, Draft, Order
from shopplan_services.scheduling.engine.timing import ready_time
from shopplan_services.scheduling.plan_times import PlanTimes
from shopplan_services.scheduling.problem import FARTHEST, Problem

_Cause = dict[str, object]
"""The fields of a `Cause`."""

_SUSPECTS = 3


class Reasons:
    def __init__(self, problem: Problem, draft: Draft, board: Board, times: PlanTimes) -> None:
        self._times = times
        self._problem = problem
        self._shop = problem.shop
        self._draft = draft
        self._board = board
        self._centers = [machine.work_center for machine in problem.catalog.machines]
        self._free: dict[int, tuple[list[int], list[int]]] = {}

    def lateness(self, order: Order, closer: int) -> tuple[str, _Cause]:
        end = self._board.slots[closer].end
        waits = self._waits(closer)
        suspects = sorted(waits, key=waits.__getitem__, reverse=True)[:_SUSPECTS]
        due = max(0, order.due)
        missing, center = max([(self._shortfall(name, due), name) for name in suspects])
        if missing > 0:
            text = f"{center} lacks {hours(missing)} for the work due by {self._when(order.due)}"
            return text, self._cause(center, min(0, order.due), due, missing)
        waited = waits[suspects[0]]
        if waited > 0:
            cause = self._cause(suspects[0], 0, due, min(waited, end - order.due))
            return f"it waits {hours(waited)} for {suspects[0]}", cause
        name = self._problem.order_ids[self._shop.steps[closer].order]
        text = f"its own work takes {hours(end - order.due)} longer than it has until it is due"
        return text, self._cause(name, min(order.release, due), due, end - order.due)

    def rejection(self, number: int) -> tuple[str, _Cause]:
        """Run the order through the empty shop: either that fails, or other work is in its way."""
        shop, order = self._shop, self._shop.orders[number]
        ends: dict[int, int] = {}
        routings: dict[int, int] = {}
        machines: dict[int, int] = {}
        latest_start = NEVER
        for index in range(order.steps_from, order.steps_to):
            step = shop.steps[index]
            if routings.setdefault(step.lot, step.routing) != step.routing:
                continue
            earlier = [i for i in shop.links[step.earlier_from : step.earlier_to] if i in ends]
            ready = max([step.release, *(ends[i] + shop.steps[i].wait for i in earlier)])
            ends[index], start, machines[index] = self._alone(index, ready)
            latest_start = min(latest_start, step.latest_start)
            center, name = self._centers[machines[index]], self._name(index)
            if start > step.latest_start:
                text = f"{name} cannot start on {center} by {self._when(step.latest_start)}"
                missing = step.least_work if start == NEVER else start - step.latest_start
                return text, self._cause(center, order.release, step.latest_start, missing)
            opens = index in shop.links[order.openers_from : order.openers_to]
            delay = start - order.release
            if opens and shop.rules[0].objective == COST and order.work < delay and start != NEVER:
                text = f"{name} would wait {hours(delay)} for {center}; rejecting it costs less"
                return text, self._cause(center, order.release, start, delay - order.work)
            if ends[index] > step.latest_end:
                limit = min(step.latest_end, self._problem.reach)
                text = f"{name} cannot end on {center} by {self._when(limit)}"
                if step.latest_end < FARTHEST:
                    text += ", the end of the horizon"
                room = self._free_until(machines[index], limit) - self._free_until(
                    machines[index], min(start, limit)
                )
                missing = max(1, step.least_work - room)
                return text, self._cause(center, order.release, limit, missing)
        end = self._problem.horizon
        if latest_start < NEVER:
            end = min(end, latest_start + max(ends.values()) - order.release)
        end = end if end < FARTHEST else max(ends.values())
        return self._crowded_out(order, machines, end)

    def _crowded_out(self, order: Order, machines: dict[int, int], end: int) -> tuple[str, _Cause]:
        shop = self._shop
        shortfalls = {
            index: shop.steps[index].least_work - self._idle(machine, order.release, end)
            for index, machine in machines.items()
        }
        index = max(shortfalls, key=lambda i: shortfalls[i])
        center = self._centers[machines[index]]
        missing = shortfalls[index] if shortfalls[index] > 0 else shop.steps[index].least_work
        text = f"other work leaves {self._name(index)} no place on {center} by {self._when(end)}"
        if shop.rules[0].objective == COST:
            text += ", or none that costs less than rejecting it"
        return text, self._cause(center, order.release, end, missing)

    def _waits(self, index: int) -> dict[str, int]:
        """Along the order's own longest chain, the time lost at each resource."""
        shop, slots, modes = self._shop, self._board.slots, self._draft.mode
        shared = shop.rules[0].shared
        waits: dict[str, int] = {}
        while index != NONE:
            slot = slots[index]
            center = self._centers[slot.machine]
            lost = slot.end - slot.ready - shop.modes[modes[index]].work
            if shared and (holder := self.holder(index)):
                waits[holder] = waits.get(holder, 0) + slot.start - slot.ready
                lost -= slot.start - slot.ready
            waits[center] = waits.get(center, 0) + lost
            index = ready_time(shop, self._draft, self._board, index)[1]
        return waits

    def holder(self, index: int) -> str | None:
        """The workshop or pool that keeps a step waiting, if it is not its own machine."""
        shop, slot = self._shop, self._board.slots[index]
        machine, family = shop.machines[slot.machine], shop.steps[index].family
        if booking_in_the_way(shop.bookings, machine, family, slot.ready, slot.start) != NONE:
            return self._problem.catalog.machines[slot.machine].workshop
        if slot.blocker != NONE and self._board.slots[slot.blocker].machine != slot.machine:
            return self._shared_with(index, slot.blocker)
        return None

    def _shared_with(self, index: int, blocker: int) -> str | None:
        """The pool or workshop through which a step on another machine holds this one up."""
        slots, origins = self._board.slots, self._problem.origins
        if slots[blocker].end <= slots[index].ready or blocker >= len(origins):
            return None
        theirs = {need.resource for need in origins[blocker].recipe.operation.needs}
        for need in origins[index].recipe.operation.needs:
            if need.resource in theirs:
                return need.resource
        return self._problem.catalog.machines[slots[index].machine].workshop

    def _shortfall(self, center: str, due: int) -> int:
        """The work due by then on a work centre, less its free time until then."""
        if center not in self._timelines:
            return 0
        dues, totals = self._work_due[center]
        free = 0
        for number, count in self._timelines[center]:
            free += count * self._free_until(number, due)
        return totals[bisect_right(dues, due)] - free

    @cached_property
    def _timelines(self) -> dict[str, list[tuple[int, int]]]:
        """Per work centre, one machine for each distinct free time, and how many share it."""
        alike: dict[tuple[str, int, int], list[int]] = {}
        for number, machine in enumerate(self._shop.machines):
            key = (self._centers[number], machine.windows_from, machine.windows_to)
            alike.setdefault(key, []).append(number)
        found: dict[str, list[tuple[int, int]]] = {}
        for (center, _, _), numbers in alike.items():
            found.setdefault(center, []).append((numbers[0], len(numbers)))
        return found

    @cached_property
    def _work_due(self) -> dict[str, tuple[list[int], list[int]]]:
        shop, modes = self._shop, self._draft.mode
        found: dict[str, tuple[list[int], list[int]]] = {}
        lists = [found.setdefault(center, ([], [0])) for center in self._centers]
        for order in sorted(shop.orders, key=lambda order: order.due):
            for number in modes[order.steps_from : order.steps_to]:
                if number != NONE:
                    mode = shop.modes[number]
                    dues, totals = lists[mode.machine]
                    dues.append(order.due)
                    totals.append(totals[-1] + mode.work)
        return found

    def _free_until(self, number: int, time: int) -> int:
        machine = self._shop.machines[number]
        if machine.windows_from not in self._free or machine.windows_from == machine.windows_to:
            windows = self._shop.windows[machine.windows_from : machine.windows_to]
            if not windows:
                return 0
            totals = [0, *accumulate(window.end - window.start for window in windows)]
            self._free[machine.windows_from] = ([window.start for window in windows], totals)
        starts, totals = self._free[machine.windows_from]
        count = bisect_right(starts, time)
        if not count:
            return 0
        free = totals[count - 1] + time - starts[count - 1]
        return free if free < totals[count] else totals[count]

    def _idle(self, number: int, start: int, end: int) -> int:
        """Free time in the period that the schedule leaves unused."""
        board, first = self._board, self._shop.machines[number].queue_from
        idle = self._free_until(number, end) - self._free_until(number, start)
        for index in board.queue[first : first + board.slots[board.last[number]].rank + 1]:
            slot = board.slots[index]
            if slot.start < end and slot.end > start:
                idle -= self._free_until(number, min(end, slot.end))
                idle += self._free_until(number, max(start, slot.start))
        return idle

    def _alone(self, index: int, ready: int) -> tuple[int, int, int]:
        """The soonest end, with its start and machine, if no other step were in the way."""
        shop, step = self._shop, self._shop.steps[index]
        tries = []
        for mode in shop.modes[step.modes_from : step.modes_to]:
            machine = shop.machines[mode.machine]
            first, stop = machine.windows_from, machine.windows_to
            start, end, _ = fit(shop.windows, first, stop, ready, mode.work, step.pausable)
            tries.append((start > step.latest_start, end, start, mode.machine))
        return min(tries)[1:]

    def _name(self, index: int) -> str:
        return f"operation {self._problem.origins[index].recipe.name}"

    def _when(self, time: int) -> str:
        return self._times[time].isoformat(" ", "minutes")[:16]

    def _cause(self, resource: str, start: int, end: int, missing: float) -> _Cause:
        return {
            "resource": resource,
            "start": self._times[min(start, end)],
            "end": self._times[end],
            "missing_hours": round(missing / 3600, 4),
        }


def hours(time: float) -> str:
    return f"{time / 3600:.1f} h" if time >= 3600 else f"{time / 60:.3g} min"
