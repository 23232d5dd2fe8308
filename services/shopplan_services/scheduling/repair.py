"""The first answer: one pass that keeps the published plan as far as it still holds.

It runs as plain Python, so it never waits for the compiler. Steps are placed in order of a key:
the published start, or for new work the time at which it is wanted.
"""

from dataclasses import dataclass
from heapq import heappop, heappush

from shopplan_services.scheduling.engine.tables import (
    COST,
    NEVER,
    NONE,
    Board,
    Draft,
    Step,
    draft_in_order,
    new_board,
    new_draft,
)
from shopplan_services.scheduling.engine.timing import commit, place, retime
from shopplan_services.scheduling.first_choices import choose_routings, wanted_times
from shopplan_services.scheduling.left_out_jobs import fit_in_left_out_jobs
from shopplan_services.scheduling.problem import Problem
from shopplan_shared.budget import Budget

_AT_ONCE = -NEVER
_MOST_REASSIGNED = 0.05
_VISITS_BETWEEN_LOOKS = 100


@dataclass(frozen=True)
class Repair:
    draft: Draft
    board: Board
    everything: list[int]
    """A mode for each step to use if no order were rejected."""
    failed: list[int]
    """Steps that found no place."""


def repair(
    problem: Problem, *, hold_times: bool = False, thorough: bool = False, last: int = NONE
) -> Repair:
    """With `hold_times`, nothing starts earlier than it was published to.

    A `thorough` repair moves any amount of work, and changes routings, to get away from machines
    that have lost time and onto those that have gained some. The order numbered `last` is placed
    after all the others, so that it bears on none.
    """
    repairer = _Repairer(problem, hold_times, thorough, last)
    repairer.advance(NEVER)
    return repairer.finish()


def thorough_repair_within(problem: Problem, budget: Budget) -> Repair | None:
    repairer = _Repairer(problem, hold_times=False, thorough=True, last=NONE)
    while not budget.spent:
        if repairer.advance(_VISITS_BETWEEN_LOOKS):
            return repairer.finish()
    return None


class _Repairer:
    def __init__(self, problem: Problem, hold_times: bool, thorough: bool, last: int) -> None:
        self._problem = problem
        self._shop = shop = problem.shop
        self._draft = new_draft(shop)._replace(mode=choose_routings(problem, thorough))
        self._board = new_board(shop, problem.blank_slots)
        problem.blank_slots = []
        self._hold_times = hold_times
        self._wanted = wanted_times(problem, self._draft.mode, last)
        self._heap: list[tuple[int, int, int]] = []
        self._sequence: list[int] = []
        self._placed = [False] * len(shop.steps)
        self._waits_for = [0] * len(shop.steps)
        self._ready = [step.release for step in shop.steps]
        self._failed: list[int] = []
        self._lag = [0] * len(shop.machines)
        """How far behind its published times each machine is."""
        self._deferred: set[int] = set()
        self._under_way: dict[int, int] = {}
        self._timed: dict[int, list[tuple[int, int]]] = {}
        """Per machine, the latest start of each pin and maintenance job, the soonest last."""
        self._parked: dict[int, list[tuple[int, int, int]]] = {}
        self._reassignments = max(3, int(_MOST_REASSIGNED * len(problem.published.operations)))
        self._unsettled = set(problem.published.lost_time)
        """Machines whose work is offered to others."""
        self._thorough = thorough
        if thorough:
            freed = problem.published.freed
            for step in shop.steps:
                if any(m.machine in freed for m in shop.modes[step.modes_from : step.modes_to]):
                    self._unsettled.add(step.published_machine)
        self._everything = list(self._draft.mode)
        self._prepare()

    def advance(self, visits: int) -> bool:
        """Returns whether every step has been dealt with."""
        heap, modes, placed = self._heap, self._draft.mode, self._placed
        for _ in range(visits):
            if heap:
                entry = heappop(heap)
                if modes[entry[2]] != NONE and not placed[entry[2]]:
                    self._visit(entry)
            elif self._parked:
                # The parked steps hold up the very step that they gave way to.
                self._give_up_on(min(self._parked))
            else:
                return True
        return False

    def finish(self) -> Repair:
        shop, draft = self._shop, self._draft
        unused = [index for index, placed in enumerate(self._placed) if not placed]
        draft = draft_in_order(draft, self._sequence + unused)
        if self._failed:
            # Rejected orders have left holes, and closing them can change changeovers.
            while (index := retime(shop, draft, self._board, 0)) != NONE:
                self._drop(index)
            draft = fit_in_left_out_jobs(shop, draft, self._board)
        return Repair(draft, self._board, self._everything, self._failed)

    def _prepare(self) -> None:
        shop, modes, lag, waits_for = self._shop, self._draft.mode, self._lag, self._waits_for
        links = shop.links
        for index, step in enumerate(shop.steps):
            if modes[index] == NONE:
                continue
            if step.resumes_on != NONE:
                self._under_way[step.resumes_on] = index
            if step.published_start < 0 and step.published_machine != NONE:
                lag[step.published_machine] = max(
                    lag[step.published_machine], -step.published_start
                )
            if step.pinned_start != NONE or step.order == NONE:
                latest = step.latest_start if step.order == NONE else step.pinned_start
                self._timed.setdefault(shop.modes[modes[index]].machine, []).append((latest, index))
            # Earlier steps have lower numbers, so its own count is complete by now.
            for later in links[step.later_from : step.later_to]:
                waits_for[later] += 1
            if not waits_for[index]:
                self._push(index)
        for timed in self._timed.values():
            timed.sort(reverse=True)
        self._keep_early_services()

    def _keep_early_services(self) -> None:
        served = {machine for machine, _ in self._problem.published.services}
        if not served:
            return
        starts = {
            (step.published_machine, step.published_start): index
            for index, step in enumerate(self._shop.steps)
            if step.published_machine in served
        }
        for service in self._problem.published.services:
            if service in starts:
                self._draft.service_first[starts[service]] = 1

    def _push(self, index: int) -> None:
        step = self._shop.steps[index]
        wanted = self._wanted[index]
        # Of published steps with one start, those of no length must go first.
        key, tie_break = step.published_start, step.least_work
        if step.resumes_on != NONE:
            # Those that have no other machine go first.
            key = _AT_ONCE - NEVER // 2 + step.modes_to - step.modes_from
        elif step.turn != NONE:
            key, tie_break = _AT_ONCE + key, step.turn
        elif wanted is not None:
            key = max(wanted, self._ready[index])
            due = _AT_ONCE if step.order == NONE else self._shop.orders[step.order].due
            tie_break = min(step.latest_start, due - step.work_after)
        heappush(self._heap, (key, tie_break, index))

    def _visit(self, entry: tuple[int, int, int]) -> None:
        shop, draft, board = self._shop, self._draft, self._board
        key, tie_break, index = entry
        step = shop.steps[index]
        machine = shop.modes[draft.mode[index]].machine
        if step.published_machine == machine and self._wanted[index] is None:
            # A step that its own order has delayed lets others by, or the machine would idle.
            later = self._ready[index] - self._lag[machine]
            if later > key > _AT_ONCE // 2 and index not in self._deferred:
                self._deferred.add(index)
                heappush(self._heap, (later, tie_break, index))
                return
            if self._hold_times:
                draft.not_before[index] = step.published_start
            fits = place(shop, draft, board, index)
            if self._thorough and machine in self._unsettled:
                fits = self._place_soonest(index)
            elif not fits or machine in self._unsettled:
                fits = self._reconsider(index, fits)
        else:
            fits = self._place_soonest(index)
        if not fits or (step.published_machine == NONE and self._not_worth_waiting(index, step)):
            self._drop(index)
        elif not (self._timed and self._gives_way(entry)):
            self._commit(index, step)

    def _reconsider(self, index: int, fits: bool) -> bool:
        """Move a step that a machine's lost time delays, if it would end sooner elsewhere."""
        shop, draft, slot = self._shop, self._draft, self._board.slots[index]
        step, own, own_end = shop.steps[index], draft.mode[index], slot.end
        if fits:
            published = self._problem.origins[index].published if step.order != NONE else None
            if not published or own_end <= published.end or not self._reassignments:
                return True
            lost = self._problem.published.lost_time[slot.machine]
            if not any(start < own_end and published.start < end for start, end in lost):
                # Merely queued behind the delay: worth moving only for a clear gain.
                own_end -= max(step.least_work, slot.ready - published.start)
        draft.not_before[index] = 0
        found = self._place_soonest(index)
        if not fits:
            return found
        if found and draft.mode[index] != own and slot.end < own_end:
            self._reassignments -= 1
            return True
        draft.mode[index] = own
        draft.not_before[index] = step.published_start if self._hold_times else 0
        return place(shop, draft, self._board, index)

    def _place_soonest(self, index: int) -> bool:
        shop, draft, board = self._shop, self._draft, self._board
        step, slot = shop.steps[index], board.slots[index]
        choice, least = NONE, 2 * NEVER
        for number in range(step.modes_from, step.modes_to):
            mode = shop.modes[number]
            if board.slots[board.last[mode.machine]].end + 2 * mode.work >= least:
                continue
            if self._under_way and self._is_spoken_for(mode.machine, index):
                continue
            draft.mode[index] = number
            if place(shop, draft, board, index):
                # The machine's time counts too, or slow machines would fill up.
                cost = slot.end + slot.changeover + mode.work
                if self._timed and self._in_the_way_of(index) != NONE:
                    cost += NEVER
                if cost < least:
                    choice, least = number, cost
        if choice in (NONE, draft.mode[index]):
            return choice != NONE
        draft.mode[index] = choice
        return place(shop, draft, board, index)

    def _is_spoken_for(self, machine: int, index: int) -> bool:
        """Whether another operation is under way there and has yet to be placed."""
        other = self._under_way.get(machine, index)
        return other != index and not self._placed[other] and self._draft.mode[other] != NONE

    def _not_worth_waiting(self, index: int, step: Step) -> bool:
        shop = self._shop
        if shop.rules[0].objective != COST or step.order == NONE:
            return False
        order = shop.orders[step.order]
        opens = index in shop.links[order.openers_from : order.openers_to]
        costly = self._board.slots[index].start - order.release > order.work
        return bool(opens and costly and order.droppable and not order.pins)

    def _in_the_way_of(self, index: int) -> int:
        """The pin or maintenance job that a placed step would make late, if it can give way."""
        steps, slot = self._shop.steps, self._board.slots[index]
        timed = self._timed.get(slot.machine, [])
        while timed and (self._placed[timed[-1][1]] or self._draft.mode[timed[-1][1]] == NONE):
            timed.pop()
        if not timed or timed[-1][0] >= slot.end or timed[-1][1] == index:
            return NONE
        other, step = timed[-1][1], steps[index]
        if steps[other].order != NONE:
            leads_to_it = step.order == steps[other].order and self._leads_to(index, other)
            if leads_to_it or step.turn != NONE or step.resumes_on != NONE:
                return NONE
        return other

    def _leads_to(self, index: int, target: int) -> bool:
        shop, reached = self._shop, {index}
        for number in range(index, target):
            if number in reached:
                step = shop.steps[number]
                reached.update(shop.links[step.later_from : step.later_to])
        return target in reached

    def _gives_way(self, entry: tuple[int, int, int]) -> bool:
        other = self._in_the_way_of(entry[2])
        if other == NONE:
            return False
        self._parked.setdefault(other, []).append(entry)
        if not self._waits_for[other]:
            self._deferred.add(other)
            heappush(self._heap, (2 * _AT_ONCE, 0, other))
        return True

    def _give_up_on(self, index: int) -> None:
        for timed in self._timed.values():
            timed[:] = [entry for entry in timed if entry[1] != index]
        self._unpark(index)

    def _unpark(self, index: int) -> None:
        for entry in self._parked.pop(index, ()):
            heappush(self._heap, entry)

    def _commit(self, index: int, step: Step) -> None:
        shop, slot = self._shop, self._board.slots[index]
        commit(shop, self._board, index)
        self._placed[index] = True
        self._sequence.append(index)
        if step.published_machine == slot.machine and step.order != NONE:
            published = self._problem.origins[index].published
            lag = slot.end - published.end if published else 0
            self._lag[slot.machine] = lag if lag > 0 else 0
        for later in shop.links[step.later_from : step.later_to]:
            self._waits_for[later] -= 1
            if slot.end + step.wait > self._ready[later]:
                self._ready[later] = slot.end + step.wait
            if not self._waits_for[later] and self._draft.mode[later] != NONE:
                self._push(later)
        if self._parked:
            self._unpark(index)

    def _drop(self, index: int) -> None:
        """Reject the step's order, or leave out the maintenance job."""
        self._failed.append(index)
        number = self._shop.steps[index].order
        order = self._shop.orders[number] if number != NONE else None
        for other in range(order.steps_from, order.steps_to) if order else (index,):
            self._draft.mode[other] = NONE
            self._unpark(other)
