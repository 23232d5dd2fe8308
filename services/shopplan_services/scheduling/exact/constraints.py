"""The rules of a valid schedule, one function each."""

from collections.abc import Callable, Iterator
from itertools import combinations, pairwise

from ortools.sat.python.cp_model import IntVar, LinearExprT, LiteralT

from shopplan_services.scheduling.engine.tables import NONE, Board, Machine
from shopplan_services.scheduling.engine.timing import changeover
from shopplan_services.scheduling.exact.variables import Variables

_OUTSET = -1


def add_constraints(variables: Variables, board: Board) -> Iterator[None]:
    """Pauses after each part, so that the caller can stop a long build."""
    _precedence(variables)
    _pools(variables)
    _workshops(variables)
    for machine, modes in zip(variables.shop.machines, variables.on_machine, strict=True):
        yield
        variables.model.add_no_overlap(variables.spans[mode] for mode in modes)
        _turns(variables, modes)
        may_follow = _kept_order(variables, board, modes)
        if machine.changeovers != NONE:
            _changeovers(variables, machine, modes, may_follow)
        if machine.wear_limit != NONE:
            _wear(variables, machine, modes, may_follow)


def _precedence(variables: Variables) -> None:
    shop, used = variables.shop, variables.used
    for index, step in enumerate(shop.steps):
        for earlier in shop.links[step.earlier_from : step.earlier_to]:
            done = variables.end[earlier] + shop.steps[earlier].wait // variables.clock.unit
            rule = variables.model.add(variables.start[index] >= done)
            rule.only_enforce_if([used[index], used[earlier]])


def _pools(variables: Variables) -> None:
    shop, users = variables.shop, dict[tuple[int, int], list[tuple[int, int]]]()
    for mode in variables.spans:
        step = shop.steps[shop.modes[mode].step]
        for need in shop.needs[step.needs_from : step.needs_to]:
            users.setdefault((need.units_from, need.units_to), []).append((mode, need.quantity))
    for (first, stop), found in users.items():
        spans = [variables.spans[mode] for mode, _ in found]
        variables.model.add_cumulative(spans, [quantity for _, quantity in found], stop - first)


def _workshops(variables: Variables) -> None:
    model, shop, unit = variables.model, variables.shop, variables.clock.unit
    members: dict[int, list[tuple[int, int]]] = {}
    for mode, span in variables.spans.items():
        machine, step = shop.machines[shop.modes[mode].machine], shop.steps[shop.modes[mode].step]
        if machine.workshop == NONE or step.order == NONE:
            continue
        members.setdefault(machine.workshop, []).append((mode, step.family))
        for booking in shop.bookings[machine.bookings_from : machine.bookings_to]:
            if booking.family != step.family:
                size = (booking.end - booking.start) // unit
                booked = model.new_fixed_size_interval_var(booking.start // unit, size, "")
                model.add_no_overlap([span, booked])
    for found in members.values():
        for (one, family), (other, other_family) in combinations(found, 2):
            if family != other_family and shop.modes[one].machine != shop.modes[other].machine:
                model.add_no_overlap([variables.spans[one], variables.spans[other]])


def _turns(variables: Variables, modes: list[int]) -> None:
    """A running operation goes first. Only idle time before a frozen one is open to others."""
    model, shop = variables.model, variables.shop
    steps = {mode: shop.steps[shop.modes[mode].step] for mode in modes}
    for first, leader in steps.items():
        resumes = leader.resumes_on == shop.modes[first].machine
        if not resumes and leader.turn == NONE:
            continue
        for second, step in steps.items():
            if second == first or step.order == NONE or NONE != step.turn < leader.turn:
                continue
            index = shop.modes[second].step
            when: list[LiteralT] = [variables.chosen[first], variables.chosen[second]]
            if not resumes and step.turn == NONE:
                ahead, idle_until = model.new_bool_var(""), leader.published_start
                model.add(
                    variables.end[index] <= idle_until // variables.clock.unit
                ).only_enforce_if(ahead)
                when.append(~ahead)
            done = variables.end[shop.modes[first].step]
            model.add(variables.start[index] >= done).only_enforce_if(when)


def _kept_order(variables: Variables, board: Board, modes: list[int]) -> Callable[[int, int], bool]:
    """Steps that are not free keep their order. Returns which mode may come right after which."""
    steps = {mode: variables.shop.modes[mode].step for mode in modes}
    kept = [mode for mode in modes if steps[mode] not in variables.free]
    kept.sort(key=lambda mode: board.slots[steps[mode]].rank)
    for first, second in pairwise(kept):
        variables.model.add(variables.start[steps[second]] >= variables.end[steps[first]])
    # Changeovers look past a maintenance job, so one never separates its neighbours.
    operations = [m for m in kept if variables.shop.steps[steps[m]].order != NONE]
    next_kept, fixed = dict(pairwise(operations)), set(operations)
    return lambda one, other: one not in fixed or other not in fixed or next_kept.get(one) == other


def _circuit(
    variables: Variables, present: dict[int, IntVar], may_follow: Callable[[int, int], bool]
) -> list[tuple[int, int, IntVar]]:
    """Put the nodes that are present in one order. Returns a literal for each possible pair."""
    model = variables.model
    numbers = {node: number for number, node in enumerate([_OUTSET, *present])}
    pairs = [
        (one, other, model.new_bool_var(""))
        for one in numbers
        for other in present
        if one != other and may_follow(one, other)
    ]
    arcs: list[tuple[int, int, LiteralT]] = [(0, 0, model.new_bool_var(""))]
    arcs += [(numbers[one], numbers[other], literal) for one, other, literal in pairs]
    for node, literal in present.items():
        arcs += [
            (numbers[node], 0, model.new_bool_var("")),
            (numbers[node], numbers[node], ~literal),
        ]
        model.add_implication(arcs[0][2], ~literal)
    model.add_circuit(arcs)
    return pairs


def _changeovers(
    variables: Variables, machine: Machine, modes: list[int], may_follow: Callable[[int, int], bool]
) -> None:
    model, shop = variables.model, variables.shop
    present = {mode: variables.chosen[mode] for mode in modes if mode in variables.changeover}
    times: dict[int, list[LinearExprT]] = {mode: [] for mode in present}
    for one, other, follows in _circuit(variables, present, may_follow):
        index, family = shop.modes[other].step, machine.family
        if one != _OUTSET:
            earlier = shop.modes[one].step
            family = shop.steps[earlier].family
            model.add(variables.start[index] >= variables.end[earlier]).only_enforce_if(follows)
        time = changeover(shop, machine, family, shop.steps[index].family)
        times[other].append(time // variables.clock.unit * follows)
    for mode, terms in times.items():
        model.add(variables.changeover[mode] == sum(terms))


def _wear(
    variables: Variables, machine: Machine, modes: list[int], may_follow: Callable[[int, int], bool]
) -> None:
    """Along the machine's work and marks in order of starting, wear adds up until a service."""
    model, shop, clock = variables.model, variables.shop, variables.clock
    present = {mode: variables.chosen[mode] for mode in modes}
    uses: dict[int, tuple[LinearExprT, int]] = {}
    for mode in modes:
        index = shop.modes[mode].step
        is_job = shop.steps[index].order == NONE
        uses[mode] = (variables.start[index], NONE if is_job else shop.modes[mode].wear)
    first_mark = len(shop.modes)
    for node, mark in enumerate(shop.marks[machine.marks_from : machine.marks_to], first_mark):
        present[node] = variables.always
        uses[node] = (mark.start // clock.unit, mark.wear)

    def allowed(one: int, other: int) -> bool:
        return other == one + 1 if min(one, other) >= first_mark else may_follow(one, other)

    worn, serviced, service_start, services = {}, {}, {}, []
    for node, (start, wear) in uses.items():
        worn[node] = model.new_int_var(
            max(0, wear), max(wear, machine.wear_limit, machine.wear * (wear == 0)), ""
        )
        if wear == NONE:
            continue
        serviced[node], service_start[node], end = (
            model.new_bool_var(""),
            clock.moment(),
            clock.moment(),
        )
        model.add_implication(serviced[node], present[node])
        work, pausable = machine.service // clock.unit, bool(machine.service_pausable)
        clock.keep_to_free_time(machine, service_start[node], end, work, pausable, [serviced[node]])
        model.add(end <= start).only_enforce_if(serviced[node])
        size = model.new_int_var(work, max(work, clock.latest), "") if pausable else work
        services.append(
            model.new_optional_interval_var(service_start[node], size, end, serviced[node], "")
        )
    model.add_no_overlap([*services, *(variables.spans[mode] for mode in modes)])
    for one, other, follows in _circuit(variables, present, allowed):
        start, wear = uses[other]
        if one != _OUTSET:
            both_marks = min(one, other) >= first_mark
            if not both_marks:
                ends = variables.end[shop.modes[one].step] if max(one, other) < first_mark else None
                model.add(start >= (uses[one][0] if ends is None else ends)).only_enforce_if(
                    follows
                )
            if wear != NONE:
                rule = model.add(service_start[other] >= uses[one][0])
                rule.only_enforce_if([follows, serviced[other]])
        if wear != NONE:
            before = machine.wear if one == _OUTSET else worn[one]
            model.add(worn[other] >= before + wear).only_enforce_if([follows, ~serviced[other]])
