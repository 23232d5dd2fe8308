"""The benchmarks' shops in PyJobShop. Its time limit does not count building the model."""

from collections.abc import Sequence
from itertools import pairwise, permutations
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar
from pyjobshop import Model, ProblemData, ScheduledTask, Solution  # type: ignore[import-untyped]
from pyjobshop.solvers.ortools import CPModel  # type: ignore[import-untyped]

from benchmarks.flat_shop import FlatShop, Service, Slot

WORKERS = 2


class PeerSchedule(NamedTuple):
    slots: list[Slot]
    services: list[Service]
    proved: bool


def changeover_arcs(shop: FlatShop) -> int:
    """The Boolean variables that PyJobShop needs to order the tasks on machines."""
    return sum(len(_tasks_on(shop, m)) ** 2 for m, table in shop.changeovers.items() if table)


def solve_with_pyjobshop(
    shop: FlatShop, time_limit: float, horizon: int, hint: Sequence[Slot] = ()
) -> PeerSchedule | None:
    """Its schedule, if it finds one. Breaks and services are modelled up to `horizon`."""
    data = _problem(shop, horizon)
    peer = CPModel(data)
    services = _add_wear(shop, peer, horizon)
    if hint:
        _hint(shop, data, peer, hint)
    # As PyJobShop's own `solve` does, which would not hand back the services.
    solver = CpSolver()
    solver.parameters.max_time_in_seconds = time_limit
    solver.parameters.num_workers = WORKERS
    if any(shifts.breaks(horizon) for shifts in shop.shifts.values()):
        # Probing the variables of breaks would use up the time before the search begins.
        solver.parameters.cp_model_probing_level = 0
    status = solver.status_name(solver.solve(peer.model))
    if status not in ("OPTIMAL", "FEASIBLE"):
        return None
    machines, value = list(shop.shifts), solver.value
    slots = []
    for (task, machine), choice in peer.variables.assign_vars.items():
        if value(choice.present):
            slots.append(Slot(task, machines[machine], value(choice.start), value(choice.end)))
    placed = [
        Service(machine, value(start), value(start) + minutes)
        for machine, start, minutes, present in services
        if value(present)
    ]
    return PeerSchedule(slots, placed, status == "OPTIMAL")


def _tasks_on(shop: FlatShop, machine: str) -> list[int]:
    return [index for index, task in enumerate(shop.tasks) if machine in task.minutes]


def _problem(shop: FlatShop, horizon: int) -> ProblemData:
    model = Model()
    breaks = {name: shifts.breaks(horizon) for name, shifts in shop.shifts.items()}
    machines = {name: model.add_machine(breaks=breaks[name]) for name in shop.shifts}
    # With breaks known only so far, work beyond them would seem to run round the clock.
    bounds = {"allow_breaks": True, "latest_end": horizon} if any(breaks.values()) else {}
    tasks = []
    for job in shop.jobs:
        owner = model.add_job(job.weight, job.release, due_date=job.due)
        steps = [model.add_task(owner, **bounds) for _ in job.tasks]
        for index, step in zip(job.tasks, steps, strict=True):
            for machine, minutes in shop.tasks[index].minutes.items():
                model.add_mode(step, machines[machine], minutes)
        for earlier, later in pairwise(steps):
            model.add_end_before_start(earlier, later)
        tasks += steps
    for machine, table in shop.changeovers.items():
        for first, second in permutations(_tasks_on(shop, machine) if table else (), 2):
            if minutes := shop.changeover(machine, shop.tasks[first].family, second):
                model.add_setup_time(machines[machine], tasks[first], tasks[second], minutes)
    if shop.state.plant.settings.scheduling.objective == "makespan":
        model.set_objective(weight_makespan=1)
    else:
        model.set_objective(weight_total_tardiness=1)
    return model.data()


def _hint(shop: FlatShop, data: ProblemData, peer: CPModel, slots: Sequence[Slot]) -> None:
    """Start from a schedule. In PyJobShop a changeover is a gap before the task, not part of it."""
    numbers = {name: number for number, name in enumerate(shop.shifts)}
    turns: dict[str, list[int]] = {name: [] for name in shop.shifts}
    scheduled = {}
    for task, machine, start, end in sorted(slots, key=lambda slot: slot.start):
        shifts, minutes = shop.shifts[machine], shop.tasks[task].minutes
        family = shop.tasks[turns[machine][-1]].family if turns[machine] else None
        begin = shifts.next_open(shifts.end(start, shop.changeover(machine, family, task)))
        mode = data.task2modes(task)[list(minutes).index(machine)]
        paused = end - begin - minutes[machine]
        scheduled[task] = ScheduledTask(mode, [numbers[machine]], begin, end, 0, paused)
        turns[machine].append(task)
    peer.variables.warmstart(Solution(data, [scheduled[task] for task in sorted(scheduled)]))

    # Its warm start marks every later task as the next one, which CP-SAT cannot use. Mend that.
    hints = peer.model.proto.solution_hint
    values = dict(zip(hints.vars, hints.values, strict=True))
    for machine, number in numbers.items():
        sequence = peer.variables.sequence_vars[number]
        route = set(pairwise([sequence.DUMMY, *turns[machine], sequence.DUMMY]))
        for (first, second), arc in sequence.arcs.items():
            if first != second:
                values[arc.index] = (first, second) in route
    peer.model.clear_hints()
    for index, hinted in values.items():
        peer.model.add_hint(peer.model.get_int_var_from_proto_index(index), int(hinted))


def _add_wear(shop: FlatShop, peer: CPModel, horizon: int) -> list[tuple[str, IntVar, int, IntVar]]:
    """Services, which PyJobShop cannot express, as constraints of ours on its CP-SAT model.

    A machine's tasks are shared among periods that each stay within the limit, with a service
    between one period and the next. Returns each service's machine, start, minutes and presence.
    """
    model: CpModel = peer.model
    services = []
    for number, machine in enumerate(shop.state.plant.machines):
        rule = machine.service_rule
        if rule is None or rule.after_minutes is None:
            continue
        limit, minutes = round(rule.after_minutes), round(rule.minutes)
        wear = {task: shop.tasks[task].minutes[machine.id] for task in _tasks_on(shop, machine.id)}
        # Two periods in a row hold more than the limit, or the service between them could go.
        pairs = min(sum(wear.values()) // limit, (horizon + minutes) // (limit + 2 * minutes))
        count = min(len(wear), 2 * pairs + 1)
        starts = [model.new_int_var(0, horizon, "") for _ in range(count - 1)]
        present = [model.new_bool_var("") for _ in starts]
        for earlier, later in pairwise(range(len(starts))):
            model.add(starts[earlier] + minutes <= starts[later]).only_enforce_if(present[later])
            model.add_implication(present[later], present[earlier])
        within = {task: [model.new_bool_var("") for _ in range(count)] for task in wear}
        for task, periods in within.items():
            choice = peer.variables.assign_vars[task, number]
            model.add(sum(periods) == choice.present)
            for start, used, before, after in zip(
                starts, present, periods, periods[1:], strict=False
            ):
                model.add(choice.end <= start).only_enforce_if([before, used])
                model.add(choice.start >= start + minutes).only_enforce_if(after)
                model.add_implication(after, used)
        for period in range(count):
            model.add(sum(wear[task] * within[task][period] for task in wear) <= limit)
        # Implied, but it lets CP-SAT count the services in the machine's load.
        stops = [
            model.new_optional_fixed_size_interval_var(start, minutes, used, "")
            for start, used in zip(starts, present, strict=True)
        ]
        model.add_no_overlap([*stops, *(v.interval for v in peer.variables.res2assign(number))])
        services += [
            (machine.id, s, minutes, used) for s, used in zip(starts, present, strict=True)
        ]
    return services
