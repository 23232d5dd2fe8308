"""The decisions: which orders, routings and machines, and when each step runs."""

from collections.abc import Collection
from itertools import groupby

from ortools.sat.python.cp_model import CpModel, IntervalVar, IntVar

from shopplan_services.scheduling.engine.tables import NONE, Board, Draft, Shop
from shopplan_services.scheduling.exact.clock import Clock


class Variables:
    """Steps outside `free` keep the mode that they have in `draft`."""

    def __init__(
        self, model: CpModel, shop: Shop, clock: Clock, draft: Draft, free: Collection[int]
    ) -> None:
        self.model = model
        self.shop = shop
        self.clock = clock
        self.free = free
        self.always = model.new_constant(1)
        self.accepted: list[IntVar] = []
        self.used: list[IntVar] = []
        self.start = [clock.moment(step.release) for step in shop.steps]
        self.end = [clock.moment(step.release) for step in shop.steps]
        self.changeover: dict[int, IntVar] = {}
        self.chosen: dict[int, IntVar] = {}
        """By mode."""
        self.spans: dict[int, IntervalVar] = {}
        """By mode."""
        self.on_machine: list[list[int]] = [[] for _ in shop.machines]
        self._choose_steps(draft)
        for index in range(len(shop.steps)):
            self._choose_mode(index, draft)

    def hint(self, draft: Draft, board: Board) -> None:
        for mode, literal in self.chosen.items():
            if literal is not self.always:
                self.model.add_hint(literal, draft.mode[self.shop.modes[mode].step] == mode)
        for index, mode in enumerate(draft.mode):
            if mode != NONE:
                self.model.add_hint(self.start[index], board.slots[index].start // self.clock.unit)
                self.model.add_hint(self.end[index], board.slots[index].end // self.clock.unit)

    def _choose_steps(self, draft: Draft) -> None:
        model, shop = self.model, self.shop
        for order in shop.orders:
            steps = range(order.steps_from, order.steps_to)
            left_out = all(draft.mode[index] == NONE for index in steps)
            accepted = model.new_bool_var("") if order.droppable or left_out else self.always
            self.accepted.append(accepted)
            for _, lot in groupby(steps, key=lambda index: shop.steps[index].lot):
                sizes = [len(list(g)) for _, g in groupby(lot, key=lambda i: shop.steps[i].routing)]
                taken = [accepted]
                if len(sizes) > 1:
                    taken = [model.new_bool_var("") for _ in sizes]
                    model.add(sum(taken) == accepted)
                for literal, size in zip(taken, sizes, strict=True):
                    self.used += [literal] * size
        self.used += [model.new_bool_var("") for _ in shop.steps[shop.rules[0].jobs_from :]]

    def _choose_mode(self, index: int, draft: Draft) -> None:
        model, shop, unit = self.model, self.shop, self.clock.unit
        step, start, end, used = (
            shop.steps[index],
            self.start[index],
            self.end[index],
            self.used[index],
        )
        modes = list(range(step.modes_from, step.modes_to))
        if index not in self.free:
            modes = [mode for mode in modes if mode == draft.mode[index]]
        if modes and (index not in self.free or (step.turn != NONE and draft.mode[index] != NONE)):
            model.add(used == 1)
        certain = len(modes) == 1 and used is self.always
        literals = [self.always if certain else model.new_bool_var("") for _ in modes]
        model.add(sum(literals) == used)
        model.add(start <= min(step.latest_start // unit, self.clock.latest)).only_enforce_if(used)
        model.add(end <= min(step.latest_end // unit, self.clock.latest)).only_enforce_if(used)
        if not modes:
            return
        works = [shop.modes[mode].work // unit for mode in modes]
        length = model.new_int_var(min(works), max(*works, self.clock.latest), "")
        model.new_optional_interval_var(start, length, end, used, "")
        for mode, literal, work in zip(modes, literals, works, strict=True):
            number = shop.modes[mode].machine
            machine = shop.machines[number]
            changes = machine.changeovers != NONE and step.order != NONE
            if changes:
                self.changeover[mode] = model.new_int_var(0, max(shop.changeovers) // unit, "")
            total = work + self.changeover[mode] if changes else work
            self.clock.keep_to_free_time(machine, start, end, total, bool(step.pausable), [literal])
            if changes or (step.pausable and len(self.clock.windows(machine)) > 1):
                size = model.new_int_var(work, max(work, self.clock.latest), "")
                self.spans[mode] = model.new_optional_interval_var(start, size, end, literal, "")
            else:
                model.add(length == work).only_enforce_if(literal)
                self.spans[mode] = model.new_optional_interval_var(start, work, end, literal, "")
            self.chosen[mode] = literal
            self.on_machine[number].append(mode)
