"""The frozen zone: published work that is about to start keeps its machine and its turn."""

from collections.abc import Collection

from shopplan_services.scheduling.catalog import whole_seconds
from shopplan_services.scheduling.engine.tables import NONE, Step
from shopplan_services.scheduling.problem import Problem


def freeze(problem: Problem, thawed: Collection[str]) -> None:
    """Fix what can still be kept: not work that has lost its time, nor what waits for such work."""
    zone = whole_seconds(problem.state.plant.settings.scheduling.frozen_minutes)
    if not zone or not problem.published.operations:
        return
    shop, origins = problem.shop, problem.origins
    closed_from = _closed_from(problem)
    near = sorted(
        (shop.steps[index].resumes_on == NONE, origin.published.start, index)
        for index, origin in enumerate(origins)
        if origin.published
        and origin.published.start < zone
        and origin.published.operation.routing in (None, origin.routing)
    )
    under_way = {step.resumes_on for step in shop.steps}
    routings: dict[int, int] = {}
    frozen: dict[int, list[int]] = {}
    for _, start, index in near:
        step, published = shop.steps[index], origins[index].published
        assert published is not None
        machine = shop.machines[published.machine]
        modes = range(step.modes_from, step.modes_to)
        mode = next((m for m in modes if shop.modes[m].machine == published.machine), NONE)
        resumes = step.resumes_on == published.machine
        if (
            mode == NONE
            or problem.order_ids[step.order] in thawed
            or routings.get(step.lot, step.routing) != step.routing
            or published.end > closed_from.get(published.machine, published.end)
            or step.release > max(start, 0)
            or (published.machine in under_way and not machine.fixed_turns and not resumes)
            or not _all_earlier_frozen(problem, step)
        ):
            continue
        routings[step.lot] = step.routing
        step.modes_from, step.modes_to = mode, mode + 1
        step.least_work = shop.modes[mode].work
        # Times that allowed for an outage are not worth keeping once the machine is back.
        if not resumes and not problem.published.freed:
            step.release = max(step.release, start)
        frozen.setdefault(published.machine, []).append(index)
        step.turn = machine.fixed_turns
        machine.fixed_turns += 1
        shop.orders[step.order].droppable = 0
    for number, steps in frozen.items():
        shop.machines[number].frozen_from = len(shop.links)
        shop.links.extend(steps)


def _closed_from(problem: Problem) -> dict[int, int]:
    """From when each machine's published work gives way to an outage, downtime or a new pin."""
    closed = {machine: lost[0][0] for machine, lost in problem.published.lost_time.items()}
    for step in problem.shop.steps:
        if step.pinned_start != NONE:
            machine = problem.shop.modes[step.modes_from].machine
            if (machine, step.pinned_start) != (step.published_machine, step.published_start):
                closed[machine] = min(step.pinned_start, closed.get(machine, step.pinned_start))
    return closed


def _all_earlier_frozen(problem: Problem, step: Step) -> bool:
    shop = problem.shop
    earlier = [shop.steps[index] for index in shop.links[step.earlier_from : step.earlier_to]]
    # Of a component's routings, only the frozen one will be used.
    used = {other.lot: other.routing for other in earlier if other.turn != NONE}
    return all(
        other.turn != NONE or used.get(other.lot, other.routing) != other.routing
        for other in earlier
    )
