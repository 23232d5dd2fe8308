"""Put each new step in the first place where the confirmed work behind it can afford to wait.

One pass builds the schedule from the front. A confirmed step is placed only when it cannot wait
for the new step, or would be done before that starts.
"""

from collections import Counter
from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from shopplan_services.scheduling.engine.free_time import fit
from shopplan_services.scheduling.engine.tables import NEVER, NONE, new_board
from shopplan_services.scheduling.engine.timing import changeover, commit, place, ready_time
from shopplan_services.scheduling.fitting.confirmed import Confirmed, Fitting
from shopplan_services.scheduling.fitting.slack import Queue, Slack, queues_of


class _NoPlaceError(Exception):
    """A confirmed step has lost its place."""


class Insertion(NamedTuple):
    in_time: bool
    """Whether the order ended before the time to beat."""
    fitting: Fitting | None
    """None too if it turned out to harm a confirmed order."""
    pushers: list[int]
    """The new steps that made confirmed work wait."""


def insert(
    confirmed: Confirmed, slack: Slack, steps: list[int], to_beat: int, giving_way: Sequence[int]
) -> Insertion:
    """Each time that a step is listed in `giving_way`, it lets one more confirmed step go first."""
    inserter = _Inserter(confirmed, slack, Counter(giving_way))
    try:
        in_time = inserter.add(steps, to_beat)
        return Insertion(in_time, inserter.finish() if in_time else None, inserter.pushers)
    except _NoPlaceError:
        return Insertion(True, None, inserter.pushers)


class _Inserter:
    def __init__(self, confirmed: Confirmed, slack: Slack, giving_way: Counter[int]) -> None:
        self.pushers: list[int] = []
        self._giving_way = giving_way
        self._confirmed = confirmed
        self._slack = slack
        self._shop = confirmed.shop
        self._draft = confirmed.draft._replace(mode=list(confirmed.draft.mode))
        self._board = new_board(confirmed.shop)
        self._placed: dict[int, None] = {}
        """In sequence."""
        self._heads = dict.fromkeys(slack.queues, 0)
        self._waits_for = {index: len(earlier) for index, earlier in slack.earlier.items()}
        slots = confirmed.board.slots
        self._free = [(slots[i].end, i) for i, count in self._waits_for.items() if not count]
        """Confirmed steps that could be placed next, by their end."""
        heapify(self._free)

    def add(self, steps: list[int], to_beat: int) -> bool:
        shop, used = self._shop, set(steps)
        waits_for = {
            i: len(used.intersection(shop.links[s.earlier_from : s.earlier_to]))
            for i, s in zip(steps, map(shop.steps.__getitem__, steps), strict=True)
        }
        # Of a component's steps that are ready together, the one with most to follow goes first.
        heap = [(shop.steps[i].release, -shop.steps[i].work_after, i) for i in steps]
        heap = sorted(entry for entry in heap if not waits_for[entry[2]])
        while heap:
            index = heappop(heap)[2]
            step = shop.steps[index]
            if not self._find_place(index, to_beat - step.work_after):
                return False
            self._commit(index)
            for later in used.intersection(shop.links[step.later_from : step.later_to]):
                waits_for[later] -= 1
                if not waits_for[later]:
                    ready = ready_time(shop, self._draft, self._board, later)[0]
                    heappush(heap, (ready, -shop.steps[later].work_after, later))
        return True

    def finish(self) -> Fitting | None:
        for index in self._confirmed.sequence:
            if index not in self._placed:
                self._time(index)
                self._commit(index)
        return self._confirmed.accept_sequence(self._draft, self._board, list(self._placed))

    def _find_place(self, index: int, to_beat: int) -> bool:
        shop, draft, board = self._shop, self._draft, self._board
        step, slot = shop.steps[index], board.slots[index]
        # A mode's end only grows as work is placed, so most need no second look.
        modes = [(0, mode) for mode in range(step.modes_from, step.modes_to)]
        while modes:
            end, draft.mode[index] = heappop(modes)
            allowed = place(shop, draft, board, index)
            if slot.end >= min(to_beat, step.latest_end + 1) or slot.start > step.latest_start:
                continue
            if slot.end <= end:
                if (ahead := self._cannot_wait(index, allowed)) != NONE:
                    self._place_with_all_before(ahead)
                elif not self._place_all_done_by(slot.start):
                    ahead = self._head(("machine", slot.machine))
                    if ahead == NONE or self._confirmed.board.slots[ahead].start >= slot.end:
                        return allowed
                    if not self._giving_way[index]:
                        self.pushers.append(index)
                        return allowed
                    self._giving_way[index] -= 1
                    self._place_with_all_before(ahead)
            heappush(modes, (slot.end, draft.mode[index]))
        return False

    def _cannot_wait(self, index: int, allowed: bool) -> int:
        """A confirmed step that must go before this placed one, or NONE."""
        shop, slack, slot = self._shop, self._slack, self._board.slots[index]
        own, *shared = queues_of(shop, shop.steps[index], slot.machine)
        if (ahead := self._head(own)) != NONE:
            step, machine = shop.steps[ahead], shop.machines[slot.machine]
            if not allowed or step.resumes_on == slot.machine:
                return ahead
            change = changeover(shop, machine, slot.family, step.family)
            work = change + shop.modes[self._draft.mode[ahead]].work
            earliest = max(slot.end, self._confirmed.board.slots[ahead].ready)
            windows, stop = shop.windows, machine.windows_to
            start, end, _ = fit(windows, slot.window, stop, earliest, work, step.pausable)
            fixed = ahead in self._confirmed.fixed
            latest = slack.latest_start[ahead] if fixed else min(step.latest_start, NEVER - 1)
            if start > latest or end > slack.latest_end[ahead]:
                return ahead
        for queue in shared if slack.careful else ():
            if (ahead := self._head(queue)) != NONE and slack.latest_start[ahead] < slot.end:
                return ahead
        return NONE

    def _head(self, name: Queue) -> int:
        """The first confirmed step of a queue that has not been placed."""
        queue = self._slack.queues.get(name, [])
        while queue and self._heads[name] < len(queue):
            if queue[self._heads[name]] not in self._placed:
                return queue[self._heads[name]]
            self._heads[name] += 1
        return NONE

    def _place_with_all_before(self, index: int) -> None:
        pending = [index]
        while pending:
            index = pending[-1]
            if self._waits_for[index]:
                pending += [i for i in self._slack.earlier[index] if i not in self._placed]
            elif pending.pop() not in self._placed:
                self._time(index)
                self._release(index)

    def _place_all_done_by(self, time: int) -> bool:
        """Returns whether there were any."""
        free, count = self._free, len(self._placed)
        while free and free[0][0] <= time:
            index = heappop(free)[1]
            if index not in self._placed:
                if (end := self._time(index)) <= time:
                    self._release(index)
                else:
                    heappush(free, (end, index))
        return len(self._placed) > count

    def _time(self, index: int) -> int:
        if not place(self._shop, self._draft, self._board, index):
            raise _NoPlaceError
        return self._board.slots[index].end

    def _release(self, index: int) -> None:
        """Commit a confirmed step, and free those that waited for it."""
        self._commit(index)
        for later in self._slack.later[index]:
            self._waits_for[later] -= 1
            if not self._waits_for[later]:
                heappush(self._free, (self._confirmed.board.slots[later].end, later))

    def _commit(self, index: int) -> None:
        commit(self._shop, self._board, index)
        self._placed[index] = None
